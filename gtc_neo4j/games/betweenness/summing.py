"""Summing what all shortest paths pay their nodes: by pairs, by sources, or exactly."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gtc_neo4j.engine.accuracy import Alternative, note_exactness, rival_of, sample, to_accuracy
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sampling import samples_some
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.engine.searches import steady_steps, typical_hops
from gtc_neo4j.games.betweenness.exact import sum_exactly, sum_within
from gtc_neo4j.games.betweenness.from_pairs import PairSampler
from gtc_neo4j.games.betweenness.from_sources import STEPS_A_SOURCE, PathGame, SourceSampler
from gtc_neo4j.games.betweenness.random_paths import steps_a_pair
from gtc_neo4j.games.betweenness.shortest_paths import look_for_overflow, refuse_overflow
from gtc_neo4j.graph.arcs import degrees
from gtc_neo4j.kernels.support.arrays import Floats, HitChances, Nodes, Payoffs

# What the exact method costs for each source, in searches: lanes share most of their steps.
_IN_LANES, _IN_WEIGHTED_LANES, BY_STATES = 0.1, 0.3, 5.0
_USUAL_SOURCES, _USUAL_ERROR = 500, 0.05  # about what that many start nodes reach


def sum_over_paths(
    problem: Problem, pay: Payoffs, factor: float = 1.0, chances: HitChances | None = None
) -> Scores:
    """Over ordered pairs of nodes, the mean pay from their shortest paths, times the factor.

    With `chances` that say the same as the pay does, pairs can be sampled.
    """

    def exactly() -> Scores:
        return Scores(_settled(pay, factor, sum_exactly(problem, pay)))

    searches = _IN_WEIGHTED_LANES if len(problem.outgoing.weights) else _IN_LANES
    game = partial(_path_game, problem, pay, factor, chances)
    scores = by_some_method(problem, exactly, searches, game)
    assert scores is not None
    return scores


def _settled(pay: Payoffs, factor: float, gains: Floats) -> Floats:
    refuse_overflow(gains)
    return factor * (gains - gains.mean() if pay.zero_sum else gains)


def _typical_path_size(problem: Problem) -> int:
    """In nodes, from one search without weights."""
    arcs = problem.outgoing._replace(weights=np.empty(0))
    degree = degrees(arcs)
    (hub,) = problem.stream("hub").shuffled(np.flatnonzero(degree == degree.max()), 1)
    return 2 + int(typical_hops(arcs, hub))


def _path_game(
    problem: Problem, pay: Payoffs, factor: float, chances: HitChances | None
) -> PathGame:
    charge, pays_ends = 0.0, pay.zero_sum or bool(pay.end[2:].any())
    usual_loss = np.full(problem.size, -pay.end[max(_typical_path_size(problem), 2)])
    if chances is not None:  # a hit on the path, less one on its ends
        charge, pay = float(pay.inner[2]), pay._replace(end=pay.inner)

    def within(radius: Floats, sources: Nodes) -> Floats:
        return _settled(pay, factor, sum_within(problem, pay, radius, sources))

    if problem.graph.directed:  # a node's position is counted from the path's start
        pays, of_trees = [pay, pay._replace(by_position=0 * pay.end)], factor
    else:
        pays, of_trees = [pay._replace(by_position=pay.by_position / 2)], 2 * factor
    return PathGame(
        by_direction=pays,
        factor=of_trees,
        charge=charge,
        usual_loss=usual_loss,
        short_path=float(pay.inner[3]),
        pays_ends=pays_ends,
        chances=chances,
        within=within,
    )


def by_some_method(
    problem: Problem,
    exactly: Callable[[], Scores | None],
    exact_searches: float,
    game: Callable[[], PathGame],
) -> Scores | None:
    """None if the exact method gives up and no sample was asked for."""

    def checked() -> Scores | None:
        look_for_overflow(problem)
        return exactly()

    if problem.options.error:
        scores = _if_sampling_pays(problem, exact_searches, game) or checked()
        if scores and scores.exact:
            note_exactness(problem)
    else:
        scores = None if samples_some(problem) else checked()
    if scores or not problem.options.asks_to_sample:
        return scores
    return sample(problem, SourceSampler(problem, game()).sampler(), problem.size)


def _if_sampling_pays(
    problem: Problem, exact_searches: float, make_game: Callable[[], PathGame]
) -> Scores | None:
    search = steady_steps(problem, problem.outgoing)
    exact_steps = rival_of(exact_searches * problem.size * search)
    if not exact_steps:
        return None
    game = make_game()
    by_sources = SourceSampler(problem, game)
    if game.chances is None or problem.size < 2 or by_sources.is_local:
        return to_accuracy(problem, by_sources.sampler(), exact_steps)
    assert problem.options.error
    usual_sources = _USUAL_SOURCES * (_USUAL_ERROR / problem.options.error) ** 2
    sources = Alternative(by_sources.sampler, usual_sources * STEPS_A_SOURCE * search)
    pairs = PairSampler(problem, game.chances, steps_a_pair(problem)).sampler()
    return to_accuracy(problem, pairs, exact_steps, sources)
