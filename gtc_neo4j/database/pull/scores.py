"""Reading stored scores back."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.cypher import EACH_NODE, any_of, is_data, quote
from gtc_neo4j.database.pull.names import need_known
from gtc_neo4j.errors import InputError

_CAPTION = "toStringOrNull(coalesce(n.name, n.title, n.id))"


def top(
    connection: Connection,
    name: str,
    labels: Sequence[str],
    key: str | None,
    limit: int,
    per: str | None,
) -> pd.DataFrame:
    """The best nodes of all, or of each value of `per`. A node with a list is in several."""
    need_known(connection, "property", (name, key, per))
    need_known(connection, "label", labels)
    score = f"n.{quote(name)}"
    best = f"WITH n, null AS community ORDER BY {score} DESC LIMIT $limit"
    if per:
        best = f"""
        UNWIND [] + n.{quote(per)} AS community
        WITH DISTINCT n, community WITH * ORDER BY {score} DESC
        WITH community, collect(n)[..$limit] AS leaders
        UNWIND leaders AS n WITH n, community, leaders[0].{quote(name)} AS best
        ORDER BY best DESC, community, {score} DESC
        """
    query = f"""
    MATCH (n{any_of(labels)}) WHERE {score} IS :: INTEGER NOT NULL | FLOAT NOT NULL
    WITH n WHERE {score} = {score} AND {is_data("n")} {best}
    RETURN community, coalesce({f"n.{quote(key)}" if key else "null"}, elementId(n)), {score},
           {_CAPTION}
    """
    rows = [tuple(row) for row in connection.read(query, limit=limit)]
    if not rows:
        also = f" and a value in {per!r}" if per else ""
        raise InputError(
            f"No {' or '.join(labels) or 'node'} has a number in {name!r}{also}. "
            "`gtc runs` lists the properties that were written."
        )
    table = pd.DataFrame(rows, columns=["community", "node", "score", "name"])
    table = table if per else table.drop(columns="community")
    return table.drop(columns="name") if key or table["name"].isna().all() else table


def captions(connection: Connection, ids: Sequence[Any]) -> dict[str, str]:
    """Something to call nodes by when there is no key: their name, title or id property."""
    query = f"{EACH_NODE} AND {_CAPTION} IS NOT NULL RETURN $ids[i], {_CAPTION}"
    return {row[0]: row[1] for row in connection.read(query, ids=list(ids))}


def called(connection: Connection, labels: Sequence[str], caption: str) -> list[str]:
    """The element ids of the nodes that have this caption."""
    query = f"MATCH (n{any_of(labels)}) WHERE {_CAPTION} = $caption RETURN elementId(n)"
    return [row[0] for row in connection.read(query, caption=caption)]
