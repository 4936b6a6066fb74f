"""Slow statements, locked nodes, restarts, floods of requests, and signals at bad times."""

import io
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import neo4j
import pytest

import gtc_neo4j as gtc
from gtc_neo4j.database.write import requests
from gtc_neo4j.jobs.service import metrics
from gtc_neo4j.jobs.service.log import Log
from tests.servers import eventually

SLOW = "COUNT { UNWIND range(1, 100000) AS a UNWIND range(a, 100000) AS b RETURN b } > 0"
RUNNING = """SHOW TRANSACTIONS YIELD currentQuery
WHERE currentQuery CONTAINS 'range(a, ' AND NOT currentQuery =~ '(?s)(SHOW|EXPLAIN).*'"""


@pytest.fixture
def command(neo):
    started = []

    def start(*arguments):
        line = [sys.executable, "-m", "gtc_neo4j", "run", "degree", *arguments]
        started.append(subprocess.Popen(line, env=os.environ | neo.env, stderr=subprocess.PIPE))
        return started[-1]

    yield start
    for each in started:
        each.kill()
        each.communicate()


@contextmanager
def locking(neo, node):
    with (
        suppress(neo4j.exceptions.DriverError, neo4j.exceptions.Neo4jError),
        neo.driver.session() as session,
        session.begin_transaction() as users,
    ):
        users.run("MATCH (n {id: $id}) SET n.team = n.team", id=node).consume()
        yield


@pytest.mark.parametrize(
    ("option", "sent"), [("--where", signal.SIGINT), ("--relationship-where", signal.SIGTERM)]
)
def test_a_signal_ends_a_slow_statement_on_the_server(neo, command, option, sent):
    neo.add_chain(20)
    client = command(option, SLOW, "--write", "s")
    eventually(lambda: neo.rows(RUNNING))
    client.send_signal(sent)
    assert client.wait(20) == 128 + sent
    eventually(lambda: not neo.rows(RUNNING), 20)
    assert neo.rows("MATCH (l:GtcLease) RETURN l.owner") == [(None,)]


def test_ctrl_c_ends_a_write_that_waits_for_a_lock(neo, command):
    neo.add_chain(5)
    neo.db.run("degree", write="other")  # which creates the constraint
    with locking(neo, 3):
        client = command("--write", "s")
        eventually(neo.blocked)
        client.send_signal(signal.SIGINT)
        assert client.wait(20) == 130
    assert not neo.stored("s")


def test_sigterm_finishes_a_switch(neo, command):
    neo.add_chain(7_000)
    client = command("--write", "s", "--write-mode", "gentle")
    eventually(lambda: neo.one("MATCH (n) WHERE n.s IS NOT NULL RETURN count(n)"))
    client.terminate()
    client.wait(60)
    assert len(neo.stored("s")) == 7_000
    assert "_gtcstage_s" not in neo.property_names()


@pytest.mark.parametrize("mode", ["atomic", "gentle"])
def test_the_wait_for_a_locked_node_is_told_and_bounded(neo, ticking, mode):
    neo.add_chain(5)
    neo.db.run("degree", write="other")
    job = f'[jobs.j]\nlock_seconds = 2\nwrite_mode = "{mode}"\n'
    with locking(neo, 3):
        log = ticking(job + 'measures = [{ game = "degree", write = "s" }]', succeeds=False)
    assert "Waiting up to 2 s for node" in log["text"]
    assert "-transaction-" in log["failed"]["error"]
    assert "lock_seconds" in log["failed"]["error"]
    assert not neo.stored("s")


def test_an_orderly_restart_while_a_write_waits_for_a_lock(cramped):
    cramped.add_chain(5)
    cramped.db.run("degree", write="other")
    uri, password = cramped.env.values()
    with gtc.connect(uri, password=password, retry_seconds=200) as db, ThreadPoolExecutor() as pool:
        with locking(cramped, 3):
            run = pool.submit(db.run, "degree", key="id", write="s", lock_seconds=200)
            eventually(cramped.blocked)
            cramped.local.process().terminate()
            log = cramped.local.home / "logs" / "debug.log"
            eventually(lambda: "Waiting for closing transactions" in log.read_text())
        cramped.kill()  # the rest of the shutdown only takes time
        cramped.start()
        assert run.result().written == 5


def test_a_flood_of_requests_under_little_memory(cramped):
    link, count = cramped.db._connection, 12_000
    for _ in range(count // 1_000):
        cramped.rows("UNWIND range(1, 500) AS i CREATE (:GtcRequest {job: 'a'}), (:GtcRequest)")
    asked, strays = requests.poll(link, ["a"])
    assert (asked, len(strays)) == (["a"], count // 2)
    assert requests.claim(link, "a", "token", 600) == count // 2
    requests.answer(link, ["token"], requests.Answer("done"))
    assert requests.refuse(link, dict.fromkeys(strays, "No name."), ["a"]) == count // 2
    requests.prune(link)
    assert requests.poll(link, ["a"]) == ([], {})


def test_a_closed_log_stops_nothing(monkeypatch):
    class Closed(io.StringIO):
        def write(self, text):
            tried.append(text)
            raise BrokenPipeError

    tried = []
    monkeypatch.setattr(sys, "stderr", Closed())
    Log(as_json=False)("info", "requested")
    assert "requested" in tried[0]


def test_the_database_is_not_up_when_polls_get_no_answer(monkeypatch):
    monkeypatch.setattr(metrics, "_RECENT_SECONDS", 0.5)
    (watched := metrics.Metrics()).polled(True)
    assert watched.registry.get_sample_value("gtc_database_up") == 1
    eventually(lambda: watched.registry.get_sample_value("gtc_database_up") == 0, 5)
