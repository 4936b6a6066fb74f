"""Cytoscape's SIF: on each line a source, a kind of interaction, and any number of targets."""

from dataclasses import replace

from gtc_neo4j.errors import InputError, counted
from gtc_neo4j.files.readers.collecting import Collected, Edge, invalid
from gtc_neo4j.graph.headers import column_key
from gtc_neo4j.graph.tables import GraphTables
from gtc_neo4j.options import FileOptions
from gtc_neo4j.spelling import spell


def read_sif(text: str, name: str, options: FileOptions) -> GraphTables:
    found = Collected(name)
    delimiter = "\t" if "\t" in text else None  # with a tab anywhere, names may hold spaces
    _refuse_header(text.lstrip().partition("\n")[0].split(delimiter), name)
    seen, repeats = set[tuple[str, str, str]](), 0
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        source, *rest = (cell.strip() for cell in line.rstrip().split(delimiter))
        if not source or (rest and not rest[0]):
            raise invalid(name, "SIF", "the source or the kind of interaction is empty", number)
        if len(rest) == 1:
            cause = "a line is one node, or a source, a kind and targets, but this has two fields"
            raise invalid(name, "SIF", cause, number)
        found.nodes.setdefault(source, {})
        for target in filter(None, rest[1:]):
            if (source, rest[0], target) in seen:
                repeats += 1
                continue
            seen.add((source, rest[0], target))
            found.nodes.setdefault(target, {})
            properties = {"interaction": rest[0]}
            found.edges.append(Edge(source, target, properties, type=rest[0], line=number))
    if repeats:
        found.notes.append(f"{name}: left out {counted(repeats, 'repeated edge')}, as SIF says to.")
    return replace(found.tables(), directed=None)  # some kinds have a direction; SIF does not say


def _refuse_header(cells: list[str], name: str) -> None:
    if len(cells) > 2 and column_key(cells[1]) == "interactiontype":
        raise InputError(
            f"{name} is extended SIF, which is a table with a header. To read it so, give "
            f"{spell('source_column', cells[0].strip())} and "
            f"{spell('target_column', cells[2].strip())}."
        )
