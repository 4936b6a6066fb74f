"""Reading stored scores back."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.cypher import EACH_NODE, any_of, is_data, quote
from gtc_neo4j.database.entities import NODE, Property
from gtc_neo4j.database.pull.names import need_known
from gtc_neo4j.errors import InputError
from gtc_neo4j.options import TYPE

_CAPTION = "toStringOrNull(coalesce(n.name, n.title, n.id))"


def _caption_of(node: str) -> str:
    return _CAPTION.replace("n.", f"{node}.")


def top(
    connection: Connection,
    stored: Property,
    labels: Sequence[str],
    key: str | None,
    limit: int | None,
    per: str | None,
) -> pd.DataFrame:
    """The best of all, or of each value of `per`. One with a list is in several.

    The labels of a relationship are those of both its ends.
    """
    name, is_node = stored.name, stored.on == NODE
    need_known(connection, "property", (name, key, None if per == TYPE and not is_node else per))
    need_known(connection, "label", labels)
    score = f"n.{quote(name)}"
    best = f"WITH n, null AS community ORDER BY {score} DESC LIMIT $limit"
    if per:
        held = f"coalesce(n.{TYPE}, type(n))" if per == TYPE and not is_node else f"n.{quote(per)}"
        best = f"""
        UNWIND [] + {held} AS community
        WITH DISTINCT n, community WITH * ORDER BY {score} DESC
        WITH community, collect(n)[..$limit] AS leaders
        UNWIND leaders AS n WITH n, community, leaders[0].{quote(name)} AS best
        ORDER BY best DESC, community, {score} DESC
        """
    node = any_of(labels)
    match = f"MATCH (n{node})" if is_node else f"MATCH ({node})-[n]->({node})"
    ends = {"node": "n"} if is_node else {"source": "startNode(n)", "target": "endNode(n)"}
    cells = {"community": "community"}
    for column, end in ends.items():
        cells[column] = f"coalesce({f'{end}.{quote(key)}' if key else 'null'}, elementId({end}))"
    cells |= {"score": score} if is_node else {"type": "type(n)", "score": score}
    shown = ["name"] if is_node else ["source_name", "target_name"]
    cells |= dict(zip(shown, map(_caption_of, ends.values()), strict=True))
    query = f"""
    {match} WHERE {score} IS :: INTEGER NOT NULL | FLOAT NOT NULL
    WITH n WHERE {score} = {score} AND {is_data("n")} {best}
    RETURN {", ".join(cells.values())}
    """
    rows = [tuple(row) for row in connection.read(query, limit=limit or 2**31 - 1)]
    if not rows:
        what = (is_node and " or ".join(labels)) or stored.on.noun
        also = f" and a value in {per!r}" if per else ""
        raise InputError(
            f"No {what} has a number in {name!r}{also}. "
            "`gtc runs` lists the properties that were written."
        )
    table = pd.DataFrame(rows, columns=list(cells))
    table = table if per else table.drop(columns="community")
    return table.drop(columns=shown) if key or table[shown].isna().all(axis=None) else table


def captions(connection: Connection, ids: Sequence[Any], *, or_id: bool = True) -> dict[str, str]:
    """Something to call nodes by: their name or title, or else their id property."""
    caption = _CAPTION if or_id else _CAPTION.replace(", n.id", "")
    query = f"{EACH_NODE} AND {caption} IS NOT NULL RETURN $ids[i], {caption}"
    return {row[0]: row[1] for row in connection.read(query, ids=list(ids))}


def names_by_key(
    connection: Connection, labels: Sequence[str], key: str | None, keys: Sequence[Any], name: str
) -> dict[str, str]:
    """The property `name` of the nodes with these keys, or element ids; by the key as text."""
    need_known(connection, "property", [name])
    own = f"toStringOrNull(n.{quote(key)})" if key else "elementId(n)"
    query = f"MATCH (n{any_of(labels)}) WHERE {own} IN $keys "
    query += f"RETURN {own}, toStringOrNull(n.{quote(name)})"
    return {row[0]: row[1] for row in connection.read(query, keys=list(map(str, keys)))}


def called(connection: Connection, labels: Sequence[str], caption: str) -> list[str]:
    """The element ids of the nodes that have this caption."""
    query = f"MATCH (n{any_of(labels)}) WHERE {_CAPTION} = $caption RETURN elementId(n)"
    return [row[0] for row in connection.read(query, caption=caption)]
