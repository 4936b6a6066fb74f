"""Whatever goes wrong, scores end up wholly old or wholly new, and the user's data untouched."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
import pytest
from neo4j.exceptions import ServiceUnavailable, TransientError

import gtc_neo4j as gtc
from gtc_neo4j.jobs.service.jobfile import read_job_file
from gtc_neo4j.jobs.service.scheduler import Service
from gtc_neo4j.jobs.service.setup import Setup
from gtc_neo4j.options import ConnectionOptions
from tests.servers import eventually, meanwhile

LARGE = 6_000
JOB = {"labels": ["Person"], "key": "id", "write": "s", "job": "j", "lease_seconds": 2}
CLEAN = {"id", "team", "s", "_gtc_s"}


@pytest.fixture
def doomed():
    clients = []

    def start(neo, stage, name):
        options = json.dumps(JOB | {"value": "banzhaf"})
        command = [sys.executable, "-m", "tests.jobs.doomed_client", stage, name, options]
        root, env = Path(__file__).parents[2], os.environ | neo.env
        clients.append(
            subprocess.Popen(command, cwd=root, env=env, stderr=subprocess.PIPE, text=True)
        )
        return clients[-1]

    yield start
    for client in clients:
        client.kill()
        client.wait()


def test_killed_in_the_single_transaction(neo, doomed):
    neo.add_chain(200)
    before, old = neo.users_data(), neo.db.run("degree", **JOB).scores.to_dict()
    assert doomed(neo, "writing", "SIGKILL").wait() == -signal.SIGKILL
    assert neo.stored("s") == old
    assert len(neo.db.runs()) == 1
    assert neo.db.run("betweenness", **JOB).written == 200  # the dead client's lease lapses
    assert neo.users_data("s") == before


def test_a_write_too_large_for_one_transaction(cramped):
    cramped.add_chain(LARGE)
    cramped.db.run("degree", **JOB)
    cramped.rows("MATCH (n:Person {id: 5}) REMOVE n:Person")
    before = cramped.users_data("s")
    teams = {"value": "owen", "detect_communities": True, "write_community": "part"}
    run = cramped.db.run("degree", **JOB, **teams)
    assert (run.batched, run.written, run.cleared) == (True, LARGE - 1, 1)
    assert cramped.stored("s") == run.scores.to_dict()
    assert {type(each) for each in cramped.stored("part").values()} == {int}
    assert set(cramped.db.runs()["status"]) == {"done"}
    assert cramped.db.clear("part") == LARGE - 1
    assert cramped.users_data("s") == before


def test_a_pull_too_large_for_one_transaction(cramped):
    cramped.add_chain(LARGE)
    copies = "MATCH (source)-[r]->(target) UNWIND range(1, 6) AS i"
    with cramped.driver.session() as session, pytest.raises(TransientError, match="Memory"):
        session.run(f"{copies} RETURN collect([source, target, r.cost])").consume()
    query = f"{copies} RETURN source, target, r.cost AS c"
    reach = partial(cramped.db.run, "reach", cutoff=2, labels=["Person"], key="id")
    assert reach(weight="c", relationship_query=query).scores.equals(reach(weight="cost").scores)


@pytest.mark.parametrize("stage", ["staging", "switching"])
def test_killed_in_a_batched_write(cramped, doomed, stage):
    cramped.add_chain(LARGE)
    before, old = cramped.users_data(), cramped.db.run("degree", **JOB).scores.to_dict()
    new = cramped.db.run("degree", value="banzhaf", key="id").scores.to_dict()
    assert doomed(cramped, stage, "SIGKILL").wait() == -signal.SIGKILL
    assert cramped.db.runs()["status"].tolist() == [stage, "done"]
    assert cramped.property_names() > CLEAN
    assert "unfinished" in eventually(cramped.db.problems)[0]
    if stage == "staging":
        assert cramped.stored("s") == old
    else:
        assert cramped.stored("s") not in (old, new)
    # This run fails after it has tidied up, which shows what the tidying alone leaves.
    with pytest.raises(gtc.InputError, match="property 'nothing'"):
        cramped.db.run("degree", node_weight="nothing", **JOB)
    assert cramped.stored("s") == (old if stage == "staging" else new)
    assert cramped.db.runs()["status"][1] == ("failed" if stage == "staging" else "done")
    assert cramped.users_data("s") == before


def test_ctrl_c_in_the_switch_finishes_it(cramped):
    cramped.add_chain(LARGE)
    interrupt = partial(signal.raise_signal, signal.SIGINT)
    with meanwhile("switching", interrupt, after_first_step=True), pytest.raises(KeyboardInterrupt):
        cramped.db.run("degree", **JOB)
    assert len(cramped.stored("s")) == LARGE
    assert cramped.property_names() == CLEAN


def test_a_failure_while_staging_is_undone_at_once(cramped):
    cramped.add_chain(LARGE)
    mine = f"MATCH (n:Person {{id: {LARGE - 1}}}) SET n.s = 'mine'"
    with meanwhile("staging", lambda: cramped.rows(mine)), pytest.raises(gtc.InputError):
        cramped.db.run("degree", **JOB)
    assert cramped.stored("s") == {LARGE - 1: "mine"}
    assert cramped.property_names() == {"id", "team", "s"}
    assert "overwrite=True" in cramped.db.runs()["error"][0]


def test_a_holder_paused_past_its_lease_cannot_write(neo, doomed):
    neo.add_chain(200)
    before, sleeper = neo.users_data(), doomed(neo, "writing", "SIGSTOP")
    eventually(lambda: psutil.Process(sleeper.pid).status() == psutil.STATUS_STOPPED)
    run = neo.db.run("betweenness", **JOB)
    sleeper.send_signal(signal.SIGCONT)
    assert "another writer took it" in sleeper.communicate()[1]
    assert neo.stored("s") == run.scores.to_dict()
    assert neo.db.runs()["id"].tolist() == [run.id]
    assert neo.users_data("s") == before


def test_the_lease_is_checked_inside_the_writing_transaction(neo):
    neo.add_chain(20)
    steal = "MATCH (l:GtcLease) SET l.owner = 'rival'"
    with meanwhile("writing", lambda: neo.rows(steal)), pytest.raises(gtc.GtcError, match="lease"):
        neo.db.run("degree", **JOB)
    assert neo.stored("s") == {}


def test_a_live_holder_keeps_others_out_past_the_length_of_its_lease(neo):
    neo.add_chain(20)

    def intrude():
        with pytest.raises(gtc.DatabaseError, match="leased to process"):
            neo.db.run("betweenness", wait_seconds=4, **JOB)

    with meanwhile("writing", intrude):
        run = neo.db.run("degree", **JOB)
    assert neo.stored("s") == run.scores.to_dict()


def test_another_client_updates_and_churns_the_same_nodes(neo):
    neo.add_chain(2_000)
    done = threading.Event()

    def other_client():
        rounds = 0
        while not done.is_set():
            # Against the order of our write, to provoke deadlocks.
            neo.rows(
                "MATCH (n:Person) WHERE n.id % 100 = 0 WITH n ORDER BY n.id DESC "
                "SET n.visits = coalesce(n.visits, 0) + 1"
            )
            neo.rows("MATCH (n:Person) WHERE n.id < 0 DELETE n")
            neo.rows("CREATE (:Person {id: $id})", id=-1 - rounds)
            rounds += 1
            time.sleep(0.01)
        return rounds

    with ThreadPoolExecutor(1) as pool:
        rounds = pool.submit(other_client)
        try:
            for p in (0.1, 0.2, 0.3, 0.4, 0.5):
                run = neo.db.run("degree", value=f"binomial:{p}", **JOB)
        finally:
            done.set()
    assert set(neo.stored("visits").values()) == {rounds.result()}
    stored = neo.stored("s")
    assert stored == {node: run.scores[node] for node in stored}
    assert set(range(2_000)) <= set(stored)


def test_a_server_that_restarts_in_mid_job_and_then_turns_read_only(cramped, tmp_path):
    cramped.add_chain(50)
    before, events = cramped.users_data(), []
    (tmp_path / "jobs.toml").write_text('[jobs.a]\nmeasures = [{game = "degree", write = "s"}]')
    (job,) = read_job_file("jobs.toml").jobs
    address = ConnectionOptions(
        uri=cramped.env["NEO4J_URI"], password=cramped.env["NEO4J_PASSWORD"]
    )
    service = Service(
        Setup({"a": job}, address), lambda level, event, **details: events.append(event)
    )

    session = cramped.driver.session()
    with ThreadPoolExecutor(1) as pool:
        # Our lock keeps the job in the middle of its write until the server dies.
        blocker = session.begin_transaction()
        blocker.run("MATCH (n {id: 49}) SET n.team = n.team").consume()
        outcome = pool.submit(service.tick, "a")
        try:
            eventually(cramped.blocked)
            cramped.kill()
            cramped.start()
            assert outcome.result(120)
        finally:
            service.stop.set()
            with suppress(ServiceUnavailable):
                session.close()
    assert "note" in events  # that it lost touch
    scores = cramped.stored("s")
    assert scores == cramped.db.run("degree", key="id").scores.to_dict()

    cramped.kill()
    cramped.start(**{"server.databases.default_to_read_only": "true"})
    try:
        with gtc.connect(**address.given()) as db:
            with pytest.raises(gtc.DatabaseError, match="read-only"):
                db.run("betweenness", write="s")
            assert len(db.run("betweenness").scores) == 50
        assert cramped.stored("s") == scores
        assert cramped.users_data("s") == before
    finally:
        cramped.kill()
