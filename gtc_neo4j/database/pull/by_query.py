"""Pulling the relationships that the user's own query returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import pandas as pd

from gtc_neo4j.database.chunks import read_columns
from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.cypher import quote, subquery
from gtc_neo4j.database.pull import names
from gtc_neo4j.database.pull.edges import Edges, Own, refuse_none
from gtc_neo4j.database.pull.relationships import relationship_cell
from gtc_neo4j.errors import InputError, unknown
from gtc_neo4j.graph import columns
from gtc_neo4j.kernels.support.arrays import Column
from gtc_neo4j.options import Predicate, Selection
from gtc_neo4j.progress import stage
from gtc_neo4j.spelling import spell

_ENDS = ("source", "target")


@dataclass(frozen=True)
class Links:
    """What the user's relationship query returned, with the ends as element ids."""

    sources: list[str]
    targets: list[str]
    properties: dict[Any, Column]

    def ends(self) -> list[str]:
        """In order of appearance."""
        pairs = zip(self.sources, self.targets, strict=True)
        return [end for end in dict.fromkeys(chain.from_iterable(pairs)) if end is not None]

    def among(self, ids: "pd.Index[Any]") -> Edges:
        edges = Edges.among(
            ids.get_indexer(pd.Index(self.sources, dtype=object)),
            ids.get_indexer(pd.Index(self.targets, dtype=object)),
            self.properties,
        )
        refuse_none(edges, spell("relationship_query"), len(ids))
        return edges


def pull_by_query(
    connection: Connection, selection: Selection, properties: Sequence[str], own: Mapping[Any, str]
) -> Links:
    """`own` is more cells on r, which are pulled if the query returns that."""
    query = names.without_semicolon(selection.relationship_query or "")
    computed = names.returned_columns(connection, query, selection, "relationship_query", _ENDS)
    values: dict[Any, str] = {}
    for name in properties:
        if name in computed and not isinstance(name, Predicate):
            values[name] = quote(name)
        elif "r" in computed:
            values[name] = relationship_cell(connection, selection, name)
        else:
            raise unknown(f"column of {spell('relationship_query')}", name, computed)
    if "r" in computed and own:
        names.returned_columns(connection, query, selection, "relationship_query", (*_ENDS, "r"))
        values |= {Own.ID: "elementId(r)", **own}
    item = f"[{', '.join((*_ENDS, *values.values()))}]"
    cells = ["elementId(n[0])", "elementId(n[1])", *(f"n[{i + 2}]" for i in range(len(values)))]
    with stage("pulling relationships"):
        sources, targets, *found = read_columns(
            connection, subquery(query), item, cells, selection.parameters or {}
        )
    by_name = dict(zip(values, map(columns.as_column, found), strict=True))
    if Own.ID in by_name and not columns.absent(by_name[Own.ID]).any():
        by_name[Own.NUMBER] = pd.factorize(by_name[Own.ID])[0]  # it may return one twice
    elif Own.ID in own:
        raise InputError(
            f"Scores cannot be stored on these links, since {spell('relationship_query')} does not "
            f"return a stored relationship for each. Return it as r, or leave out {spell('write')}."
        )
    return Links(sources, targets, by_name)
