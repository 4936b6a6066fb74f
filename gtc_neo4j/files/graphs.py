"""Graphs from files: each format goes to its reader, and tables of edges and nodes are joined."""

from dataclasses import dataclass, field, replace
from os import PathLike

import pandas as pd

from gtc_neo4j.errors import InputError, unknown
from gtc_neo4j.files import exports, formats
from gtc_neo4j.files.body import note_on_total
from gtc_neo4j.files.codepages import decode_detecting
from gtc_neo4j.files.delimited import (
    Roles,
    Sheet,
    Table,
    frame_table,
    names_ends,
    read_table,
    split_text,
)
from gtc_neo4j.files.joining import join_tables
from gtc_neo4j.files.limits import refuse_long_lines
from gtc_neo4j.files.matrices import read_matrix
from gtc_neo4j.files.text import FilePath, parquet_folder, read_bytes
from gtc_neo4j.graph.tables import GraphTables
from gtc_neo4j.options import FileOptions, refuse_ignored
from gtc_neo4j.spelling import spell

_TABLES = (None, formats.PARQUET, formats.EXCEL)
_OWN_OPTION = {
    formats.GRAPHML: "decimal",
    formats.GEXF: "decimal",
    formats.MATRIX_MARKET: "bipartite",
}
# What ends a stretch of text in formats that may be written on one line.
_BREAKS = {formats.GRAPHML: b"<", formats.GEXF: b"<", formats.GML: b"\n\r["}


def read_tables(
    edges: FilePath | pd.DataFrame,
    nodes: FilePath | pd.DataFrame | None,
    options: FileOptions,
    *,
    for_storing: bool = False,
) -> GraphTables:
    """`for_storing`: the text will be kept, so an encoding that is unsure is asked for."""
    if options.id_column and nodes is None:
        raise InputError(f"{spell('id_column')} has no effect without {spell('nodes')}.")
    reading = _Reading(options, for_storing)
    tables = reading.graph(edges, nodes)
    notes = (*reading.notes, *tables.origin.notes)
    return replace(tables, origin=replace(tables.origin, notes=notes, ignores_case=True))


@dataclass
class _Reading:
    options: FileOptions
    for_storing: bool
    notes: list[str] = field(default_factory=list)
    node_sheet: Sheet | None = None  # beside the edges in one workbook

    def graph(
        self, edges: FilePath | pd.DataFrame, nodes: FilePath | pd.DataFrame | None
    ) -> GraphTables:
        options = self.options
        roles = {"source": options.source_column, "target": options.target_column}
        if isinstance(edges, pd.DataFrame):
            return self.joined(frame_table(edges, "", roles), self.nodes(nodes))
        name, (kind, data) = str(edges), _opened(edges, options.input_format)
        if options.sheet and kind != formats.EXCEL:
            raise InputError(f"{spell('sheet')} has no effect, since {name} is no workbook.")
        if kind not in _TABLES and not (kind == formats.SIF and any(roles.values())):
            unused = ["nodes"] if nodes is not None else sorted(options.given())
            for each in unused:
                if each not in ("encoding", "input_format", _OWN_OPTION.get(kind)):
                    raise InputError(f"{spell(each)} has no effect on a {kind} file. Leave it out.")
            return self.graph_file(kind, name, data)
        sheet = self.sheet(kind, name, data, roles)
        if isinstance(sheet, Table):
            return self.joined(sheet, self.nodes(nodes))
        if not any(roles.values()):
            if whole := self.whole_graph(sheet):
                if nodes is not None:
                    raise InputError(f"{name} lists its own nodes. Leave {spell('nodes')} out.")
                return whole
            if exports.is_apoc(sheet.visible[0].cells):
                roles = {"source": "_start", "target": "_end"}
        return self.joined(read_table(sheet, roles, options), self.nodes(nodes), sheet.two_mode)

    def joined(self, edges: Table, nodes: Table | None, two_mode: bool = False) -> GraphTables:
        options, given = self.options, [each for each in (edges, nodes) if each is not None]
        read = [each for each in given if each.lines is not None]
        if not read:
            refuse_ignored(options, ("missing", "date_columns"), "on columns that have a type")
        known = [str(name) for each in read for name in each.frame.columns]
        for name in options.date_columns:
            if name not in known:
                raise unknown("column", name, known)
        tables = join_tables(edges, nodes, two_mode or options.bipartite, bool(options.missing))
        if nodes is not None and len(nodes.frame):
            self.notes += note_on_total(tables, nodes.frame[nodes.id_columns["id"]].iloc[-1])
        return tables

    def whole_graph(self, sheet: Sheet) -> GraphTables | None:
        """From the tables that hold nodes as well as edges: APOC's, and a matrix."""
        top = sheet.visible[0].cells
        if exports.is_apoc(top) and top[:2] == ["_id", "_labels"]:
            edges, nodes = exports.split_apoc(sheet.all_visible(), sheet.name)
            ends = {"source": "_start", "target": "_end"}
            return self.joined(
                read_table(sheet.of(edges), ends, self.options),
                read_table(sheet.of(nodes), {"id": "_id"}, self.options),
            )
        if self.options.input_format == "matrix":
            if tables := read_matrix(
                sheet.all_visible(), sheet.name, sheet.delimiter, self.options
            ):
                return tables
            raise InputError(
                f"{sheet.name} is not a square matrix. Put the nodes' names above its columns and "
                f"before its rows, or leave out {spell('input_format')}."
            )
        is_named = names_ends(top) and sheet.visible[-1].cells[0] not in top
        if self.options.input_format or is_named:
            return None
        may_be_square = len(top) + 1 >= len(sheet.visible)
        if not sheet.vouched and (may_be_square or (self.options.bipartite and not top[0])):
            return read_matrix(sheet.all_visible(), sheet.name, sheet.delimiter, self.options)
        return None

    def nodes(self, nodes: FilePath | pd.DataFrame | None) -> Table | None:
        roles = {"id": self.options.id_column}
        if nodes is None:
            return read_table(self.node_sheet, roles, self.options) if self.node_sheet else None
        if isinstance(nodes, pd.DataFrame):
            return frame_table(nodes, "", roles)
        name, (kind, data) = str(nodes), _opened(nodes)
        if kind not in _TABLES:
            raise InputError(
                f"{spell('nodes')} takes a table, but {name} is {kind}. Save it as CSV."
            )
        sheet = self.sheet(kind, name, data, roles)
        return sheet if isinstance(sheet, Table) else read_table(sheet, roles, self.options)

    def sheet(self, kind: str | None, name: str, data: bytes, roles: Roles) -> Sheet | Table:
        if kind == formats.PARQUET:
            from gtc_neo4j.files.readers.parquet import read_parquet

            return frame_table(read_parquet(data, name), name, roles)
        if kind == formats.EXCEL:
            from gtc_neo4j.files.workbooks import Workbook

            book = Workbook(data, name, self.options)
            if "id" in roles:
                return book.nodes()
            edges, self.node_sheet = book.edges_and_nodes()
            return edges
        refuse_long_lines(data, name)
        return split_text(self.text(name, data), name, roles, self.options)

    def text(self, name: str, data: bytes) -> str:
        text, notes = decode_detecting(data, name, self.options.encoding, self.for_storing)
        self.notes += notes
        return text

    def graph_file(self, kind: str, name: str, data: bytes) -> GraphTables:
        from gtc_neo4j.files.readers import gexf, gml, graphml, matrix_market, pajek, sif

        refuse_long_lines(data, name, _BREAKS.get(kind, b"\n\r"))
        if kind == formats.GRAPHML:  # XML declares its own encoding
            return _with_names_on_request(graphml.read_graphml(data, name, self.options))
        if kind == formats.GEXF:
            return gexf.read_gexf(data, name, self.options)
        read = {
            formats.GML: gml.read_gml,
            formats.PAJEK: pajek.read_pajek,
            formats.MATRIX_MARKET: matrix_market.read_matrix_market,
            formats.SIF: sif.read_sif,
        }[kind]
        return read(self.text(name, data), name, self.options)


def _opened(path: FilePath, told: str | None = None) -> tuple[str | None, bytes]:
    """The format and the content. A folder of Parquet files has none of its own."""
    if isinstance(path, str | PathLike) and parquet_folder(str(path)):
        return formats.PARQUET, b""
    data = read_bytes(path)
    return formats.recognise(str(path), data, told), data


def _with_names_on_request(tables: GraphTables) -> GraphTables:
    """APOC's GraphML has its labels and types as ordinary properties too."""
    if tables.labels is not None and "labels" in tables.node_columns:
        tables = replace(tables, labels=None, label_column="labels")
    if tables.types is not None and "label" in tables.edge_columns:
        tables = replace(tables, types=None, type_column="label")
    return tables
