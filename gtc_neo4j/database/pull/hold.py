"""Keeping element ids meaningful from the pull to the commit.

Neo4j may give a deleted node's id to a new node within a second, but a single server does not do
so while an older transaction is open. So one read transaction, the hold, stays open for the run.
"""

import queue
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from gtc_neo4j.database.connection import Connection, Transaction
from gtc_neo4j.database.faults import TimedOutError
from gtc_neo4j.errors import DatabaseError, UnavailableError
from gtc_neo4j.spelling import spell

_TOUCH = "MATCH (n) RETURN 1 LIMIT 1"
# The server sends nothing on an idle transaction, and load balancers drop silent connections.
_TOUCH_SECONDS = 1.0
_ANSWER_SECONDS = 15.0
_CLOSE_SECONDS = 2.0


class HoldLostError(DatabaseError):
    """The ids that were read may now belong to other nodes."""


class Hold:
    """The transaction belongs to a thread of its own, so a dead connection stalls nobody else."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._closing = ExitStack()
        self._transaction = connection.retrying(self._begin)
        self._fault: Exception | None = None
        # An event asks for a touch and is set after it; None ends the hold.
        self._requests: queue.SimpleQueue[threading.Event | None] = queue.SimpleQueue()
        self._keeper = threading.Thread(target=self._keep, name="gtc-hold", daemon=True)
        self._keeper.start()

    def _begin(self) -> Transaction:
        with ExitStack() as stack:
            transaction = stack.enter_context(
                self._connection.transaction(metadata={"gtc": "hold"})
            )
            transaction.run(_TOUCH).consume()
            self._closing = stack.pop_all()
        return transaction

    def _keep(self) -> None:
        while True:
            try:
                request = self._requests.get(timeout=_TOUCH_SECONDS)
            except queue.Empty:
                request = threading.Event()
            if request is None:
                break
            if self._fault is None:
                self._touch()
            request.set()
        with suppress(Exception):  # it wrote nothing, so how it ends does not matter
            self._closing.close()

    def _touch(self) -> None:
        try:
            with self._connection.translating():
                self._transaction.run(_TOUCH).consume()
        except Exception as error:  # of any kind, if the driver is closed under us
            self._fault = error

    def why_lost(self) -> str | None:
        """None while the hold stands; else the cause and its remedy."""
        if self._fault is None:
            self._requests.put(touched := threading.Event())
            if not touched.wait(_ANSWER_SECONDS):
                self._fault = UnavailableError("No answer.")
        if self._fault is None:
            return None
        if isinstance(self._fault, UnavailableError):
            return "Its connection was cut; check the network and any proxy on the way."
        if isinstance(self._fault, TimedOutError):
            return "It outlasted db.transaction.timeout; raise that."
        return "The server ended it; check who terminates transactions, and db.transaction.timeout."

    def check(self) -> None:
        if cause := self.why_lost():
            raise HoldLostError(
                "The read transaction that keeps node ids stable ended early, so nothing was "
                f"written. {cause} With {spell('key')} it need only outlast the pull."
            )

    def close(self) -> None:
        self._requests.put(None)
        self._keeper.join(_CLOSE_SECONDS)


@contextmanager
def holding(connection: Connection) -> Iterator[Hold]:
    hold = Hold(connection)
    try:
        yield hold
    finally:
        hold.close()


def is_single_server(connection: Connection) -> bool:
    """Community Edition cannot be a cluster, where a hold on one member binds no other."""
    query = "CALL dbms.components() YIELD edition RETURN edition"
    return any(record[0] == "community" for record in connection.read(query))
