"""Pulling a selection of the database into a `Graph`, in read-only transactions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.database.chunks import CHUNK, chunks, read_columns
from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.cypher import EACH_NODE, any_of, is_data, quote, subquery
from gtc_neo4j.database.entities import NODE, RELATIONSHIP, Entity
from gtc_neo4j.database.pull import doubts, names, scores
from gtc_neo4j.database.pull.by_query import pull_by_query
from gtc_neo4j.database.pull.demand import pull_demand
from gtc_neo4j.database.pull.edges import Edges, Extra, Own, as_relationship_cell
from gtc_neo4j.database.pull.hold import Hold, holding
from gtc_neo4j.database.pull.relationships import orientation_of, pull_by_type
from gtc_neo4j.database.pull.shared_neighbours import SHARED, pull_shared
from gtc_neo4j.errors import InputError, counted, explaining_lack_of_memory
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.data import GraphData, Origin
from gtc_neo4j.graph.players import Players
from gtc_neo4j.graph.relationships import Rows
from gtc_neo4j.kernels.support.arrays import Column
from gtc_neo4j.options import Predicate, Selection
from gtc_neo4j.progress import stage
from gtc_neo4j.spelling import spell

_NOT_PULLED = "Only properties named in db.project() are pulled: add it to its arguments."
_HOLD_LOST = (
    "The read transaction that keeps node ids stable ended during the pull. If nodes were deleted "
    "and created meanwhile, some relationships may be at the wrong node."
)


@dataclass(frozen=True)
class Wanted:
    node_properties: Sequence[str] = ()
    relationship_properties: Sequence[str] = ()
    # Expressions on n that the caller needs for itself. It also gets the ids of these entities.
    extras: Mapping[Entity, Mapping[str, str]] = field(default_factory=dict)
    relationships: bool = True
    captions: bool = False  # nodes may be named by theirs, while the connection is open
    caption: str | None = None  # one of the node properties, to take for those
    types: bool = False  # of the relationships
    weights: Sequence[str] | None = None  # those of the relationship properties, if not all
    queries: Sequence[str] = ()  # for demand

    @property
    def has_cypher(self) -> bool:
        properties = (*self.node_properties, *self.relationship_properties)
        return bool(self.queries) or any(isinstance(each, Predicate) for each in properties)


@dataclass(frozen=True)
class Pulled:
    """The nodes or the relationships of a projection. All is in the players' order."""

    players: Players
    ids: Column  # element ids
    extras: dict[str, Column]

    @cached_property
    def hashes(self) -> Column:
        """Of the element ids."""
        parts = (self.ids[part] for part in chunks(len(self.ids) or 1, CHUNK))
        return np.concatenate([pd.util.hash_array(part, categorize=False) for part in parts])


@dataclass(frozen=True)
class Projection:
    graph: GraphData
    of: dict[Entity, Pulled]  # the nodes, and the relationships if their ids were wanted


def pull_to_read(connection: Connection, selection: Selection, wanted: Wanted) -> Projection:
    """A pull whose ids are not needed afterwards, so that its hold can end with it."""
    with holding(connection) as hold:
        return pull(connection, selection, wanted, hold)


def pull(connection: Connection, selection: Selection, wanted: Wanted, hold: Hold) -> Projection:
    return connection.reading_stoppably(partial(_pull, connection, selection, wanted, hold))


@explaining_lack_of_memory()
def _pull(connection: Connection, selection: Selection, wanted: Wanted, hold: Hold) -> Projection:
    selection.refuse_unused_parameters(wanted.has_cypher)
    names.need_known_selection(connection, selection)
    properties = dict.fromkeys((*wanted.node_properties, *filter(None, [selection.key])))
    expressions = {("own", "id"): "elementId(n)"}
    expressions |= {
        ("property", name): _value_of(connection, selection, name) for name in properties
    }
    expressions |= {("extra", name): each for name, each in wanted.extras.get(NODE, {}).items()}
    if selection.has_communities:
        expressions["own", "memberships"] = _memberships(selection)
    on_edges, links = list(dict.fromkeys(wanted.relationship_properties)), None
    own = _own_cells(wanted)
    if selection.relationship_query:
        links = pull_by_query(connection, selection, on_edges, own)
    with stage("pulling nodes"):
        ends = links.ends() if links and selection.takes_ends_as_nodes else None
        table = _pull_nodes(connection, selection, expressions, ends)
    table = _without_ghosts(connection, table)
    index = pd.Index(table["own", "id"], dtype=object, name="node")
    node_columns = {name: table["property", name] for name in properties}
    for name, column in node_columns.items():
        if columns.absent(column).all():
            names.need_known(connection, "property", [name])
            raise InputError(f"No selected node has the property {name!r}. Check the labels.")
    edges, notes = Edges.none(), list[str]()
    if links:
        edges = links.among(index)
    elif selection.shared_via:
        edges, notes = pull_shared(connection, selection, index, on_edges)
    elif wanted.relationships:
        weights = on_edges if wanted.weights is None else list(dict.fromkeys(wanted.weights))
        edges = pull_by_type(connection, selection, index, on_edges, own, weights)
    if wanted.relationships and not len(edges):
        notes.append("The selection has no relationships.")
    notes += doubts.notes_on(connection, selection, index)
    if cause := hold.why_lost():
        notes.append(f"{_HOLD_LOST} {cause}")
    keys = _keys(selection.key, node_columns[selection.key], index) if selection.key else index
    called = partial(_called, connection, selection, index, keys)
    asks = wanted.captions and not wanted.caption
    origin = Origin(
        missing_property_hint=_NOT_PULLED,
        unknown_node_hint=""
        if selection.key
        else f"To name nodes by a property, give {spell('key')}.",
        caption=wanted.caption,
        called=called if asks else None,
        captions_of=partial(_captions, connection, index, keys) if asks else None,
        dangling=edges.dangling,
        notes=tuple(notes),
        strengths=(SHARED,) if selection.shared_via else (),
    )
    on_rows = edges.properties
    graph = GraphData(
        keys,
        edges.sources,
        edges.targets,
        orientation=orientation_of(selection),
        node_columns=node_columns,
        edge_columns={name: each for name, each in on_rows.items() if isinstance(name, str)},
        memberships=table.get(("own", "memberships")),
        origin=origin,
        rows=Rows(on_rows.get(Own.TYPE), None, on_rows.get(Own.NUMBER), on_rows.get(Own.TURNED)),
        demands={
            q: pull_demand(connection, selection, q, index, keys) for q in set(wanted.queries)
        },
    )
    extras = {name: table["extra", name] for name in wanted.extras.get(NODE, ())}
    pulled = {NODE: Pulled(graph.players, table["own", "id"], extras)}
    if RELATIONSHIP in wanted.extras:
        ids = graph.by_relationship(on_rows[Own.ID].astype(object, copy=False))
        extras = {n: graph.by_relationship(on_rows[Extra(n)]) for n in wanted.extras[RELATIONSHIP]}
        pulled[RELATIONSHIP] = Pulled(graph.relationships, ids, extras)
    return Projection(graph, pulled)


def _own_cells(wanted: Wanted) -> dict[Any, str]:
    """What is pulled of the relationship r beside its properties."""
    cells: dict[Any, str] = {Own.TYPE: "type(r)"} if wanted.types else {}
    if RELATIONSHIP in wanted.extras:
        cells[Own.ID] = "elementId(r)"
        for name, expression in wanted.extras[RELATIONSHIP].items():
            cells[Extra(name)] = as_relationship_cell(expression)
    return cells


def _called(
    connection: Connection,
    selection: Selection,
    ids: "pd.Index[Any]",
    keys: "pd.Index[Any]",
    caption: str,
) -> list[Any]:
    found = scores.called(connection, selection.labels, caption)
    places = ids.get_indexer(pd.Index(found, dtype=object))
    return keys[places[places >= 0]].tolist()


def _captions(
    connection: Connection, ids: "pd.Index[Any]", keys: "pd.Index[Any]", nodes: Sequence[Any]
) -> dict[Any, str]:
    places = Players(keys).find(nodes).tolist()
    by_id = {ids[place]: node for node, place in zip(nodes, places, strict=True) if place >= 0}
    found = scores.captions(connection, list(by_id), or_id=keys is ids)
    return {by_id[each]: caption for each, caption in found.items()}


def _value_of(connection: Connection, selection: Selection, name: str) -> str:
    if not isinstance(name, Predicate):
        return f"n.{quote(name)}"
    whole = f"MATCH (n) WHERE (\n{name}\n) RETURN n"
    names.returned_columns(connection, whole, selection, name.option, ("n",))
    return f"CASE WHEN (\n{name}\n) THEN 1 ELSE 0 END"


def _memberships(selection: Selection) -> str:
    if selection.community_labels:
        return "[label IN labels(n) WHERE label IN $gtc_community_labels]"
    assert selection.community_via is not None
    step = f"-[:{quote(selection.community_via)}]-"
    step = f"<{step}" if selection.via_direction == "in" else f"{step}>"
    name = f"c.{quote(selection.via_key)}" if selection.via_key else "elementId(c)"
    community = f"(c{any_of(filter(None, [selection.via_label]))})"
    return f"[(n){step}{community} WHERE {is_data('c')} | {name}]"


def _pull_nodes(
    connection: Connection,
    selection: Selection,
    expressions: dict[tuple[str, str], str],
    ends: list[str] | None,
) -> dict[tuple[str, str], Column]:
    """The selected nodes; or with `ends`, those that have these element ids."""
    match, item = f"MATCH (n{any_of(selection.labels)})", "n"
    if selection.where:
        match += f" WHERE (\n{selection.where}\n)"
        names.returned_columns(connection, f"{match} RETURN n", selection, "where", ("n",))
    computed: list[str] = []
    if selection.node_query:
        query = names.without_semicolon(selection.node_query)
        computed = names.returned_columns(connection, query, selection, "node_query", ("n",))
        # A key must be stored on the node, where the write looks for it.
        computed = [n for n in computed if ("property", n) in expressions and n != selection.key]
        match = subquery(query)
    if ends is not None:
        match = EACH_NODE
    if computed:
        item = f"[n, {', '.join(map(quote, computed))}]"
        expressions = {
            name: f"head([node IN [n[0]] | head([n IN [node] | {each}])])"
            for name, each in expressions.items()
        }
        expressions |= {("property", name): f"n[{i}]" for i, name in enumerate(computed, 1)}
    match += f" WITH * WHERE {is_data('n')}"
    parameters = {"gtc_community_labels": list(selection.community_labels)}
    parameters |= selection.parameters or {}
    askings = [{}] if ends is None else [{"ids": ends[part]} for part in chunks(len(ends), CHUNK)]
    found: list[list[Any]] = [[] for _ in expressions]
    for asking in askings:
        parts = read_columns(connection, match, item, [*expressions.values()], parameters | asking)
        for column, part in zip(found, parts, strict=True):
            column += part
    if not found[0]:
        raise InputError(f"The selection is empty: {_why_empty(connection, selection)}.")
    table = dict(zip(expressions, map(columns.as_column, found), strict=True))
    for name in computed:
        _refuse_conflicts(name, table["own", "id"], table["property", name])
    return table


def _why_empty(connection: Connection, selection: Selection) -> str:
    if selection.node_query:
        return f"{spell('node_query')} returns no nodes. Try it in Neo4j Browser"
    if selection.takes_ends_as_nodes:
        return f"{spell('relationship_query')} returns no nodes. Try it in Neo4j Browser"
    count = f"MATCH (n{any_of(selection.labels)}) WHERE {is_data('n')} RETURN count(n)"
    if selection.where and (labelled := connection.read(count)[0][0]):
        types = doubts.stored_types(
            connection, f"(n{any_of(selection.labels)})", "n", selection.where
        )
        return (
            f"{spell('where', selection.where):.200} holds for none of "
            f"{counted(labelled, 'node')}.{types} Check the predicate and its parameters"
        )
    if selection.labels:
        return f"no node has the label {' or '.join(selection.labels)}. Check {spell('labels')}"
    return f"the database has no nodes. Check {spell('database')}, or put some in with `gtc load`"


def _refuse_conflicts(name: str, ids: Column, values: Column) -> None:
    first: dict[str, Any] = {}
    for node, value in zip(ids, values.tolist(), strict=True):
        if repr(first.setdefault(node, value)) != repr(value):
            raise InputError(
                f"{spell('node_query')} gives node {node!r} two values of {name}: {first[node]!r} "
                f"and {value!r}. Return one row for each node."
            )


def _without_ghosts(
    connection: Connection, table: dict[tuple[str, str], Column]
) -> dict[tuple[str, str], Column]:
    """Under read committed, a scan can meet a node twice, or one deleted as it is being read."""
    ids = pd.Index(table["own", "id"], dtype=object)
    kept, lacking = ~ids.duplicated(), np.zeros(len(ids), np.bool_)
    for (kind, _), column in table.items():
        lacking |= kind == "property" and columns.absent(column)
    suspects = np.flatnonzero(lacking & kept)
    for part in chunks(len(suspects), CHUNK):
        asked = {"ids": ids[suspects[part]].tolist()}
        (alive,) = read_columns(connection, EACH_NODE, "i", ["n"], asked)
        kept[np.delete(suspects[part], alive)] = False
    return table if kept.all() else {name: column[kept] for name, column in table.items()}


def _is_one_value(cell: object) -> bool:
    is_single = cell is not None and not isinstance(cell, list | dict | bytearray)
    return is_single and cell == cell and columns.is_comparable(cell)


def _keys(name: str, column: Column, ids: "pd.Index[Any]") -> "pd.Index[Any]":
    def owner(position: int) -> str:
        return f"node {ids[position]!r}"

    what, remedy = f"The key {name!r}", "Choose another key, or narrow the selection."
    if column.dtype.kind != "i":
        single = (type(each) is str or _is_one_value(each) for each in column)
        columns.refuse_unfit(
            column, np.fromiter(single, np.bool_), what, "one value on each node", owner, remedy
        )
    keys = pd.Index(column, dtype=column.dtype, tupleize_cols=False, name="node")
    columns.refuse_unfit(column, ~keys.duplicated(keep=False), what, "unique", owner, remedy)
    return keys
