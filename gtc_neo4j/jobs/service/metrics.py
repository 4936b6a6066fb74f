"""A scheduler's figures for Prometheus. Of the user's text, they hold only the names of jobs."""

import threading
import time
from collections.abc import Collection, Mapping

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from gtc_neo4j.jobs.service.observer import OUTCOMES, Observer

_JOB = "gtc_job"  # Prometheus keeps `job` for the target that it scrapes
_STEPS = ("pull", "compute", "write")
_RECENT_SECONDS = 10
_BUCKETS = (0.1, 0.5, 2, 10, 60, 300, 1800, 7200)


class Metrics(Observer):
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def gauge(name: str, meaning: str, *labels: str) -> Gauge:
            return Gauge(f"gtc_{name}", meaning, labels, registry=registry)

        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(f"gtc_{name}", meaning, labels, registry=registry)

        self._success = gauge(
            "last_success_timestamp_seconds",
            "When the scores were last written or confirmed.",
            _JOB,
        )
        self._runs = counter("runs", "Attempts to run a job.", _JOB, "outcome")
        self._steps = Histogram(
            "gtc_step_duration_seconds",
            "Time that successful runs spent on each step.",
            (_JOB, "step"),
            registry=registry,
            buckets=_BUCKETS,
        )
        self._sizes = {
            name: gauge(f"graph_{name}", f"The {name} that the last successful run pulled.", _JOB)
            for name in ("nodes", "relationships")
        }
        self._changed = counter("nodes_changed", "Scores written that differed.", _JOB)
        self._up_until = 0.0  # on a silent link, a poll takes far longer than this to fail
        up = gauge("database_up", "Whether the last poll for requests worked, and is recent.")
        up.set_function(lambda: time.monotonic() < self._up_until)
        self._valid = gauge("job_file_valid", "Whether the job file was valid when last read.")
        self._valid.set(1)
        self._lock, self._latest = threading.Lock(), dict[str, float]()

    def follow(self, jobs: Collection[str]) -> None:
        with self._lock:
            for job in self._latest.keys() - set(jobs):
                for each in (self._success, self._changed, *self._sizes.values()):
                    each.remove(job)
                for outcome in OUTCOMES:
                    self._runs.remove(job, outcome)
                for step in _STEPS:
                    self._steps.remove(job, step)
            self._latest = {job: self._latest.get(job, 0) for job in jobs}
            for job in jobs:  # a series that starts at 0 lets a rule see the first failure
                self._success.labels(job), self._changed.labels(job)
                for outcome in OUTCOMES:
                    self._runs.labels(job, outcome)

    def ended(self, job: str, outcome: str) -> None:
        with self._lock:
            if job in self._latest:  # a reload may have removed it while it ran
                self._runs.labels(job, outcome).inc()

    def measured(
        self, job: str, timings: Mapping[str, float], counts: Mapping[str, int], changed: int
    ) -> None:
        with self._lock:
            if job in self._latest:
                for step in _STEPS:
                    self._steps.labels(job, step).observe(timings[step])
                for name, gauge in self._sizes.items():
                    gauge.labels(job).set(counts[name])
                self._changed.labels(job).inc(changed)

    def succeeded(self, job: str, moment: float) -> None:
        with self._lock:
            if job in self._latest and moment > self._latest[job]:
                self._latest[job] = moment
                self._success.labels(job).set(moment)

    def polled(self, worked: bool) -> None:
        self._up_until = time.monotonic() + _RECENT_SECONDS if worked else 0.0

    def reloaded(self, worked: bool) -> None:
        self._valid.set(worked)
