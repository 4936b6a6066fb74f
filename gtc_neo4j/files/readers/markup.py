"""What GraphML and GEXF share: XML with one graph, and values of declared types."""

from collections.abc import Collection
from typing import Any
from xml.etree.ElementTree import Element, ParseError, fromstring

from gtc_neo4j.errors import InputError
from gtc_neo4j.files.cells import one_number_two_ways, typed_column
from gtc_neo4j.files.readers.collecting import invalid
from gtc_neo4j.graph import columns
from gtc_neo4j.kernels.support.arrays import Column

TRUTH = {"true": True, "false": False, "1": True, "0": False}
_WHOLE = ("int", "integer", "long", "short", "byte", "biginteger")
_REAL = ("float", "double", "bigdecimal")


class MarkupError(Exception):
    """A cause, to which the reader adds the file's name and the remedy."""


def parse(data: bytes, name: str, kind: str) -> tuple[Element, Element]:
    """The root and its only graph. Tags lose their namespaces, which vary by version and tool."""
    try:
        root = fromstring(data)
    except (ParseError, ValueError, LookupError) as error:  # the last two for its encoding
        raise invalid(name, kind, error) from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != kind.lower():
        raise invalid(name, kind, f"it starts with <{root.tag}>, not <{kind.lower()}>")
    graphs = root.findall("graph")
    if not graphs:
        raise invalid(name, kind, "it has no <graph>")
    if len(graphs) > 1:
        raise InputError(f"{name} holds {len(graphs)} graphs. Save each in a file of its own.")
    return root, graphs[0]


def required(element: Element, attribute: str) -> str:
    if (value := element.get(attribute)) is None:
        raise MarkupError(f"one <{element.tag}> has no {attribute}")
    return value


def choice(element: Element, attribute: str, meanings: dict[str, bool], default: bool) -> bool:
    if (value := element.get(attribute)) is None:
        return default
    if value.lower() not in meanings:
        raise MarkupError(f"{attribute} is {value!r:.60}, not one of {', '.join(meanings)}")
    return meanings[value.lower()]


def typed(text: str, kind: str | None) -> Any:
    """A declared number or truth value. All else stays text, which is an error only if used."""
    kind = (kind or "").lower()
    if kind not in (*_WHOLE, *_REAL, "boolean"):
        return text
    if not text.strip():
        return None
    try:
        if kind == "boolean":
            return TRUTH[text.strip().lower()]
        return int(text) if kind in _WHOLE else float(text)
    except (KeyError, ValueError):
        return text


def with_numbers(
    table: dict[str, Column], decimal: str | None, kept: Collection[str]
) -> dict[str, Column]:
    """Columns of numbers that were saved as text become numbers, by the rule for tables."""
    return {
        name: column if name in kept else _numbers(column, decimal or ".")
        for name, column in table.items()
    }


def _numbers(column: Column, decimal: str) -> Column:
    if not all(each is None or isinstance(each, str) for each in column):
        return column
    cells = [(each or "").strip() for each in column]
    if one_number_two_ways(cells):
        return column
    read = typed_column(cells, decimal, ",")
    return read if (~columns.absent(read) & (read != columns.as_column(cells))).any() else column
