"""Explaining a score in traffic. The two ends of a trip own half of it each."""

from functools import partial

import numpy as np

from gtc_neo4j.engine.breakdown import Breakdown, interaction_table
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.hit_lists import spans
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sampling import UNSEEN
from gtc_neo4j.games.betweenness import coalitional
from gtc_neo4j.games.betweenness.shortest_paths import refuse_overflow
from gtc_neo4j.games.traffic.exact import pay_of
from gtc_neo4j.games.traffic.network import Network
from gtc_neo4j.games.traffic.sampled import RandomTrips
from gtc_neo4j.kernels.hits import credits_of
from gtc_neo4j.kernels.support.arrays import Floats
from gtc_neo4j.kernels.traffic.coalitional import trace_player_states
from gtc_neo4j.kernels.traffic.through_player import trace_player
from gtc_neo4j.spelling import spell


def explain(problem: Problem, player: int) -> Breakdown:
    network = Network.of(problem)
    table = interaction_table(problem, min(len(problem.players), problem.size))
    if problem.options.samples and len(network.starts):
        return _from_sample(problem, network, player, table)
    if problem.coalitional:
        return _by_states(problem, network, player)
    pay = pay_of(problem, network)
    joint_pay = 0 * pay if table is None else network.by_path_size(table)
    work = partial(trace_player, *network.given, player, pay, joint_pay)
    batches = split(network.starts, 4 * network.search_steps())
    sources, interactions = np.zeros(problem.size), np.zeros(len(problem.players))
    outcomes = problem.executor.map("paths", work, batches)
    for starts, (by_start, by_end, joint) in zip(batches, outcomes, strict=True):
        sources[starts] += by_start / 2
        sources += by_end / 2
        interactions += joint
    refuse_overflow(sources)
    return Breakdown(sources, None if table is None else interactions)


def _by_states(problem: Problem, network: Network, player: int) -> Breakdown:
    partition, budget = coalitional.partition_of(problem), coalitional.budget_of(problem)
    work = partial(trace_player_states, *network.given, player, partition, budget)
    batches, sources = split(network.starts, 30 * network.search_steps()), np.zeros(problem.size)
    outcomes = problem.executor.map("paths", work, batches)
    for starts, (by_start, by_end, fits) in zip(batches, outcomes, strict=True):
        if not fits:
            remedy = (
                f"Estimate it with {spell('samples', 100_000)}, or raise {spell('max_states')}."
            )
            raise coalitional.past_budget(problem, remedy)
        sources[starts] += by_start / 2
        sources += by_end / 2
    refuse_overflow(sources)
    return Breakdown(sources, None)


def _from_sample(
    problem: Problem, network: Network, player: int, table: Floats | None
) -> Breakdown:
    count, trips = problem.options.samples or 0, RandomTrips(problem, network, "trips")
    chances = problem.hit_chances(min(len(problem.players), problem.size))
    sources, interactions = np.zeros(problem.size), np.zeros(len(problem.players))
    squares = fourths = 0.0
    for hits, ends in trips.paths(range(count)):
        credits = credits_of(player, hits, chances)
        sources += np.bincount(ends.ravel(), np.repeat(credits / 2, 2), problem.size)
        squares, fourths = squares + (credits**2).sum(), fourths + (credits**4).sum()
        if table is not None:
            held = np.searchsorted(hits.starts, np.flatnonzero(hits.nodes == player), "right") - 1
            sizes = np.diff(hits.starts)[held]
            others = hits.nodes[spans(hits.starts[held], sizes)]
            np.add.at(interactions, others, np.repeat(hits.worths[held] * table[sizes - 1], sizes))
    problem.notes.append(f"Sampled from {count:,} random trips.")
    unseen = UNSEEN * (fourths + 0.5**4) / (squares + 0.5**2)
    scale, spread = trips.scale / count, squares - sources.sum() ** 2 / count + unseen
    return Breakdown(
        sources * scale, None if table is None else interactions * scale, spread * scale**2
    )
