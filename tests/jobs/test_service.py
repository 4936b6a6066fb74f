import gc
import json
import os
import signal
import subprocess
import sys
import threading
import tracemalloc
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil
import pytest

from gtc_neo4j.analysis.measure import Measure
from gtc_neo4j.database.pull.projection import Wanted, pull_to_read
from gtc_neo4j.jobs.fingerprint import fingerprint
from gtc_neo4j.jobs.job import Task
from gtc_neo4j.jobs.service.clock import _Trigger
from gtc_neo4j.jobs.service.scheduler import Service
from gtc_neo4j.jobs.service.setup import WatchedJobFile
from gtc_neo4j.jobs.service.timing import Timing
from gtc_neo4j.options import Outputs, Selection
from tests.servers import eventually

JOBS = """
[jobs.influence]
every = "1h"
labels = ["Person"]
measures = [
  { game = "degree", value = "owen", community = "team", write = "owen" },
  { game = "betweenness", weight = "cost", write = "sb" },
]
"""
# Only for tests that wait for a tick or an alarm: this job is overdue within seconds.
FREQUENT = JOBS.replace("1h", "200ms")
BROKEN = """
[jobs.broken]
every = "1h"
labels = ["Nobody"]
measures = [{ game = "degree", write = "x" }]
"""


@pytest.fixture
def once(neo, monkeypatch):
    """Runs the jobs once; returns whether all went well, and each property's event."""
    neo.add_chain(30)
    for name, value in neo.env.items():
        monkeypatch.setenv(name, value)

    def run(text=JOBS):
        Path("jobs.toml").write_text(text)
        events = {}

        def log(_level, event, **details):
            if event != "note":
                events[details.get("property", details["job"])] = event

        fine = Service(WatchedJobFile("jobs.toml", (), {}).read(), log).run_once()
        return fine, events

    return run


@pytest.fixture
def scheduler(neo):
    processes = []

    def start(text, *flags):
        Path("jobs.toml").write_text(text)
        command = [sys.executable, "-m", "gtc_neo4j", "schedule", "jobs.toml", *flags]
        env = os.environ | neo.env
        processes.append(subprocess.Popen(command, env=env, stderr=subprocess.PIPE, text=True))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.mark.parametrize(
    ("change", "owen", "sb"),
    [
        ("MATCH (n {id: 1}) SET n.hobby = 'go'", "unchanged", "unchanged"),
        ("MATCH (n {id: 1}) SET n.team = '1'", "done", "unchanged"),
        ("MATCH ({id: 1})-[r]->() SET r.cost = 9", "unchanged", "done"),
        ("MATCH (a {id: 1}), (b {id: 9}) CREATE (a)-[:KNOWS {cost: 1}]->(b)", "done", "done"),
        ("MATCH (n {id: 1}) REMOVE n.owen", "done", "unchanged"),
        ("MATCH (n {id: 1}) REMOVE n:Person", "done", "done"),
    ],
)
def test_only_what_changed_is_computed_again(neo, once, change, owen, sb):
    assert once() == (True, {"owen": "done", "sb": "done"})
    neo.rows(change)
    assert once() == (True, {"owen": owen, "sb": sb})
    assert neo.db.runs(limit=2)["status"].tolist() == [owen, sb]
    expected = neo.db.run("degree", value="owen", community="team", labels=["Person"], key="id")
    assert neo.stored("owen") == expected.scores.to_dict()


def test_changed_options_are_computed_again(once):
    once()
    assert once(JOBS.replace('"owen", c', '"owen-banzhaf", c'))[1]["owen"] == "done"


def test_the_order_of_rows_does_not_count_as_change(neo):
    neo.add_chain(30)
    task = Task.of(Measure.of("reach", {"cutoff": "team", "weight": "cost"}), Outputs(write="s"))
    selections = [Selection(node_query=f"MATCH (n) RETURN n ORDER BY {s}n.id") for s in "+-"]
    pulls = [
        pull_to_read(neo.db._connection, each, Wanted(["team"], ["cost"])) for each in selections
    ]
    assert list(pulls[0].graph.nodes) == list(pulls[1].graph.nodes[::-1])
    assert fingerprint(pulls[0], task) == fingerprint(pulls[1], task)


def test_a_failing_job_stops_no_other_and_is_reported(neo, once, gtc_cli):
    assert once(BROKEN + JOBS) == (False, {"broken": "failed", "owen": "done", "sb": "done"})
    assert "Nobody" in neo.db.runs(job="broken")["error"][0]
    check = gtc_cli("runs", "--check", env=neo.env)
    assert check.returncode == 1
    assert "broken is failing: Unknown label 'Nobody'" in check.stdout
    assert gtc_cli("clear", "x", "--job", "broken", env=neo.env).returncode == 0
    assert neo.db.problems() == []


def test_a_renamed_job_is_retired_without_its_successor(neo, once):
    once(FREQUENT)
    assert "--job influence" in eventually(neo.db.problems)[0]
    once(JOBS.replace("influence", "reach"))
    assert [neo.db.clear(name, job="influence") for name in ("owen", "sb")] == [0, 0]
    assert (neo.db.problems(), neo.db.problems(job="reach")) == ([], [])
    assert len(neo.stored("owen")) == 30


def test_an_overdue_job_is_reported(neo, once):
    once()
    assert neo.db.problems() == []
    assert "no recorded run" in neo.db.problems(job="other")[0]
    once(FREQUENT)
    assert "influence is overdue" in eventually(neo.db.problems)[0]
    neo.db.clear("owen"), neo.db.clear("sb")
    assert neo.db.problems() == []


def test_pruning_keeps_the_record_of_the_stored_scores(neo, once):
    for _ in range(4):
        once(JOBS + "keep_runs = 2")
    assert neo.db.runs(property="sb")["status"].tolist() == ["unchanged", "done"]


def test_sigterm_ends_a_write_that_waits_for_a_lock(neo, scheduler):
    neo.add_chain(5)
    with neo.driver.session() as session, session.begin_transaction() as users:
        users.run("MATCH (n {id: 3}) SET n.team = 0").consume()
        process = scheduler(JOBS)
        eventually(neo.blocked)
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
    assert "interrupted" in process.stderr.read()
    assert neo.stored("owen") == {}


def test_once_has_a_truthful_exit_code(neo, scheduler):
    neo.add_chain(5)
    assert scheduler(JOBS, "--once").wait() == 0
    assert scheduler(JOBS + BROKEN, "--once").wait() == 1
    assert scheduler(JOBS + BROKEN, "--once", "--job", "influence").wait() == 0


def test_checking_names_clashes_and_unknown_jobs(gtc_cli):
    Path("jobs.toml").write_text(JOBS + JOBS.replace("influence", "twin").replace('"sb"', '"sb2"'))
    checked = gtc_cli("schedule", "jobs.toml", "--check")
    assert (checked.returncode, checked.stderr.count("to the same nodes")) == (0, 1)
    assert "Did you mean 'twin'" in gtc_cli("schedule", "jobs.toml", "--job", "twni").stderr


def test_two_schedulers_take_turns_and_stop_cleanly(neo, scheduler):
    neo.add_chain(30)
    before = neo.users_data()
    both = [scheduler(FREQUENT + BROKEN, "--log-format", "json") for _ in range(2)]
    for process in both:
        eventually(lambda: json.loads(process.stderr.readline())["event"] == "unchanged")  # noqa: B023
    for process in both:
        process.send_signal(signal.SIGTERM)
        assert json.loads(process.stderr.read().splitlines()[-1])["event"] == "stopped"
        assert process.wait() == 0
    statuses = neo.db.runs(property="owen")["status"].tolist()
    assert statuses.count("done") == 1
    assert set(statuses) == {"done", "unchanged"}
    assert neo.one("MATCH (l:GtcLease) RETURN count(l.owner)") == 0
    assert neo.users_data("owen", "sb") == before


def test_missed_ticks_collapse_into_one():
    trigger, now = _Trigger(Timing.of("1m", None, None)), datetime.now(UTC)
    assert trigger.get_next_fire_time(None, now) == now
    assert trigger.get_next_fire_time(now - timedelta(hours=5), now) == now + timedelta(minutes=1)


def test_memory_stays_flat_over_many_ticks(neo, once):
    once(JOBS + "keep_runs = 5")
    service = Service(WatchedJobFile("jobs.toml", (), {}).read(), lambda *_, **__: None)

    def tick(count):
        for number in range(count):
            if number % 4 == 0:
                neo.rows("MATCH ({id: 1})-[r]->() SET r.cost = r.cost + 1")
            assert service.run_once()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        warm, files, threads = tick(20), psutil.Process().num_fds(), threading.active_count()
        growth = tick(80) - warm
    finally:
        tracemalloc.stop()
    assert growth < 250_000
    assert psutil.Process().num_fds() <= files
    assert threading.active_count() <= threads + 2  # a pool's threads may still be winding down
    assert len(neo.db.runs()) == 10
