"""The scheduler's log."""

import json
import sys
import threading
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from gtc_neo4j.errors import GtcError
from gtc_neo4j.progress import Monitor


class Log:
    """One line an event on standard error, plain or JSON."""

    def __init__(self, as_json: bool) -> None:
        self._as_json, self._lock = as_json, threading.Lock()

    def __call__(self, level: str, event: str, **details: Any) -> None:
        now = datetime.now(UTC).isoformat(timespec="milliseconds")
        if self._as_json:
            line = json.dumps({"time": now, "level": level, "event": event, **details})
        else:
            pairs = (
                f"{key}={json.dumps(each, ensure_ascii=False)}" for key, each in details.items()
            )
            line = " ".join((now, level.upper(), event, *pairs))
        with self._lock, suppress(OSError, ValueError):  # the work goes on without a reader
            print(line, file=sys.stderr, flush=True)


class LoggingMonitor(Monitor):
    def __init__(self, stop: threading.Event, log: Log, job: str) -> None:
        super().__init__(stop)
        self._log, self._job = log, job

    def say(self, message: str) -> None:
        self._log("info", "note", job=self._job, message=message)


def cause_of(error: Exception) -> str:
    return str(error) if isinstance(error, GtcError) else repr(error)
