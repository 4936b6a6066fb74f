"""Pulling the relationships of some types, from the selected nodes outward."""

import contextvars
import re
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.database.chunks import chunks, read_columns
from gtc_neo4j.database.connection import Connection, Outcome
from gtc_neo4j.database.cypher import EACH_NODE, any_of, quote
from gtc_neo4j.database.faults import TooLargeError
from gtc_neo4j.database.pull import doubts, names
from gtc_neo4j.database.pull.edges import Edges, Own, refuse_none
from gtc_neo4j.errors import InputError
from gtc_neo4j.graph import columns
from gtc_neo4j.kernels.support.arrays import Column
from gtc_neo4j.options import TYPE, Predicate, Selection
from gtc_neo4j.progress import stage
from gtc_neo4j.spelling import spell

SOURCES_PER_QUERY = 20_000
_FEWEST_SOURCES = 500
_CONNECTIONS = 3
TYPED_WEIGHT = "weight"  # what the weights of --type-weight are called, unless --weight says


_FORWARD, _BACKWARD = 1, 2
_WAYS = {"natural": _FORWARD, "reverse": _BACKWARD, "undirected": _FORWARD | _BACKWARD}


def orientation_of(selection: Selection) -> str | None:
    """Of the graph. Where types have their own, `pull_by_type` has turned the arcs already."""
    if not selection.type_orientations:
        return selection.orientation
    own = selection.type_orientations
    in_use = set(own.values())
    if not selection.types or set(selection.types) - own.keys():
        in_use.add(selection.orientation or "undirected")
    return "undirected" if in_use == {"undirected"} else "natural"


def pull_by_type(
    connection: Connection,
    selection: Selection,
    ids: "pd.Index[Any]",
    properties: Sequence[str],
    own: Mapping[Any, str],
    weights: Sequence[str],
) -> Edges:
    """`own` is more cells on r. Of the properties, `weights` are those that types may fill."""
    parameters: dict[str, Any] = {"gtc_weights": selection.type_weights}
    plain = [name for name in properties if not (selection.type_weights and name in weights)]
    values: dict[Any, str] = {
        name: relationship_cell(connection, selection, name) for name in plain
    }
    if selection.type_weights:
        if len(weights) > 1:
            raise InputError(
                f"{spell('type_weights')} fills one weight, but {' and '.join(weights)} are "
                "both asked for. Use one, or make a job for each."
            )
        names.need_known(connection, "property", selection.type_weights.values())
        parameters["gtc_weight"] = name = (*weights, TYPED_WEIGHT)[0]
        values[name] = "r[coalesce($gtc_weights[type(r)], $gtc_weight)]"
    values |= own
    if selection.type_orientations and orientation_of(selection) != "undirected":
        parameters["gtc_ways"] = {t: _WAYS[each] for t, each in selection.type_orientations.items()}
        usual = _WAYS[selection.orientation or "undirected"]
        values[Own.WAY] = f"coalesce($gtc_ways[type(r)], {usual})"
    far_ends = _FarEnds(ids)
    # collect() drops nulls, so a missing value travels as a map, which no property can be.
    cells = [far_ends.cell, *(f"coalesce({each}, {{}})" for each in values.values())]

    def as_edges(sources: Column, found: list[list[Any]]) -> Edges:
        by_name = dict(zip(values, map(_with_missing, found[1:]), strict=True))
        for name in by_name.keys() & {Own.TYPE, TYPE}:
            by_name[name] = _sharing_texts(by_name[name])
        return Edges.among(sources, far_ends.positions(found[0]), by_name)

    step = f"-[r{any_of(selection.types)}]->(m)"
    parameters["gtc_prefix"] = far_ends.prefix
    edges = Edges.joined(Steps(connection, selection, step, cells, parameters).pull(ids, as_edges))
    entering = max(_count_into(connection, selection, ids) - len(edges), 0)
    edges = replace(edges, dangling=edges.dangling + entering)
    if (predicate := selection.relationship_where) and not len(edges):
        types = doubts.stored_types(
            connection, f"()-[r{any_of(selection.types)}]->()", "r", predicate
        )
        refuse_none(edges, spell("relationship_where"), len(ids), types)
    elif selection.types:
        refuse_none(edges, spell("types", ", ".join(selection.types)), len(ids))
    if (ways := edges.properties.pop(Own.WAY, None)) is not None and len(edges):
        return edges.oriented(ways & _FORWARD > 0, ways & _BACKWARD > 0)
    return edges


def relationship_cell(connection: Connection, selection: Selection, name: str) -> str:
    """For a property of r, or a predicate on it."""
    if isinstance(name, Predicate):
        whole = f"MATCH (source)-[r]->(target) WHERE (\n{name}\n) RETURN source"
        names.returned_columns(connection, whole, selection, name.option, ("source",))
        test = f"CASE WHEN (\n{name}\n) THEN 1 ELSE 0 END"
        return f"head([source IN [startNode(r)] | head([target IN [endNode(r)] | {test}])])"
    if name == TYPE:
        return f"coalesce(r.{TYPE}, type(r))"
    names.need_known(connection, "property", [name])
    return f"r.{quote(name)}"


def _sharing_texts(column: Column) -> Column:
    """Millions of copies of a few texts would take much of the memory."""
    kept: dict[str, str] = {}
    cells = column.tolist()
    return columns.as_column([kept.setdefault(c, c) if type(c) is str else c for c in cells])


def _count_into(connection: Connection, selection: Selection, ids: "pd.Index[Any]") -> int:
    """The relationships that end at the selected nodes; or 0 if there are no other nodes."""
    is_filtered = selection.where or selection.node_query
    if not (is_filtered or selection.labels):
        return 0
    step = f"<-[r{any_of(selection.types)}]-"
    if is_filtered or selection.relationship_where or len(selection.labels) > 1:
        steps = Steps(connection, selection, f"{step}(m)", [], {})
        return sum(steps.pull(ids, lambda ends, _cells: len(ends)))
    # The server keeps this count.
    return int(connection.read(f"MATCH ({any_of(selection.labels)}){step}() RETURN count(r)")[0][0])


class _FarEnds:
    """Matches the far ends with the selected nodes in the client, which is quicker."""

    def __init__(self, ids: "pd.Index[Any]") -> None:
        self.prefix, self._known = _numbered(ids.to_numpy()) or ("", ids)
        self.cell = "elementId(m)"
        if self.prefix:
            self.cell = "coalesce(toInteger(replace(elementId(m), $gtc_prefix, '')), -1)"
        self._known.get_indexer(self._known[:1])  # builds its table before threads share it

    def positions(self, cells: list[Any]) -> Column:
        return self._known.get_indexer(pd.Index(np.array(cells, int if self.prefix else object)))


class Steps:
    """One step from each node n, along r to m. Nodes go in chunks, on several connections."""

    def __init__(
        self,
        connection: Connection,
        selection: Selection,
        step: str,
        cells: Sequence[str],
        parameters: Mapping[str, Any],
    ) -> None:
        self._connection = connection
        self._cells = ["i", *cells]
        self._parameters = {**(selection.parameters or {}), **parameters}
        # The user's own parameters may well include $ids.
        self._match = f"{EACH_NODE.replace('$ids', '$gtc_ids')} MATCH (n){step}"
        if predicate := selection.relationship_where:
            whole = f"MATCH (source)-[r]->(target) WHERE (\n{predicate}\n) RETURN source"
            names.returned_columns(connection, whole, selection, "relationship_where", ("source",))
            self._match += " WITH i, r, m, startNode(r) AS source, endNode(r) AS target"
            self._match += f" WHERE (\n{predicate}\n)"

    def pull(
        self, ids: "pd.Index[Any]", convert: Callable[[Column, list[list[Any]]], Outcome]
    ) -> list[Outcome]:
        """For each chunk, convert(the position of each step's n, a list for each cell)."""

        def pull_from(first: int, stop: int) -> Outcome:
            positions, *found = self._read(ids[first:stop].tolist())
            return convert(np.array(positions, np.int64) + first, found)

        pool, parts = ThreadPoolExecutor(_CONNECTIONS, thread_name_prefix="gtc-pull"), []
        spans = list(chunks(len(ids), SOURCES_PER_QUERY))
        try:
            with stage("pulling relationships", len(spans)) as advance:
                for pending in [
                    pool.submit(contextvars.copy_context().run, pull_from, span.start, span.stop)
                    for span in spans
                ]:
                    parts.append(pending.result())
                    advance(1)
        finally:
            pool.shutdown(cancel_futures=True)
        return parts

    def _read(self, ids: list[str]) -> list[list[Any]]:
        query = f"{self._match} RETURN {', '.join(f'collect({cell})' for cell in self._cells)}"
        parameters = self._parameters | {"gtc_ids": ids}
        try:
            return list(self._connection.read(query, **parameters)[0])
        except TooLargeError:
            if len(ids) <= _FEWEST_SOURCES:
                item = f"[{', '.join(self._cells)}]"
                cells = [f"n[{i}]" for i in range(len(self._cells))]
                return read_columns(self._connection, self._match, item, cells, parameters)
        middle = len(ids) // 2
        first, second = self._read(ids[:middle]), self._read(ids[middle:])
        second[0] = [position + middle for position in second[0]]
        return [one + other for one, other in zip(first, second, strict=True)]


def _with_missing(values: list[Any]) -> Column:
    column = columns.as_column(values)
    if column.dtype == object:
        column[[isinstance(each, dict) for each in values]] = None
    return column


def _numbered(ids: Column) -> "tuple[str, pd.Index[Any]] | None":
    """The prefix and numbers of the ids, if that is all they consist of.

    Numbers halve the cost of a pull. The form of an id is not promised, so it is checked here.
    """
    prefix = ids[0].rstrip("0123456789")
    fits = re.compile(re.escape(prefix) + "(?:0|[1-9][0-9]{0,17})").fullmatch
    if not prefix or not all(map(fits, ids)):
        return None
    return prefix, pd.Index(np.fromiter((int(each[len(prefix) :]) for each in ids), np.int64))
