"""Planning many searches of one graph: how long they are, and which go together."""

import numpy as np

from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.graph.arcs import degrees
from gtc_neo4j.kernels.support.arrays import TOLERANCE, Arcs, Floats, Ints, Nodes
from gtc_neo4j.kernels.support.compiling import IS_COMPILED
from gtc_neo4j.kernels.support.search import (
    EVERY_NODE,
    clustered_order,
    explore,
    mean_effort,
    new_search,
)

_MOST_TRIALS = 500
# Searching from every node takes under a tenth of a second, however it is done.
_SMALL_STEPS = 3e6


def is_small(arcs: Arcs) -> bool:
    """Whether the plainest kernel will do, which is the quickest to compile."""
    return not IS_COMPILED or len(arcs.starts) * whole_graph_steps(arcs) < _SMALL_STEPS


def search_steps(
    arcs: Arcs, sources: Nodes | None = None, radius: Floats | None = None, most: int = EVERY_NODE
) -> float:
    """The steps of a typical search, which are far below n + m among small components.

    Batches follow this, since each also costs O(n) whatever it does.
    """
    if is_small(arcs):
        return whole_graph_steps(arcs)
    among = len(arcs.starts) - 1 if sources is None else sources
    trials = np.random.default_rng(0).choice(among, _MOST_TRIALS).astype(np.uint32)
    return _mean_steps(arcs, trials, radius, most)


def steady_steps(
    problem: Problem, arcs: Arcs, sources: Ints | None = None, radius: Floats | None = None
) -> float:
    """As `search_steps`, for choices that change a result: the rows' order plays no part."""
    trials = problem.node_stream("steps").shuffled(sources, _MOST_TRIALS)
    return _mean_steps(arcs, trials, radius, EVERY_NODE) if len(trials) else 1.0


def _mean_steps(arcs: Arcs, trials: Nodes, radius: Floats | None, most: int) -> float:
    if radius is None:  # weights then change nothing but the cost of finding out
        arcs = arcs._replace(weights=arcs.weights[:0])
        radius = np.full(len(arcs.starts) - 1, np.inf)
    return mean_effort(arcs, radius, most, trials)


def nearest_to(arcs: Arcs, node: int, count: int) -> Nodes:
    """The node itself and those nearest to it, at most `count` in all."""
    space = new_search(arcs)
    return space.order[: explore(arcs, np.uint32(node), np.inf, count, space)]


def reached_from(arcs: Arcs, node: int) -> Nodes:
    """The node itself, and then all that it has a path to."""
    return nearest_to(arcs._replace(weights=arcs.weights[:0]), node, EVERY_NODE)


def distances_from(arcs: Arcs, node: int) -> Floats:
    search = new_search(arcs)
    explore(arcs, np.uint32(node), np.inf, EVERY_NODE, search)
    return search.distance


def ball_sizes(distances: Floats) -> Ints:
    """For each distance, how many are no greater."""
    return np.searchsorted(np.sort(distances), distances * (1 + TOLERANCE), "right")


def typical_hops(arcs: Arcs, node: int) -> float:
    """The median distance from the node."""
    distances = np.sort(distances_from(arcs, node))
    return float(distances[np.isfinite(distances).sum() // 2])


def whole_graph_steps(arcs: Arcs) -> int:
    return len(arcs.starts) + len(arcs.heads)


def clustered_nodes(arcs: Arcs, size: int) -> Nodes:
    if is_small(arcs):
        return np.arange(len(arcs.starts) - 1, dtype=np.uint32)
    return clustered_order(arcs, np.argsort(-degrees(arcs), kind="stable"), size)
