"""Leases that let one writer at a time own a property. All times are the server's.

Every query here goes to the cluster's writer, since another member may lag.
"""

import os
import socket
import threading
import time
import uuid
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from gtc_neo4j.database.connection import Connection, Outcome, Transaction
from gtc_neo4j.database.entities import Property
from gtc_neo4j.database.faults import ContendedError, CutShortError, ForbiddenError
from gtc_neo4j.database.write.constraint import need_lease_constraint
from gtc_neo4j.database.write.locks import LockWatch
from gtc_neo4j.errors import DatabaseError, UnavailableError
from gtc_neo4j.progress import Monitor, monitor, pause, watched_by
from gtc_neo4j.spelling import spell

_PEEK = """
MATCH (l:GtcLease) WHERE l.property IN $names
RETURN l.property AS property, l.owner AS owner, l.holder AS holder,
       coalesce(l.expires > datetime.realtime(), false) AS live
"""
# Writing comes first because only a write takes the lock; what is read after it is then current.
_LOCK = """
UNWIND $names AS name
MERGE (l:GtcLease {property: name}) SET l:_Gtc, l.touched = datetime.realtime()
"""
_EXTEND = """
MATCH (l:GtcLease) WHERE l.property IN $names
SET l.owner = $owner, l.holder = $holder,
    l.expires = datetime.realtime() + duration({milliseconds: $milliseconds})
"""
_RELEASE = """
MATCH (l:GtcLease) WHERE l.property IN $names AND l.owner = $owner
REMOVE l.owner, l.holder, l.expires
"""
_LOCK_SECONDS = 5
_WATCH_SECONDS = 0.05
_RELEASE_SECONDS = 2


class BusyError(DatabaseError):
    """Another writer holds the lease."""


class LeaseLostError(DatabaseError):
    """Another writer took over while this one was paused or cut off."""


class Lease:
    def __init__(
        self, connection: Connection, names: Sequence[str], seconds: float, lock_seconds: float
    ) -> None:
        self.connection = connection
        self._seconds = seconds
        self._owner = uuid.uuid4().hex
        self._stop = monitor().stop
        self._give_way_at: float | None = None  # when the write under way must stop waiting
        self._locks = LockWatch(connection, self._owner, lock_seconds)
        self._parameters: dict[str, Any] = {
            "names": sorted(names),
            "owner": self._owner,
            "holder": f"process {os.getpid()} on {socket.gethostname()}",
            "milliseconds": int(seconds * 1000),
        }

    def write(
        self,
        work: Callable[[Transaction], Outcome],
        *,
        took_effect: Callable[[Transaction], bool] = lambda _transaction: False,
        patience: float | None = None,
    ) -> Outcome:
        """Run idempotent work in a transaction that commits only if the lease is still ours.

        took_effect: tells whether a commit whose reply was lost went through.
        patience: after these seconds, work that waits for a lock ends in `CutShortError`.
        """
        outcomes: list[Outcome] = []
        cut_off = False
        metadata = {
            "gtc_writer": self._owner,
            "stoppable": monitor().stop is self._stop,
            "gives_way": patience is not None,
        }

        def checked(transaction: Transaction) -> Outcome:
            try:
                outcomes.append(work(transaction))
            except KeyboardInterrupt:  # the rollback would queue behind a statement that waits
                self._end_transactions_of([self._owner], "metaData.stoppable IS NOT NULL")
                with suppress(DatabaseError), self.connection.translating():
                    transaction.close()
                raise
            # Last, so that a long write does not keep the lease's own renewal waiting.
            self._confirm(self._lock(transaction))
            return outcomes[-1]

        def once() -> Outcome:
            try:
                return self.connection.once(checked, write=True, metadata=metadata)
            except CutShortError:
                # A server that shuts down ends what waits for a lock, and then fails this too.
                self.connection.once(lambda tx: tx.run(_PEEK, self._parameters).value(), write=True)
                raise

        def attempt() -> Outcome:
            nonlocal cut_off
            if cut_off and self._settle(took_effect, metadata) and outcomes:
                return outcomes[-1]
            self._give_way_at = None if patience is None else time.monotonic() + patience
            try:
                with self._locks.writing():
                    return once()
            except UnavailableError:
                cut_off = True
                raise
            finally:
                self._give_way_at = None

        try:
            return self.connection.retrying(attempt)
        except CutShortError:
            pause(0)
            self._confirm(self._peek())
            raise

    def _settle(self, took_effect: Callable[[Transaction], bool], metadata: dict[str, Any]) -> bool:
        """After a cut connection, of which the server may not know: end what it left open."""

        def after_any_commit(transaction: Transaction) -> bool:
            self._lock(transaction)  # a commit under way holds this lock to its end
            return took_effect(transaction)

        self._end_transactions_of([self._owner], "metaData.stoppable IS NOT NULL")
        return self.connection.once(after_any_commit, write=True, metadata=metadata)

    def _confirm(self, states: list[Any]) -> None:
        for state in states:
            if state["owner"] != self._owner:
                raise LeaseLostError(
                    f"The lease on {Property.of_key(state['property'])!r} expired and another "
                    "writer took it, so this run stopped writing. Run it again; "
                    f"{spell('lease_seconds')} allows longer pauses."
                )

    def _peek(self) -> list[Any]:
        return self.connection.write(_PEEK, **self._parameters)

    def _lock(self, transaction: Transaction) -> list[Any]:
        transaction.run(_LOCK, self._parameters).consume()
        states = list(transaction.run(_PEEK, self._parameters))
        if {state["property"] for state in states} != set(self._parameters["names"]):
            raise ForbiddenError(
                "This user cannot read back the lease that it wrote, so nothing more was written. "
                "Let it read GtcLease nodes; the manual lists the privileges that gtc needs."
            )
        return states

    def acquire(self, wait_seconds: float) -> None:
        need_lease_constraint(self.connection)
        deadline = time.monotonic() + wait_seconds
        while rival := self._try():
            if time.monotonic() >= deadline:
                raise BusyError(
                    f"{rival}, so nothing was written. Try later, or raise {spell('wait_seconds')}."
                )
            monitor().say_once(f"{rival}; waiting.")
            pause(0.25)

    def _try(self) -> str | None:
        """None once the lease is ours; else who is in the way."""
        replaced: set[str] = set()

        def take(transaction: Transaction) -> str | None:
            states = self._lock(transaction)
            if not (rival := self._live_rival(states)):
                replaced.update(self._lapsed_owners(states))
                transaction.run(_EXTEND, self._parameters).consume()
            return rival

        before = self._peek()
        if rival := self._live_rival(before):
            return rival
        try:
            rival = self.connection.run(take, write=True, timeout=_LOCK_SECONDS)
        except (CutShortError, ContendedError):
            # A holder that was paused with the lease locked is still lapsed; a late one is not.
            stuck = self._lapsed_owners(before) & self._lapsed_owners(self._peek())
            self._end_transactions_of(stuck)
            return "The lease is locked by another writer"
        if not rival:  # a paused holder may sit on locks, and can no longer commit
            self._end_transactions_of(replaced)
        return rival

    def _live_rival(self, states: list[Any]) -> str | None:
        for state in states:
            # It is ours already if the reply to taking it was lost.
            if state["live"] and state["owner"] != self._owner:
                return f"{Property.of_key(state['property'])!r} is leased to {state['holder']}"
        return None

    def _lapsed_owners(self, states: list[Any]) -> set[str]:
        return {state["owner"] for state in states if not state["live"]} - {None, self._owner}

    def _end_transactions_of(self, owners: Collection[str], condition: str = "true") -> None:
        if owners:
            theirs = f"metaData.gtc_writer IN $owners AND {condition}"
            self.connection.end_transactions(theirs, write=True, owners=list(owners))

    def watch(self, done: threading.Event) -> None:
        """Renew the lease, and end our write when it should stop but is waiting for a lock."""

        def renew(transaction: Transaction) -> None:
            self._confirm(self._lock(transaction))
            transaction.run(_EXTEND, self._parameters).consume()

        due = time.monotonic() + self._seconds / 4
        while not done.wait(_WATCH_SECONDS):
            if self._stop.is_set():
                self._end_transactions_of([self._owner], "metaData.stoppable")
            if (deadline := self._give_way_at) and time.monotonic() > deadline:
                blocked = "metaData.gives_way AND status STARTS WITH 'Blocked'"
                self._end_transactions_of([self._owner], blocked)
            self._locks.look()
            if time.monotonic() < due:
                continue
            due = time.monotonic() + self._seconds / 4
            with suppress(DatabaseError):  # the writing transaction has the last word
                self.connection.once(
                    renew, write=True, timeout=_LOCK_SECONDS, metadata={"gtc_writer": self._owner}
                )

    def release(self) -> None:
        def free(transaction: Transaction) -> None:
            transaction.run(_LOCK, self._parameters).consume()
            transaction.run(_RELEASE, self._parameters).consume()

        def attempt() -> None:
            self.connection.once(free, write=True, timeout=_LOCK_SECONDS)

        with suppress(DatabaseError), watched_by(Monitor()):  # else it expires by itself
            self.connection.retrying(attempt, _RELEASE_SECONDS)


@contextmanager
def leased(
    connection: Connection,
    names: Sequence[str],
    seconds: float,
    wait_seconds: float,
    lock_seconds: float,
) -> Iterator[Lease]:
    lease, done = Lease(connection, names, seconds, lock_seconds), threading.Event()
    lease.acquire(wait_seconds)
    watcher = threading.Thread(target=lease.watch, args=(done,), name="gtc-lease", daemon=True)
    watcher.start()
    try:
        yield lease
    finally:
        done.set()
        watcher.join(_LOCK_SECONDS)  # no longer, in case its connection has gone silent
        lease.release()
