"""The exact sum over all shortest paths: folding nodes away, and choosing the kernel."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.searches import (
    clustered_nodes,
    is_small,
    search_steps,
    typical_hops,
    whole_graph_steps,
)
from gtc_neo4j.games.betweenness.lane_spaces import (
    LANES_LEAST_SHARE,
    LANES_MOST_NODES,
    LaneSpaces,
    in_lane_batches,
    suits_lanes,
)
from gtc_neo4j.graph.arcs import degrees, renumbered, reversed_arcs
from gtc_neo4j.kernels.betweenness.folding import component_sizes, fold
from gtc_neo4j.kernels.betweenness.junctions import credit_from_junctions
from gtc_neo4j.kernels.betweenness.lanes import credit_paths_in_lanes
from gtc_neo4j.kernels.betweenness.single_source import credit_paths
from gtc_neo4j.kernels.support.arrays import (
    LEAF_GAIN,
    NODE_GAIN,
    Arcs,
    Floats,
    Ints,
    Nodes,
    PathCredits,
    Payoffs,
)
from gtc_neo4j.kernels.support.vectors import LANES

# Lanes share a visit only at equal hops, so their steps grow dearer as paths grow longer. One costs
# as much as a step among junctions where the typical path has this many hops,
_LANES_EVEN_HOPS = 8
# and at most about this many times as much.
_LANES_MOST_COST = 4


def sum_exactly(problem: Problem, pay: Payoffs) -> Floats:
    if not is_small(problem.outgoing) and _suits_junctions(problem, pay):
        return _sum_by_junctions(problem, pay)
    return _sum_by_nodes(problem, pay)


def sum_within(problem: Problem, pay: Payoffs, radius: Floats, sources: Nodes) -> Floats:
    """Over the paths from these sources that are no longer than their source's radius."""
    arcs, no_leaves = (problem.outgoing, problem.incoming), np.zeros(problem.size)
    batches = split(sources, 3 * search_steps(problem.outgoing, sources, radius))
    gains = np.zeros(problem.size)
    for credits in _passes(pay, pay.end, pay.end):
        work = partial(credit_paths, *arcs, no_leaves, credits, radius)
        gains += problem.executor.total("near pairs", work, batches)[NODE_GAIN]
    return gains


def _suits_junctions(problem: Problem, pay: Payoffs) -> bool:
    arcs = problem.outgoing
    if problem.graph.directed or len(arcs.weights) or problem.size > LANES_MOST_NODES:
        return False
    # That kernel pays all nodes of a path alike, so an end's pay may differ only by a constant.
    if pay.by_position.any() or not np.array_equal(pay.end[2:], pay.inner[2:] - pay.inner[2]):
        return False
    cost, whole = (
        min(typical_hops(arcs, int(degrees(arcs).argmax())) / _LANES_EVEN_HOPS, _LANES_MOST_COST),
        whole_graph_steps(arcs),
    )
    if cost < 1 or search_steps(arcs) < LANES_LEAST_SHARE * whole:
        return False
    size, leaves, (_, roads, _) = problem.size, len(_leaves(arcs)), fold(arcs, 0, 0)
    # Every node is a source there, and looks up the pay of half the others.
    by_junctions = size * (len(roads.starts) + len(roads.heads) + size / 2)
    return by_junctions < cost * (size - leaves) * (whole - 3 * leaves)


def _sum_by_junctions(problem: Problem, pay: Payoffs) -> Floats:
    order = clustered_nodes(problem.outgoing, LANES)
    arcs = renumbered(problem.outgoing, order)
    by_hops = np.concatenate(([0.0], pay.inner[2:], [0.0]))
    batches = split(np.arange(problem.size, dtype=np.uint32), whole_graph_steps(arcs) / 8, LANES)
    work = partial(credit_from_junctions, arcs, by_hops)
    gains = problem.executor.total(problem.game_name, work, batches)
    scores = np.empty(problem.size)
    # Each node is an end of two paths, there and back, for each other node that it reaches.
    scores[order] = gains - 2 * pay.inner[2] * (component_sizes(arcs) - 1)
    return scores


def _sum_by_nodes(problem: Problem, pay: Payoffs) -> Floats:
    arcs, directed, none = problem.outgoing, problem.graph.directed, np.zeros_like(pay.end)
    degree, folded = degrees(arcs), np.empty(0, np.int64) if directed else _leaves(arcs)
    parents = arcs.heads[arcs.starts[folded]]
    core = np.delete(np.arange(problem.size, dtype=np.uint32), folded)
    core = core[np.argsort(-degree[core], kind="stable")]
    core = core[clustered_nodes(renumbered(arcs, core), LANES)]
    outgoing = renumbered(arcs, core)._replace(tolerance=arcs.tolerance)
    incoming = reversed_arcs(outgoing) if directed else outgoing
    leaves = np.bincount(parents, minlength=problem.size).astype(np.float64)

    # Undirected, each pair is met from both sides, so the far end takes both ends' pay.
    end, start = (pay.end, pay.end) if directed else (2 * pay.end, none)
    gains = np.zeros((2, problem.size))
    for credits in _passes(pay, end, start):
        gains[:, core] += _run(problem, outgoing, incoming, leaves[core], credits)
    # The pairs of leaves that share a parent were not met.
    scores: Floats = gains[NODE_GAIN] + leaves * (leaves - 1) * pay.inner[3]
    scores[folded] = gains[LEAF_GAIN, parents] + (leaves[parents] - 1) * end[3]
    return scores


def _leaves(arcs: Arcs) -> Ints:
    """A leaf's paths all pass its one neighbour, so it needs no search and no visit."""
    degree = degrees(arcs)
    leaves = np.flatnonzero(degree == 1)
    return leaves[degree[arcs.heads[arcs.starts[leaves]]] > 1]


def _passes(pay: Payoffs, end: Floats, start: Floats) -> list[PathCredits]:
    passes, none = [_credits(pay.inner, None, end, start)], np.zeros_like(end)
    if pay.by_position.any():
        passes.append(_credits(np.ones_like(none), pay.by_position, none, none))
    return passes


def _credits(through: Floats, position: Floats | None, end: Floats, start: Floats) -> PathCredits:
    """A folded leaf's paths are its parent's, one node longer: that is each table's second row."""

    def shifted(table: Floats) -> Floats:
        return np.stack((table, np.append(table[1:], 0.0)))

    def unshifted(table: Floats) -> Floats:
        return np.stack((table, np.zeros_like(table)))

    if position is None:
        return PathCredits(shifted(through), unshifted(np.ones_like(end)), shifted(end), start)
    return PathCredits(unshifted(through), shifted(position), shifted(end), start)


def _run(
    problem: Problem, outgoing: Arcs, incoming: Arcs, leaves: Floats, credits: PathCredits
) -> Floats:
    sources, steps = np.arange(len(leaves), dtype=np.uint32), search_steps(outgoing)
    given = outgoing, incoming, leaves, credits, np.full(len(leaves), np.inf)
    work: Callable[[Nodes], Floats] = partial(credit_paths, *given)
    if suits_lanes(outgoing, steps):
        work = partial(_in_lanes, LaneSpaces(outgoing), given)
        batches = in_lane_batches(outgoing, sources)
    else:  # shuffled, so that the sources with long searches do not share a batch
        batches = split(np.random.default_rng(0).permutation(sources), 2 * steps)
    return problem.executor.total(problem.game_name, work, batches)


def _in_lanes(
    spaces: LaneSpaces, given: tuple[Arcs, Arcs, Floats, PathCredits, Floats], sources: Nodes
) -> Floats:
    outgoing, _, leaves, credits, _ = given
    gains = spaces.run(partial(credit_paths_in_lanes, outgoing, leaves, credits, sources))
    return credit_paths(*given, sources) if gains is None else gains
