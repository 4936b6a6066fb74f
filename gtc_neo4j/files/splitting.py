"""Splitting text into rows of cells, whatever the delimiter."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

from gtc_neo4j.errors import InputError
from gtc_neo4j.spelling import spell

WHITESPACE = " "
ONE_COLUMN = "\x1f"
# Semicolons come before commas, which may be decimal marks.
_DELIMITERS = ("\t", ";", ",", "|")
_NAMED = {"tab": "\t", "\\t": "\t", "space": WHITESPACE}
_COMMENT = re.compile(r"[#%]+(\s|$)")
_WORD = re.compile(r'"([^"]*)"(?!\S)|(#.*)|(\S+)')
_DECIMAL_COMMA_ROW = re.compile(r"[^ ,]+ [^ ,]+ [0-9]+(,[0-9]+)?")
_END = "\0"
_SAMPLE = 200
csv.field_size_limit(max(csv.field_size_limit(), 2**30))


class Row(NamedTuple):
    line: int
    cells: list[str]  # stripped, without empty ones at the end
    comment: bool


def split_rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    """The rows that hold anything."""
    lines = io.StringIO(text)
    if delimiter == WHITESPACE:
        return _split_words(lines)
    return _split_cells(lines, delimiter, name)


def _split_words(lines: Iterator[str]) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        comment = line.lstrip().startswith(("#", "%"))
        cells = (line.lstrip().lstrip("#%") if comment else line).split()
        if not comment and ('"' in line or "#" in line):
            cells = [quoted or bare for quoted, rest, bare in _WORD.findall(line) if not rest]
        if cells:
            yield Row(number, cells, comment)


def _split_cells(lines: Iterator[str], delimiter: str, name: str) -> Iterator[Row]:
    # An open quote would swallow the rest of the file in silence, and this last line with it.
    quoted = set[int]()  # the lines that start with a quoted # or %, which is no comment

    def watched() -> Iterator[str]:
        for number, text in enumerate(lines, 1):
            if text.startswith(('"#', '"%')):
                quoted.add(number)
            yield text

    reader = csv.reader(chain(watched(), [_END]), delimiter=delimiter, skipinitialspace=True)
    line = 1
    for raw in reader:
        if raw and raw[-1].endswith(_END):
            if raw != [_END]:
                raise InputError(f"{name}, line {line}: a quote is never closed. Close it.")
            return
        cells = [cell.strip() for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            # A lone word such as #python is an id when other cells follow it.
            comment = cells[0].startswith(("#", "%")) and bool(
                len(cells) == 1 or (line not in quoted and _COMMENT.match(cells[0]))
            )
            if comment:
                cells[0] = cells[0].lstrip("#% ")
            yield Row(line, cells, comment)
        line = reader.line_num + 1


def choose_delimiter(
    text: str, given: str | None, is_header: Callable[[list[str]], bool], least_width: int
) -> str:
    if given:
        delimiter = _NAMED.get(given, given)
        if len(delimiter) != 1 or delimiter in '"\n\r':
            raise InputError(f"{spell('delimiter')} is one character, tab or space, not {given!r}.")
        return delimiter
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's convention
        return declared[1]
    samples = {each: _sample(text[:200_000], each) for each in (*_DELIMITERS, WHITESPACE)}
    fitting = [each for each, rows in samples.items() if _mostly_wide(rows)]
    for delimiter, rows in samples.items():
        # The rows below a header may be narrow, when their last cells are empty.
        plausible = delimiter in fitting or delimiter != WHITESPACE
        if plausible and any(len(cells) > 1 and is_header(cells) for cells in rows[:20]):
            return delimiter
    words = samples[WHITESPACE]
    if sum(bool(_DECIMAL_COMMA_ROW.fullmatch(" ".join(cells))) for cells in words) > len(words) / 2:
        fitting = [each for each in fitting if each != ","]
    if marked := [each for each in fitting if each != WHITESPACE]:
        return marked[0]
    if least_width > 1:
        return WHITESPACE
    if fitting and all(cells[0].isdigit() for cells in words):
        return WHITESPACE
    return next((each for each in _DELIMITERS if _ends_lines(text, each)), ONE_COLUMN)


def _ends_lines(text: str, delimiter: str) -> bool:
    return all(line.endswith(delimiter) for line in text[:2_000].split("\n")[:-1] or [""])


def _sample(text: str, delimiter: str) -> list[list[str]]:
    sample: list[list[str]] = []
    with suppress(InputError):  # cut off inside a quote, or reported when read in earnest
        rows = (row.cells for row in split_rows(text, delimiter, "") if not row.comment)
        sample.extend(islice(rows, _SAMPLE))
    return sample


def _mostly_wide(rows: list[list[str]]) -> bool:
    return bool(rows) and sum(len(cells) > 1 for cells in rows) >= len(rows) / 2


def usual_width(rows: list[Row]) -> int:
    counts = Counter(len(row.cells) for row in rows)
    return max(counts, key=lambda width: (counts[width], width))
