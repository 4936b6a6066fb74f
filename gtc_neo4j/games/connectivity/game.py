"""A group is worth something only if its members are connected among themselves.

A connected set of c nodes pays its worth times q(c - 1, n - c) to each member, and takes its
worth times q(c, n - c - 1) from everyone else.
"""

from contextlib import suppress

import numpy as np

from gtc_neo4j.engine.game import STRENGTH_OPTIONS, Game, Support
from gtc_neo4j.engine.groups.plain import plainly
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.errors import LimitError
from gtc_neo4j.games.connectivity import enumeration, narrow
from gtc_neo4j.games.connectivity.sampling import sample_sets
from gtc_neo4j.games.connectivity.worths import (
    USE_COHESION,
    check_options,
    function_of,
    rule_of,
    worth_in,
)
from gtc_neo4j.kernels.connectivity import connected_sets
from gtc_neo4j.spelling import spell

DEFAULT_MOST_SETS = 20_000_000_000
DEFAULT_MOST_CALLS = 5_000_000
# What enumeration costs, in the tables' steps. Under `unit` it sums many sets at a time.
_STEPS_PER_SET = 10
_STEPS_PER_UNIT_SET = 1
# Enumeration gives way to the tables once it has met this many times the sets expected.
_SURPRISE = 30
_LEAST_SURPRISING_SETS = 10_000_000
_LEAST_NODES_TO_UNDERFLOW = 800


def _solve(problem: Problem) -> Scores:
    rule, function = rule_of(problem), function_of(problem)
    if problem.options.asks_to_sample:
        return sample_sets(problem, rule, function)
    limit = problem.options.max_sets or (DEFAULT_MOST_CALLS if function else DEFAULT_MOST_SETS)
    expected = enumeration.expected_sets(rule.arcs, limit)
    if not function and rule.kind in narrow.KINDS:
        scores = _by_cheaper_method(problem, rule, expected, limit)
        _point_out_underflow(problem, scores)
        return scores
    enumeration.refuse_past(limit, expected / 2)
    if function:
        return enumeration.enumerate_for_function(problem, function, expected, limit)
    return enumeration.enumerate_sets(problem, rule, expected, limit)


def _by_cheaper_method(
    problem: Problem, rule: connected_sets.Worth, expected: float, limit: int
) -> Scores:
    """Costs are counted, not timed, so the same input always gives the same bits."""
    most_steps = _STEPS_PER_SET * limit
    may_enumerate = expected / 2 <= limit
    patience = min(limit, max(int(_SURPRISE * min(expected, limit)), _LEAST_SURPRISING_SETS))
    if may_enumerate:
        each = _STEPS_PER_UNIT_SET if rule.kind == connected_sets.UNIT else _STEPS_PER_SET
        if planned := narrow.plan(problem, rule, min(each * expected, most_steps)):
            return narrow.solve(problem, planned)
        with suppress(LimitError):  # the estimate falls short on graphs with long chains
            return enumeration.enumerate_sets(problem, rule, expected, patience)
    if planned := narrow.plan(problem, rule, most_steps):
        return narrow.solve(problem, planned)
    if may_enumerate and patience < limit:
        return enumeration.enumerate_sets(problem, rule, patience, limit)
    raise LimitError(
        f"Exact connectivity would take too long: the graph has more than {limit:,} connected "
        "sets, and is too wide or too large to sum them by dynamic programming within the limits "
        f"of time and memory. Estimate it with {spell('samples', 1000000)}, or raise "
        f"{spell('max_sets')}. " + USE_COHESION
    )


def _point_out_underflow(problem: Problem, scores: Scores) -> None:
    if problem.size < _LEAST_NODES_TO_UNDERFLOW or problem.executor.trial:
        return
    if np.abs(scores.values).max() < np.finfo(float).smallest_normal:
        problem.warn(
            "Every score is 0, or too small for a float: under this value, hardly any group of so "
            f"large a graph is connected. {USE_COHESION}"
        )


CONNECTIVITY = Game(
    name="connectivity",
    question="Who holds groups together that would otherwise fall apart?",
    options=("worth", *STRENGTH_OPTIONS, "node_weight", "max_sets", "samples", "scheduler"),
    support={
        "semivalues": Support("exact within a budget of sets", "connected sets, or less if narrow")
    },
    solve=_solve,
    worth=lambda problem, members: worth_in(problem)(members),
    select=plainly(_solve, worth_in),
    check=check_options,
    classic="degree",
    weights="strengths",
)
