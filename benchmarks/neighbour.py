"""What a write-back does to an application that updates the same nodes."""

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import partial
from typing import Any

import neo4j
import numpy as np

import gtc_neo4j as gtc
from benchmarks.bolt import VALUES, driver_for, filled_server, server_with
from benchmarks.graphs import Graphs, lfr_case
from benchmarks.measuring import heading, row
from gtc_neo4j.analysis.measure import Measure
from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.local.server import Address
from gtc_neo4j.jobs.job import Job, Task
from gtc_neo4j.jobs.runner import Runner
from gtc_neo4j.options import ConnectionOptions, Outputs, Selection, WriteOptions

_JOB = {"labels": ["Person"], "community": "team", "write": "score"}
_UPDATE = "UNWIND $ids AS id MATCH (n:Person {id: id}) SET n.visits = coalesce(n.visits, 0) + 1"
_LINK = """UNWIND $pairs AS pair MATCH (a:Person {id: pair[0]}), (b:Person {id: pair[1]})
    CREATE (a)-[:KNOWS]->(b)"""
_GROW = """UNWIND range(0, size($ties) - 1) AS i CREATE (n:Person {id: $first + i, team: i})
    WITH n, i UNWIND $ties[i] AS id MATCH (old:Person {id: id}) CREATE (n)-[:KNOWS]->(old)"""


def _application(address: Address, nodes: int, done: Any) -> tuple[list[float], int]:
    """Updates two random nodes in each transaction, without retries: its waits and failures."""
    random, waits, failed = np.random.default_rng(1), [], 0
    with driver_for(address) as driver, driver.session() as session:
        while not done.wait(0.01):
            began = time.perf_counter()
            try:
                session.run(_UPDATE, ids=random.integers(nodes, size=2).tolist()).consume()
            except neo4j.exceptions.TransientError:
                failed += 1
            waits.append(time.perf_counter() - began)
    return waits, failed


def _beside_application(address: Address, nodes: int, title: str, work: Callable[[], Any]) -> None:
    """The work returns a run, or what the scheduler's runner does."""
    context = multiprocessing.get_context("spawn")
    with context.Manager() as manager, ProcessPoolExecutor(1, context) as pool:
        done = manager.Event()
        application = pool.submit(_application, address, nodes, done)
        try:
            time.sleep(3)
            run = work()
        finally:
            done.set()
        waits, failed = application.result()
    seconds = [run.timings["pull"], run.timings["write"]] if run.id else [run.timings["pull"], ""]
    row(title, f"{run.changed:,}", *seconds, max(waits[20:]), f"{failed} of {len(waits):,}")


def _run(address: Address, **options: Any) -> gtc.Run:
    with gtc.connect(address.uri, password=address.password) as db:
        return db.run("degree", **options)


def _index(driver: neo4j.Driver) -> None:
    driver.execute_query("CREATE INDEX FOR (n:Person) ON (n.id)")
    driver.execute_query("CALL db.awaitIndexes()")
    heading("run", "values changed", "pull s", "write s", "its worst wait, s", "its failures")


def beside_a_writer(_graphs: Graphs, nodes: int = 1_000_000) -> None:
    with filled_server(nodes, 2 * nodes) as address, driver_for(address) as driver:
        _index(driver)
        _beside_application(address, nodes, "no write", partial(_run, address, labels=["Person"]))
        for mode, value in zip(("atomic", "gentle"), VALUES, strict=False):
            work = partial(_run, address, value=value, write_mode=mode, **_JOB)
            _beside_application(address, nodes, mode, work)
        pairs = np.random.default_rng(2).integers(nodes, size=(10, 2)).tolist()
        driver.execute_query(_LINK, pairs=pairs)
        work = partial(_run, address, value=value, **_JOB)
        _beside_application(address, nodes, "atomic, ten new relationships", work)


def _tick(address: Address, measure: dict[str, Any], outputs: Outputs) -> Any:
    task = Task.of(Measure.of("betweenness", {"value": "owen", "error": 0.05} | measure), outputs)
    job = Job(Selection(labels=("Person",)), (task,), WriteOptions(job="estimate"))
    with closing(Connection(ConnectionOptions(uri=address.uri, password=address.password))) as link:
        return Runner(link, job, scheduled=True).run()[0]


def sampled_ticks(_graphs: Graphs) -> None:
    """The second tick of Owen betweenness with `--error 0.05`, after ten new nodes."""
    for nodes, measure, outputs in (
        (1_000_000, {"community": "team"}, Outputs(write="score")),
        # The run's count is of its first property, which is here the communities.
        (100_000, {"detect_communities": True}, Outputs(write_community="part")),
    ):
        case = lfr_case(nodes)
        with (
            server_with(case.nodes["community"].to_numpy(), case.edges.to_numpy()) as address,
            driver_for(address) as driver,
        ):
            _index(driver)
            _tick(address, measure, outputs)
            ties = np.random.default_rng(2).integers(nodes, size=(10, 5)).tolist()
            driver.execute_query(_GROW, ties=ties, first=nodes)
            title = f"{nodes:,} nodes, {'community ids' if outputs.write_community else 'scores'}"
            _beside_application(address, nodes, title, partial(_tick, address, measure, outputs))
