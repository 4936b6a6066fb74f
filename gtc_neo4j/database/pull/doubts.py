"""What Cypher takes without a word, though the user hardly meant it."""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.cypher import any_of, quote
from gtc_neo4j.errors import counted
from gtc_neo4j.options import Selection
from gtc_neo4j.spelling import spell

_TOOLS = ("_Bloom_", "_Neodash_")  # the labels of their own nodes start so
_DATE = re.compile(r"\d{4}-\d\d-\d\d(T\d\d:\d\d.*)?")
_ROWS_LOOKED_AT = 10_000


def notes_on(connection: Connection, selection: Selection, ids: "pd.Index[Any]") -> Iterator[str]:
    texts = [selection.where, selection.relationship_where]
    cypher = "\n".join(filter(None, [*texts, selection.node_query, selection.relationship_query]))
    for name, value in (selection.parameters or {}).items():
        is_bare = re.search(rf"(?<!\()\${re.escape(name)}\b", cypher)
        if is_bare and isinstance(value, str) and (found := _DATE.fullmatch(value)):
            yield (
                f"The parameter {name} looks like a date, but is text, which no stored date is "
                f"equal to, before or after. For those, write "
                f"{'datetime' if found[1] else 'date'}(${name})."
            )
    if not selection.labels:
        labels = [
            each for (each,) in connection.read("CALL db.labels()") if each.startswith(_TOOLS)
        ]
        theirs = connection.read(f"MATCH (n{any_of(labels)}) RETURN elementId(n)") if labels else []
        if count := sum(node in ids for (node,) in theirs):
            yield (
                f"The selection has {counted(count, 'node')} that a tool keeps for itself "
                f"({', '.join(sorted(labels))}). Select your own with {spell('labels')}."
            )


def stored_types(connection: Connection, pattern: str, variable: str, predicate: str | None) -> str:
    """For a predicate that holds nowhere: the types of the properties that it reads."""
    said = []
    for name in dict.fromkeys(re.findall(rf"\b{variable}\.(\w+)", predicate or "")):
        query = f"""
        MATCH {pattern} WITH {variable}.{quote(name)} AS value LIMIT {_ROWS_LOOKED_AT}
        WHERE value IS NOT NULL RETURN DISTINCT replace(valueType(value), ' NOT NULL', '')
        """
        if kinds := sorted(kind for (kind,) in connection.read(query)):
            said.append(f"{variable}.{name} is stored as {' or '.join(kinds)}")
    if not said:
        return ""
    as_dates = re.search(r"\b(date|datetime)\(", predicate or "") and "STRING" in "".join(said)
    remedy = f" Load dates as dates with {spell('date_columns')}." if as_dates else ""
    return f" {'; '.join(said)}, and values of unlike types never match.{remedy}"
