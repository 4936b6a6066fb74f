"""Reaching Neo4j, and running transactions until they succeed or time runs out."""

import random
import re
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import neo4j
from neo4j import exceptions

from gtc_neo4j.database.faults import ContendedError, Endpoint
from gtc_neo4j.database.settings import Settings, settings_from
from gtc_neo4j.errors import DatabaseError, InputError, UnavailableError
from gtc_neo4j.options import ConnectionOptions
from gtc_neo4j.progress import monitor, pause
from gtc_neo4j.stopping import stoppably
from gtc_neo4j.version import __version__

Outcome = TypeVar("Outcome")
Transaction = neo4j.Transaction

NOTIFICATIONS: Any = "OFF"
OLDEST_SERVER = (5, 23)  # the first with CALL (x) { ... }
_TRIES_AGAINST_OTHERS = 8
# Shorter than any load balancer's patience with an idle connection, which it drops unannounced.
_CONNECTION_LIFETIME = 60
_reader = ContextVar("reader", default="")  # a tag on the transactions that a stop must end


class Connection:
    """A server that has answered, and is recent enough."""

    def __init__(self, options: ConnectionOptions, driver: neo4j.Driver | None = None) -> None:
        self._owns_driver = driver is None
        self._retry_seconds = options.retry_seconds
        if driver is None:
            settings = settings_from(options)
            self._endpoint = Endpoint(settings.shown_uri, settings.username, settings.database)
            driver = _new_driver(settings)
        else:
            if extra := options.given().keys() - {"database", "retry_seconds"}:
                raise InputError(f"A driver has its own {min(extra)}. Give only the driver.")
            self._endpoint = Endpoint("your driver", "its user", options.database)
        self._driver = driver
        self._endpoint = replace(self._endpoint, routes=isinstance(driver, neo4j.Neo4jDriver))
        # Shared with the driver's execute_query, so that a cluster reads its own writes.
        self._bookmarks = driver.execute_query_bookmark_manager
        try:
            self._greet()
        except BaseException:
            self.close()
            raise

    def _greet(self) -> None:
        """A first failure is more likely a wrong address than a passing fault, so it stands."""

        def agent() -> str:
            # Without a filter on notifications, which the oldest servers would choke on.
            with (
                self.translating(),
                self._driver.session(
                    database=self._endpoint.database, default_access_mode=neo4j.READ_ACCESS
                ) as session,
            ):
                return session.run("RETURN 1").consume().server.agent

        # The user's driver may hold connections that were dropped while it was idle.
        said = _retrying(agent, 0 if self._owns_driver else min(self._retry_seconds, 2))
        version = re.match(r"Neo4j/(\d+)\.(\d+)", said)
        if version and (int(version[1]), int(version[2])) < OLDEST_SERVER:
            raise DatabaseError(
                f"The server at {self._endpoint.address} is {said}, and gtc needs Neo4j "
                f"{OLDEST_SERVER[0]}.{OLDEST_SERVER[1]} or later. Upgrade it, or export the graph "
                "and score it from the file."
            )

    def close(self) -> None:
        if self._owns_driver:
            self._driver.close()

    @contextmanager
    def transaction(
        self, *, write: bool = False, notify: bool = False, **settings: Any
    ) -> Iterator[Transaction]:
        """Commits at the end of the block. Explicit, so the driver never retries on its own."""
        if reader := _reader.get():
            pause(0)
            settings["metadata"] = {"gtc_reader": reader, **settings.get("metadata", {})}
        with (
            self.translating(),
            self._driver.session(
                database=self._endpoint.database,
                default_access_mode=neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS,
                bookmark_manager=self._bookmarks,
                notifications_min_severity="WARNING" if notify else NOTIFICATIONS,
            ) as session,
            session.begin_transaction(**settings) as transaction,
        ):
            yield transaction

    def once(self, work: Callable[[Transaction], Outcome], **settings: Any) -> Outcome:
        with self.transaction(**settings) as transaction:
            return work(transaction)

    def retrying(self, attempt: Callable[[], Outcome], seconds: float | None = None) -> Outcome:
        """Repeat an idempotent attempt through faults that may pass, for at most these seconds."""
        allowed = self._retry_seconds
        return _retrying(attempt, allowed if seconds is None else min(seconds, allowed))

    def run(self, work: Callable[[Transaction], Outcome], **settings: Any) -> Outcome:
        """Run idempotent work in one transaction, again after a fault that may pass."""
        return self.retrying(lambda: self.once(work, **settings))

    def read(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.run(lambda transaction: list(transaction.run(query, parameters)))

    def write(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.run(lambda transaction: list(transaction.run(query, parameters)), write=True)

    def reading_stoppably(self, work: Callable[[], Outcome]) -> Outcome:
        """For reads that may be slow: when told to stop, it ends their statements on the server."""
        reader = uuid.uuid4().hex

        def tagged() -> Outcome:
            _reader.set(reader)
            return work()

        ours = "metaData.gtc_reader = $reader"
        return stoppably(tagged, partial(self.end_transactions, ours, write=False, reader=reader))

    def end_transactions(self, condition: str, *, write: bool, **parameters: Any) -> None:
        """Those of this user that meet the condition, on the writer or on a reader."""

        def end(transaction: Transaction) -> None:
            show = "SHOW TRANSACTIONS YIELD transactionId, metaData, status "
            show += f"WHERE {condition} RETURN transactionId"
            if found := transaction.run(show, parameters).value():
                transaction.run("TERMINATE TRANSACTIONS $ids", ids=found).consume()

        with suppress(DatabaseError):  # without the privilege, they run to their end
            self.once(end, write=write)

    @contextmanager
    def translating(self) -> Iterator[None]:
        try:
            yield
        except (exceptions.Neo4jError, exceptions.DriverError) as error:
            raise self._endpoint.translated(error) from error


def _new_driver(settings: Settings) -> neo4j.Driver:
    try:
        return neo4j.GraphDatabase.driver(
            settings.uri,
            auth=None if settings.password is None else (settings.username, settings.password),
            user_agent=f"gtc-neo4j/{__version__}",
            connection_timeout=5,
            connection_acquisition_timeout=8,
            liveness_check_timeout=5,
            max_connection_lifetime=_CONNECTION_LIFETIME,
            telemetry_disabled=True,
        )
    except (exceptions.ConfigurationError, ValueError):
        raise InputError(
            f"{settings.shown_uri!r} is not a Neo4j address. Write it like bolt://localhost:7687 "
            "or neo4j+s://host, and give the user and password separately."
        ) from None


def _retrying(attempt: Callable[[], Outcome], seconds: float) -> Outcome:
    """The time counts from the first fault, so that long work gets a second try too."""
    deadline: float | None = None
    faults = lost_to_others = 0
    while True:
        try:
            return attempt()
        except ContendedError:
            lost_to_others += 1
            if lost_to_others == _TRIES_AGAINST_OTHERS:
                raise
        except UnavailableError:
            now = time.monotonic()
            deadline = deadline or now + seconds
            if now >= deadline:
                raise
            monitor().say_once(f"Lost touch with Neo4j; trying again for up to {seconds:g} s.")
        pause(random.uniform(0.5, 1) * 0.1 * 2 ** min(faults, 5))
        faults += 1
