"""Running a job once: lease, pull, compute, write, record."""

import threading
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import copy_context
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from gtc_neo4j.analysis.base import Analysis
from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.entities import Property
from gtc_neo4j.database.pull import names
from gtc_neo4j.database.pull.hold import Hold, HoldLostError, holding
from gtc_neo4j.database.pull.projection import Projection, pull_to_read
from gtc_neo4j.database.write import publishing, records, staging
from gtc_neo4j.database.write.changes import Tally
from gtc_neo4j.database.write.leases import Lease, LeaseLostError, leased
from gtc_neo4j.errors import GtcError
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.jobs.job import Job, Task
from gtc_neo4j.jobs.outcome import Done
from gtc_neo4j.jobs.plan import Plan
from gtc_neo4j.progress import Monitor, Stopped, monitor, watched_by
from gtc_neo4j.version import __version__

_PULLS = 3
_SECONDS_TO_RECORD_FAILURE = 2
_SECONDS_BEFORE_COMPILING = 1.0


class Runner:
    """One run. A `scheduled` one skips what is unchanged, and keeps estimates that hardly moved.

    `due_in` gives the seconds until it counts as overdue.
    """

    def __init__(
        self,
        connection: Connection,
        job: Job,
        *,
        scheduled: bool = False,
        due_in: Callable[[float], float] | None = None,
    ) -> None:
        self._connection, self._job = connection, job
        self._scheduled, self._due_in = scheduled, due_in
        self._id, self._began = uuid.uuid4().hex, time.perf_counter()
        self._timings = {"pull": 0.0, "compute": 0.0, "write": 0.0}
        self._write_began: float | None = None
        self._counts: dict[str, int] = {}
        self._results: dict[int, Any] = {}
        self._computed_from: tuple[list[str], Any] = ([], None)
        self._unchanged: set[int] = set()
        self.graph: GraphData | None = None  # as last pulled
        self._plan: Plan | None = None

    @property
    def id(self) -> str:
        return self._id

    @property
    def timings(self) -> Mapping[str, float]:
        return self._timings

    @property
    def warnings(self) -> list[str]:
        return self._plan.warnings if self._plan else []

    def run(self) -> list[Done[Any] | None]:
        """For each task, what was done, or None if it was skipped as unchanged."""
        job, tallies = self._job, {}
        if job.properties:
            tallies = self._run_and_record()
        else:
            with self._pulling():
                selection = job.narrowed or job.selection
                projection = pull_to_read(self._connection, selection, job.wanted())
            self._compute(projection, [task.analysis for task in job.tasks])
        return [
            None if number in self._unchanged else self._outcome(number, task, tallies)
            for number, task in enumerate(job.tasks)
        ]

    def _outcome(self, number: int, task: Task, tallies: Mapping[Property, Tally]) -> Done[Any]:
        result, done = self._results[number], dict[str, Any](timings=self._timings)
        if task.properties and (plan := self._plan):
            notes = [note for name in task.properties for note in plan.notes[name]]
            notes += [] if self._scheduled else plan.warnings  # which the scheduler logs itself
            result, first = replace(result, notes=(*result.notes, *notes)), task.properties[0]
            done |= {"id": self._id, "job": self._job.name, **asdict(tallies[first])}
            done["_movers"] = plan.movers.get(first)
        return Done(result=result, **done)

    def _run_and_record(self) -> dict[Property, Tally]:
        job, options = self._job, self._job.writing
        if not options.job:  # a slip of the keyboard is not worth a record
            names.need_known_selection(self._connection, job.selection)
        with leased(
            self._connection,
            [each.key for each in job.properties],
            options.lease_seconds,
            options.wait_seconds,
            options.lock_seconds,
        ) as lease:
            try:
                return self._run_until_ids_hold(lease)
            except (Stopped, LeaseLostError):
                raise  # the job is not failing: it was stopped, or another writer has it
            except Exception as error:
                self._record_failure(error)
                raise

    def _run_until_ids_hold(self, lease: Lease) -> dict[Property, Tally]:
        for _ in range(_PULLS - 1):
            try:
                return self._attempt(lease)
            except HoldLostError:
                monitor().say("The hold on node ids was lost; pulling again.")
                self._id = uuid.uuid4().hex  # a staged attempt has closed its own record
        return self._attempt(lease)

    def _attempt(self, lease: Lease) -> dict[Property, Tally]:
        self._job = job = self._job.matched(self._connection)
        for name in job.properties:
            if given_up := staging.resolve(lease, name, gentle=job.writing.gentle):
                monitor().say(given_up)
        with holding(self._connection) as hold:
            with self._pulling():
                self._plan = plan = Plan(self._connection, job, hold, scheduled=self._scheduled)
            hold.check()
            self._counts = plan.projection.graph.counts()
            plan.refuse_foreign_data()
            self._spare_work(plan)
            for number, task in enumerate(job.tasks):
                if number not in self._unchanged:
                    plan.refuse_shrinking(task)
            self._compute(plan.projection, list(map(plan.resumed, job.tasks, plan.fingerprints)))
            return self._write(lease, hold, plan)

    def _spare_work(self, plan: Plan) -> None:
        self._unchanged = {
            number
            for number, task in enumerate(self._job.tasks)
            if self._scheduled and plan.is_up_to_date(task, plan.fingerprints[number])
        }
        # A second pull that finds the same graph keeps the results of a long computation.
        fingerprints, ids = self._computed_from
        now = np.concatenate([each.hashes for each in plan.projection.of.values()])
        if fingerprints != plan.fingerprints or not np.array_equal(ids, now):
            self._results.clear()
        self._computed_from = (plan.fingerprints, now)

    def _compute(self, projection: Projection, analyses: list[Analysis[Any]]) -> None:
        self.graph = projection.graph
        with self._timing("compute"):
            for number, analysis in enumerate(analyses):
                if number not in self._unchanged and number not in self._results:
                    self._results[number] = analysis.compute_stoppably(projection.graph)

    def _write(self, lease: Lease, hold: Hold, plan: Plan) -> dict[Property, Tally]:
        job, changes = self._job, []
        self._write_began = time.perf_counter()
        for number, task in enumerate(job.tasks):
            if number not in self._unchanged:
                changes += plan.changes(task, self._results[number], plan.fingerprints[number])
        if warning := publishing.warning_of_locks(changes, job.writing):
            plan.notes[changes[0].property].append(warning)
        needs_hold = any(change.identity.needs_hold for change in changes)
        check_ids = hold.check if needs_hold else lambda: None
        check_ids()
        tallies = publishing.publish(lease, changes, check_ids, self._records, job.writing)
        self._timings["write"] = time.perf_counter() - self._write_began
        return tallies

    def _record_failure(self, error: Exception) -> None:
        cause = str(error) if isinstance(error, GtcError) else repr(error)
        failed, keep = self._records("failed", {}, cause), self._job.writing.keep_runs

        def save() -> None:
            self._connection.once(lambda tx: records.save(tx, failed, keep), write=True)

        with suppress(GtcError), watched_by(Monitor()):  # the first error is the one to report
            self._connection.retrying(save, _SECONDS_TO_RECORD_FAILURE)

    def _records(
        self, status: str, tallies: Mapping[Property, Tally], error: str | None = None
    ) -> list[records.Record]:
        job, now, made = self._job, time.perf_counter(), []
        timings = self._timings | {"write": now - (self._write_began or now)}
        due_in = self._due_in(now - self._began) if self._due_in else None
        for number, task in enumerate(job.tasks):
            result = self._results.get(number)
            counts = result.counts if result else self._counts
            for name, column in task.stored:
                fields = {
                    "id": self._id,
                    "job": job.name,
                    "named": bool(job.writing.job),
                    "scheduled": self._scheduled,
                    "property": name.name,
                    "players": name.on.players,
                    "game": column.recorded_as[0],
                    "value": column.recorded_as[1],
                    "status": "unchanged" if number in self._unchanged and not error else status,
                    "exact": result.exact if result and task.analysis.knows_exactness else None,
                    "error": error,
                    "min_change": job.writing.min_change or None,
                    "nodes": counts.get("nodes"),
                    "relationships": counts.get("relationships"),
                    "options": records.as_json(task.options),
                    "selection": records.as_json(
                        {"orientation": "undirected"} | job.selection.given()
                    ),
                    "counts": records.as_json(counts),
                    "version": __version__,
                    **asdict(tallies.get(name, Tally())),
                    **{f"{step}_seconds": round(spent, 3) for step, spent in timings.items()},
                    **(self._plan.fields[name] if self._plan and not error else {}),
                }
                made.append(records.Record(fields, now - self._began, due_in))
        return made

    @contextmanager
    def _pulling(self) -> Iterator[None]:
        """A long pull mostly waits for the server, so the kernels are compiled meanwhile."""

        def warm_up() -> None:
            for task in self._job.tasks:
                task.analysis.warm_up()

        meanwhile = threading.Timer(_SECONDS_BEFORE_COMPILING, copy_context().run, [warm_up])
        meanwhile.start()
        try:
            with self._timing("pull"):
                yield
        finally:
            meanwhile.cancel()

    @contextmanager
    def _timing(self, step: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self._timings[step] += time.perf_counter() - began
