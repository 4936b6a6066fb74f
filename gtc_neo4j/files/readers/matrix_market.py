"""Matrix Market. numpy reads the entries; scipy's reader would pass over surplus fields."""

import re
from dataclasses import replace

import numpy as np

from gtc_neo4j.errors import InputError
from gtc_neo4j.files.readers.collecting import check_declared, invalid
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.matrices import matrix_tables
from gtc_neo4j.graph.tables import GraphTables
from gtc_neo4j.kernels.support.arrays import Column
from gtc_neo4j.options import FileOptions

_KIND = "Matrix Market"
# The Network Repository's files start with one % only.
_BANNER = re.compile(r"%%?\s*matrixmarket\s+matrix\s+(coordinate|array)\s+(\S+)\s+(\S+)")
_Lines = list[tuple[int, str]]


def read_matrix_market(text: str, name: str, options: FileOptions) -> GraphTables:
    lines = [(n, line) for n, line in enumerate(map(str.strip, text.split("\n")), 1) if line]
    if not lines or not (banner := _BANNER.match(lines[0][1].lower())):
        cause = "it does not start with a line like %%MatrixMarket matrix coordinate real general"
        raise invalid(name, _KIND, cause)
    layout, field, symmetry = banner.groups()
    for word, known in (
        (field, ("pattern", "integer", "unsigned-integer", "real", "double")),
        (symmetry, ("general", "symmetric")),
    ):
        if word not in known:
            raise InputError(
                f"{name} holds a {word} matrix, whose values cannot be the weights of a graph. "
                "Save it as a real or pattern matrix that is general or symmetric."
            )
    lines = [each for each in lines if not each[1].startswith("%")]
    sizes, entries = lines[0][1].split() if lines else [], lines[1:]
    wanted = 3 if layout == "coordinate" else 2
    if len(sizes) != wanted or not all(re.fullmatch("[0-9]{1,18}", each) for each in sizes):
        raise invalid(name, _KIND, f"the line of its {wanted} sizes is missing")
    height, width, half = int(sizes[0]), int(sizes[1]), symmetry == "symmetric"
    check_declared(name, max(height, width), text)
    if half and height != width:
        raise invalid(name, _KIND, f"a matrix of {height} by {width} cannot be symmetric")
    whole = height * (height + 1) // 2 if half else height * width
    count = int(sizes[2]) if layout == "coordinate" else whole
    if len(entries) != count:
        raise invalid(name, _KIND, f"it declares {count:,} entries, but has {len(entries):,}")
    if layout == "coordinate":
        rows, cols, values = _coordinates(entries, name, (height, width), field == "pattern")
    else:  # column by column
        values = _numbers(entries, 1, name)[:, 0]
        cols, rows = np.triu_indices(height) if half else np.divmod(np.arange(count), height or 1)
    numbers = np.array([number for number, _ in entries], np.int64)
    if half:
        _refuse_both_halves(rows, cols, height, name)
        mirrored = np.flatnonzero(rows != cols)
        rows, cols = np.append(rows, cols[mirrored]), np.append(cols, rows[mirrored])
        values, numbers = (np.append(each, each[mirrored]) for each in (values, numbers))
    tables = matrix_tables(
        (height, width),
        rows,
        cols,
        values,
        first=1,
        two_mode=options.bipartite,
        place=lambda entry: f" ({name}, line {numbers[entry]})",
    )
    if half and not options.bipartite:
        tables = replace(tables, directed=False, two_way=None)
    names = columns.as_index([str(node) for node in tables.nodes])
    return replace(tables, nodes=names, origin=replace(tables.origin, ignores_case=True))


def _coordinates(
    entries: _Lines, name: str, shape: tuple[int, int], pattern: bool
) -> tuple[Column, Column, Column]:
    table = _numbers(entries, 2 if pattern else 3, name)
    places = table[:, :2]
    fit = ((places >= 1) & (places <= shape) & (places == np.floor(places))).all(axis=1)
    if not fit.all():
        cause = f"an entry lies outside rows 1 to {shape[0]} and columns 1 to {shape[1]}"
        raise invalid(name, _KIND, cause, entries[int(fit.argmin())][0])
    rows, cols = places.astype(np.int64).T - 1
    return rows, cols, np.ones(len(table)) if pattern else table[:, 2]


def _numbers(entries: _Lines, width: int, name: str) -> Column:
    def parsed(part: _Lines) -> Column | None:
        try:
            table = np.loadtxt([line for _, line in part], ndmin=2, comments=None)
        except ValueError:
            return None
        return table if table.shape[1] == width else None

    table = parsed(entries) if entries else np.empty((0, width))
    if table is not None:
        return table
    while len(entries) > 1:  # halve, to find the first bad line
        front, back = entries[: len(entries) // 2], entries[len(entries) // 2 :]
        entries = front if parsed(front) is None else back
    number, line = entries[0]
    wanted = ("a value", "a row and a column", "a row, a column and a value")[width - 1]
    raise invalid(name, _KIND, f"{line!r:.60} is not {wanted}", number)


def _refuse_both_halves(rows: Column, cols: Column, size: int, name: str) -> None:
    above = rows < cols
    if np.isin((cols * size + rows)[above], (rows * size + cols)[~above]).any():
        raise InputError(
            f"{name} is declared symmetric, but lists entries from both ends, which would count "
            "twice. Write general for symmetric in its first line."
        )
