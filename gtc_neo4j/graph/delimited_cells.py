"""Text that lists several communities, such as "drama;comedy" in a cell of a node table."""

import json
import re
from contextlib import suppress
from itertools import chain
from typing import Any

from gtc_neo4j.errors import InputError
from gtc_neo4j.graph.columns import CommaNumber
from gtc_neo4j.kernels.support.arrays import Column
from gtc_neo4j.spelling import spell

_SEPARATORS = (";", "|")
_LAST_RESORT = ","  # which single names hold far more often than the others
_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,17})(\.[0-9]*)?")
_WORD = re.compile(r"'[^']*'|\"[^\"]*\"|-?[0-9.]+")
_AS_NUMPY_PRINTS = re.compile(rf"(?:(?:{_WORD.pattern})(?:\s+|$))*+")


def separators_in(texts: list[str]) -> list[str]:
    whole = "".join(texts)
    return [each for each in _SEPARATORS if each in whole]


def split_cells(column: Column, separator: str | None) -> tuple[list[Any], str | None]:
    """The cells with text turned into lists; and the separator, if it had to be guessed."""
    cells = [cell.text if isinstance(cell, CommaNumber) else cell for cell in column.tolist()]
    if separator is None and any(isinstance(cell, list | tuple) for cell in cells):
        return cells, None  # where lists can be stored, text is one name
    texts = {cell for cell in cells if isinstance(cell, str)}
    lists: dict[str, list[Any]] = {}
    if separator is None:
        lists = {text: _listed(text) for text in texts if text[:1] + text[-1:] == "[]"}
    guessed = None if separator else _guess(list(texts - lists.keys()))
    if separator := separator or guessed:
        lists |= {text: _split(text, separator) for text in texts - lists.keys()}
    # Beside a cell that was read as the number 1, the 1 in "1;2" is that number too.
    if lists and any(type(each) in (int, float) for each in chain(cells, *lists.values())):
        lists = {text: list(map(_numbered, lists.get(text, [text]))) for text in texts}
    return [lists.get(cell, cell) if isinstance(cell, str) else cell for cell in cells], guessed


def _numbered(name: Any) -> Any:
    if isinstance(name, str) and (number := _NUMBER.fullmatch(name)):
        return float(name) if number[2] else int(name)
    return name


def _guess(texts: list[str]) -> str | None:
    found = separators_in(texts)
    if len(found) > 1:
        raise InputError(
            f"The communities hold both {found[0]!r} and {found[1]!r}. Say which one parts them "
            f"with {spell('community_separator')}."
        )
    return found[0] if found else _LAST_RESORT if _LAST_RESORT in "".join(texts) else None


def _listed(text: str) -> list[Any]:
    """A list as Neo4j Browser and APOC export it, or as pandas or numpy print it."""
    with suppress(ValueError, RecursionError):
        return list(json.loads(text))
    inside = text[1:-1].strip()
    names = _WORD.findall(inside) if _AS_NUMPY_PRINTS.fullmatch(inside) else inside.split(",")
    return list(filter(None, (name.strip().strip("'\"") for name in names)))


def _split(text: str, separator: str) -> list[str]:
    return [name for name in map(str.strip, text.split(separator)) if name]
