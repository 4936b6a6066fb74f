"""A scheduler that keeps running: requests from Cypher, health and metrics, and reloading."""

import gc
import http.client
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

import gtc_neo4j as gtc
from gtc_neo4j.database.write import requests
from gtc_neo4j.database.write.constraint import need_lease_constraint
from gtc_neo4j.database.write.leases import leased
from gtc_neo4j.jobs.service import request_queue, setup
from gtc_neo4j.jobs.service.listener import listening, parse_address
from gtc_neo4j.jobs.service.metrics import Metrics
from gtc_neo4j.jobs.service.scheduler import Service
from tests.relay import Relay
from tests.servers import eventually

ROOT = Path(__file__).parents[2]
ANSWERED = ("done", "unchanged", "failed")


def job(name, *lines):
    measures = f'measures = [{{ game = "degree", write = "{name}" }}]'
    return "\n".join((f"[jobs.{name}]", measures, *lines, ""))


class Running:
    """A scheduler in a thread of this process."""

    def __init__(self, neo, path, names, options):
        address = {"uri": neo.env["NEO4J_URI"], "password": neo.env["NEO4J_PASSWORD"]}
        self.source = setup.WatchedJobFile(path, names, address | options)
        self.events, self.metrics = [], Metrics()
        self.service = Service(self.source.read(), self.log, self.metrics)
        self.thread = threading.Thread(target=self.service.run_until_stopped, args=[self.source])
        self.thread.start()

    def log(self, _level, event, **details):
        self.events.append((event, details.get("job")))

    def saw(self, event, name=None):
        return self.events.count((event, name))

    def value(self, metric, **labels):
        return self.metrics.registry.get_sample_value(f"gtc_{metric}", labels)

    def close(self):
        self.service.stop.set()
        self.thread.join()


@pytest.fixture
def serve(neo, monkeypatch):
    neo.add_chain(5)
    need_lease_constraint(neo.db._connection)  # else its creation is what `stalling` blocks
    monkeypatch.setattr(request_queue, "_POLL_SECONDS", 0.05)
    monkeypatch.setattr(request_queue, "_SECONDS_WHILE_DOWN", 0.1)
    monkeypatch.setattr(setup, "_LOOK_SECONDS", 0.1)
    with ExitStack() as stack:

        def start(text, path="jobs.toml", names=(), **options):
            Path(path).write_text(text)
            return stack.enter_context(closing(Running(neo, path, names, options)))

        yield start


def ask(neo, name, count=1):
    query = "UNWIND range(1, $count) AS i CREATE (r:GtcRequest {job: $job}) RETURN elementId(r)"
    return [row[0] for row in neo.rows(query, job=name, count=count)]


def reach(neo, ids, *statuses):
    """The requests, once each has one of the statuses; by default, an answer."""

    def found():
        query = "UNWIND $ids AS id MATCH (r) WHERE elementId(r) = id RETURN properties(r)"
        rows = [row[0] for row in neo.rows(query, ids=ids)]
        return all(row.get("status") in (statuses or ANSWERED) for row in rows) and rows

    return eventually(found, 60)


@contextmanager
def stalling(neo):
    """Our lock keeps a run in the middle of its write."""
    with neo.driver.session() as session, session.begin_transaction() as users:
        users.run("MATCH (n {id: 3}) SET n.team = n.team").consume()
        yield


def get(url, path, method="GET"):
    with closing(http.client.HTTPConnection(url.removeprefix("http://"))) as connection:
        connection.request(method, path)
        reply = connection.getresponse()
        return reply.status, reply.read().decode()


def test_requests_collapse_but_one_during_a_run_gets_a_later_run(neo, serve):
    serve(job("a"))
    with stalling(neo):
        early = ask(neo, "a", 20)
        eventually(neo.blocked)
        reach(neo, early, "running")
        neo.rows("CREATE (:Person {id: 99})")
        late = [*ask(neo, "a"), *ask(neo, "a")]
        reach(neo, late, "queued")
    outcomes = [{(r["status"], r["run"]) for r in reach(neo, ids)} for ids in (late, early)]
    assert outcomes == [{("done", run)} for run in neo.db.runs()["id"]]
    assert neo.stored("a") == neo.db.run("degree", key="id").scores.to_dict()
    assert 99 in neo.stored("a")
    # The job has no labels, so this holds only if requests stay out of its graph.
    (again,) = reach(neo, ask(neo, "a"))
    assert (again["status"], again["run"]) == ("unchanged", neo.db.runs()["id"][0])
    assert again.keys() == {"job", "status", "run", "received", "finished"}


def test_bad_requests_and_failures_are_answered(neo, serve, monkeypatch):
    monkeypatch.setattr(request_queue, "_GRACE_SECONDS", 0.2)
    password = neo.env["NEO4J_PASSWORD"]
    serve(job("alpha") + job("bad", f'labels = ["{password}"]') + job("b"), names=["alpha", "bad"])
    left = ask(neo, "b")
    names = ["alhpa", None, 7, ["alpha"], "'}) DETACH DELETE r //\x1b[2J" * 999, "bad"]
    answers = reach(neo, [ask(neo, name)[0] for name in names])
    assert {each["status"] for each in answers} == {"failed"}
    typo, *nameless, hostile, failure = (each["error"] for each in answers)
    assert "Did you mean 'alpha'" in typo
    assert all("needs the name of a job" in each for each in nameless)
    assert len(hostile) < 200
    assert "\x1b" not in hostile
    assert "Unknown label '***'" in failure
    assert [each.get("run") for each in answers] == [None] * 5 + list(neo.db.runs()["id"])
    assert reach(neo, left, None) == [{"job": "b"}]


def test_two_schedulers_serve_a_request_once(neo, serve):
    both = [serve(job("a"), path) for path in ("one.toml", "two.toml")]
    serve(job("other"))  # which must not refuse what the others serve
    runs = [{r["run"] for r in reach(neo, ask(neo, "a", 3))} for _ in range(5)]
    assert runs == [{run} for run in neo.db.runs()["id"][::-1]]
    assert sum(each.saw("requested", "a") for each in both) == 5


def test_of_two_claims_that_wait_for_a_lock_one_wins(neo, monkeypatch):
    monkeypatch.setattr(requests, "_LOCK_SECONDS", 60)
    ask(neo, "a", 5)
    with ThreadPoolExecutor(2) as pool:
        with neo.driver.session() as session, session.begin_transaction() as users:
            users.run("MATCH (r:GtcRequest) SET r.note = 1").consume()
            claims = [pool.submit(requests.claim, neo.db._connection, "a", t, 60) for t in "xy"]
            eventually(lambda: len(neo.blocked()) == 2)
        won = {each.result(): token for each, token in zip(claims, "xy", strict=True)}
    assert won.keys() == {0, 5}
    requests.answer(neo.db._connection, [won[0]], requests.Answer("done"))
    assert neo.rows("MATCH (r:GtcRequest) RETURN DISTINCT r.status") == [("queued",)]


def test_a_request_waits_for_a_lease_and_is_given_up_at_a_stop(neo, serve):
    first = serve(job("a", "wait_seconds = 0"))
    with leased(neo.db._connection, ["a"], 15, 0, 60):
        ids = ask(neo, "a")
        eventually(lambda: first.saw("busy", "a") > 1)
        first.close()
        reach(neo, ids, None)
    serve(job("a"))
    assert reach(neo, ids)[0]["status"] == "done"


def test_a_request_outlasts_an_outage_in_which_the_scheduler_stays_alive(neo, serve):
    with closing(Relay(neo.env["NEO4J_URI"])) as relay:
        running = serve(job("a", "lease_seconds = 1"), uri=relay.uri, retry_seconds=0)
        with stalling(neo):
            ids = ask(neo, "a")
            eventually(neo.blocked)
            relay.down = True
            relay.cut_all()
            eventually(lambda: running.saw("retrying", "a") and not running.value("database_up"))
            assert running.service.is_alive()
        ids += ask(neo, "a")
        relay.down = False
        assert {each["status"] for each in reach(neo, ids)} <= {"done", "unchanged"}
        assert len(neo.stored("a")) == 5
        running.close()
    assert not running.service.is_alive()


def test_old_requests_are_pruned_and_then_polling_writes_nothing(neo, serve):
    for labels, age, count in (("", "P8D", 3), (":Mine", "P8D", 1), ("", "PT1H", 1005)):
        node = f"(:GtcRequest{labels} {{status: 'done', finished: datetime() - duration($age)}})"
        neo.rows(f"UNWIND range(1, $count) AS i CREATE {node}", age=age, count=count)
    with closing(Relay(neo.env["NEO4J_URI"])) as relay:
        running = serve(job("a"), uri=relay.uri)
        eventually(lambda: running.value("database_up"))
        assert neo.one("MATCH (r:GtcRequest) RETURN count(r)") == 1001
        assert b"DELETE" in relay.sent
        relay.sent.clear()
        eventually(lambda: relay.sent.count(b"RETURN DISTINCT r.job") > 5)
        running.close()
    assert not [word for word in (b"SET ", b"DELETE", b"MERGE", b"CREATE") if word in relay.sent]
    assert neo.one("MATCH (n:_Gtc) RETURN count(n)") == 0


def test_requests_enter_no_projection(each_neo):
    neo = each_neo
    neo.add_chain(5)
    neo.rows("MATCH (n:Person) WHERE n.id < 2 MERGE (f:Film {id: 50}) CREATE (n)-[:IN]->(f)")
    neo.rows("MATCH (n:Person) WHERE n.id > 1 MERGE (f:Film {id: 51}) CREATE (n)-[:IN]->(f)")
    selections = [
        {},
        {"node_query": "MATCH (n) RETURN n"},
        {"relationship_query": "MATCH (source)-->(target) RETURN source, target"},
        {"labels": ["Person"], "shared_via": ["IN"]},
        {"labels": ["Person"], "community_via": "IN", "value": "owen"},
    ]

    def scores():
        return [neo.db.run("degree", key="id", **each).scores.to_dict() for each in selections]

    before = scores()
    neo.rows("CREATE (r:GtcRequest {id: 70}) WITH r MATCH (n:Person) CREATE (n)-[:IN]->(r)")
    assert scores() == before
    with pytest.raises(gtc.InputError, match="Unknown label"):
        neo.db.run("degree", labels=["GtcRequest"])
    with pytest.raises(gtc.InputError, match="asks a scheduler"):
        neo.db.load(ROOT / "examples" / "edges.csv", label="GtcRequest")


def test_reloading(neo, serve):
    kept, hourly = job("kept", 'every = "1h"'), 'every = "1h"'
    running = serve(kept + job("edited", hourly) + job("gone"))
    eventually(lambda: running.saw("done", "kept") and running.saw("done", "edited"))
    broken = ["[jobs", kept + job("new", 'every = "soon"'), kept + '[connection]\nenv_file = "no"']
    for count, text in enumerate(broken, 1):
        Path("jobs.toml").write_text(text)
        eventually(lambda: running.saw("not_reloaded") == count)  # noqa: B023
    assert (running.saw("reloaded"), running.value("job_file_valid")) == (0, 0)
    with stalling(neo):
        under_way = ask(neo, "gone")
        eventually(neo.blocked)
        too_late = ask(neo, "gone")
        reach(neo, too_late, "queued")
        Path("jobs.toml").write_text(
            kept + job("edited", hourly, 'where = "n.id < 3"') + job("new")
        )
        eventually(lambda: running.saw("reloaded"))
    assert reach(neo, under_way)[0]["status"] == reach(neo, ask(neo, "new"))[0]["status"] == "done"
    assert "Unknown job 'gone'" in reach(neo, too_late)[0]["error"]
    eventually(lambda: len(neo.stored("edited")) == 3)
    assert len(neo.db.runs(job="kept")) == 1
    assert running.value("job_file_valid") == 1
    assert running.value("last_success_timestamp_seconds", gtc_job="gone") is None


def test_the_command_serves_metrics_reloads_and_leaves_a_request_when_killed(neo, serve):
    text = job("a", "lease_seconds = 2", 'where = "n.id < 1234567"') + job("never")
    Path("jobs.toml").write_text(text)
    command = [sys.executable, "-m", "gtc_neo4j", "schedule", "jobs.toml", "--log-format", "json"]
    with ExitStack() as stack:
        process = stack.enter_context(
            subprocess.Popen(
                [*command, "--listen", "0"], env=os.environ | neo.env, stderr=subprocess.PIPE
            )
        )
        stack.callback(process.kill)
        events, began = map(json.loads, process.stderr), time.time()
        url = next(events)["url"]
        assert url.startswith("http://127.0.0.1:")
        assert [reach(neo, ask(neo, "a"))[0]["status"] for _ in "12"] == ["done", "unchanged"]
        assert get(url, "/healthz") == (200, "ok\n")
        assert (get(url, "/")[0], get(url, "/metrics", "POST")[0]) == (404, 501)
        page = get(url, "/metrics")[1]
        found = {
            (sample.name, *sorted(sample.labels.values())): sample.value
            for family in text_string_to_metric_families(page)
            for sample in family.samples
        }
        assert began < (success := found["gtc_last_success_timestamp_seconds", "a"]) < time.time()
        assert found["gtc_last_success_timestamp_seconds", "never"] == 0
        assert [found["gtc_runs_total", "a", each] for each in ANSWERED] == [1, 1, 0]
        assert (found["gtc_graph_nodes", "a"], found["gtc_graph_relationships", "a"]) == (5, 4)
        assert found["gtc_nodes_changed_total", "a"] == 5
        assert found["gtc_step_duration_seconds_count", "a", "pull"] == 2
        assert neo.env["NEO4J_PASSWORD"] not in page
        assert "n.id" not in page
        process.send_signal(signal.SIGHUP)
        assert "reloaded" in (each["event"] for each in events)

        neo.rows("MATCH (n {id: 3})-[r]->() DELETE r")
        with stalling(neo):
            ids = ask(neo, "a")
            eventually(neo.blocked)
            reach(neo, ids, "running")
            process.kill()
            successor = serve(text)
            eventually(lambda: successor.value("database_up"))
            recalled = successor.value("last_success_timestamp_seconds", gtc_job="a")
            assert recalled == pytest.approx(success, abs=5)
    assert reach(neo, ids)[0]["status"] == "done"
    assert neo.stored("a") == neo.db.run("degree", key="id").scores.to_dict()


def test_a_bad_or_taken_port_is_named(gtc_cli):
    Path("jobs.toml").write_text(job("a"))
    assert parse_address("[::1]:80") == ("::1", 80)
    for text in ("", "http", ":80", "70000", "-1", "localhost:", "http://localhost:80"):
        assert "is not a port" in gtc_cli("schedule", "jobs.toml", f"--listen={text}").stderr
    assert "no effect" in gtc_cli("schedule", "jobs.toml", "--listen", "0", "--once").stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = gtc_cli("schedule", "jobs.toml", "--listen", port)
    assert done.returncode
    assert f"Cannot listen on 127.0.0.1:{port}" in done.stderr


@pytest.mark.parametrize("alive", [True, False])
def test_the_health_check_of_compose(alive):
    scheduler = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]["scheduler"]
    port, script = parse_address(scheduler["command"][-1])[1], scheduler["healthcheck"]["test"][-1]
    assert str(port) in script
    with listening(("127.0.0.1", 0), Metrics().registry, lambda: alive) as url:
        script = script.replace(str(port), url.rpartition(":")[2])
        assert subprocess.run([sys.executable, "-c", script]).returncode == (not alive)


def test_memory_stays_flat_over_200_requests(neo, serve):
    running = serve(job("a", "keep_runs = 3"))

    def after(rounds):
        for _ in range(rounds):
            assert {each["status"] for each in reach(neo, ask(neo, "a", 5))} <= {*ANSWERED[:2]}
        running.events.clear()
        gc.collect()
        return tracemalloc.get_traced_memory()[0], len(gc.get_objects()), threading.active_count()

    after(3)
    tracemalloc.start()
    try:
        warm, end = after(5), after(40)
    finally:
        tracemalloc.stop()
    assert end[0] - warm[0] < 300_000
    assert end[1] - warm[1] < 1000
    assert end[2] - warm[2] <= 3  # the pool of four may fill up
    eventually(lambda: not running.service._requests._claims)


def test_head_gets_the_status_alone():
    with listening(("127.0.0.1", 0), Metrics().registry, lambda: True) as url:
        assert get(url, "/healthz", "HEAD") == (200, "")
