"""The ledger: what a job last wrote to a property. docs/stored-format.md describes it."""

import json
from dataclasses import asdict, dataclass

from gtc_neo4j.database.connection import Connection, Transaction
from gtc_neo4j.database.entities import Property
from gtc_neo4j.database.write.records import FORMAT
from gtc_neo4j.errors import DatabaseError


@dataclass(frozen=True, kw_only=True)
class Ledger:
    """Earlier releases wrote only the first three."""

    nodes: int = 0  # at least as many as were given its mark
    fingerprint: str | None = None  # of the graph and the options
    job: str | None = None
    members: int | None = None  # a digest of those nodes,
    digest: int | None = None  # and one of them with their values
    settings: str | None = None  # a digest of the options alone
    filters: str | None = None  # a digest of the filters on nodes
    sizes: dict[str, int] | None = None  # of the selection
    sample: tuple[str, int] | None = None  # what an estimate drew, and how many
    # Whether the ledger's own element id has changed since, as in a copy of the database.
    renumbered: bool = False


def read(connection: Connection, written: Property) -> dict[int, Ledger]:
    """By job number."""
    query = "MATCH (s:GtcScores {property: $name}) RETURN properties(s), elementId(s)"
    found = {}
    for stored, element_id in connection.read(query, name=written.key):
        if stored["format"] > FORMAT:
            raise DatabaseError(
                f"{written!r} was written in format {stored['format']} by a newer gtc-neo4j. "
                "Upgrade this one."
            )
        stored |= {key: json.loads(stored[key]) for key in ("sizes", "sample") if key in stored}
        stored["renumbered"] = stored.get("home", element_id) != element_id
        known = {key: stored[key] for key in asdict(Ledger()) if key in stored}
        found[stored["number"]] = Ledger(**known)
    return found


def exists(connection: Connection, written: Property) -> bool:
    query = "RETURN EXISTS { (:GtcScores {property: $name}) }"
    return bool(connection.read(query, name=written.key)[0][0])


def properties_of(connection: Connection, number: int) -> list[Property]:
    query = "MATCH (s:GtcScores {number: $number}) RETURN s.property ORDER BY s.property"
    return [Property.of_key(row[0]) for row in connection.read(query, number=number)]


def save(transaction: Transaction, written: Property, number: int, ledger: Ledger) -> None:
    query = """
    MERGE (s:_Gtc:GtcScores {property: $name, number: $number})
    SET s += $fields, s.format = $format, s.home = elementId(s)
    """
    fields = {key: each for key, each in asdict(ledger).items() if key != "renumbered"}
    fields |= {key: json.dumps(fields[key]) for key in ("sizes", "sample") if fields[key]}
    transaction.run(query, fields=fields, name=written.key, number=number, format=FORMAT).consume()


def distrust(transaction: Transaction, written: Property) -> None:
    """Have each job compute again, and look for nodes that have left it."""
    query = "MATCH (s:GtcScores {property: $name}) REMOVE s.fingerprint, s.members"
    transaction.run(query, name=written.key).consume()


def drop(transaction: Transaction, written: Property, number: int | None) -> None:
    query = "MATCH (s:GtcScores {property: $name}) WHERE s.number = coalesce($number, s.number) "
    transaction.run(query + "DETACH DELETE s", name=written.key, number=number).consume()
