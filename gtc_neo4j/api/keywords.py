"""The options as typed keywords, for type checkers and editors.

options.py declares each option's meaning and default; a test keeps the two in step. None always
stands for the default.
"""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

import networkx as nx
import pandas as pd

from gtc_neo4j.graph.foreign import IGraph, SparseMatrix
from gtc_neo4j.graph.public import Graph
from gtc_neo4j.kernels.support.arrays import Floats
from gtc_neo4j.values import CoalitionalValue, SizeDistribution

if TYPE_CHECKING:
    from distributed import Client

GraphLike: TypeAlias = "Graph | nx.Graph[Any] | pd.DataFrame | SparseMatrix | IGraph"
ByNode: TypeAlias = "Mapping[Any, Any] | pd.Series[Any] | Iterable[tuple[Any, float]]"
Names: TypeAlias = "Sequence[str] | set[str] | frozenset[str]"
ValuesByProperty: TypeAlias = "Mapping[str, Any] | str | Sequence[str]"
Trips: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Iterable[Any]"
Chances: TypeAlias = "Sequence[float] | Floats | Callable[[int], Sequence[float]]"


class GameKeywords(TypedDict, total=False):
    """What a group is worth, and where that is computed."""

    players: "str | None"
    sources: "Iterable[Any] | None"
    source_with: "ValuesByProperty | None"
    targets: "Iterable[Any] | None"
    target_with: "ValuesByProperty | None"
    candidates: "Iterable[Any] | None"
    candidate_with: "ValuesByProperty | None"
    demand: "Trips | None"
    endpoints: "str | None"
    weight: "str | None"
    aggregate: "str | None"
    default_weight: "float | None"
    invert_weight: "bool | None"
    min_weight: "float | None"
    node_weight: "str | ByNode | None"
    default_node_weight: "float | None"
    k: "float | str | ByNode | None"
    cutoff: "float | str | ByNode | None"
    fraction: "float | None"
    probability: "float | str | None"
    samples: "int | None"
    seed: "int | None"
    decay: "str | Callable[[float], float] | None"
    worth: "str | Callable[[frozenset[Any]], float] | None"
    threads: "int | None"
    scheduler: "str | Client | None"


class MeasureKeywords(GameKeywords, total=False):
    value: "str | SizeDistribution | CoalitionalValue | Chances | None"
    community: "str | ByNode | Iterable[Iterable[Any]] | None"
    overlapping: "bool | None"
    community_separator: "str | None"
    community_level: "int | None"
    detect_communities: "bool | None"
    resolution: "float | None"
    method: "str | None"
    normalize: "bool | None"
    error: "float | None"
    max_states: "int | None"
    max_sets: "int | None"


class GroupKeywords(GameKeywords, total=False):
    budget: "float | None"
    cost: "str | ByNode | None"
    effort: "float | None"
    include: "Iterable[Any] | None"


class ReportKeywords(MeasureKeywords, GroupKeywords, total=False):
    pass


class SelectionKeywords(TypedDict, total=False):
    labels: "Names | None"
    types: "Names | None"
    where: "str | None"
    relationship_where: "str | None"
    parameters: "Mapping[str, Any] | None"
    node_query: "str | None"
    relationship_query: "str | None"
    orientation: "str | None"
    type_orientations: "Mapping[str, str] | None"
    type_weights: "Mapping[str, str] | None"
    shared_via: "Names | None"
    shared_label: "str | None"
    shared_direction: "str | None"
    max_hub_size: "int | None"
    key: "str | None"
    community_via: "str | None"
    via_label: "str | None"
    via_key: "str | None"
    via_direction: "str | None"
    community_labels: "Names | None"


class CypherKeywords(TypedDict, total=False):
    """The options of a game that only a database can answer."""

    source_where: "str | None"
    target_where: "str | None"
    candidate_where: "str | None"
    demand_query: "str | None"


class WriteKeywords(TypedDict, total=False):
    job: "str | None"
    overwrite: "bool | None"
    write_mode: "str | None"
    min_change: "float | str | None"
    max_shrink: "float | str | None"
    accept_shrink: "bool | None"
    keep_runs: "int | None"
    lease_seconds: "float | None"
    wait_seconds: "float | None"
    lock_seconds: "float | None"


class PullKeywords(MeasureKeywords, CypherKeywords, SelectionKeywords, total=False):
    pass


class ReportPullKeywords(ReportKeywords, CypherKeywords, SelectionKeywords, total=False):
    pass


class GroupPullKeywords(GameKeywords, CypherKeywords, SelectionKeywords, total=False):
    pass


class RunKeywords(PullKeywords, WriteKeywords, total=False):
    write: "str | None"
    write_error: "str | None"
    write_rank: "str | None"
    write_community: "str | None"
    fresh_communities: "bool | None"


class GroupRunKeywords(
    GroupKeywords, CypherKeywords, SelectionKeywords, WriteKeywords, total=False
):
    write: "str | None"


class ConnectionKeywords(TypedDict, total=False):
    username: "str | None"
    password: "str | None"
    database: "str | None"
    env_file: "str | os.PathLike[str] | None"
    retry_seconds: "float | None"


class FileKeywords(TypedDict, total=False):
    source_column: "str | None"
    target_column: "str | None"
    id_column: "str | None"
    header: "bool | None"
    delimiter: "str | None"
    decimal: "str | None"
    missing: "Names | None"
    date_columns: "Names | None"
    input_format: "str | None"
    sheet: "str | None"
    bipartite: "bool | None"
    encoding: "str | None"
