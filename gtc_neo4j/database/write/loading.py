"""Putting an edge list and a node table into the database. Doing it twice changes nothing."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from gtc_neo4j.database.chunks import CHUNK, chunks
from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.cypher import OWN_PREFIX, quote
from gtc_neo4j.database.faults import TooLargeError
from gtc_neo4j.database.write.naming import Labels, Naming
from gtc_neo4j.errors import InputError
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.tables import GraphTables
from gtc_neo4j.kernels.support.arrays import Column
from gtc_neo4j.progress import monitor, stage
from gtc_neo4j.spelling import spell

_BATCH = 10_000


@dataclass(frozen=True)
class Loaded:
    nodes: int
    relationships: int
    nodes_created: int
    relationships_created: int


def load(connection: Connection, tables: GraphTables, naming: Naming, key: str) -> Loaded:
    _refuse_unstorable(tables, key)
    anchors, ids = _anchors(connection, naming, key), list(naming.ids)
    for label, members in _grouped(anchors).items():
        _index(connection, label, key)
        given = columns.as_column([ids[node] for node in members])
        stored = _as_stored(connection, label, key, given).tolist()
        for node, each in zip(members, stored, strict=True):
            ids[node] = each
    properties = _properties(tables.node_columns, len(ids))
    nodes = {
        _merge_nodes(anchor, labels, key): [(ids[node], properties[node]) for node in members]
        for (anchor, labels), members in _grouped(zip(anchors, naming.labels, strict=True)).items()
    }
    pairs: dict[tuple[str, str, str], dict[tuple[Any, Any], list[Any]]] = defaultdict(dict)
    rows = _properties(tables.edge_columns, len(tables.sources))
    for source, kind, target, row in zip(
        tables.sources.tolist(), naming.types, tables.targets.tolist(), rows, strict=True
    ):
        alike = pairs[anchors[source], kind, anchors[target]]
        alike.setdefault((ids[source], ids[target]), []).append(row)
    edges = {
        _merge_pairs(*pattern, key): [(*pair, rows) for pair, rows in alike.items()]
        for pattern, alike in pairs.items()
    }
    nodes_created = _write(connection, "loading nodes", nodes)
    created = _write(connection, "loading relationships", edges)
    return Loaded(len(ids), len(tables.sources), nodes_created, created)


def tally(names: Iterable[str]) -> str:
    """Such as "Actor (3), Film (2)"."""
    counts = Counter(names).most_common()
    more = f" and {len(counts) - 12:,} more" if len(counts) > 12 else ""
    return ", ".join(f"{name} ({count:,})" for name, count in counts[:12]) + more


def _grouped(values: Iterable[Any]) -> dict[Any, list[int]]:
    positions = defaultdict(list)
    for position, value in enumerate(values):
        positions[value].append(position)
    return positions


def _merge_nodes(anchor: str, labels: Labels, key: str) -> str:
    others = "".join(f", n:{quote(label)}" for label in labels if label != anchor)
    node = f"(n:{quote(anchor)} {{{quote(key)}: row[0]}})"
    return f"UNWIND $rows AS row MERGE {node} SET n += row[1]{others}"


def _merge_pairs(source_label: str, kind: str, target_label: str, key: str) -> str:
    """Repeated rows are parallel relationships.

    The k-th row of a pair fills the pair's k-th relationship, so a second load finds them all.
    """
    relationship = f"-[r:{quote(kind)}]->"
    return f"""
    UNWIND $rows AS row
    MATCH (a:{quote(source_label)} {{{quote(key)}: row[0]}})
    MATCH (b:{quote(target_label)} {{{quote(key)}: row[1]}})
    WITH a, b, row[2] AS wanted, [(a){relationship}(b) | r] AS there
    FOREACH (k IN range(0, size(wanted) - 1) |
      FOREACH (r IN there[k..k + 1] | SET r += wanted[k])
      FOREACH (missing IN CASE WHEN k < size(there) THEN [] ELSE [k] END |
        CREATE (a){relationship}(b) SET r += wanted[k]))
    """


def _anchors(connection: Connection, naming: Naming, key: str) -> list[str]:
    """The label by which each node is matched: its first, unless it is stored without that one.

    A stored node with a label that the file does not give is another node: an Active Company
    is not the Active Person of the same id.
    """
    anchors = [labels[0] for labels in naming.labels]
    for labels, members in _grouped(naming.labels).items():
        if len(labels) == 1:
            continue
        forms = {twin: node for node in members if (twin := _twin(naming.ids[node])) is not None}
        forms |= {naming.ids[node]: node for node in members}
        asked, stored = list(forms), f"n.{quote(key)}"
        for label in reversed(labels):  # so that the earliest has the last word
            query = f"""
            MATCH (n:{quote(label)}) WHERE {stored} IN $ids
              AND ($first OR all(each IN labels(n) WHERE each IN $labels))
            RETURN collect({stored})
            """
            for part in chunks(len(asked), CHUNK):
                first = label == labels[0]
                found = connection.read(query, ids=asked[part], labels=list(labels), first=first)
                for each in found[0][0]:
                    anchors[forms[each]] = label
    return anchors


def _refuse_unstorable(tables: GraphTables, key: str) -> None:
    quote(key)
    if key in tables.node_columns:
        raise InputError(
            f"The ids are stored as {key!r}, but the nodes have a column of that name too. Store "
            f"them under another name with {spell('key')}."
        )
    for name, column in (*tables.node_columns.items(), *tables.edge_columns.items()):
        quote(name)
        if name.startswith(OWN_PREFIX):
            raise InputError(f"Names that start with {OWN_PREFIX} are gtc's own. Rename {name!r}.")
        if column.dtype == object and (kinds := set(map(type, column)) & {dict, set, Decimal}):
            raise InputError(
                f"{name!r} holds a {kinds.pop().__name__}, which Neo4j cannot store. "
                "Convert it to numbers or text, or remove it."
            )


def _index(connection: Connection, label: str, key: str) -> None:
    query = "SHOW RANGE INDEXES YIELD labelsOrTypes, properties, entityType "
    query += "WHERE labelsOrTypes = [$label] AND properties = [$key] AND entityType = 'NODE'"
    if not connection.read(query, label=label, key=key):
        connection.write(
            f"CREATE CONSTRAINT IF NOT EXISTS FOR (n:{quote(label)}) "
            f"REQUIRE n.{quote(key)} IS UNIQUE"
        )


def _as_stored(connection: Connection, label: str, key: str, ids: Column) -> Column:
    """The ids in the form that the label's nodes use, since 7 and "7" would be two nodes."""
    nodes, stored = f"MATCH (n:{quote(label)})", f"n.{quote(key)}"
    if not (
        sample := connection.read(f"{nodes} WHERE {stored} IS NOT NULL RETURN {stored} LIMIT 1")
    ):
        return ids
    given = ids.tolist()
    twins = {each: twin for each in given if (twin := _twin(each)) is not None}
    twins = {each: twin for each, twin in twins.items() if twin not in twins}
    asked, present = [*twins, *twins.values()], set()
    for part in chunks(len(asked), CHUNK):
        query = f"{nodes} WHERE {stored} IN $ids RETURN collect({stored})"
        present.update(connection.read(query, ids=asked[part])[0][0])
    swaps = {
        each: twin
        for each, twin in twins.items()
        if each not in present and (twin in present or type(twin) is type(sample[0][0]))
    }
    if swaps:
        each, twin = next(iter(swaps.items()))
        monitor().say(f"Ids such as {each!r} are taken as {twin!r}, the form that {label} uses.")
    return columns.as_column([swaps.get(each, each) for each in given])


def _twin(node: Any) -> int | str | None:
    if isinstance(node, str):
        whole = re.fullmatch(r"0|-?[1-9][0-9]{0,18}", node)
        return int(node) if whole and -(2**63) <= int(node) < 2**63 else None
    return str(node) if type(node) is int else None


def _properties(table: Mapping[str, Column], count: int) -> list[dict[str, Any]]:
    if not table:
        return [{}] * count
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    return [
        {
            name: columns.plain(cell)
            for name, cell in zip(table, row, strict=True)
            if cell is not None
        }
        for row in rows
    ]


def _write(connection: Connection, label: str, rows_by_query: Mapping[str, list[Any]]) -> int:
    def created(query: str, part: list[Any]) -> int:
        try:
            counters = connection.run(
                lambda transaction: transaction.run(query, rows=part).consume().counters, write=True
            )
        except TooLargeError:
            if len(part) == 1:
                raise
            return created(query, part[: len(part) // 2]) + created(query, part[len(part) // 2 :])
        return counters.nodes_created + counters.relationships_created

    total = 0
    with stage(label, sum(map(len, rows_by_query.values()))) as advance:
        for query, rows in rows_by_query.items():
            for part in chunks(len(rows), _BATCH):
                total += created(query, rows[part])
                advance(len(rows[part]))
    return total
