"""Scoring a graph that is in memory."""

from collections.abc import Iterable, Sequence
from typing import Any, Unpack

from gtc_neo4j.analysis.measure import GameName
from gtc_neo4j.analysis.result import Estimate, Result
from gtc_neo4j.api import asking
from gtc_neo4j.api.documenting import documented
from gtc_neo4j.api.keywords import GameKeywords, GraphLike, MeasureKeywords, ReportKeywords
from gtc_neo4j.files.text import FilePath
from gtc_neo4j.jobs.sources import InMemory


@documented
def centrality(graph: GraphLike, game: GameName, **options: Unpack[MeasureKeywords]) -> Result:
    """Score every node by what it adds, on average, to the groups that it could join.

    Returns a `Result`, whose `scores` are a Series by node, or by relationship.

    graph: a `Graph`; a networkx or igraph graph; a scipy sparse matrix; or a pandas edge list
        with source and target columns.
    game: what a group is worth. A function of a frozenset of nodes, or one of these names:
    {games}

    Options; one that the game would ignore is an error:
    {options}

    >>> import networkx as nx
    >>> centrality(nx.path_graph(3), "betweenness").scores.round(3).tolist()
    [-0.167, 0.333, -0.167]
    >>> teams = {0: "red", 1: "red", 2: "blue"}
    >>> centrality(nx.path_graph(3), "degree", value="owen", community=teams).scores.tolist()
    [0.75, 1.25, 1.0]

    After P. Szczepański, "Fast Algorithms for Game-Theoretic Centrality Measures" (2015).
    """
    return asking.score(InMemory(graph), game, options).result


@documented
def estimate(graph: GraphLike, game: GameName, **options: Unpack[MeasureKeywords]) -> Estimate:
    """Returns an `Estimate` of the time and memory that `centrality` takes, from a short trial.

    graph: as for `centrality`.
    game: a function of a frozenset of nodes, or one of these names:
    {games}

    Options:
    {options}

    >>> import networkx as nx
    >>> estimate(nx.path_graph(3), "degree").memory_bytes > 0
    True
    """
    return asking.estimate(InMemory(graph), game, options)


@documented
def group_worth(
    graph: GraphLike, game: GameName, group: Iterable[Any], **options: Unpack[GameKeywords]
) -> float:
    """Returns what one group is worth in a game, as a float.

    graph: as for `centrality`.
    game: a function of a frozenset of nodes, or one of these names:
    {games}
    group: its members; a relationship is (source, target) or (source, target, key). Only
        path-betweenness minds their order.

    Options:
    {options}

    >>> import networkx as nx
    >>> group_worth(nx.path_graph(5), "group-degree", [1, 2])
    2.0
    """
    return asking.group_worth(InMemory(graph), game, group, options).amount


@documented
def save_report(
    graph: GraphLike,
    game: GameName,
    path: FilePath,
    *,
    size: int | None = None,
    resilience: bool = False,
    position: str | Sequence[str] | None = None,
    name: str | None = None,
    **options: Unpack[ReportKeywords],
) -> Result:
    """Write an HTML page on who matters, compared with the classic measure. Returns the scores.

    graph, game: as for `centrality`.
    path: the page to write, which ends in .html.
    size=None: the members of the best group; 0 for none. Default: up to 20.
    resilience=False: add the failure experiment.
    position=None: for a map, two node properties such as ("longitude", "latitude"); or one that
        holds a point.
    name=None: the node property to show nodes under. Default: name or title.

    Options, as for `centrality` and `best_group`. Under any value, communities colour the network:
    {options}

    Example:
        save_report(graph, "betweenness", "page.html", community="team")
    """
    page = asking.Page(path, size, resilience, position)
    return asking.save_report(InMemory(graph).showing(name), game, page, options)
