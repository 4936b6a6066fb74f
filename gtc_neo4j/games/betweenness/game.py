"""A group is worth the share of shortest paths between outsiders that meet it.

A path of i nodes is a hit on its nodes less a hit on its two ends, so under a semivalue it pays
each node avoid(i - 1) and takes avoid(1) from each end.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from gtc_neo4j.engine import meanings
from gtc_neo4j.engine.game import DISTANCE_OPTIONS, Game, Support
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.games.betweenness import shortest_paths
from gtc_neo4j.games.betweenness.best_group import select
from gtc_neo4j.games.betweenness.coalitional import solve_coalitional
from gtc_neo4j.games.betweenness.explain import explain
from gtc_neo4j.games.betweenness.false_ties import refuse_false_ties
from gtc_neo4j.games.betweenness.summing import sum_over_paths
from gtc_neo4j.games.traffic.game import TRAFFIC
from gtc_neo4j.kernels.support.arrays import Floats, Ints, Payoffs
from gtc_neo4j.options import MeasureOptions, refuse_ignored
from gtc_neo4j.values import ALONE, CoalitionalValue, Semivalue, Value


def _solve(problem: Problem) -> Scores:
    refuse_false_ties(problem)
    scores = (
        solve_coalitional(problem)
        if problem.coalitional
        else _semivalue(problem, problem.semivalue)
    )
    return _normalized(problem, scores) if problem.options.normalize else scores


def _semivalue(problem: Problem, value: Semivalue) -> Scores:
    avoid = value.avoid(problem.size, shortest_paths.table_length(problem) - 1)
    inner = np.concatenate(([0.0], avoid))
    pay = Payoffs(inner, inner - avoid[1], 0 * inner, zero_sum=False)
    chances = problem.under(value).hit_chances(problem.size)
    return sum_over_paths(problem, pay, 1.0 if problem.graph.directed else 0.5, chances)


def _normalized(problem: Problem, scores: Scores) -> Scores:
    if scores.exact:  # then so must the scale be
        classic = _semivalue(problem.under(ALONE), ALONE)
    else:
        classic = _semivalue(problem.beside(), ALONE)
    # The dissertation's bound fails below zero on graphs that are nearly complete.
    largest = _largest(classic.values, classic.variance)
    bound, error = max(largest, _largest(np.abs(problem.by_node(scores.values)), scores.variance))
    if bound > largest[0] * (1 + 1e-9):
        problem.notes.append(
            "Normalized by the largest absolute score, which exceeds the top classic betweenness."
        )
    scaled = scores.scaled(0.5 / bound if bound > 1e-12 else 0.0)
    if scaled.variance is not None and bound > 1e-12:
        least = max(bound - 1.96 * error, bound / 10)  # a smaller scale would move the scores more
        of_scale = (problem.by_node(scaled.values) * error / least) ** 2
        scaled = replace(scaled, variance=scaled.variance + of_scale)
    by_node = problem.by_node(scaled.values)
    normalized = np.clip(by_node + 0.5, 0.0, 1.0)
    if len(scaled.values) > problem.size:  # the copies share what their node was raised by
        normalized = scaled.values + problem.by_copy(normalized - by_node)
    return replace(scaled, values=normalized)


def _largest(values: Floats, variance: Floats | None) -> tuple[float, float]:
    """The largest of some estimates, and its standard error.

    Where many are nearly equal, the largest is the luckiest, so the error is that much wider.
    """
    top = float(values.max())
    if variance is None:
        return top, 0.0
    errors = np.sqrt(variance)
    luck = np.sqrt(2 * np.log(7 * np.count_nonzero(values + 3 * errors >= top)))
    return top, max(float(errors[values.argmax()]), (top - (values - luck * errors).max()) / 1.96)


def _worth(problem: Problem, members: Ints) -> float:
    place = np.zeros(problem.size, np.int64)
    place[members] = 1
    return shortest_paths.share_of_paths_met(problem, place) / (1 if problem.graph.directed else 2)


def _check(options: MeasureOptions, value: Value) -> None:
    if not isinstance(value, CoalitionalValue):
        refuse_ignored(options, ("max_states",), f"under {value.name}")


BETWEENNESS = Game(
    name="betweenness",
    question="Who lies on shortest paths that few others lie on?",
    options=("players", *DISTANCE_OPTIONS, "normalize", "max_states", "samples", "scheduler"),
    support={
        "semivalues": Support("exact", "n * m"),
        "coalitional": Support("exact within a budget of states", "n * m * mixes of communities"),
    },
    solve=_solve,
    worth=_worth,
    meaning=meanings.of_pairs,
    select=partial(select, _solve, _worth),
    explain=explain,
    samples_groups=True,
    check=_check,
    classic="betweenness",
    alone="ordinary betweenness",
    is_global=True,
    about_substitutes=(
        "So does a node whose own paths run through the leader, since a member's own paths do not "
        "count; such a node depends on the leader and cannot replace it."
    ),
    weights="distances",
    see_also=TRAFFIC,
    # No path ends in a relationship, so for those this is the traffic between all pairs.
    on_relationships=replace(
        TRAFFIC,
        name="betweenness",
        question="Which links lie on shortest paths that few others lie on?",
        options=("players", *DISTANCE_OPTIONS, "max_states", "samples", "scheduler"),
        classic="betweenness",
        see_also=TRAFFIC,
    ),
)
