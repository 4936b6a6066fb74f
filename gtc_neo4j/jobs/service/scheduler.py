"""Running jobs once each, or on their schedules and on request until told to stop."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from typing import Any

from gtc_neo4j.analysis.result import note_on_input
from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.settings import settings_from
from gtc_neo4j.database.write.leases import BusyError, LeaseLostError
from gtc_neo4j.database.write.requests import Answer
from gtc_neo4j.errors import GtcError, UnavailableError, unknown
from gtc_neo4j.jobs.outcome import Done
from gtc_neo4j.jobs.runner import Runner
from gtc_neo4j.jobs.service.clock import Clock
from gtc_neo4j.jobs.service.jobfile import Scheduled
from gtc_neo4j.jobs.service.log import Log, LoggingMonitor, cause_of
from gtc_neo4j.jobs.service.observer import Observer
from gtc_neo4j.jobs.service.request_queue import RequestQueue
from gtc_neo4j.jobs.service.setup import Setup, WatchedJobFile
from gtc_neo4j.progress import Stopped, watched_by
from gtc_neo4j.spelling import JOB_FILE, read_by

_LONGEST_BACK_OFF = 60
_RETRIES_ONCE = 4
_JOBS_AT_ONCE = 4
_STUCK_SECONDS = 60
_COUNTS = ("written", "changed", "skipped", "outdated", "cleared")


class Service:
    def __init__(self, setup: Setup, log: Log, observer: Observer | None = None) -> None:
        self.stop = threading.Event()
        self._setup, self._log, self._observer = setup, log, observer or Observer()
        self._observer.follow(setup.jobs)
        self._requests = RequestQueue(lambda: self._setup, self._ring, log, self._observer)
        self._pool = ThreadPoolExecutor(_JOBS_AT_ONCE, thread_name_prefix="gtc-job")
        self._lock, self._under_way = threading.Lock(), set[str]()
        self._tried: dict[str, str] = {}  # the source of each job under way, as last attempted
        self._beat = time.monotonic()

    def run_once(self) -> bool:
        """True if every job succeeded."""
        outcomes = [self.tick(name, _RETRIES_ONCE) for name in self._setup.jobs]
        return all(outcomes)

    def run_until_stopped(self, source: WatchedJobFile | None = None) -> None:
        self._log("info", "started", jobs=list(self._setup.jobs))
        self._requests.thread.start()
        with closing(self._requests), closing(Clock(self._ring)) as clock:
            try:
                clock.follow(self._setup.jobs)
                while not self.stop.is_set():
                    self._beat = time.monotonic()
                    if source and source.is_due():
                        self._reload(source, clock)
                    time.sleep(0.1)  # not stop.wait(), whose lock the signal handler needs
            finally:
                with self._lock:  # after which nothing more is handed to the pool
                    if not self.stop.is_set():
                        self.stop.set()
                self._pool.shutdown()
        self._log("info", "stopped")

    def is_alive(self) -> bool:
        """Whatever the state of the database, which a restart would not mend."""
        return self._requests.thread.is_alive() and time.monotonic() - self._beat < _STUCK_SECONDS

    def _reload(self, source: WatchedJobFile, clock: Clock) -> None:
        try:
            setup = source.read()
            with suppress(UnavailableError):
                settings_from(setup.connection)  # a missing env file is an error too
        except Exception as error:
            self._observer.reloaded(False)
            self._log("error", "not_reloaded", error=cause_of(error))
            return
        self._observer.follow(setup.jobs)
        self._observer.reloaded(True)
        self._setup = setup
        for warning in setup.warnings:
            self._log("warning", "note", message=warning)
        self._log("info", "reloaded", jobs=list(setup.jobs))
        clock.follow(setup.jobs)

    def _ring(self, name: str) -> None:
        """Start the job unless it is under way."""
        with self._lock:
            if name not in self._under_way and not self.stop.is_set():
                self._under_way.add(name)
                self._pool.submit(self._work, name)

    def _work(self, name: str) -> None:
        try:
            self.tick(name)
        finally:
            with self._lock:
                self._under_way.remove(name)
                tried = self._tried.pop(name, None)
        # Unlike a tick, neither a request nor the first run of an edited job may be dropped.
        now = self._setup.jobs.get(name)
        edited = now and now.source != tried and now.timing and now.timing.every
        if edited or self._requests.has_queued(name):
            self._ring(name)

    def tick(self, name: str, retries: int | None = None) -> bool:
        """Run one job, waiting for a database that is down. Never raises."""
        attempt = 0
        while not self.stop.is_set():
            requested = self._requests.begin(name)
            if not (scheduled := self._setup.jobs.get(name)):  # a reload removed it
                gone = unknown("job", name, self._setup.known)
                self._requests.finish(name, Answer("failed", error=str(gone)))
                break
            self._tried[name], runner = scheduled.source, None
            due_in = scheduled.timing.due_in if scheduled.timing else None
            try:
                # Connecting anew picks up a rotated password in the env file, or a moved server.
                with (
                    read_by(JOB_FILE),
                    watched_by(LoggingMonitor(self.stop, self._log, name)),
                    closing(Connection(self._setup.connection)) as connection,
                ):
                    runner = Runner(connection, scheduled.job, scheduled=True, due_in=due_in)
                    runs = runner.run()
                self._succeeded(scheduled, runner, runs)
                return True
            except Stopped:
                self._ended("warning", "interrupted", name)
            except Exception as error:
                cause = cause_of(error)
                if isinstance(error, UnavailableError) and attempt != retries:
                    wait, attempt = min(2**attempt, _LONGEST_BACK_OFF), attempt + 1
                    self._ended("warning", "retrying", name, in_seconds=wait, error=cause)
                    self._back_off(name, wait)
                    continue
                if requested and isinstance(error, BusyError | LeaseLostError):
                    # The other writer may have pulled before the request came.
                    self._ended("warning", "busy", name, error=cause)
                    self._back_off(name, 1)
                    continue
                if isinstance(error, BusyError):
                    self._ended("warning", "busy", name, error=cause)
                else:
                    self._ended("error", "failed", name, error=cause)
                    run = runner.id if runner else None
                    self._requests.finish(
                        name, Answer("failed", run, self._without_password(cause))
                    )
            break
        return False

    def _back_off(self, name: str, seconds: float) -> None:
        """A new request shows that the database is back."""
        until = time.monotonic() + seconds
        while not (
            self.stop.wait(0.1) or time.monotonic() >= until or self._requests.has_queued(name)
        ):
            pass

    def _without_password(self, text: str) -> str:
        with suppress(GtcError):
            if password := settings_from(self._setup.connection).password:
                return text.replace(password, "***").replace(repr(password)[1:-1], "***")
        return text

    def _ended(self, level: str, outcome: str, name: str, **details: object) -> None:
        self._observer.ended(name, outcome)
        self._log(level, outcome, job=name, **details)

    def _succeeded(
        self, scheduled: Scheduled, runner: Runner, runs: list[Done[Any] | None]
    ) -> None:
        job, written = scheduled.job, [run for run in runs if run is not None]
        outcome = "done" if written else "unchanged"
        assert runner.graph is not None
        changed = sum(run.changed for run in written)
        self._observer.measured(job.name, runner.timings, runner.graph.counts(), changed)
        if not any(run.outdated for run in written):
            self._observer.succeeded(job.name, time.time())
        self._observer.ended(job.name, outcome)
        for warning in runner.warnings:
            self._log("warning", "note", job=job.name, message=warning)
        for task, run in zip(job.tasks, runs, strict=True):
            where = {"job": job.name, "property": task.properties[0].name}
            if run is None:
                self._log("info", "unchanged", **where)
                continue
            counts = {name: getattr(run, name) for name in _COUNTS}
            seconds = round(sum(run.timings.values()), 3)
            said = [*filter(None, [note_on_input(run.result.counts)]), *run.result.notes]
            notes = {"notes": said} if said else {}
            exact = run.result.exact
            self._log("info", "done", **where, **counts, exact=exact, seconds=seconds, **notes)
        self._requests.finish(job.name, Answer(outcome, runner.id))
