"""Checking what the user named against what the database has, before any work is done."""

import re
from collections.abc import Iterable
from functools import partial

from neo4j import NotificationClassification, ResultSummary

from gtc_neo4j.database.connection import Connection, Transaction
from gtc_neo4j.database.cypher import OWN_PREFIX, split_prefix, subquery
from gtc_neo4j.database.faults import UNSENDABLE
from gtc_neo4j.errors import InputError, unknown
from gtc_neo4j.options import Selection
from gtc_neo4j.progress import monitor
from gtc_neo4j.spelling import spell

_OWN_LABELS = ("_Gtc", "GtcRun", "GtcLease", "GtcScores", "GtcRequest")
_HINTS = {
    "where": " Give a predicate on n, as in 'n.age > 30'.",
    "source_where": " Give a predicate on n, as in 'n:User'.",
    "target_where": " Give a predicate on n, as in 'n:Server'.",
    "candidate_where": " Give a predicate on n, as in 'n.age > 30'; for relationships, on r.",
    "relationship_where": " Give a predicate on r, source and target, as in 'r.since > 2020'.",
}
_CATALOGUES = {
    "label": "CALL db.labels()",
    "relationship type": "CALL db.relationshipTypes()",
    "property": "CALL db.propertyKeys()",
}


def need_known(connection: Connection, what: str, names: Iterable[str | None]) -> None:
    if wanted := [name for name in names if name]:
        known = {record[0] for record in connection.read(_CATALOGUES[what])}
        known = {name for name in known - set(_OWN_LABELS) if not name.startswith(OWN_PREFIX)}
        for name in wanted:
            if name not in known:
                raise unknown(what, name, known)


def need_known_selection(connection: Connection, selection: Selection) -> None:
    labels = (*selection.labels, *selection.community_labels, selection.via_label)
    need_known(connection, "label", (*labels, selection.shared_label))
    types = [*selection.types, *selection.shared_via, selection.community_via]
    types += [*(selection.type_orientations or ()), *(selection.type_weights or ())]
    need_known(connection, "relationship type", types)
    need_known(connection, "property", (selection.via_key,))


def without_semicolon(query: str) -> str:
    return query.strip().removesuffix(";")


def returned_columns(
    connection: Connection, query: str, selection: Selection, option: str, needed: tuple[str, ...]
) -> list[str]:
    """The other columns of the user's query. Planning it alone places errors in their own text."""

    def plan(text: str, transaction: Transaction) -> tuple[list[str], ResultSummary]:
        result = transaction.run(f"EXPLAIN {text}", selection.parameters or {})
        return list(result.keys()), result.consume()

    if re.search(r"\b(EXPLAIN|PROFILE)\b", split_prefix(query)[0], re.IGNORECASE):
        raise InputError(f"{spell(option)} starts with EXPLAIN or PROFILE. Remove that word.")
    try:
        names, summary = connection.run(partial(plan, query), notify=True)
    except InputError as error:
        raise InputError(f"{spell(option)}: {error}{_HINTS.get(option, '')}") from error
    except UNSENDABLE as error:
        raise InputError(f"Neo4j cannot take one of the parameters: {error}.") from error
    if summary.query_type != "r":
        raise InputError(f"{spell(option)} writes, but gtc runs it read-only. Remove the write.")
    if not set(needed) <= set(names):
        raise InputError(
            f"{spell(option)} must return nodes as {' and '.join(needed)}, but it returns "
            f"{', '.join(names)}. Name the columns with AS."
        )
    try:
        ids = ", ".join(f"elementId({name})" for name in needed) or "1"
        connection.run(partial(plan, f"{subquery(query)} RETURN {ids}"))
    except InputError as error:
        raise InputError(
            f"{spell(option)} must return whole {'nodes' if 'r' not in needed else 'elements'} as "
            f"{' and '.join(needed)}, not their ids, and name each other column with AS. {error}"
        ) from error
    for status in summary.gql_status_objects:
        if status.classification == NotificationClassification.UNRECOGNIZED:
            monitor().say_once(
                f"{spell(option)}: {status.status_description.removeprefix('warn: ')}"
            )
    return [name for name in names if name not in needed]
