"""Pulling the relationships that the user's own query returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import pandas as pd

from gtc_neo4j.database.chunks import read_columns
from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.cypher import quote, subquery
from gtc_neo4j.database.pull import names
from gtc_neo4j.database.pull.edges import Edges, refuse_none
from gtc_neo4j.errors import unknown
from gtc_neo4j.graph import columns
from gtc_neo4j.kernels.support.arrays import Column
from gtc_neo4j.options import Selection
from gtc_neo4j.progress import stage
from gtc_neo4j.spelling import spell

_ENDS = ("source", "target")


@dataclass(frozen=True)
class Links:
    """What the user's relationship query returned, with the ends as element ids."""

    sources: list[str]
    targets: list[str]
    properties: dict[str, Column]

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


def pull_by_query(connection: Connection, selection: Selection, properties: Sequence[str]) -> Links:
    query = names.without_semicolon(selection.relationship_query or "")
    computed = names.returned_columns(connection, query, selection, "relationship_query", _ENDS)
    for name in properties:
        if name not in computed:
            raise unknown(f"column of {spell('relationship_query')}", name, computed)
    item = f"[{', '.join(map(quote, (*_ENDS, *properties)))}]"
    cells = ["elementId(n[0])", "elementId(n[1])", *(f"n[{i + 2}]" for i in range(len(properties)))]
    with stage("pulling relationships"):
        sources, targets, *values = read_columns(
            connection, subquery(query), item, cells, selection.parameters or {}
        )
    return Links(
        sources, targets, dict(zip(properties, map(columns.as_column, values), strict=True))
    )
