"""Estimates of cohesion: from random orders under Shapley and Owen, else from random groups."""

from functools import partial

import numpy as np

from gtc_neo4j.engine.accuracy import Sampler, sample
from gtc_neo4j.engine.coalitions import (
    CoalitionDrawer,
    goes_by_orders,
    mean_of_draws,
    sample_marginals,
)
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.errors import counted
from gtc_neo4j.graph.arcs import degrees, tails_of
from gtc_neo4j.graph.communities import owners_of_copies
from gtc_neo4j.kernels.cohesion.coalitions import add_in_line
from gtc_neo4j.kernels.cohesion.orders import sum_orders
from gtc_neo4j.kernels.support.arrays import Arcs, Draw, Floats, Ints, Nodes
from gtc_neo4j.spelling import spell

FEWEST_SAMPLES, MOST_SAMPLES = 100, 10_000  # by default
_DEFAULT_STEPS = 2e9
_STEPS_A_DRAW = 50_000  # in Python, whatever the graph


def sampled_scores(problem: Problem, worths: Floats) -> Scores:
    if goes_by_orders(problem):
        return _from_orders(problem, worths)
    scores = _from_groups(problem, worths)
    _point_out_unseen(problem, scores)
    return scores


def _default_samples(steps: float) -> int:
    """As many as take a few seconds."""
    return int(np.clip(_DEFAULT_STEPS / steps, FEWEST_SAMPLES, MOST_SAMPLES))


def _steps_a_pass(problem: Problem) -> float:
    return 10.0 * int(problem.copies[-1]) + 2 * len(problem.outgoing.heads)


def _nodes_of_copies(problem: Problem) -> Nodes:
    return owners_of_copies(problem.copies).astype(np.uint32)


def _firsts(sizes: Ints) -> Ints:
    return np.concatenate(([0], np.cumsum(sizes)))


def edges_of(arcs: Arcs) -> Nodes:
    """A row with the two ends of each edge."""
    tails = tails_of(arcs)
    is_upward = tails < arcs.heads
    return np.column_stack((tails[is_upward], arcs.heads[is_upward])).astype(np.uint32)


def _jumps(problem: Problem, worths: Floats, drawer: CoalitionDrawer) -> Floats:
    """By node: what it adds to its best-linked neighbour and that one's drawn neighbours."""
    arcs, joined = problem.outgoing, np.zeros(problem.size)
    if drawer.share:  # else every group is one node
        np.maximum.at(joined, tails_of(arcs), 1 + drawer.share * (degrees(arcs)[arcs.heads] - 1))
    return np.asarray(np.diff(worths)[joined.astype(np.int64)])


def _added_last(problem: Problem, worths: Floats) -> Floats:
    """By node: what it adds to all others. In a tree, such rare orders make most of a score."""
    everyone, size = np.arange(problem.size), np.array([problem.size - 1])
    draw = Draw(np.zeros(1, np.int64), 0, everyone, size)
    nodes = everyone.astype(np.uint32)
    return marginals(problem.outgoing, worths, nodes, np.zeros_like(nodes), draw)


def _from_orders(problem: Problem, worths: Floats) -> Scores:
    drawer, steps = CoalitionDrawer.of(problem), _steps_a_pass(problem)
    by_pairs = problem.options.worth != "attachment"
    work = partial(
        _sum_orders, edges_of(problem.outgoing), by_pairs, _nodes_of_copies(problem), drawer
    )

    def draw(samples: range) -> Floats:
        return problem.executor.total("orders", work, split(samples, steps))

    default = _default_samples(steps)
    jumps = np.maximum(_jumps(problem, worths, drawer), _added_last(problem, worths) / 2)
    estimate = partial(mean_of_draws, problem, jumps)
    sampler = Sampler.summing(draw, estimate, "random orders", steps, min(default, 200))
    return sample(problem, sampler, default)


def _sum_orders(
    edges: Nodes, by_pairs: bool, node: Nodes, drawer: CoalitionDrawer, samples: range
) -> Floats:
    """Laid out as by `sum_draws`."""
    sums = sum_orders(edges, by_pairs, node, drawer.roster, drawer.stream.salts(samples))
    return np.append(sums, 0.0)


def _from_groups(problem: Problem, worths: Floats) -> Scores:
    drawer = CoalitionDrawer.of(problem)
    steps = _STEPS_A_DRAW + _steps_a_pass(problem) * (4 + np.log2(len(drawer.sizes)) / 2)
    work = partial(marginals, problem.outgoing, worths, _nodes_of_copies(problem), drawer.community)
    jumps = _jumps(problem, worths, drawer)
    return sample_marginals(problem, drawer, work, _default_samples(steps), steps, jumps)


def marginals(arcs: Arcs, worths: Floats, node: Nodes, community: Nodes, draw: Draw) -> Floats:
    """What each copy adds to its coalition. `node` and `community` are by copy."""
    rank = draw.community_rank[community]
    firsts = _firsts(np.bincount(rank))
    places = firsts[rank] + draw.member_rank
    line, members = np.empty_like(node), np.empty_like(draw.members)
    line[places], members[draw.community_rank] = node, draw.members
    return np.take(add_in_line(arcs, worths, line, firsts, members, draw.communities), places)


def _point_out_unseen(problem: Problem, scores: Scores) -> None:
    """Small groups of a large graph seldom hold a neighbour, and the sample cannot show that."""
    is_linked = np.diff(problem.outgoing.starts) > 0
    unseen = int((is_linked & (problem.by_node(scores.values) == 0)).sum())
    if unseen and not problem.executor.trial:
        problem.warn(
            f"For {counted(unseen, 'node')} with neighbours, no random group held one, so the "
            f"score is 0. Raise {spell('samples')}, or use a value that draws larger groups."
        )
