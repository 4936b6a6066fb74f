"""From scores to decisions: the best group, and the reason for a score."""

from typing import Any, Unpack

from gtc_neo4j.analysis.explanations import Explanation
from gtc_neo4j.analysis.groups import Group
from gtc_neo4j.analysis.measure import GameName
from gtc_neo4j.api import asking
from gtc_neo4j.api.documenting import documented
from gtc_neo4j.api.keywords import GraphLike, GroupKeywords, MeasureKeywords
from gtc_neo4j.jobs.sources import InMemory


@documented
def best_group(
    graph: GraphLike, game: GameName, size: int | None = None, **options: Unpack[GroupKeywords]
) -> Group:
    """Find a group that is worth as much as possible together. Returns a `Group`.

    The nodes with the top scores make a poor group, since they often do the same work.

    graph: as for `centrality`.
    game: a function of a frozenset of nodes, or one of {choosable}.
    size=None: the number of members, counting those of `include`. A `budget` can take its place.
        With neither, blocking gives the cheapest cut that blocks everything.

    Options:
    {options}

    >>> import networkx as nx
    >>> group = best_group(nx.path_graph(6), "degree", 2)
    >>> group.members, group.worth, group.bound
    ([1, 4], 6.0, 6.0)
    """
    return asking.best_group(InMemory(graph), game, {**options, "size": size}).result


@documented
def explain(
    graph: GraphLike, game: str, node: Any, **options: Unpack[MeasureKeywords]
) -> Explanation:
    """Show from which nodes one node earns its score, and who could stand in for it.

    Returns an `Explanation`.

    graph: as for `centrality`.
    game: one of {explainable}.
    node: the node, or the relationship, to explain. In control, an owner or a company.

    Options, as for `centrality`:
    {options}

    >>> import networkx as nx
    >>> why = explain(nx.path_graph(3), "degree", 0)
    >>> why.sources.round(3).to_dict(), why.substitutes.to_dict()
    ({0: 0.5, 1: 0.333}, {1: -1.5, 2: -0.5})
    """
    return asking.explain(InMemory(graph), game, node, options)
