"""What Neo4j's tools, Neptune, Gephi and pandas put in their tables."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from gtc_neo4j.errors import InputError
from gtc_neo4j.files.cells import looks_numeric
from gtc_neo4j.files.splitting import Row
from gtc_neo4j.graph.columns import as_column
from gtc_neo4j.graph.headers import column_key
from gtc_neo4j.kernels.support.arrays import Column, Flags
from gtc_neo4j.spelling import spell

_KINDS = re.compile(r".*:(LABEL|TYPE)|~label|_labels|_type", re.IGNORECASE)
_CYPHER_VALUE = re.compile(r'".*"|\[.*\]|\{.*\}|\(.*\)|null|true|false|', re.DOTALL)


def id_space(column: object) -> str | None:
    """Actor, of neo4j-admin's :START_ID(Actor)."""
    space = re.search(r":\s*(?:START_|END_)?ID\s*\(([^)]+)\)", str(column), re.IGNORECASE)
    return space[1].strip() if space else None


def kinds_column(names: Iterable[object]) -> str | None:
    """The column that is marked as holding labels or relationship types."""
    return next((name for name in names if isinstance(name, str) and _KINDS.fullmatch(name)), None)


def as_labels(cells: list[str], column: str, count: int) -> Column:
    """A tuple of labels for each of `count` nodes, of which the first are in the table."""
    mark = ":" if column == "_labels" else ";"
    split = {cell: tuple(filter(None, map(str.strip, cell.split(mark)))) for cell in set(cells)}
    return as_column([split[cell] or None for cell in cells] + [None] * (count - len(cells)))


def undirected_rows(edges: pd.DataFrame) -> Flags | None:
    """By Gephi's column Type, if there is one and it marks any edge so."""
    for name in edges.columns:
        if column_key(name) == "type" and edges[name].dtype.kind == "O":
            kinds = edges[name].fillna("directed").astype(str).str.lower()
            two_way = np.asarray(kinds.isin(("undirected", "mutual")))
            if two_way.any() and (two_way | np.asarray(kinds == "directed")).all():
                return two_way
    return None


def is_apoc(header: list[str]) -> bool:
    return "_start" in header and "_end" in header


def split_apoc(rows: list[Row], name: str) -> tuple[list[Row], list[Row]]:
    """The edges and the nodes of APOC's one table, whose node columns come before _start."""
    header = rows[0]
    cut = header.cells.index("_start")
    edges = [header._replace(cells=header.cells[cut:])]
    nodes = [header._replace(cells=header.cells[:cut])]
    for row in rows[1:]:
        if row.cells == header.cells:
            continue
        if any(row.cells[:cut]) and any(row.cells[cut:]):
            raise InputError(
                f"{name}, line {row.line}: a row of APOC's export is a node or a relationship, "
                f"but this is both. To read edges only, give {spell('source_column')} and "
                f"{spell('target_column')}."
            )
        if any(row.cells[cut:]):
            edges.append(row._replace(cells=row.cells[cut:]))
        else:
            nodes.append(row)
    return edges, nodes


def is_from_browser(rows: list[Row]) -> bool:
    """Neo4j Browser writes Cypher's literals under the header, so text has quotes of its own."""
    cells = [cell for row in rows[1:] for cell in row.cells]
    return (
        not any(cell.startswith('"') for cell in rows[0].cells)
        and any(cell.startswith('"') for cell in cells)
        and all(_CYPHER_VALUE.fullmatch(cell) or looks_numeric(cell) for cell in cells)
    )


def without_quotes(rows: Iterable[Row]) -> Iterator[Row]:
    def plain(cell: str) -> str:
        if len(cell) > 1 and cell[0] == cell[-1] == '"':
            return re.sub(r'\\(["\\])', r"\1", cell[1:-1]).strip()
        return "" if cell == "null" else cell

    return (row._replace(cells=list(map(plain, row.cells))) for row in rows)


def pandas_index_width(rows: list[Row]) -> int | None:
    """Under the header 0, 1, 2... of a DataFrame without names: 1 with its index, 0 without."""
    top = rows[0].cells
    index = int(not top[0])
    if len(top) < index + 2 or top[index:] != [str(n) for n in range(len(top) - index)]:
        return None
    # Without the index, 0,1 could be an edge, unless no other id is a number.
    worded = len(rows) > 1 and not any(looks_numeric(c) for r in rows[1:] for c in r.cells[:2])
    return index if index or worded else None
