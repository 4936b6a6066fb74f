"""Reading a column of text as numbers, where that loses nothing and guesses nothing."""

import re

from gtc_neo4j.graph.columns import CommaNumber, as_column
from gtc_neo4j.kernels.support.arrays import Column

UNSAVED = "#FORMULA WITHOUT A SAVED VALUE"  # stands in a workbook's cell that has such a one
_WHOLE = re.compile(r"[-+]?[0-9]+")
_CODE = re.compile(r"[-+]?(0[0-9]+|[0-9]{19,})")
_DECIMAL = {
    mark: re.compile(rf"[-+]?([0-9]+([{mark}][0-9]*)?|[{mark}][0-9]+)([eE][-+]?[0-9]+)?")
    for mark in ".,"
}
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def looks_numeric(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _DECIMAL.values())


def one_number_two_ways(cells: list[str]) -> tuple[str, str] | None:
    """Such as 1.1 and 1.10, which may well be two sections of a catalogue."""
    distinct = set(cells)
    longer = (
        cell for cell in cells if cell.endswith("0") and "." in cell and cell[:-1] in distinct
    )
    return next(((cell[:-1], cell) for cell in longer if looks_numeric(cell)), None)


def text_column(cells: list[str]) -> Column:
    return as_column([cell or None for cell in cells])


def typed_column(cells: list[str], decimal: str | None, delimiter: str) -> Column:
    """Numbers if most cells are; the others stay text, to be named if a number is needed."""
    distinct = set(cells) - {""}
    if any(map(_CODE.fullmatch, distinct)):  # such as 007, or too long for an integer
        return text_column(cells)
    mark = decimal or _decimal_mark(distinct, usual="," if delimiter == ";" else ".")
    numbers: dict[str, float] = {}
    for cell in distinct:
        if _WHOLE.fullmatch(cell):
            numbers[cell] = int(cell)
        elif _DECIMAL[mark].fullmatch(cell):
            numbers[cell] = float(cell.replace(",", "."))
    if 2 * sum(cell in numbers for cell in cells) < sum(map(bool, cells)):
        return text_column(cells)
    if float in set(map(type, numbers.values())):
        numbers = {cell: float(n) if abs(n) < 2**53 else n for cell, n in numbers.items()}
    return as_column([numbers.get(cell, cell or None) for cell in cells])


def are_percentages(cells: list[str]) -> bool:
    filled = filter(None, cells)
    return any(cells) and all(c.endswith("%") and looks_numeric(c[:-1].rstrip()) for c in filled)


def with_commas_kept(column: Column, cells: list[str]) -> Column:
    """Numbers with a decimal comma remember their text."""
    if column.dtype.kind == "i" or not any("," in cell for cell in cells):
        return column
    pairs = zip(column.tolist(), cells, strict=True)
    return as_column(
        [
            CommaNumber.of(cell)
            if type(each) is float and "," in cell and "%" not in cell
            else each
            for each, cell in pairs
        ]
    )


def _decimal_mark(distinct: set[str], usual: str) -> str:
    """The other mark wins only on clear evidence: 1.234 alone could be a thousand."""
    other = "," if usual == "." else "."

    def uses(mark: str) -> list[str]:
        return [cell for cell in distinct if mark in cell and _DECIMAL[mark].fullmatch(cell)]

    clear = not all(map(_MAYBE_THOUSANDS.fullmatch, uses(other)))
    return other if clear and not uses(usual) else usual
