"""Whether rows that no header vouches for look like edges throughout.

Much that is no edge list has two words on every line. Each check names one way of not being one.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gtc_neo4j.files.cells import looks_numeric
from gtc_neo4j.spelling import spell

_MARKUP = re.compile(r"[!-/:-@\[-`{-~\u2190-\u21ff\u2500-\u257f]+$|[{\\]|.*[:;{]$|.*(->|<-)")
_MOMENT = re.compile(r"\[?(\d{4}[-/]\d\d[-/]\d\d([T ]\d\d:.*)?|\d\d?:\d\d:\d\d([.,]\d+)?)\]?$")
_FRACTION = re.compile(r"[-+]?\d*[.,]\d*[1-9]\d*$")


class Doubt(NamedTuple):
    row: int
    reason: str
    ends: tuple[str, str] | None = None  # the columns that may be the ends instead
    ends_in_words: str = ""

    def remedy(self, header: bool) -> str:
        insist = spell("header", header)
        as_edges = f"If its first two columns are the ends of edges, give {insist}."
        if not self.ends:
            return f"Export it as a CSV file with source and target columns. {as_edges}"
        source, target = spell("source_column", self.ends[0]), spell("target_column", self.ends[1])
        return (
            f"To read the {self.ends_in_words} as the ends of edges, give {source}, {target} and "
            f"{insist}. {as_edges}"
        )


def doubt_about(columns: list[list[str]], titles: Sequence[str], by_spaces: bool) -> Doubt | None:
    """The first reason not to take the first two columns for edges."""
    if len(columns) < 2 or not columns[0]:
        return None
    if len(titles) > 3 or any(re.search(r"[={}<>]|^[*@]", title) for title in titles):
        return Doubt(0, "the lines above it are more than a title")
    distinct = [set(cells) - {""} for cells in columns]
    return (
        _sizes_first(columns)
        or _not_ids(columns, distinct)
        or _regular_lists(columns, distinct)
        or _other_columns(columns, distinct)
        or _more_nodes(columns, distinct, by_spaces)
    )


def counts_rows(cells: list[str], first: int = 0) -> bool:
    return len(cells) > 2 and all(cell == str(row) for row, cell in enumerate(cells, first))


def _sizes_first(columns: list[list[str]]) -> Doubt | None:
    """A first line that counts the nodes and the edges, as in METIS and many course files."""
    top = [cells[0] for cells in columns if cells[0]]
    rows = len(columns[0]) - 1
    if rows < 2 or len(top) < 2 or not all(cell.isdecimal() and len(cell) < 19 for cell in top):
        return None
    nodes, edges = int(top[0]), int(top[1])
    as_metis = nodes == rows and 2 * edges == sum(bool(c) for each in columns for c in each[1:])
    if not as_metis and rows != edges and [*map(int, top)] != [nodes, nodes, rows]:
        return None
    ids = {*columns[0][1:], *columns[1][1:]} - {""}
    numbered = all(cell.isdecimal() and len(cell) < 19 for cell in ids)
    if numbered and nodes - 1 <= max(map(int, ids), default=-2) <= nodes:
        what = ", as in METIS" if as_metis else ""
        return Doubt(0, f"it seems to count the nodes and the edges{what}")
    return None


def _not_ids(columns: list[list[str]], distinct: list[set[str]]) -> Doubt | None:
    if "" in columns[1]:
        return Doubt(columns[1].index(""), "it has no target, as happens in an adjacency list")
    apart = distinct[0].isdisjoint(distinct[1])
    for cells, ids in zip(columns[:2], distinct, strict=False):
        odd = {cell for cell in ids if _MARKUP.match(cell) or _unbalanced(cell)}
        if odd and sum(cell in odd for cell in cells) > len(cells) / 50:
            row = next(row for row, cell in enumerate(cells) if cell in odd)
            return Doubt(row, f"{cells[row]!r:.40} does not look like an id")
        if apart and ids and all(map(_MOMENT.match, ids)):
            return Doubt(0, f"{cells[0]!r:.40} is a date or a time, as in a log")
        if apart and sum(map(bool, map(_FRACTION.match, ids))) > len(ids) / 2:
            return Doubt(0, "it holds measurements where ids are expected")
    if len(columns) > 2 and len(columns[0]) > 2:
        zeros = sum(cell in ("0", "0.0") for cells in columns for cell in cells)
        sparse = len(columns) > 4 and zeros > len(columns) * len(columns[0]) / 2
        if set().union(*distinct) <= {"0", "1"} or (sparse and "0" in distinct[0] & distinct[1]):
            return Doubt(0, "it looks like a row of a matrix that is not square")
    return None


def _unbalanced(cell: str) -> bool:
    return any(cell.count(left) != cell.count(right) for left, right in ("()", "[]", "{}"))


def _other_columns(columns: list[list[str]], distinct: list[set[str]]) -> Doubt | None:
    """The ends are in the third column and one of the others."""
    if len(columns) < 3 or "" in columns[2]:
        return None
    first, second, third = distinct[:3]
    numbered = counts_rows(columns[0]) or counts_rows(columns[0], 1)
    apart = first.isdisjoint(second)
    # A path or a ring, listed in order, has sources that count too.
    in_order = columns[0][1:] == columns[1][:-1]
    whole = all(cell.isdecimal() or not looks_numeric(cell) for cell in third)
    alike = whole and 2 * len(third) >= len(second) and 3 * len(second & third) >= len(third)
    worded = not any(map(looks_numeric, second | third))
    if (numbered and not in_order and (alike or (apart and worded))) or (
        apart and alike and len(second & third) > 5
    ):
        return Doubt(
            0,
            f"the first column seems to hold {'row numbers' if numbered else 'no nodes'}",
            ("column2", "column3"),
            "second and third",
        )
    if apart and not any(map(looks_numeric, second)) and 3 * len(first & third) >= len(third):
        return Doubt(
            0,
            "the second column seems to hold kinds of edge, as in SIF",
            ("column1", "column3"),
            "first and third",
        )
    return None


def _more_nodes(
    columns: list[list[str]], distinct: list[set[str]], by_spaces: bool
) -> Doubt | None:
    """What follows the ends must be properties: neither more nodes, nor the rest of a sentence."""
    ids = distinct[0] | distinct[1]
    numbered = all(map(looks_numeric, ids))
    linked = not distinct[0].isdisjoint(distinct[1])
    for number, (cells, values) in enumerate(zip(columns[2:], distinct[2:], strict=True), 3):
        if not values:
            continue
        row = next(row for row, cell in enumerate(cells) if cell)
        if number == 3 and all(cell.startswith("{") for cell in values):
            return None  # networkx's dict of properties
        if number == 3 and any(cell.startswith("{") for cell in values):
            return Doubt(row, "only some lines end in a dict, as in a multiline adjacency list")
        words = {cell for cell in values if not looks_numeric(cell) and not _MOMENT.match(cell)}
        whole = all(map(str.isdecimal, values))
        if words & ids or ("" in cells and whole and (numbered or values & ids)):
            ordinal = "the third column" if number == 3 else f"column {number}"
            return Doubt(row, f"{ordinal} seems to hold nodes too, as in an adjacency list")
        wordy = 2 * len(words) > len(values)
        ragged = "" in cells and (by_spaces or 2 * len(words) > sum(map(bool, cells)))
        if wordy and not numbered and (ragged or not linked or (by_spaces and number > 4)):
            return Doubt(row, "it goes on in words, as prose, a log or an adjacency list does")
    return None


def _regular_lists(columns: list[list[str]], distinct: list[set[str]]) -> Doubt | None:
    """Each node once, with as many neighbours as any other."""
    if len(columns) > 2 and len(distinct[0]) == len(columns[0]) > 2:
        closed = set().union(*distinct[1:]) == distinct[0]
        if closed and all(len(set(row)) == len(row) for row in zip(*columns, strict=True)):
            return Doubt(0, "every column seems to hold nodes, as in an adjacency list")
    return None
