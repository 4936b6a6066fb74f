"""Scores for any game at all, from nothing but the worth of a group."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from gtc_neo4j.engine.accuracy import Sampler, sample
from gtc_neo4j.engine.coalitions import CoalitionDrawer, mean_of_draws, sample_marginals, sum_draws
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.graph.communities import owners_of_copies
from gtc_neo4j.kernels.support.arrays import Draw, Floats, Ints
from gtc_neo4j.progress import stage
from gtc_neo4j.values import SHAPLEY, CoalitionalValue

MOST_ENUMERATED = 16
DEFAULT_DRAWS = 1_000
_STEPS_PER_CALL = 10_000

# Takes the positions of a group's members, in any order.
Worth = Callable[[Ints], float]


def can_enumerate(problem: Problem) -> bool:
    """Whether no node has more groups to join than among `MOST_ENUMERATED` nodes."""
    if len(problem.players) > MOST_ENUMERATED:
        return False
    if not (problem.coalitional and problem.communities):
        return True
    sizes = np.bincount(problem.communities.numbers)
    return bool(len(sizes) + sizes.max() - 1 <= MOST_ENUMERATED)


def enumerate_game(problem: Problem, worth: Worth) -> Scores:
    """Exact, from every coalition, where `can_enumerate` allows it."""
    bits = 1 << np.arange(len(problem.players))
    copy_bits = bits[owners_of_copies(problem.copies)]
    if isinstance(problem.value, CoalitionalValue):
        assert problem.communities is not None
        community = problem.communities.numbers
        between = problem.value.between.coalition_chances(problem.communities.count)
        pairs, places = problem.within_values()
        within = [pairs[place][0].coalition_chances(pairs[place][1]) for place in places]
    else:
        community, between = np.zeros(len(problem.players), np.uint32), np.ones(1)
        within = [problem.semivalue.coalition_chances(len(problem.players))]
    blocks = np.bincount(community, copy_bits).astype(np.int64)
    worth_of = cache(lambda mask: worth(np.flatnonzero(mask & bits)))
    scores = np.empty(len(community))
    with stage("coalitions", len(community)) as advance:
        for copy, (own, bit) in enumerate(zip(community, copy_bits.tolist(), strict=True)):
            outer, outer_chance = _unions(np.delete(blocks, own), between)
            fellows = copy_bits[(community == own) & (copy_bits != bit)]
            inner, inner_chance = _unions(fellows, within[own])
            masks = np.bitwise_or.outer(outer, inner).ravel().tolist()
            added = [worth_of(mask | bit) - worth_of(mask) for mask in masks]
            scores[copy] = np.outer(outer_chance, inner_chance).ravel() @ added
            advance(1)
    return Scores(scores)


def _unions(parts: Ints, chance_by_count: Floats) -> tuple[Ints, Floats]:
    """Every union of these bit masks, with its chance."""
    picks = (np.arange(1 << len(parts))[:, None] >> np.arange(len(parts))) & 1
    return np.bitwise_or.reduce(picks * parts, axis=1), chance_by_count[picks.sum(1)]


def sample_game(problem: Problem, worth: Worth, *, shareable: bool = True) -> Scores:
    """An estimate with standard errors, under any value, from n to 2n calls a sample.

    A worth that is `shareable` runs on threads or on Dask; else only in the calling thread.
    """
    value, drawer = problem.value, CoalitionDrawer.of(problem)
    levels = (value.between, value.within) if isinstance(value, CoalitionalValue) else (value,)
    by_orders = all(level is SHAPLEY for level in levels)
    marginals = partial(_along_order if by_orders else _into_coalitions, worth, drawer)
    steps = _STEPS_PER_CALL * len(problem.players)
    if shareable or problem.executor.trial:
        return sample_marginals(problem, drawer, marginals, DEFAULT_DRAWS, steps)

    def draw(samples: range) -> Floats:
        sums = sum_draws(drawer, marginals, range(0))
        with stage("random groups", len(samples)) as advance:
            for number in samples:
                sums += sum_draws(drawer, marginals, range(number, number + 1))
                advance(1)
        return sums

    sampler = Sampler.summing(draw, partial(mean_of_draws, problem, None), "random groups", steps)
    return sample(problem, sampler, DEFAULT_DRAWS)


def _along_order(worth: Worth, drawer: CoalitionDrawer, draw: Draw) -> Floats:
    """Shapley and Owen: each player joins all before it, so the scores always sum exactly."""
    order = np.lexsort((draw.member_rank, draw.community_rank[drawer.community]))
    nodes = owners_of_copies(drawer.copies)[order]
    firsts = np.sort(np.unique(nodes, return_index=True)[1])  # a node comes with its first copy
    gains, nodes = np.zeros(len(order)), nodes[firsts]
    gains[order[firsts]] = np.diff([worth(nodes[:size]) for size in range(len(nodes) + 1)])
    return gains


def _into_coalitions(worth: Worth, drawer: CoalitionDrawer, draw: Draw) -> Floats:
    community, owners = drawer.community, owners_of_copies(drawer.copies)
    worth_of = cache(lambda flags: worth(np.unique(owners[np.frombuffer(flags, np.bool_)])))
    gains, rank = np.empty(len(community)), draw.community_rank[community]
    for player, own in enumerate(community):
        # A player or its community among the first gives up its place to the next one.
        others = rank < draw.communities + (rank[player] < draw.communities)
        size = draw.members[own] + (draw.member_rank[player] < draw.members[own])
        inside = np.where(community == own, draw.member_rank < size, others)
        inside[player] = False
        without = worth_of(inside.tobytes())
        inside[player] = True
        gains[player] = worth_of(inside.tobytes()) - without
    return gains
