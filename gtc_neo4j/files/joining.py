"""Making one graph of a table of edges and a table of nodes."""

from dataclasses import replace
from itertools import compress
from typing import Any

import pandas as pd

from gtc_neo4j.errors import InputError
from gtc_neo4j.files import exports
from gtc_neo4j.files.cells import text_column
from gtc_neo4j.files.delimited import Table
from gtc_neo4j.graph.data import Origin
from gtc_neo4j.graph.tables import GraphTables
from gtc_neo4j.spelling import spell


def join_tables(edges: Table, nodes: Table | None, two_mode: bool, lone_ends: bool) -> GraphTables:
    """Tables with a single id space keep their labels and types as ordinary columns."""
    source, target = edges.id_columns.values()
    spaces = exports.id_space(source), exports.id_space(target)
    sides = None
    if spaces[0] != spaces[1]:
        sides = (spaces[0] or "source", spaces[1] or "target")
    elif two_mode:
        sides = ("source", "target") if any(spaces) else (str(source), str(target))
    hint = f"If numbers are misread, give {spell('decimal')}, and remove thousands separators."
    origin = Origin(edge_place=edges.place, bad_number_hint=hint, notes=(*edges.notes,))
    frame = node_id = None
    if nodes is not None:
        origin = replace(origin, node_place=nodes.place, notes=(*edges.notes, *nodes.notes))
        frame, node_id = nodes.frame, nodes.id_columns["id"]
        space = exports.id_space(node_id)
        if space and all(spaces) and space not in spaces:
            raise InputError(
                f"The node table has the id space {space!r}, which the edges do not use. "
                "Check that the two belong together."
            )
        if sides:
            frame = frame.copy()
            frame[node_id] = _sided_ids(nodes, edges, sides, space)
    tables = GraphTables.from_frames(
        edges.frame, frame, source, target, node_id, origin, sides=sides, lone_ends=lone_ends
    )
    if len(tables.sources) < len(edges.frame):
        edges = edges.only_rows(edges.frame[[source, target]].notna().all(axis=1).tolist())
    tables = replace(tables, two_way=exports.undirected_rows(edges.frame))
    if not (sides or source == "_start"):
        return replace(
            tables,
            label_column=nodes.kinds[0] if nodes is not None and nodes.kinds else None,
            type_column=edges.kinds[0] if edges.kinds else None,
        )
    if edges.kinds:
        tables = replace(tables, types=text_column(edges.kinds[1]))
    if nodes is not None and nodes.kinds:
        column, cells = nodes.kinds
        cells = list(compress(cells, ~nodes.frame[nodes.id_columns["id"]].duplicated()))
        tables = replace(tables, labels=exports.as_labels(cells, column, len(tables.nodes)))
    return tables


def _sided_ids(nodes: Table, edges: Table, sides: tuple[str, str], space: str | None) -> list[Any]:
    """The node table's ids as SIDE:id, by its id space or else by the side that uses each."""
    ids = nodes.frame[nodes.id_columns["id"]].tolist()
    if space in sides:
        return [each if pd.isna(each) else f"{space}:{each}" for each in ids]
    used = [set(edges.frame[column]) for column in edges.id_columns.values()]
    named = []
    for row, each in enumerate(ids):
        found = [f"{side}:{each}" for side, ends in zip(sides, used, strict=True) if each in ends]
        if len(found) > 1:
            raise InputError(
                f"The node {each!r}{nodes.place(row)} could be {found[0]!r} or {found[1]!r}. "
                "Write the node table's ids in that form."
            )
        named.append(found[0] if found else each)
    return named
