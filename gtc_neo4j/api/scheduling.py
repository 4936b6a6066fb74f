"""Running the jobs of a file, or showing when they would run."""

import os
import signal
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from gtc_neo4j.errors import InputError
from gtc_neo4j.jobs.service.jobfile import Scheduled
from gtc_neo4j.jobs.service.log import Log
from gtc_neo4j.jobs.service.scheduler import Service
from gtc_neo4j.jobs.service.setup import WatchedJobFile


class Schedule:
    """Making one checks the file, and the address to listen on."""

    def __init__(
        self,
        path: str,
        names: Sequence[str],
        connection: Mapping[str, Any],
        *,
        once: bool,
        accept_shrink: bool,
        listen: str | None,
        as_json: bool,
    ) -> None:
        self._once, self._address = once, None
        if accept_shrink and not once:
            raise InputError("--accept-shrink is for one run. Add --once.")
        if listen is not None:
            from gtc_neo4j.jobs.service.listener import parse_address

            if once:
                raise InputError("--listen has no effect with --once. Leave it out.")
            self._address = parse_address(listen)
        self._file, self._log = WatchedJobFile(path, names, connection), Log(as_json)
        self._setup = self._file.read()
        if accept_shrink:
            jobs = {name: _accepting(each) for name, each in self._setup.jobs.items()}
            self._setup = replace(self._setup, jobs=jobs)
        for warning in self._setup.warnings:
            self._log("warning", "note", message=warning)

    def plan(self) -> pd.DataFrame:
        jobs = self._setup.jobs.values()
        rows = [
            (each.job.name, ", ".join(map(str, each.job.properties)), _next_runs(each))
            for each in jobs
        ]
        return pd.DataFrame(rows, columns=["job", "writes", "next runs"])

    def run(self) -> bool:
        """Until a signal stops it, or each job once. False if one then failed."""
        with ExitStack() as stack:
            if self._address:
                from gtc_neo4j.jobs.service.listener import listening
                from gtc_neo4j.jobs.service.metrics import Metrics

                service = Service(self._setup, self._log, metrics := Metrics())
                url = stack.enter_context(
                    listening(self._address, metrics.registry, service.is_alive)
                )
                self._log("info", "listening", url=url)
            else:
                service = Service(self._setup, self._log)

            def stop(received: int, _frame: object) -> None:
                signal.signal(received, _end_at_once)
                service.stop.set()

            def reload(_received: int, _frame: object) -> None:
                self._file.asked = True

            for each in (signal.SIGTERM, signal.SIGINT):
                signal.signal(each, stop)
            if self._once:
                return service.run_once()
            if hasattr(signal, "SIGHUP"):  # Windows has none
                signal.signal(signal.SIGHUP, reload)
            service.run_until_stopped(self._file)
        return True


def _end_at_once(received: int, _frame: object) -> None:
    signal.signal(received, signal.SIG_DFL)
    signal.raise_signal(received)
    os._exit(128 + received)  # process 1, as in a container, is immune to that


def _accepting(scheduled: Scheduled) -> Scheduled:
    writing = replace(scheduled.job.writing, accept_shrink=True)
    return replace(scheduled, job=replace(scheduled.job, writing=writing))


def _next_runs(scheduled: Scheduled) -> str:
    if (timing := scheduled.timing) is None:
        return "on request, or with --once"
    times = [timing.first(datetime.now(UTC))]
    while len(times) < 3:
        times.append(timing.after(times[-1]))
    return ", ".join(f"{each.astimezone(timing.zone):%a %Y-%m-%d %H:%M:%S %Z}" for each in times)
