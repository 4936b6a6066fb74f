"""Gephi's GEXF. networkx's reader refuses mixed directions and merges edges that share an id."""

from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from gtc_neo4j.files.readers import markup
from gtc_neo4j.files.readers.collecting import Collected, Edge, invalid
from gtc_neo4j.graph.tables import GraphTables
from gtc_neo4j.options import FileOptions

_DIRECTED = {"directed": True, "undirected": False, "mutual": False}


class _Attributes:
    """The properties that a file declares for its nodes, or for its edges."""

    def __init__(self, graph: Element, owner: str) -> None:
        self._declared: dict[str, tuple[str, str | None]] = {}
        self._defaults: dict[str, Any] = {}
        for attribute in graph.findall(f"attributes[@class='{owner}']/attribute"):
            key = markup.required(attribute, "id")
            title, kind = self._declared[key] = attribute.get("title") or key, attribute.get("type")
            if default := attribute.findtext("default"):
                self._defaults[title] = markup.typed(default, kind)

    def of(self, element: Element) -> dict[str, Any]:
        values: dict[str, list[Any]] = {}
        for each in element.findall("attvalues/attvalue"):
            key = each.get("id") or markup.required(each, "for")
            title, kind = self._declared.get(key, (key, "double" if key == "weight" else None))
            value = markup.typed(markup.required(each, "value"), kind)
            values.setdefault(title, []).append(value)
        properties = dict(self._defaults)
        if (label := element.get("label")) is not None:
            properties["label"] = label
        if (weight := element.get("weight")) is not None:
            properties["weight"] = markup.typed(weight, "double")
        # A value that changes over time stays a list, which no measure takes for a number.
        return properties | {
            title: each[0] if len(set(each)) == 1 else each for title, each in values.items()
        }


def read_gexf(data: bytes, name: str, options: FileOptions) -> GraphTables:
    _, graph = markup.parse(data, name, "GEXF")
    found = Collected(name)
    try:
        _collect_nodes(graph, found)
        _collect_edges(graph, found)
    except markup.MarkupError as error:
        raise invalid(name, "GEXF", error) from None
    if graph.get("mode") == "dynamic":
        found.notes.append(f"{name} changes over time. The nodes and edges of all times are read.")
    tables = found.tables(graph.get("defaultedgetype") == "directed")
    return replace(
        tables,
        node_columns=markup.with_numbers(tables.node_columns, options.decimal, {"label"}),
        edge_columns=markup.with_numbers(tables.edge_columns, options.decimal, {"label"}),
    )


def _collect_nodes(graph: Element, found: Collected) -> None:
    attributes = _Attributes(graph, "node")
    for node in graph.iter("node"):
        if (node_id := markup.required(node, "id")) in found.nodes:
            raise markup.MarkupError(f"two nodes have the id {node_id!r}")
        found.nodes[node_id] = attributes.of(node)


def _collect_edges(graph: Element, found: Collected) -> None:
    attributes = _Attributes(graph, "edge")
    # Gephi writes "mixed", which the standard lacks, and then marks the directed edges or all.
    usual = markup.choice(graph, "defaultedgetype", _DIRECTED | {"mixed": False}, False)
    for edge in graph.iter("edge"):
        source, target = markup.required(edge, "source"), markup.required(edge, "target")
        for end in (source, target):
            if end not in found.nodes:
                raise markup.MarkupError(f"an edge names the node {end!r}, which is not listed")
        properties = attributes.of(edge)
        if kind := edge.get("kind") or None:
            properties.setdefault("kind", kind)
        directed = markup.choice(edge, "type", _DIRECTED, usual)
        found.edges.append(Edge(source, target, properties, directed, kind))
    if any("weight" in edge.properties for edge in found.edges):
        for each in found.edges:
            each.properties.setdefault("weight", 1.0)  # Gephi leaves out the standard's default
