"""The body of a table: turning its cells into columns, and pointing out what is odd in them."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.files import declared
from gtc_neo4j.files.cells import (
    are_percentages,
    one_number_two_ways,
    text_column,
    typed_column,
    with_commas_kept,
)
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.data import Caution
from gtc_neo4j.graph.tables import GraphTables
from gtc_neo4j.options import FileOptions
from gtc_neo4j.spelling import spell

Cells = Mapping[str, list[str]]  # by heading
# NA and None are also names and codes, so they are not among these.
_EMPTY_WORDS = ("NULL", "null", "\\N", "NaN", "nan", "<NA>", "N/A", "#N/A", "#REF!", "#VALUE!")
_TOTAL = re.compile(r"(?i)(grand )?totals?:?|sum:?")
_KIND_OF_ID = re.compile(r"([A-Z][A-Za-z]+)[0-9]*\.id")  # as in LDBC's files


def typed_frame(
    cells: Cells,
    ids: Collection[str],
    options: FileOptions,
    delimiter: str,
    place: Callable[[int], str],
) -> pd.DataFrame:
    table = {}
    for heading, texts in cells.items():
        name, kind = (heading, "string") if heading in ids else declared.name_and_type(heading)
        if kind == "ignore":
            continue
        if name in options.date_columns and heading not in ids:
            column = declared.date_column(texts, name, place)
        elif kind == "string":
            column = text_column(texts)
        elif kind:
            column = declared.declared_column(texts, kind, options.decimal, delimiter)
        elif are_percentages(texts):
            bare = [text.rstrip("% \xa0\u202f") for text in texts]
            column = typed_column(bare, options.decimal, delimiter)
        else:
            column = typed_column(texts, options.decimal, delimiter)
            column = with_commas_kept(column, texts) if len(ids) == 1 else column
        table[name] = pd.Series(column, dtype=column.dtype)
    return pd.DataFrame(table)


def notes_on(file: str, cells: Cells, ids: list[str], options: FileOptions) -> Iterator[str]:
    for heading, texts in cells.items():
        if heading in ids or declared.name_and_type(heading)[1]:
            continue
        if are_percentages(texts):
            yield f"{file}: {heading} is read without its percent signs, so 60% is 60."
        elif len(ids) == 1 and (pair := one_number_two_ways(texts)):
            yield (
                f"{file}: {heading} has {pair[0]} and {pair[1]}, which are one number. "
                f"If they are codes, name the column {heading}:string."
            )
    named = [set(cells[heading]) for heading in ids]
    for word in _EMPTY_WORDS:
        if any(word in each for each in named):
            yield Caution(
                f"{file}: {word} is read as a node. If it means an empty cell, give "
                f"{spell('missing', word)}."
            )
    kinds = {found[1] for heading in ids if (found := _KIND_OF_ID.fullmatch(heading))}
    if len(kinds) > 1 and not options.bipartite and (shared := named[0] & named[1]):
        yield Caution(
            f"{file}: {' and '.join(ids)} share ids such as {min(shared)}, and each is read as one "
            f"node. If they are two kinds of node, add {spell('bipartite')}."
        )


def note_on_total(tables: GraphTables, last: Any) -> list[str]:
    """A spreadsheet's last row, which has no edges, is often the sum of those above it."""
    (node,) = tables.nodes.get_indexer(columns.as_index([last]))
    if node < 2 or node in tables.sources or node in tables.targets:
        return []
    numbers = (np.nan_to_num(columns.as_numbers(each)) for each in tables.node_columns.values())
    is_sum = any(
        np.count_nonzero(each[:node]) > 2 and np.isclose(each[:node].sum(), each[node])
        for each in numbers
    )
    if not (is_sum or _TOTAL.fullmatch(str(last))):
        return []
    place = tables.origin.node_place(int(node))
    return [Caution(f"{last!r}{place} looks like a total, but is read as a node. Remove that row.")]
