"""Exact scores by visiting every connected set."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.errors import LimitError
from gtc_neo4j.games.connectivity.trial import trial_is_over
from gtc_neo4j.games.connectivity.worths import USE_COHESION, SetWorth
from gtc_neo4j.kernels.connectivity import connected_sets
from gtc_neo4j.kernels.support.arrays import Arcs, Floats, Ints
from gtc_neo4j.progress import stage
from gtc_neo4j.spelling import spell

_MOST_FREE = 30
_STEPS_PER_BATCH = 4_000_000
_BRANCHES_AT_ONCE = 512


def expected_sets(arcs: Arcs, limit: int) -> float:
    """Each estimate is unbiased but tends to fall short, so the largest is taken."""
    n = len(arcs.starts) - 1
    trials = int(np.clip(3e7 / (n + len(arcs.heads)), 20, 200 * n))
    return max(
        connected_sets.estimate_sets(arcs, keep, trials, 1e3 * limit) for keep in (0.5, 0.6, 0.75)
    )


def _chances(problem: Problem) -> Floats:
    return np.append(problem.semivalue.coalition_chances(problem.size), 0.0)


def refuse_past(limit: int, sets: float) -> None:
    if sets > limit:
        raise LimitError(
            f"Exact connectivity would take too long: the graph has more than {limit:,} connected "
            f"sets. Estimate it with {spell('samples', 1000000)}, or raise {spell('max_sets')}. "
            f"{USE_COHESION}"
        )


def _credits(rule: connected_sets.Worth, chances: Floats) -> connected_sets.Credits:
    most_free = (
        min(_MOST_FREE, 2_000_000 // len(chances)) if rule.kind == connected_sets.UNIT else 0
    )
    tables = np.zeros((2, len(chances) + 1, most_free + 1))
    tables[0, 1:-1, 0], tables[1, :-1, 0] = chances[:-1] + chances[1:], chances
    for free in range(most_free):  # one more free node is either out or in
        tables[:, :-1, free + 1] = tables[:, :-1, free] + tables[:, 1:, free]
    return connected_sets.Credits(*tables)


def enumerate_sets(
    problem: Problem, rule: connected_sets.Worth, expected: float, limit: int
) -> Scores:
    """A batch that runs out of budget hands back the branches that it did not reach."""
    chances = _chances(problem)
    gains, sets = np.zeros(problem.size), 0
    waiting = [connected_sets.Branch(np.empty(0, np.int64), 0)]
    with stage("connected sets", expected) as advance:
        work = partial(connected_sets.visit_sets, rule, _credits(rule, chances), _STEPS_PER_BATCH)
        run, began = problem.executor.runner(work, advance), 0.0
        while waiting:
            branches, waiting = waiting[-_BRANCHES_AT_ONCE:], waiting[:-_BRANCHES_AT_ONCE]
            for branch, visited in zip(branches, run(branches), strict=True):
                gains += visited.gains
                sets += visited.sets
                refuse_past(limit, sets)
                advance(visited.sets)
                waiting += [
                    connected_sets.Branch(
                        visited.chosen[:depth].copy(), int(visited.positions[depth])
                    )
                    for depth in range(len(branch.chosen), len(visited.positions))
                    if visited.positions[depth] < visited.ends[depth]
                ]
                began = began or time.perf_counter()  # after the first batch, which may compile
                if trial_is_over(problem, began, sets, expected):
                    return Scores(gains)
    problem.counts["connected_sets"] = sets
    return Scores(gains)


def enumerate_for_function(
    problem: Problem, function: SetWorth, expected: float, limit: int
) -> Scores:
    chances = _chances(problem)
    gains, loss, began = np.zeros(problem.size), 0.0, time.perf_counter()
    with stage("connected sets", expected) as advance:
        for sets, members in enumerate(_connected_sets(problem.outgoing), 1):
            worth, size = function(members), len(members)
            gains[members] += worth * (chances[size - 1] + chances[size])
            loss += worth * chances[size]
            refuse_past(limit, sets)
            advance(1)
            if trial_is_over(problem, began, sets, expected):
                break
    problem.counts["connected_sets"] = sets
    return Scores(gains - loss)


def _connected_sets(arcs: Arcs) -> Iterator[Ints]:
    neighbours = [each.tolist() for each in np.split(arcs.heads, arcs.starts[1:-1])]
    for root in range(len(neighbours)):
        waiting: list[tuple[list[int], list[int], set[int]]] = [([], [root], {root})]
        while waiting:
            members, (added, *candidates), seen = waiting.pop()
            if candidates:
                waiting.append((members, candidates, seen))
            yield np.array([*members, added])
            fresh = [x for x in neighbours[added] if x > root and x not in seen]
            if candidates or fresh:
                waiting.append(([*members, added], candidates + fresh, seen.union(fresh)))
