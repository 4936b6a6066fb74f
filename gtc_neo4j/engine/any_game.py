"""Scores for any game at all, from nothing but the worth of a group."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from gtc_neo4j.engine.accuracy import Sampler, sample
from gtc_neo4j.engine.coalitions import (
    CoalitionDrawer,
    goes_by_orders,
    mean_of_draws,
    sample_marginals,
    sum_draws,
)
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.graph.communities import owners_of_copies
from gtc_neo4j.kernels.support.arrays import Draw, Floats, Ints
from gtc_neo4j.progress import stage
from gtc_neo4j.values import CoalitionalValue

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
    bits, owners = 1 << np.arange(len(problem.players)), owners_of_copies(problem.copies)
    worth_of = cache(lambda mask: worth(np.flatnonzero(mask & bits)))
    scores = np.empty(len(owners))
    with stage("coalitions", len(owners)) as advance:
        for copy, bit in enumerate(bits[owners].tolist()):
            masks, chances = all_coalitions(problem, copy)
            added = [worth_of(mask | bit) - worth_of(mask) for mask in masks.tolist()]
            scores[copy] = chances @ added
            advance(1)
    return Scores(scores)


def all_coalitions(problem: Problem, copy: int) -> tuple[Ints, Floats]:
    """Those that a copy can join, as bit masks of players, and the chance of each."""
    bits = 1 << owners_of_copies(problem.copies)
    if isinstance(problem.value, CoalitionalValue):
        assert problem.communities is not None
        community = problem.communities.numbers
        between = problem.value.between.coalition_chances(problem.communities.count)
        pairs, places = problem.within_values()
        value, size = pairs[places[community[copy]]]
    else:
        community, between = np.zeros(len(bits), np.uint32), np.ones(1)
        value, size = problem.semivalue, len(bits)
    own, blocks = community[copy], np.bincount(community, bits).astype(np.int64)
    outer, outer_chance = _unions(np.delete(blocks, own), between)
    fellows = bits[(community == own) & (bits != bits[copy])]
    inner, inner_chance = _unions(fellows, value.coalition_chances(size))
    return np.bitwise_or.outer(outer, inner).ravel(), np.outer(outer_chance, inner_chance).ravel()


def _unions(parts: Ints, chance_by_count: Floats) -> tuple[Ints, Floats]:
    """Every union of these bit masks, with its chance."""
    picks = (np.arange(1 << len(parts))[:, None] >> np.arange(len(parts))) & 1
    return np.bitwise_or.reduce(picks * parts, axis=1), chance_by_count[picks.sum(1)]


def sample_game(problem: Problem, worth: Worth, *, shareable: bool = True) -> Scores:
    """An estimate with standard errors, under any value, from n to 2n calls a sample.

    A worth that is `shareable` runs on threads or on Dask; else only in the calling thread.
    """
    drawer = CoalitionDrawer.of(problem)
    marginals = partial(
        _along_order if goes_by_orders(problem) else _into_coalitions, worth, drawer
    )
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

    def along(players: Ints) -> Floats:
        return np.diff([worth(players[:size]) for size in range(len(players) + 1)])

    return drawer.gains_along(along, drawer.line(draw))


def _into_coalitions(worth: Worth, drawer: CoalitionDrawer, draw: Draw) -> Floats:
    owners = owners_of_copies(drawer.copies)
    worth_of = cache(lambda flags: worth(np.unique(owners[np.frombuffer(flags, np.bool_)])))
    gains = np.empty(len(owners))
    for copy in range(len(owners)):
        inside = drawer.coalition(draw, copy)
        without = worth_of(inside.tobytes())
        inside[copy] = True
        gains[copy] = worth_of(inside.tobytes()) - without
    return gains
