"""A group is worth the traffic that it meets.

Each pair of nodes has an amount, which divides equally among its shortest paths. A path is a hit on
its inner nodes, on all its nodes, or on its relationships.
"""

from functools import partial

import numpy as np

from gtc_neo4j.engine.accuracy import note_exactness, rival_of, sample, to_accuracy
from gtc_neo4j.engine.game import DISTANCE_OPTIONS, SOURCE_OPTIONS, TARGET_OPTIONS, Game, Support
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.errors import InputError
from gtc_neo4j.games.betweenness.coalitional import past_budget
from gtc_neo4j.games.traffic import groups
from gtc_neo4j.games.traffic.exact import exact_scores, goes_in_lanes, note_unrouted
from gtc_neo4j.games.traffic.explain import explain
from gtc_neo4j.games.traffic.network import Network
from gtc_neo4j.games.traffic.sampled import TripSampler
from gtc_neo4j.options import MeasureOptions, refuse_ignored
from gtc_neo4j.spelling import spell
from gtc_neo4j.values import CoalitionalValue, Value

# What the exact method costs for each start, in searches.
_IN_LANES, _ONE_BY_ONE, _BY_STATES = 0.2, 2.0, 5.0


def _solve(problem: Problem) -> Scores:
    network, options = Network.of(problem), problem.options
    if not len(network.starts) or problem.size < 2:
        return Scores(np.zeros(int(problem.copies[-1])))
    if options.error:
        searches = _IN_LANES if goes_in_lanes(problem, network) else _ONE_BY_ONE
        searches = _BY_STATES if problem.coalitional else searches
        exact_steps = rival_of(searches * network.steps_in_all(problem))
        if exact_steps and (scores := _sampled(problem, network, exact_steps)):
            return scores
    if not options.samples and (scores := exact_scores(problem, network)):
        if options.error:
            note_exactness(problem)
        return scores
    if options.asks_to_sample and (scores := _sampled(problem, network, np.inf)):
        return scores
    remedy = f"Estimate it with {spell('error', 0.05)}, or raise {spell('max_states')}."
    raise past_budget(problem, remedy)


def _sampled(problem: Problem, network: Network, exact_steps: float) -> Scores | None:
    """None if the exact method turns out to be quicker."""
    trips = TripSampler(problem, network)
    if problem.options.error:
        scores = to_accuracy(problem, trips.sampler(), exact_steps)
    else:
        scores = sample(problem, trips.sampler(), 0)
    if scores and trips.without_path > 0 and not problem.executor.trial:
        note_unrouted(problem, network, float(f"{trips.without_path:.3g}"))
    return scores


def _check(options: MeasureOptions, value: Value) -> None:
    if not isinstance(value, CoalitionalValue):
        refuse_ignored(options, ("max_states",), f"under {value.name}")
    if options.cutoff is not None and not (
        isinstance(options.cutoff, float) and options.cutoff > 0
    ):
        raise InputError(
            f"In traffic, {spell('cutoff')} is one distance above 0, not {options.cutoff!r:.60}."
        )


TRAFFIC = Game(
    name="traffic",
    question="What carries traffic that little else could meet?",
    options=(
        *("players", *SOURCE_OPTIONS, *TARGET_OPTIONS, "demand", "demand_query", "node_weight"),
        *("cutoff", "endpoints", *DISTANCE_OPTIONS, "max_states", "samples", "scheduler"),
    ),
    support={
        "semivalues": Support("exact", "m * the sources or the targets, whichever are fewer"),
        "coalitional": Support("exact within a budget of states", "that * mixes of communities"),
    },
    solve=_solve,
    worth=groups.worth,
    meaning=groups.meaning,
    select=partial(groups.select, _solve),
    explain=explain,
    samples_groups=True,
    check=_check,
    classic="traffic",
    alone="the traffic through it, which is ordinary betweenness between these ends",
    is_global=True,
    weights="distances",
)
