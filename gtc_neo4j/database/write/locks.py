"""Noticing that a write waits for an application's lock, saying so, and giving up in time."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from gtc_neo4j.database.connection import Connection, Transaction
from gtc_neo4j.database.faults import CutShortError
from gtc_neo4j.errors import DatabaseError
from gtc_neo4j.progress import monitor
from gtc_neo4j.spelling import spell

_LOOK_SECONDS = 1.0
_BLOCKED = """metaData.gtc_writer = $owner AND metaData.stoppable IS NOT NULL
AND status STARTS WITH 'Blocked'"""
_SHOW = f"""
SHOW TRANSACTIONS YIELD metaData, status, resourceInformation WHERE {_BLOCKED}
RETURN status, resourceInformation
"""


class LockedError(DatabaseError):
    """Another transaction kept a lock for longer than we wait."""


class LockWatch:
    """The writer's thread enters `writing`, and another calls `look` often."""

    def __init__(self, connection: Connection, owner: str, seconds: float) -> None:
        self._connection, self._owner, self._seconds = connection, owner, seconds
        self._monitor = monitor()
        self._began: float | None = None  # of the write under way
        self._looked, self._awaited, self._since = 0.0, "", 0.0
        self._given_up_on = ""

    @contextmanager
    def writing(self) -> Iterator[None]:
        self._began, self._awaited, self._given_up_on = time.monotonic(), "", ""
        try:
            yield
        except CutShortError as error:
            if not self._given_up_on:
                raise
            raise LockedError(
                f"The write waited {self._seconds:g} s for {self._given_up_on}, and gave up. End "
                f"that transaction and run again, or raise {spell('lock_seconds')}."
            ) from error
        finally:
            self._began = None

    def look(self) -> None:
        now, began = time.monotonic(), self._began
        if began is None or now < max(began, self._looked) + _LOOK_SECONDS:
            return
        self._looked, awaited = now, ""
        with suppress(DatabaseError):
            awaited = self._connection.once(self._lock_awaited, write=True)
        if awaited != self._awaited:
            self._awaited, self._since = awaited, now
        elif awaited and now - self._since >= self._seconds:
            self._given_up_on = awaited
            self._connection.end_transactions(_BLOCKED, write=True, owner=self._owner)
        elif awaited:
            self._monitor.say_once(f"Waiting up to {self._seconds:g} s for {awaited}.")

    def _lock_awaited(self, transaction: Transaction) -> str:
        for status, resource in transaction.run(_SHOW, owner=self._owner):
            kind = str(resource.get("resourceType", "node")).lower().replace("_", " ")
            ids = ", ".join(map(str, resource.get("resourceIds", ())))
            holders = ", ".join(re.findall(r"\S+-transaction-\d+", status.replace("[", " ")))
            return f"{kind} {ids}, which {holders or 'another transaction'} has locked"
        return ""
