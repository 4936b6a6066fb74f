"""GraphML. networkx's reader drops nested graphs, and refuses mixed directions and APOC's keys."""

from dataclasses import dataclass, replace
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from gtc_neo4j.errors import InputError, counted
from gtc_neo4j.files.readers import markup
from gtc_neo4j.files.readers.collecting import Collected, Edge, invalid
from gtc_neo4j.graph.tables import GraphTables
from gtc_neo4j.options import FileOptions

_DIRECTED = {"directed": True, "undirected": False}


@dataclass(frozen=True)
class _Key:
    name: str
    type: str | None = None
    default: str | None = None


_Keys = dict[str, _Key]


def read_graphml(data: bytes, name: str, options: FileOptions) -> GraphTables:
    root, graph = markup.parse(data, name, "GraphML")
    for tag, cause, remedy in (
        ("hyperedge", "hyperedges", "Make each a node that is linked to its members."),
        ("locator", "a part that lies in another file", "Export the graph as one file."),
    ):
        if graph.find(f".//{tag}") is not None:
            raise InputError(f"{name} has {cause}, which gtc cannot read. {remedy}")
    found = Collected(name)
    try:
        node_keys, edge_keys = _keys(root, "node"), _keys(root, "edge")
        _collect_nodes(graph, node_keys, found)
        from_neo4j = bool(found.labels)
        _collect_edges(graph, edge_keys, found)
    except markup.MarkupError as error:
        raise invalid(name, "GraphML", error) from None
    tables = found.tables(graph.get("edgedefault") == "directed")
    if not tables.directed:  # whichever end a tool writes first, `load` finds the edge again
        ends = tables.sources, tables.targets
        tables = replace(tables, sources=np.minimum(*ends), targets=np.maximum(*ends))

    def kept(keys: _Keys, *others: str) -> set[str]:
        """What a database declares as text is text. Other tools declare everything so."""
        declared = {key.name for key in keys.values() if key.type and from_neo4j}
        return {"label", *others, *declared}

    edge_ids = () if any(key.name == "id" for key in edge_keys.values()) else ("id",)
    return replace(
        tables,
        node_columns=markup.with_numbers(tables.node_columns, options.decimal, kept(node_keys)),
        edge_columns=markup.with_numbers(
            tables.edge_columns, options.decimal, kept(edge_keys, *edge_ids)
        ),
    )


def _keys(root: Element, owner: str) -> _Keys:
    """APOC gives a node's key and an edge's key the same id, so the owner's own come last."""
    keys = {}
    for key in sorted(root.findall("key"), key=lambda key: key.get("for") == owner):
        key_id = markup.required(key, "id")
        applies = key.get("for", "all") in (owner, "all")
        keys[key_id] = _Key(
            key.get("attr.name") or key.get("yfiles.type") or key_id,
            "string" if key.get("attr.list") else key.get("attr.type"),
            (key.findtext("default") or None) if applies else None,
        )
    return keys


def _defaults(keys: _Keys) -> dict[str, Any]:
    return {
        key.name: markup.typed(key.default, key.type)
        for key in keys.values()
        if key.default is not None and key.default.strip()
    }


def _collect_nodes(graph: Element, keys: _Keys, found: Collected) -> None:
    defaults = _defaults(keys)
    members = {id(node) for each in graph.iter("graph") for node in each.findall("node")}
    for node in graph.iter("node"):
        if id(node) not in members:  # some other vocabulary's, inside <data>
            continue
        node_id = markup.required(node, "id")
        properties = found.nodes.setdefault(node_id, dict(defaults))
        properties |= _properties(node, keys)
        listed = node.get("labels") or properties.get("labels")
        if isinstance(listed, str) and listed.startswith(":"):
            found.labels[node_id] = tuple(filter(None, listed.split(":")))
        elif label := properties.get("labelV"):  # TinkerPop's
            found.labels[node_id] = tuple(filter(None, str(label).split(":")))


def _collect_edges(graph: Element, keys: _Keys, found: Collected) -> None:
    defaults, declared = _defaults(keys), len(found.nodes)
    outermost = markup.choice(graph, "edgedefault", _DIRECTED, False)
    edge_ids = []
    for each in graph.iter("graph"):
        usual = markup.choice(each, "edgedefault", _DIRECTED, outermost)
        for edge in each.findall("edge"):
            source, target = markup.required(edge, "source"), markup.required(edge, "target")
            found.nodes.setdefault(source, {})
            found.nodes.setdefault(target, {})
            properties = defaults | _properties(edge, keys)
            kind = edge.get("label") or properties.get("labelE")
            if not kind and found.labels:  # elsewhere, a label is a caption
                kind = properties.get("label")
            directed = markup.choice(edge, "directed", markup.TRUTH, usual)
            found.edges.append(
                Edge(source, target, properties, directed, str(kind) if kind else None)
            )
            edge_ids.append(edge.get("id"))
    # Among parallel edges, networkx and OSMnx write ids that only number those of one pair.
    pairs = {
        (edge.source, edge.target) if edge.directed else frozenset((edge.source, edge.target))
        for edge in found.edges
    }
    for record, edge_id in zip(found.edges, edge_ids, strict=True):
        if edge_id and len(pairs) == len(edge_ids):
            record.properties.setdefault("id", edge_id)
    if strangers := list(found.nodes)[declared:]:
        found.notes.append(
            f"The edges of {found.name} name {counted(len(strangers), 'node')} that it does not "
            f"list, such as {strangers[0]!r}. They are kept, without properties."
        )


def _properties(owner: Element, keys: _Keys) -> dict[str, Any]:
    properties: dict[str, Any] = {}
    for data in owner.findall("data"):
        key_id = markup.required(data, "key")
        if len(data):
            properties |= _drawing(data)
        else:
            key = keys.get(key_id) or _Key(key_id)
            properties[key.name] = markup.typed(data.text or "", key.type)
    return properties


def _drawing(data: Element) -> dict[str, Any]:
    """The caption, place and shape that yEd keeps in elements of its own."""
    properties: dict[str, Any] = {}
    if (generic := data.find("GenericNode")) is not None:
        properties["shape_type"] = generic.get("configuration")
    if (geometry := data.find("*/Geometry")) is not None:
        properties |= {"x": geometry.get("x"), "y": geometry.get("y")}
    if (shape := data.find("*/Shape")) is not None:
        properties["shape_type"] = shape.get("type")
    for path in ("*/NodeLabel", "*/EdgeLabel"):
        if (caption := data.find(path)) is not None:
            properties["label"] = caption.text
    return properties
