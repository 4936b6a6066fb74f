"""A table of nodes: a row for each, or for each of its memberships."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.errors import InputError, counted
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.data import Origin
from gtc_neo4j.graph.headers import need_column
from gtc_neo4j.kernels.support.arrays import Column


def read_node_table(
    nodes: pd.DataFrame, id_column: str | None, origin: Origin
) -> tuple["pd.Index[Any]", dict[str, Column], Origin]:
    if nodes.index.name is not None and nodes.index.name not in nodes.columns:
        nodes = nodes.reset_index()  # a table that is indexed by its ids
    name = need_column(nodes.columns, "id", id_column)
    ids = nodes[name]
    if ids.dtype == object and not all(isinstance(each, Hashable) for each in ids):
        raise InputError(f"Each id in the node table's {name!r} is one value, but some are lists.")
    if ids.isna().any():
        place = origin.node_place(int(ids.isna().to_numpy().argmax()))
        raise InputError(f"A node{place} has no id. Fill it in, or remove the row.")
    if ids.duplicated().any():
        if merged := _with_lists(ids, columns.frame_columns(nodes.drop(columns=[name]))):
            return *merged, _noting_lists(origin, ids)
        row = int(ids.duplicated().to_numpy().argmax())
        raise InputError(
            f"The node table lists {columns.plain(ids.iloc[row])!r} again"
            f"{origin.node_place(row)}. Keep one row for each node."
        )
    return columns.as_index(ids.tolist()), columns.frame_columns(nodes.drop(columns=[name])), origin


def _with_lists(
    ids: "pd.Series[Any]", properties: dict[str, Column]
) -> tuple["pd.Index[Any]", dict[str, Column]] | None:
    """A row for each membership: a node's rows differ in one column, which becomes a list."""
    owners, distinct = pd.factorize(ids.to_numpy(object))
    firsts = np.flatnonzero(~ids.duplicated())
    varying = [
        name
        for name, column in properties.items()
        if column.tolist() != column[firsts][owners].tolist()
    ]
    if len(varying) != 1:
        return None
    lists: list[list[Any]] = [[] for _ in distinct]
    for owner, cell in zip(owners.tolist(), properties[varying[0]].tolist(), strict=True):
        lists[owner] += [] if cell is None else [cell]
    merged = {name: column[firsts] for name, column in properties.items()}
    return columns.as_index(ids.iloc[firsts].tolist()), merged | {
        varying[0]: columns.as_column(lists)
    }


def _noting_lists(origin: Origin, ids: "pd.Series[Any]") -> Origin:
    firsts, place = np.flatnonzero(~ids.duplicated()), origin.node_place
    note = (
        f"The node table has {len(ids):,} rows for {counted(len(firsts), 'node')}. The column in "
        "which a node's rows differ was made a list."
    )
    return replace(
        origin, notes=(*origin.notes, note), node_place=lambda node: place(int(firsts[node]))
    )
