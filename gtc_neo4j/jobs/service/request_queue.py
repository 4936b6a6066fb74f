"""The thread that takes requests from the database, keeps them claimed, and answers them."""

import threading
import time
import uuid
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass

from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.faults import ContendedError, CutShortError
from gtc_neo4j.database.write import records, requests
from gtc_neo4j.database.write.requests import Answer
from gtc_neo4j.errors import GtcError, UnavailableError, unknown
from gtc_neo4j.jobs.service.log import Log, cause_of
from gtc_neo4j.jobs.service.observer import Observer
from gtc_neo4j.jobs.service.setup import Setup

_POLL_SECONDS = 1.0
_SHORTEST_CLAIM = 4.0
_GRACE_SECONDS = 5.0  # for a scheduler with another file to claim what this one does not know
_CHORE_SECONDS = 60
_SECONDS_WHILE_DOWN, _SECONDS_AFTER_REFUSAL = 2, 30  # wrong passwords can lock an account
_CLOSING_SECONDS = 5
_NO_NAME = "A request needs the name of a job, as text: CREATE (:GtcRequest {job: 'name'})."


@dataclass
class _Claim:
    job: str
    seconds: float
    renew_at: float
    status: str = "queued"
    answer: Answer | None = None


class RequestQueue:
    """Only its own thread talks to the database, so an answer outlasts an outage."""

    def __init__(
        self, setup: Callable[[], Setup], ring: Callable[[str], None], log: Log, observer: Observer
    ) -> None:
        self._setup, self._ring, self._log, self._observer = setup, ring, log, observer
        self._claims: dict[str, _Claim] = {}  # by token
        self._strays: dict[str, float] = {}  # when each was first seen
        self._lock, self._wake, self._closing = threading.Lock(), threading.Event(), False
        self._trouble: str | None = None
        self.thread = threading.Thread(target=self._serve, name="gtc-requests", daemon=True)

    def has_queued(self, job: str) -> bool:
        with self._lock:
            return any(c.job == job and c.status == "queued" for c in self._claims.values())

    def begin(self, job: str) -> bool:
        """A run starts, and serves the requests claimed so far. True if there are any."""
        with self._lock:
            served = [c for c in self._claims.values() if c.job == job and not c.answer]
            for claim in served:
                claim.status, claim.renew_at = "running", 0
        if served:
            self._wake.set()
        return bool(served)

    def finish(self, job: str, answer: Answer) -> None:
        with self._lock:
            for claim in self._claims.values():
                if claim.job == job and claim.status == "running" and not claim.answer:
                    claim.answer = answer
                    self._wake.set()

    def close(self) -> None:
        """Deliver the last answers and give up the other claims, or else let them lapse."""
        self._closing = True
        self._wake.set()
        self.thread.join(_CLOSING_SECONDS)

    def _serve(self) -> None:
        while not self._closing:
            try:
                self._stay_connected()
            except Exception as error:
                self._strays.clear()
                self._report(cause_of(error))
                passing = isinstance(error, UnavailableError | ContendedError | CutShortError)
                self._rest(_SECONDS_WHILE_DOWN if passing else _SECONDS_AFTER_REFUSAL)
        if self._claims:
            with suppress(GtcError), closing(Connection(self._setup().connection)) as connection:
                self._deliver(connection)
                requests.renew(connection, dict.fromkeys(self._claims, (None, 0)))

    def _stay_connected(self) -> None:
        setup, chores_at = self._setup(), 0.0
        with closing(Connection(setup.connection)) as connection:
            while not self._closing and self._setup() is setup:
                self._deliver(connection)
                self._renew(connection)
                asked, strays = requests.poll(connection, setup.known)
                for job in filter(setup.jobs.__contains__, asked):
                    self._claim(connection, job, setup.jobs[job].job.writing.lease_seconds)
                self._refuse(connection, strays, setup.known)
                if time.monotonic() >= chores_at:
                    chores_at = time.monotonic() + _CHORE_SECONDS
                    for job, moment in records.last_successes(connection, setup.jobs).items():
                        self._observer.succeeded(job, moment)
                    with suppress(ContendedError, CutShortError):  # another scheduler is at it
                        requests.prune(connection)
                self._report(None)
                self._rest(_POLL_SECONDS)

    def _rest(self, seconds: float) -> None:
        self._wake.wait(seconds)
        self._wake.clear()

    def _report(self, trouble: str | None) -> None:
        self._observer.polled(trouble is None)
        if trouble and not self._trouble:
            self._log("warning", "note", message=f"Requests cannot be served for now. {trouble}")
        elif self._trouble and not trouble:
            self._log("info", "note", message="Requests are served again.")
        self._trouble = trouble

    def _claim(self, connection: Connection, job: str, lease_seconds: float) -> None:
        token, seconds = uuid.uuid4().hex, max(lease_seconds, _SHORTEST_CLAIM)
        if count := requests.claim(connection, job, token, seconds):
            with self._lock:
                self._claims[token] = _Claim(job, seconds, time.monotonic() + seconds / 4)
            self._log("info", "requested", job=job, requests=count)
            self._ring(job)

    def _renew(self, connection: Connection) -> None:
        now = time.monotonic()
        with self._lock:
            if not any(claim.renew_at <= now for claim in self._claims.values()):
                return
            held = {token: (claim.status, claim.seconds) for token, claim in self._claims.items()}
        requests.renew(connection, held)
        with self._lock:
            for token, claim in self._claims.items():
                if claim.status == held[token][0]:
                    claim.renew_at = now + claim.seconds / 4

    def _deliver(self, connection: Connection) -> None:
        ready: dict[Answer, list[str]] = {}
        with self._lock:
            for token, claim in self._claims.items():
                if claim.answer:
                    ready.setdefault(claim.answer, []).append(token)
        for answer, tokens in ready.items():
            requests.answer(connection, tokens, answer)
            with self._lock:
                for token in tokens:
                    del self._claims[token]

    def _refuse(
        self, connection: Connection, strays: dict[str, str | None], known: list[str]
    ) -> None:
        now = time.monotonic()
        self._strays = {node: self._strays.get(node, now) for node in strays}
        due = {
            node: name
            for node, name in strays.items()
            if now - self._strays[node] >= _GRACE_SECONDS
        }
        by_name = {
            name: _NO_NAME if name is None else str(unknown("job", name, known))
            for name in set(due.values())
        }
        errors = {node: by_name[name] for node, name in due.items()}
        if errors and (count := requests.refuse(connection, errors, known)):
            self._log("warning", "refused", requests=count, error=next(iter(errors.values())))
