"""Pajek's networks. networkx's reader stops at the second section, and merges equal labels."""

import html
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from gtc_neo4j.errors import InputError, counted
from gtc_neo4j.files.readers.collecting import Collected, Edge, check_declared, invalid
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.matrices import is_symmetric
from gtc_neo4j.graph.tables import GraphTables
from gtc_neo4j.options import FileOptions

_WORD = re.compile(r'"(.*?)"(?!\S)|(\S+)')
_WHOLE = re.compile(r"[0-9]{1,18}")
_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_BESIDE = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_ENTITY = re.compile(r"&#[0-9]{1,7};")  # as igraph writes a quotation mark


class _LineError(Exception):
    """A cause, and the number of its line."""


@dataclass
class _Section:
    keyword: str
    arguments: list[str]
    line: int
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


def read_pajek(text: str, name: str, options: FileOptions) -> GraphTables:
    found = Collected(name)
    try:
        vertices, *links = _network(_sections(text, found), found)
        count, first_mode = _sizes(vertices)
        check_declared(name, count, text)
        _collect_vertices(vertices, count, first_mode, found)
        for section in links:
            read = _matrix if section.keyword == "*matrix" else _lines
            found.edges += read(section, count, first_mode)
    except _LineError as error:
        raise invalid(name, "Pajek", *error.args) from None
    names = [properties.get("label") or node for node, properties in found.nodes.items()]
    if len(set(names)) < count:
        found.notes.append(
            f"Some vertices of {name} share a label, so all go by their numbers. "
            "The labels are in the property 'label'."
        )
        names = list(found.nodes)
    tables = found.tables(links[0].keyword.startswith("*arcs"))
    return replace(tables, nodes=columns.as_index(names))


def _sections(text: str, found: Collected) -> list[_Section]:
    sections: list[_Section] = []
    titles = 0
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("%"):
            continue
        if not (sections or line.startswith("*")):
            titles += 1
            continue
        matches = _WORD.findall(line)
        words = [quoted or bare for quoted, bare in matches]
        if any(bare.startswith('"') for _, bare in matches):
            raise _LineError("a quotation mark is not closed", number)
        if line.startswith("*"):
            keyword, colon, relation = words[0].lower().partition(":")
            arguments = [colon + relation] * bool(colon) + words[1:]
            sections.append(_Section(keyword, arguments, number))
        else:
            sections[-1].rows.append((number, words))
    if titles:
        found.notes.append(f"{found.name}: skipped {counted(titles, 'line')} above the network.")
    return sections


def _network(sections: list[_Section], found: Collected) -> list[_Section]:
    """The vertices, and then every section of links."""
    name = found.name
    if sum(each.keyword == "*network" for each in sections) > 1:
        raise InputError(f"{name} holds several networks. Save each in a file of its own.")
    kept, is_beside = list[_Section](), False
    for each in sections:
        if each.keyword in _BESIDE:  # which has *Vertices of its own
            is_beside = True
            found.notes.append(f"{name}: skipped the {each.keyword.title()} on line {each.line}.")
        elif each.keyword == "*network" and not each.rows:
            is_beside = False
        elif not is_beside or each.keyword != "*vertices":
            kept.append(each)
    if not kept or kept[0].keyword != "*vertices":
        raise _LineError("it does not start with *Vertices", kept[0].line if kept else 1)
    for each in kept[1:]:
        if each.keyword not in _LINKS:
            raise InputError(
                f"{name}, line {each.line}: gtc reads one network, and cannot read a further "
                f"{each.keyword.title()} section. Save the network alone, as a .net file."
            )
    if len(kept) == 1:
        raise _LineError("no *Arcs or *Edges follow the vertices, so it may be cut short", None)
    return kept


def _sizes(vertices: _Section) -> tuple[int, int]:
    """The number of vertices, and of those in the first of two modes, or else 0."""
    sizes = vertices.arguments
    if len(sizes) not in (1, 2) or not all(map(_WHOLE.fullmatch, sizes)):
        raise _LineError("*Vertices needs the number of vertices", vertices.line)
    if int(sizes[-1]) > int(sizes[0]):
        raise _LineError("the first mode has more vertices than the network", vertices.line)
    return int(sizes[0]), int(sizes[1]) if len(sizes) == 2 else 0


def _collect_vertices(vertices: _Section, count: int, first_mode: int, found: Collected) -> None:
    for number in range(1, count + 1):
        found.nodes[str(number)] = {"mode": 1 + (number > first_mode)} if first_mode else {}
    listed = set()
    for line, (first, *rest) in vertices.rows:
        if (node := _vertex(first, count, line)) in listed:
            raise _LineError(f"vertex {node} is listed twice", line)
        listed.add(node)
        if rest:
            found.nodes[node]["label"] = _ENTITY.sub(lambda each: html.unescape(each[0]), rest[0])


def _vertex(word: str, count: int, line: int) -> str:
    if not _WHOLE.fullmatch(word) or not 1 <= int(word) <= count:
        raise _LineError(f"{word!r:.60} is not the number of a vertex, from 1 to {count}", line)
    return str(int(word))


def _number(word: str, line: int) -> float:
    try:
        return float(word)
    except ValueError:
        raise _LineError(f"{word!r:.60} is not a number", line) from None


def _relation(section: _Section) -> str | None:
    """The name in `*Arcs :2 "cites"`, or else the number."""
    words = " ".join(section.arguments)
    found = re.fullmatch(r":\s*([0-9]+)\s*(.*)", words)
    return (found[2] or found[1]) if found else None


def _edge(
    ends: tuple[str, str], weight: float | str, directed: bool, relation: str | None, line: int
) -> Edge:
    properties = {"weight": weight, "relation": relation} if relation else {"weight": weight}
    return Edge(*ends, properties, directed, relation, line)


def _lines(section: _Section, count: int, _first_mode: int) -> Iterator[Edge]:
    directed, usual = section.keyword.startswith("*arcs"), _relation(section)
    for line, words in section.rows:
        relation = usual
        if len(words) > 1 and words[0].endswith(":"):  # a relation for this line alone
            relation, words = words[0][:-1], words[1:]
        if is_list := section.keyword.endswith("list"):
            words = [word.removeprefix("-") for word in words]  # the sign only affects drawing
        source, targets = _vertex(words[0], count, line), words[1:]
        weight: float | str = 1.0
        if not is_list:
            if not targets:
                raise _LineError("a link has only one end", line)
            targets = targets[:1]
            # Drawing options, such as `c Blue`, and times in brackets may stand in its place.
            if len(words) > 2 and not (
                words[2][:1] == "[" or (words[2][:1].isalpha() and words[3:])
            ):
                weight = words[2]  # an error only if it is used
                with suppress(ValueError):
                    weight = float(weight)
        for target in targets:
            yield _edge((source, _vertex(target, count, line)), weight, directed, relation, line)


def _matrix(section: _Section, count: int, first_mode: int) -> Iterator[Edge]:
    height, width = first_mode or count, count - first_mode
    values = np.array([_number(word, line) for line, words in section.rows for word in words])
    if len(values) != height * width:
        cause = f"a matrix of {height} by {width} has {len(values):,} values"
        raise _LineError(cause, section.line)
    lines = np.repeat([line for line, _ in section.rows], [len(row) for _, row in section.rows])
    filled = np.flatnonzero(values)
    rows, cols = np.divmod(filled, max(width, 1))
    directed = not first_mode and not is_symmetric(rows, cols, values[filled])
    relation = _relation(section)
    for place, row, col in zip(filled.tolist(), rows.tolist(), cols.tolist(), strict=True):
        if directed or first_mode or row <= col:
            ends = str(row + 1), str(first_mode + col + 1)
            yield _edge(ends, float(values[place]), directed, relation, int(lines[place]))
