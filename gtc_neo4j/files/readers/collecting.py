"""Gathering the nodes and edges that a reader finds, one at a time."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gtc_neo4j.errors import InputError, LimitError
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.data import Origin
from gtc_neo4j.graph.tables import GraphTables, columns_of

# A few bytes can declare any number of nodes, and each takes memory.
MOST_UNLISTED = 2_000_000


def invalid(name: str, kind: str, cause: object, line: int | None = None) -> InputError:
    place = f" (line {line})" if line else ""
    return InputError(f"{name} is not valid {kind}{place}: {cause}. Correct it or export it again.")


def check_declared(name: str, count: int, text: str) -> None:
    if count > len(text) + MOST_UNLISTED:
        raise LimitError(
            f"{name} declares {count:,} nodes, and the limit is {MOST_UNLISTED:,} more than it has "
            "characters. Correct the number, or give a list of edges."
        )


@dataclass(frozen=True, slots=True)
class Edge:
    source: str
    target: str
    properties: dict[str, Any]
    directed: bool = False
    type: str | None = None
    line: int | None = None


@dataclass
class Collected:
    """nodes: the properties by id. It has both ends of every edge."""

    name: str
    nodes: dict[str, dict[str, Any]] = field(default_factory=dict)
    labels: dict[str, tuple[str, ...]] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def tables(self, directed_if_empty: bool = False) -> GraphTables:
        edges, name = self.edges, self.name
        number = {node: position for position, node in enumerate(self.nodes)}
        one_way = np.fromiter((edge.directed for edge in edges), np.bool_, len(edges))
        types, lines = [edge.type for edge in edges], [edge.line for edge in edges]
        labels = [self.labels.get(node) or None for node in number]
        return GraphTables(
            columns.as_index(number),
            np.fromiter((number[edge.source] for edge in edges), np.uint32, len(edges)),
            np.fromiter((number[edge.target] for edge in edges), np.uint32, len(edges)),
            columns_of(list(self.nodes.values())),
            columns_of([edge.properties for edge in edges]),
            Origin(
                edge_place=lambda row: f" ({name}, line {lines[row]})" if lines[row] else "",
                ignores_case=True,
                notes=tuple(self.notes),
            ),
            directed=bool(one_way.any()) if edges else directed_if_empty,
            two_way=~one_way if one_way.any() and not one_way.all() else None,
            labels=columns.as_column(labels) if any(labels) else None,
            types=columns.as_column(types) if any(types) else None,
        )
