"""The labels, relationship types and ids under which a graph is loaded."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import permutations
from typing import Any

from gtc_neo4j.database.cypher import OWN_LABEL, REQUEST_LABEL, quote
from gtc_neo4j.errors import InputError, LimitError, suggest
from gtc_neo4j.graph.headers import find_column
from gtc_neo4j.graph.tables import GraphTables
from gtc_neo4j.kernels.support.arrays import Column
from gtc_neo4j.spelling import spell

# Each costs queries, and a label a constraint too. More suggests a column of names or weights.
MOST_NAMES = 1_000

Labels = tuple[str, ...]


@dataclass(frozen=True)
class Naming:
    """By node: its id and its labels, of which the first identifies it. By edge: its type."""

    ids: list[Any]
    labels: list[Labels]
    types: list[str]

    @classmethod
    def of(
        cls,
        tables: GraphTables,
        label: str | None,
        kind: str | None,
        label_column: str | None,
        type_column: str | None,
    ) -> "Naming":
        ids = tables.nodes.to_numpy().tolist()
        spaces = [_space(node, tables.id_spaces) for node in ids]
        labels = _labels(tables, label, label_column, spaces)
        types = _types(tables, kind, type_column)
        distinct = {name for each in set(labels) for name in each}
        _check(distinct, "labels", "label_column")
        _check(set(types), "relationship types", "type_column")
        if REQUEST_LABEL in distinct:
            raise InputError(f"The label {REQUEST_LABEL} asks a scheduler for a run. Rename it.")
        if own := sorted(name for name in distinct if name.startswith(OWN_LABEL)):
            raise InputError(
                f"Labels that start with {OWN_LABEL} are gtc's own. Rename {own[0]!r}."
            )
        apart = _apart(spaces, labels)
        ids = [
            node.removeprefix(f"{space}:") if space in apart else node
            for node, space in zip(ids, spaces, strict=True)
        ]
        return cls(ids, labels, types)


def _space(node: Any, spaces: tuple[str, ...]) -> str | None:
    fitting = (each for each in spaces if isinstance(node, str) and node.startswith(f"{each}:"))
    return max(fitting, key=len, default=None)


def _apart(spaces: list[str | None], labels: list[Labels]) -> set[str | None]:
    """The id spaces whose nodes cannot be taken for another's, even under the same id."""
    kinds = set(zip(spaces, labels, strict=True))
    if len(set(spaces)) == 1:
        return set(spaces) - {None}
    confused = {
        space
        for (one, its), (other, others) in permutations(kinds, 2)
        if one != other and its[0] in others
        for space in (one, other)
    }
    return set(spaces) - confused - {None}


def _labels(
    tables: GraphTables, label: str | None, column: str | None, spaces: list[str | None]
) -> list[Labels]:
    if label is not None:
        if column is not None:
            raise InputError(
                f"Give either one label for all nodes or {spell('label_column')}, not both."
            )
        return [(label,)] * len(spaces)
    cells = tables.labels
    if column is not None:
        cells = _column(tables.node_columns, column, "nodes", "label_column")
    given = [()] * len(spaces) if cells is None else map(_split, cells.tolist())
    several = len(set(tables.id_spaces)) > 1
    return [
        tuple(sorted(labels, key=lambda name: name != space))
        or (space if space and several else "Node",)
        for labels, space in zip(given, spaces, strict=True)
    ]


def _split(cell: Any) -> Labels:
    """Several labels come as a list, as neo4j-admin's A;B, or as APOC's :A:B."""
    if isinstance(cell, str):
        cell = [each.strip() for each in cell.split(":" if cell.startswith(":") else ";")]
    names = cell if isinstance(cell, list | tuple) else [cell]
    return tuple(dict.fromkeys(filter(None, map(_name, names))))


def _name(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():  # pandas' form for integers beside a gap
        cell = int(cell)
    if isinstance(cell, list | tuple | dict | set):
        raise InputError(f"{cell!r:.60} cannot be one label or type. Put a name in its place.")
    return "" if cell is None else str(cell)


def _types(tables: GraphTables, kind: str | None, column: str | None) -> list[str]:
    if kind is not None:
        if column is not None:
            raise InputError(
                f"Give either one type for all relationships or {spell('type_column')}, not both."
            )
        return [kind] * len(tables.sources)
    cells = tables.types
    if column is not None:
        cells = _column(tables.edge_columns, column, "edges", "type_column")
    if cells is None:
        return ["LINKS"] * len(tables.sources)
    return [_name(cell) or "LINKS" for cell in cells.tolist()]


def _column(table: Mapping[str, Column], name: str, owners: str, option: str) -> Column:
    # A header such as kind:LABEL gives a property that is named without its mark.
    if (
        found := find_column(table, "", name) or find_column(table, "", name.split(":")[0])
    ) is None:
        raise InputError(
            f"The {owners} have no column {name!r} for {spell(option)}. {suggest(name, table)}"
        )
    return table[found]


def _check(names: set[str], what: str, option: str) -> None:
    if len(names) > MOST_NAMES:
        raise LimitError(
            f"The graph has {len(names):,} {what}, and one load takes at most {MOST_NAMES:,}. "
            f"Name a column with fewer values in {spell(option)}."
        )
    for name in names:
        quote(name)
