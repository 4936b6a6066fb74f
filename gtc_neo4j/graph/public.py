"""`Graph`, the small part that users see of a graph's data."""

from collections.abc import Iterator, Mapping
from typing import Any

import networkx as nx
import pandas as pd

from gtc_neo4j.errors import InputError
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.graph.foreign import foreign_tables
from gtc_neo4j.graph.headers import need_column
from gtc_neo4j.graph.tables import GraphTables
from gtc_neo4j.kernels.support.arrays import Column


class Graph:
    """An immutable graph, ready for `centrality`. It saves converting the input for each measure.

    Get one from `Database.project`, `read_graph`, `Graph.from_networkx` or `Graph.from_pandas`;
    the constructor is internal.
    """

    def __init__(self, data: GraphData) -> None:
        self._data = data

    @classmethod
    def from_networkx(cls, graph: "nx.Graph[Any]", *, orientation: str | None = None) -> "Graph":
        """Returns a copy of a networkx graph of any class.

        orientation: undirected, natural or reverse. Default: the graph's own.
        """
        return cls(GraphTables.from_networkx(graph).graph(orientation))

    @classmethod
    def from_pandas(
        cls,
        edges: pd.DataFrame,
        nodes: pd.DataFrame | None = None,
        *,
        orientation: str | None = None,
        source_column: str | None = None,
        target_column: str | None = None,
        id_column: str | None = None,
        bipartite: bool = False,
    ) -> "Graph":
        """Returns the graph of a table of edges and an optional table of nodes.

        orientation: undirected (the default), natural or reverse.
        source_column, target_column, id_column: only for names other than source, target and id.
            All other columns are properties.
        bipartite: sources and targets are two kinds of node, whose equal ids stay apart. Each
            node is then named by its column and its id, as "source:7"; in the node table too.
        """
        sides = None
        if bipartite and isinstance(edges, pd.DataFrame):
            sides = (
                str(need_column(edges.columns, "source", source_column)),
                str(need_column(edges.columns, "target", target_column)),
            )
        tables = GraphTables.from_frames(
            edges, nodes, source_column, target_column, id_column, sides=sides
        )
        return cls(tables.graph(orientation))

    @property
    def nodes(self) -> "pd.Index[Any]":
        return self._data.nodes

    @property
    def orientation(self) -> str:
        return self._data.orientation

    @property
    def directed(self) -> bool:
        return self._data.directed

    @property
    def node_properties(self) -> pd.DataFrame:
        """A copy of the node table."""
        return pd.DataFrame(self._data.node_columns, index=self.nodes, copy=True)

    @property
    def edges(self) -> pd.DataFrame:
        """A row for each relationship, without self-loops: source, target and its properties."""
        data, links = self._data, self._data.relationships
        ends = {"source": self.nodes[links.sources], "target": self.nodes[links.targets]}
        own = {
            f"{name} (property)" if name in ends else name: column[links.rows]
            for name, column in data.edge_columns.items()
        }
        return pd.DataFrame(ends | own, copy=True)

    def to_networkx(self) -> "nx.Graph[Any]":
        """Returns a copy with all properties, and the directions that the games follow.

        It is a multigraph if there are parallel relationships.
        """
        data, links = self._data, self._data.relationships
        keys = links.keys.get_level_values(2)
        is_multi = bool(links.ranks.any() or (keys != 0).any())
        kinds = ((nx.Graph, nx.DiGraph), (nx.MultiGraph, nx.MultiDiGraph))
        graph: nx.Graph[Any] = kinds[is_multi][self.directed]()
        graph.add_nodes_from(
            zip(self.nodes.tolist(), _rows(data.node_columns, len(self)), strict=True)
        )
        parts: list[Any] = [self.nodes[end].tolist() for end in data.ends()]
        parts += [keys[links.of_row].tolist()] * is_multi
        graph.add_edges_from(zip(*parts, _rows(data.edge_columns, len(data.sources)), strict=True))
        return graph

    def __len__(self) -> int:
        return len(self._data)

    def __repr__(self) -> str:
        return (
            f"<Graph: {len(self):,} nodes, {len(self._data.sources):,} relationships, "
            f"{self.orientation}>"
        )


def _rows(columns: Mapping[str, Column], count: int) -> Iterator[dict[str, Any]]:
    """Without the missing values."""
    cells = {name: column.tolist() for name, column in columns.items()}
    for row in range(count):
        yield {name: each[row] for name, each in cells.items() if each[row] is not None}


def data_of(graph: object) -> GraphData:
    """The data of anything that users may give as a graph."""
    if isinstance(graph, Graph):
        return graph._data
    if isinstance(graph, nx.Graph):
        return data_of(Graph.from_networkx(graph))
    if isinstance(graph, pd.DataFrame):
        return data_of(Graph.from_pandas(graph))
    if (tables := foreign_tables(graph)) is not None:
        return tables.graph(None)
    raise InputError(
        f"Got a {type(graph).__name__} for a graph. Give a networkx graph, an igraph graph, a "
        "scipy sparse matrix, a pandas edge list, or "
        "a gtc.Graph from db.project() or gtc.read_graph()."
    )
