"""The cells of a workbook's filled sheets, as text."""

import io
import posixpath
import re
from collections.abc import Iterator
from datetime import date, time
from functools import reduce
from xml.etree.ElementTree import ParseError, fromstring
from zipfile import BadZipFile, ZipFile

from gtc_neo4j.errors import InputError, require_extra
from gtc_neo4j.files.cells import UNSAVED

_ERROR_OR_FORMULA = re.compile(rb't="e"|[<:]f[ >/]')
_PLACE = re.compile(r"([A-Z]{1,3})([1-9][0-9]{0,6})")


def read_excel(data: bytes, name: str) -> dict[str, list[list[str]]]:
    """By title. Empty rows are kept, so that rows have the numbers that Excel shows."""
    require_extra("excel", f"Reading {name}", "python_calamine")
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            sheets = {
                each.name: book.get_sheet_by_name(each.name).to_python(skip_empty_area=False)
                for each in book.sheets_metadata
                if each.typ == SheetTypeEnum.WorkSheet and each.visible == SheetVisibleEnum.Visible
            }
        faults = list(_faulty_cells(data))
    except (CalamineError, OSError, BadZipFile, ParseError, KeyError) as error:
        raise InputError(
            f"{name} is not a workbook that can be read: {error}. "
            "Save it again without a password, or as CSV."
        ) from error
    texts = {title: [list(map(_text, row)) for row in rows] for title, rows in sheets.items()}
    for title, row, column, fault in faults:
        if (rows := texts.get(title)) is not None:
            rows += [[] for _ in range(len(rows), row + 1)]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = fault
    filled = {title: rows for title, rows in texts.items() if any(map(any, rows))}
    if not filled:
        raise InputError(f"{name} has no visible sheet with anything in it. Check the file.")
    return filled


def _faulty_cells(data: bytes) -> Iterator[tuple[str, int, int, str]]:
    """An .xlsx file's errors, and its formulas without a value, which calamine reads as empty."""
    if not data.startswith(b"PK") or b"xl/workbook.xml" not in data:
        return
    with ZipFile(io.BytesIO(data)) as archive:
        links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        paths = {each.get("Id"): each.get("Target", "") for each in links}
        for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            link = next((each for key, each in sheet.items() if key.endswith("}id")), None)
            content = archive.read(posixpath.join("xl", paths[link]).lstrip("/"))
            if not _ERROR_OR_FORMULA.search(content):
                continue
            for cell in fromstring(content).iterfind(".//{*}c"):
                value, place = cell.findtext("{*}v"), _PLACE.fullmatch(cell.get("r", ""))
                is_unsaved = cell.find("{*}f") is not None and not value and cell.get("t") != "str"
                if place and (is_unsaved or cell.get("t") == "e"):
                    column = reduce(lambda left, each: 26 * left + ord(each) - 64, place[1], 0)
                    yield sheet.get("name", ""), int(place[2]) - 1, column - 1, value or UNSAVED


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, date | time) else str(cell).strip()
