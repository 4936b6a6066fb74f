"""Pulling the trips that the user's own query returns."""

from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.database.chunks import read_columns
from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.cypher import quote, subquery
from gtc_neo4j.database.pull import names, scores
from gtc_neo4j.errors import InputError
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.demand import Demand, amounts_among
from gtc_neo4j.kernels.support.arrays import Column
from gtc_neo4j.options import Selection
from gtc_neo4j.spelling import spell

_ENDS = ("source", "target")


def pull_demand(
    connection: Connection,
    selection: Selection,
    query: str,
    ids: "pd.Index[Any]",
    keys: "pd.Index[Any]",
) -> Demand:
    """An end may be a node or its key. `ids` and `keys` are those of the selected nodes."""
    query = names.without_semicolon(query)
    others = names.returned_columns(connection, query, selection, "demand_query", ())
    if not set(_ENDS) <= set(others):
        raise InputError(
            f"{spell('demand_query')} must return source, target and amount, but it returns "
            f"{', '.join(others)}. Name the columns with AS."
        )
    others = [name for name in others if name not in _ENDS]
    item = f"[{', '.join(map(quote, (*_ENDS, *others)))}]"
    cells = [f"CASE WHEN n[{i}] IS :: NODE NOT NULL THEN elementId(n[{i}]) END" for i in (0, 1)]
    cells += [f"CASE WHEN NOT n[{i}] IS :: NODE THEN n[{i}] END" for i in range(2 + len(others))]
    found = read_columns(connection, subquery(query), item, cells, selection.parameters or {})
    source_ids, target_ids, sources, targets, *rest = map(columns.as_column, found)

    def as_keys(element_ids: Column, given: Column) -> Column:
        is_node = ~columns.absent(element_ids)
        places = ids.get_indexer(pd.Index(element_ids[is_node], dtype=object))
        if (places < 0).any():
            stranger = element_ids[is_node][np.argmin(places)]
            name = scores.captions(connection, [stranger]).get(stranger, stranger)
            raise InputError(
                f"{spell('demand_query')} returns the node {name!r}, which is not selected. "
                "Select it, or leave its trips out."
            )
        ends = given.astype(object)
        ends[is_node] = keys.to_numpy(object)[places]
        return ends

    amounts, notes = amounts_among(dict(zip(others, rest, strict=True)), len(sources))
    ends = as_keys(source_ids, sources), as_keys(target_ids, targets)
    return Demand(*ends, amounts, lambda _row: "", notes)
