"""Digests of what a task's outcome depends on and of what it stored, in any order of the rows."""

import hashlib
from itertools import compress
from typing import Any

import numpy as np
from pandas.util import hash_array

from gtc_neo4j.analysis.base import OutputColumn
from gtc_neo4j.database.entities import NODE, RELATIONSHIP
from gtc_neo4j.database.pull.projection import Projection
from gtc_neo4j.database.write.records import as_json
from gtc_neo4j.jobs.job import Task
from gtc_neo4j.kernels.support.arrays import Column
from gtc_neo4j.options import DECLARED
from gtc_neo4j.version import __version__

_ODD = np.uint64(0x9E3779B97F4A7C15)


def fingerprint(projection: Projection, task: Task, min_change: float | str = 0.0) -> str:
    graph, inputs = projection.graph, task.analysis.inputs
    ids = nodes = projection.of[NODE].hashes
    columns = [graph.node_columns[name] for name in inputs.node_properties]
    if task.analysis.needs_pulled_communities and graph.memberships is not None:
        columns.append(graph.memberships)
    if inputs.names or inputs.queries or "demand" in task.options:
        columns.append(graph.nodes.to_numpy())
    for column in columns:
        nodes = _chained(nodes, _hashed(column))
    edges = _chained(ids[graph.sources], ids[graph.targets])
    for name in inputs.relationship_properties:
        edges = _chained(edges, _hashed(graph.edge_columns[name]))
    stored = {each.key: column.recorded_as for each, column in task.stored}
    # With the version, a release that corrects a result recomputes it.
    parts = [__version__, stored, _options(task), task.starts_afresh, graph.orientation, min_change]
    parts += [int(nodes.sum()), int(edges.sum())]
    parts += [graph.demands[query].digest() for query in inputs.queries]
    # A name that is no key may have moved to another node.
    texts = [name for name in inputs.names if isinstance(name, str)]
    strangers = compress(texts, graph.players.find(texts, as_text=True) < 0)
    parts += [graph.players.called(name) for name in strangers]
    if any(each.on == RELATIONSHIP for each in task.properties):
        parts.append(digest_of(projection.of[RELATIONSHIP].hashes))
    return _hex(parts)


def settings_of(task: Task, column: OutputColumn) -> str:
    """A digest of the options alone that a column depends on."""
    options = _options(task)
    used = {name: options.get(name) for name in column.depends_on or options}
    return _hex([column.recorded_as, used])[:16]


def digest_of(nodes: Column, values: Column | None = None) -> int:
    """Of some nodes' hashes, and their values, in any order. Neo4j can store it."""
    hashes = nodes if values is None else _chained(nodes, hash_array(values + 0.0))
    return int(hashes.sum()) % 2**63


def _options(task: Task) -> dict[str, Any]:
    options = task.options.items()
    return {
        name: each
        for name, each in options
        if name not in DECLARED or DECLARED[name].in_fingerprint
    }


def _hex(parts: list[Any]) -> str:
    return hashlib.sha256(as_json(parts).encode()).hexdigest()


def _chained(first: Column, second: Column) -> Column:
    return hash_array(first * _ODD + second)


def _hashed(column: Column) -> Column:
    if column.dtype == object:  # as text that keeps 1, "1" and true apart
        column = np.fromiter(map(repr, column), object, len(column))
    return hash_array(column, categorize=False)
