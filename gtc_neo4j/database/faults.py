"""The driver's errors as ours, sorted by what can be done about them."""

import ssl
from collections.abc import Iterator
from dataclasses import dataclass

from neo4j import exceptions

from gtc_neo4j.errors import DatabaseError, GtcError, InputError, UnavailableError
from gtc_neo4j.spelling import spell

# What the driver raises for a value that Bolt has no type for.
UNSENDABLE = (OverflowError, TypeError, ValueError)
_READ_ONLY = ("ForbiddenOnReadOnlyDatabase", "WriteOnReadOnlyAccessDatabase")
_CONTENDED = ("DeadlockDetected", "Outdated", "EntityNotFound")
_TIMED_OUT = ("TransactionTimedOut",)
_CUT_SHORT = ("LockClientStopped", "Terminated", "LockAcquisitionTimeout")


class TooLargeError(DatabaseError):
    """The transaction needs more memory than the server allows it."""


class ContendedError(DatabaseError):
    """The transaction lost to another and can be tried again."""


class CutShortError(DatabaseError):
    """The server ended the transaction, for a time-out or on request."""


class TimedOutError(CutShortError):
    """The transaction outlasted its own time limit, or the server's."""


class ForbiddenError(DatabaseError):
    """The user lacks a privilege."""


@dataclass(frozen=True)
class Endpoint:
    """What messages say about the other side."""

    address: str
    username: str
    database: str | None
    routes: bool = False  # as with neo4j://, so that another member may take the next try

    def translated(self, error: exceptions.Neo4jError | exceptions.DriverError) -> GtcError:
        if isinstance(error, exceptions.Neo4jError):
            return self._from_server(error)
        if isinstance(error, exceptions.IncompleteCommit):
            return UnavailableError(
                f"The connection to {self.address} broke during a commit, so the write happened "
                "wholly or not at all. `gtc runs` shows which."
            )
        if isinstance(error, exceptions.WriteServiceUnavailable) and not self.routes:
            return self._on_a_follower()
        for cause in _causes(error):
            if isinstance(cause, ssl.SSLCertVerificationError):
                return UnavailableError(
                    f"The certificate of Neo4j at {self.address} is not trusted "
                    f"({cause.verify_message}). Name its authority's certificate in "
                    "SSL_CERT_FILE, or write +ssc for +s in the address to accept it unchecked."
                )
        if error.is_retryable() or isinstance(error, exceptions.ConnectionAcquisitionTimeoutError):
            return UnavailableError(
                f"Cannot reach Neo4j at {self.address} ({_first_line(error):.120}). "
                "Check the address, and that the server is running."
            )
        return DatabaseError(f"The Neo4j driver failed: {_first_line(error)}.")

    def _on_a_follower(self) -> GtcError:
        return DatabaseError(
            f"Neo4j at {self.address} is a member of a cluster that takes no writes. Write "
            "neo4j:// for bolt:// in the address, so that the driver finds the leader."
        )

    def _from_server(self, error: exceptions.Neo4jError) -> GtcError:
        code, said = str(error.code), _first_line(error.message)
        title = code.rpartition(".")[2]
        if title == "TokenExpired":  # retryable if the user's driver can renew it
            kind = UnavailableError if error.is_retryable() else DatabaseError
            return kind("The token for Neo4j has expired. Give the driver a way to renew it.")
        if title == "CredentialsExpired":
            return DatabaseError(
                f"The password of {self.username} has expired, as a first one does. Change it in "
                "Neo4j Browser or cypher-shell: ALTER CURRENT USER SET PASSWORD FROM 'old' TO 'new'"
            )
        if title == "NotALeader" and not self.routes:
            return self._on_a_follower()
        if isinstance(error, exceptions.AuthError) or title == "AuthenticationRateLimit":
            return DatabaseError(
                f"Neo4j at {self.address} refused the password for {self.username}. "
                "Check NEO4J_USERNAME and NEO4J_PASSWORD."
            )
        if title == "DatabaseNotFound":
            return DatabaseError(
                f"Neo4j at {self.address} has no database {self.database!r}. Check "
                f"{spell('database')} or NEO4J_DATABASE; SHOW DATABASES lists them."
            )
        if title in _READ_ONLY:
            return (UnavailableError if self.routes and error.is_retryable() else DatabaseError)(
                f"The database is read-only, so nothing was written. Leave out {spell('write')}, "
                "or connect to one that takes writes."
            )
        if "Memory" in title:
            return TooLargeError(
                f"The server is short of transaction memory ({said}). "
                "Raise db.memory.transaction.max, or select less."
            )
        if title in _CONTENDED:
            return ContendedError(f"Other transactions kept getting in the way ({said}). Retry.")
        if title.startswith(_TIMED_OUT + _CUT_SHORT):
            ending = TimedOutError if title.startswith(_TIMED_OUT) else CutShortError
            return ending(f"The server ended the transaction: {said}.")
        if title == "AccessMode":
            return InputError("Your Cypher writes, but gtc runs it read-only. Remove the write.")
        if code.startswith("Neo.ClientError.Statement."):
            return InputError(f"Neo4j rejects the Cypher: {said}.")
        if error.is_retryable():
            return UnavailableError(f"Neo4j cannot serve now ({said}). Try again.")
        refusal = ForbiddenError if title == "Forbidden" else DatabaseError
        return refusal(f"Neo4j refused: {said} ({code}).")


def _causes(error: BaseException) -> Iterator[BaseException]:
    """The error and all that led to it. The driver groups those of several addresses."""
    yield error
    grouped = error.exceptions if isinstance(error, BaseExceptionGroup) else ()
    for cause in filter(None, (error.__cause__, *grouped)):
        yield from _causes(cause)


def _first_line(said: object) -> str:
    return (str(said).strip().splitlines() or [""])[0].rstrip(".:")
