"""Columns whose type is stated: by neo4j-admin's headers, as in weight:float, or by the user."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, time
from typing import Any

from gtc_neo4j.errors import InputError
from gtc_neo4j.files.cells import text_column, typed_column
from gtc_neo4j.graph.columns import as_column
from gtc_neo4j.kernels.support.arrays import Column

_TEXT = ("string", "char", "label", "type")
_NUMBERS = ("int", "long", "short", "byte", "float", "double")


def _zoned(moment: Any) -> Any:
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


_READERS: dict[str, Callable[[str], Any]] = {
    "boolean": lambda cell: {"true": True, "false": False}[cell.lower()],
    "date": date.fromisoformat,
    "datetime": lambda cell: _zoned(datetime.fromisoformat(cell)),
    "localdatetime": datetime.fromisoformat,
    "time": lambda cell: _zoned(time.fromisoformat(cell)),
    "localtime": time.fromisoformat,
}
_HEADER = re.compile(
    rf"(.*):((?:{'|'.join((*_TEXT, *_NUMBERS, *_READERS, 'ignore'))})(?:\[\])?)(?:\{{.*\}})?",
    re.IGNORECASE,
)


def name_and_type(heading: str) -> tuple[str, str | None]:
    found = _HEADER.fullmatch(heading)
    return (found[1] or found[2].lower(), found[2].lower()) if found else (heading, None)


def declared_column(cells: list[str], kind: str, decimal: str | None, delimiter: str) -> Column:
    """A cell that does not fit its type stays text."""
    if kind.endswith("[]"):
        lists = [[each.strip() for each in cell.split(";")] if cell else [] for cell in cells]
        items = [each for listed in lists for each in listed]
        values = iter(declared_column(items, kind[:-2], decimal, delimiter).tolist())
        read = [[next(values) for _ in listed] for listed in lists]
        return as_column([[each for each in row if each is not None] or None for row in read])
    if kind in _TEXT:
        return text_column(cells)
    if kind in _NUMBERS:
        return typed_column(cells, decimal, delimiter)
    by_cell: dict[str, Any] = {cell: cell or None for cell in cells}
    for cell in by_cell:
        with suppress(ValueError, KeyError):
            by_cell[cell] = _READERS[kind](cell)
    return as_column([by_cell[cell] for cell in cells])


def date_column(cells: list[str], name: str, place: Callable[[int], str]) -> Column:
    """Dates; or if any has a time of day, moments, in UTC unless they name a zone."""
    kind = "datetime" if any(":" in cell for cell in cells) else "date"
    column = declared_column(cells, kind, None, ",")
    for row, cell in enumerate(column):
        if isinstance(cell, str):
            raise InputError(
                f"{name} has {cell!r:.60}{place(row)}, which is not a date. Write it like "
                "2024-12-31 or 2024-12-31T23:59:00Z."
            )
    return column
