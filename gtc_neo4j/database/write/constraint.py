"""Constraints: ours, without which two writers could each make a lease; and the user's."""

from gtc_neo4j.database.chunks import CHUNK, chunks
from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.cypher import any_of
from gtc_neo4j.database.faults import ForbiddenError
from gtc_neo4j.database.write.changes import Change
from gtc_neo4j.errors import DatabaseError, InputError
from gtc_neo4j.progress import monitor

_CREATE = "CREATE CONSTRAINT gtc_lease IF NOT EXISTS FOR (l:GtcLease) REQUIRE l.property IS UNIQUE"
_SHOW = """
SHOW CONSTRAINTS YIELD labelsOrTypes, properties, ownedIndex
WHERE labelsOrTypes = ['GtcLease'] AND properties = ['property'] AND ownedIndex IS NOT NULL
"""
_TWINS = """
MATCH (l:GtcLease) WITH l.property AS property, count(*) AS leases WHERE leases > 1 RETURN property
"""


def need_lease_constraint(connection: Connection) -> None:
    """Create it only if it is missing, so that a user who may not do so can still write."""
    try:
        if connection.write(_SHOW):  # on the writer, since another member may lag
            return
        known_missing = True
    except ForbiddenError:
        known_missing = False
    if twins := connection.write(_TWINS):
        raise DatabaseError(
            f"The constraint gtc_lease is gone, and {twins[0][0]!r} has two leases. Stop the "
            "writers, and delete the spare GtcLease node; keep one that has `pending`."
        )
    try:
        connection.write(_CREATE)
    except ForbiddenError as error:
        remedy = f"Ask an administrator to run: {_CREATE}"
        if known_missing:
            raise DatabaseError(
                f"Writing needs a constraint that this user may not create. {remedy}"
            ) from error
        monitor().say_once(f"This user may not see whether gtc's constraint exists. {remedy}")
        return
    if known_missing and not connection.write(_SHOW):
        raise DatabaseError(
            f"Another constraint is named gtc_lease. Under a name of your choice, run: {_CREATE}"
        )


def refuse_constrained(connection: Connection, change: Change) -> None:
    """A staged write would meet a constraint on its property only past the point of no return."""
    stored = change.property
    query = """
    SHOW CONSTRAINTS YIELD name, type, entityType, labelsOrTypes, properties
    WHERE entityType = toUpper($noun) AND $name IN properties RETURN name, type, labelsOrTypes
    """
    try:
        constraints = connection.read(query, name=stored.name, noun=stored.on.noun)
    except ForbiddenError:  # a switch that fails is given up
        return
    for name, kind, labels in constraints:
        at_risk = [*change.ids] if "UNIQUE" in kind or "KEY" in kind else []
        at_risk += change.stale if "EXISTENCE" in kind or "KEY" in kind else []
        query = f"{stored.on.each} AND n{any_of(labels)} RETURN i LIMIT 1"
        if any(connection.read(query, ids=at_risk[part]) for part in chunks(len(at_risk), CHUNK)):
            raise InputError(
                f"The constraint {name!r} on {stored!r} could stop a write in batches half "
                "way, so nothing was written. Drop the constraint, or write to another property."
            )
