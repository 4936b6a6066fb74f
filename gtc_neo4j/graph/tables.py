"""An edge list and a node table, as files and DataFrames hold them."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from gtc_neo4j.errors import InputError, counted
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.data import GraphData, Origin
from gtc_neo4j.graph.headers import need_column
from gtc_neo4j.graph.node_table import read_node_table
from gtc_neo4j.graph.relationships import Rows
from gtc_neo4j.kernels.support.arrays import Column, Flags
from gtc_neo4j.spelling import spell


@dataclass(frozen=True)
class GraphTables:
    """Nodes and edges with every row kept: self-loops and repeats too."""

    nodes: "pd.Index[Any]"
    sources: Column
    targets: Column
    node_columns: dict[str, Column]
    edge_columns: dict[str, Column]
    origin: Origin = field(default_factory=Origin)
    directed: bool | None = None  # None where the source does not say
    two_way: Flags | None = None  # by edge: it has no direction, though others have
    # What `load` stores: each node's labels as a tuple, and each edge's type; None where not given.
    labels: Column | None = None
    types: Column | None = None
    # Ordinary columns that look like labels and types. `load` uses them only when asked to.
    label_column: str | None = None
    type_column: str | None = None
    id_spaces: tuple[str, ...] = ()  # the prefixes of nodes that are named "SPACE:id"
    rows: Rows = field(default_factory=Rows)

    @classmethod
    def from_networkx(cls, graph: "nx.Graph[Any]") -> "GraphTables":
        if not hasattr(graph, "is_directed"):
            raise InputError(f"Got a {type(graph).__name__} where a networkx graph is needed.")
        number = {node: position for position, node in enumerate(graph)}
        edges, keys = list(graph.edges(data=True)), None
        if isinstance(graph, nx.MultiGraph):
            keys = columns.as_column([key for _, _, key in graph.edges(keys=True)])
        return cls(
            columns.as_index(number),
            np.fromiter((number[edge[0]] for edge in edges), np.uint32, len(edges)),
            np.fromiter((number[edge[1]] for edge in edges), np.uint32, len(edges)),
            columns_of([data for _, data in graph.nodes(data=True)]),
            columns_of([edge[2] for edge in edges]),
            directed=graph.is_directed(),
            rows=Rows(keys=keys),
        )

    @classmethod
    def from_frames(
        cls,
        edges: pd.DataFrame,
        nodes: pd.DataFrame | None,
        source_column: str | None,
        target_column: str | None,
        id_column: str | None,
        origin: Origin | None = None,
        *,
        sides: tuple[str, str] | None = None,
        lone_ends: bool = False,
    ) -> "GraphTables":
        """sides: keeps the ids of sources and of targets apart, by naming nodes "SIDE:id".

        lone_ends: a row that lacks one end only names a node.
        """
        origin = origin or Origin(lambda row: f" (row {row})", lambda row: f" (row {row})")
        for table in (edges,) if nodes is None else (edges, nodes):
            if not isinstance(table, pd.DataFrame):
                raise InputError(f"Got a {type(table).__name__} where a DataFrame is needed.")
            if table.columns.has_duplicates:
                repeated = table.columns[table.columns.duplicated()][0]
                raise InputError(f"Two columns are named {repeated!r}. Rename one.")
        source = need_column(edges.columns, "source", source_column)
        target = need_column(edges.columns, "target", target_column)
        if source == target:
            raise InputError(f"{source!r} cannot be both the source and the target column.")
        # Interleaved, so that nodes are numbered in order of appearance.
        ends = np.empty((len(edges), 2), object)
        ends[:, 0], ends[:, 1] = edges[source], edges[target]
        try:
            numbers, seen = pd.factorize(ends.ravel())
        except TypeError as error:
            raise InputError(
                f"Each end of an edge is one node, but some hold several ({error}). "
                "DataFrame.explode gives each its own row."
            ) from error
        if len(set(map(type, seen))) > 1:
            origin = replace(origin, notes=(*origin.notes, *columns.look_alikes(seen, "The ids")))
        is_whole = (numbers[0::2] >= 0) & (numbers[1::2] >= 0)
        if not (lone_ends or is_whole.all()):
            row, side = divmod(int(numbers.argmin()), 2)
            raise InputError(
                f"An edge{origin.edge_place(row)} has no {('source', 'target')[side]}. "
                "Fill it in, or remove the row."
            )
        if sides:
            numbers, seen = _kept_apart(numbers, seen, sides)
        index, node_columns = columns.as_index(seen), dict[str, Column]()
        if nodes is not None:
            index, node_columns, origin = read_node_table(nodes, id_column, origin)
            listed = index.get_indexer(columns.as_index(seen))
            if sides and len(listed) and (listed < 0).all():
                raise InputError(
                    f"With two kinds of node, ids are such as {seen[0]!r} and {seen[-1]!r}, and "
                    "the node table has none of them. Write its ids in that form."
                )
            if len(strangers := np.flatnonzero(listed < 0)):
                row = int((numbers == strangers[0]).argmax()) // 2
                origin = _noting_strangers(origin, seen[strangers], row, len(seen), len(index))
                listed[strangers] = len(index) + np.arange(len(strangers))
                index = columns.as_index([*index, *seen[strangers]])
                node_columns = {
                    name: columns.as_column(each.tolist() + [None] * len(strangers))
                    for name, each in node_columns.items()
                }
            numbers = listed[numbers]
        edge_columns = columns.frame_columns(edges.drop(columns=[source, target]))
        tables = cls(index, numbers[0::2], numbers[1::2], node_columns, edge_columns, origin)
        tables = replace(tables, id_spaces=sides or ())
        return tables if is_whole.all() else tables._only_whole_rows(is_whole)

    def _only_whole_rows(self, is_whole: Flags) -> "GraphTables":
        note = (
            f"{counted(int((~is_whole).sum()), 'row')} with a missing end made no edge, such as "
            f"the one{self.origin.edge_place(int(is_whole.argmin()))}. The other end is a node."
        )
        rows, place = np.flatnonzero(is_whole), self.origin.edge_place
        origin = replace(self.origin, edge_place=lambda edge: place(int(rows[edge])))
        return replace(
            self,
            sources=self.sources[rows],
            targets=self.targets[rows],
            edge_columns={name: each[rows] for name, each in self.edge_columns.items()},
            origin=replace(origin, notes=(*origin.notes, note)),
        )

    def graph(self, orientation: str | None) -> GraphData:
        if self.directed is False and orientation in ("natural", "reverse"):
            raise InputError(f"An undirected graph has no {orientation} orientation. Leave it out.")
        orientation = (
            orientation or {True: "natural", False: "undirected", None: None}[self.directed]
        )
        # Without directions an edge leads both ways as it is, and a second would add its weight.
        tables = self.with_return_arcs() if orientation in ("natural", "reverse") else self
        types = tables.edge_columns.get(self.type_column or "", tables.types)
        return GraphData(
            self.nodes,
            tables.sources,
            tables.targets,
            orientation=orientation,
            node_columns=self.node_columns,
            edge_columns=tables.edge_columns,
            origin=tables.origin,
            rows=replace(tables.rows, types=types),
        )

    def with_integer_ids(self) -> "GraphTables":
        """007 is refused, since it could be another node than 7."""
        texts = list(map(str, self.nodes))
        if odd := [text for text in texts if not re.fullmatch(r"0|-?[1-9][0-9]{0,99}", text)]:
            raise InputError(
                f"{len(odd):,} of the ids are no plain whole numbers, such as {odd[0]!r:.60}. "
                "Correct them, or leave out integer_ids."
            )
        if (nodes := columns.as_index(list(map(int, texts)))).has_duplicates:
            raise InputError("Some ids are there both as text and as numbers. Store them one way.")
        return replace(self, nodes=nodes)

    def with_return_arcs(self) -> "GraphTables":
        if self.two_way is None:
            return self
        back = np.flatnonzero(self.two_way & (self.sources != self.targets))
        rows, place = np.append(np.arange(len(self.sources)), back), self.origin.edge_place
        return replace(
            self,
            sources=np.append(self.sources, self.targets[back]),
            targets=np.append(self.targets, self.sources[back]),
            edge_columns={name: each[rows] for name, each in self.edge_columns.items()},
            origin=replace(self.origin, edge_place=lambda arc: place(int(rows[arc]))),
            two_way=None,
            rows=replace(self.rows[rows], numbers=rows),
            types=None if self.types is None else self.types[rows],
        )


def _kept_apart(numbers: Column, seen: Any, sides: tuple[str, str]) -> tuple[Column, Any]:
    """Number the interleaved ends again, by side and id."""
    places, apart = np.flatnonzero(numbers >= 0), numbers.copy()
    numbers, pairs = pd.factorize(2 * numbers[places] + places % 2)
    names = [f"{sides[pair % 2]}:{seen[pair // 2]}" for pair in pairs.tolist()]
    merged, seen = pd.factorize(np.array(names, object))
    apart[places] = merged[numbers]
    return apart, seen


def _noting_strangers(origin: Origin, strangers: Any, row: int, used: int, listed: int) -> Origin:
    """Nodes that only the edges name are kept, unless the tables have nothing in common."""
    note = (
        f"The node table lacks {len(strangers):,} of the edges' {used:,} nodes, "
        f"such as {strangers[0]!r}{origin.edge_place(row)}."
    )
    if len(strangers) == used:
        raise InputError(
            f"{note} Check that the two belong together, {spell('id_column')}, and that the ids "
            "are not numbers in one and text in the other."
        )
    return replace(
        origin,
        notes=(*origin.notes, f"{note} They are kept, without properties."),
        node_place=lambda node: origin.node_place(node) if node < listed else "",
    )


def columns_of(rows: list[dict[str, Any]]) -> dict[str, Column]:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: columns.as_column([row.get(name) for row in rows]) for name in names}
