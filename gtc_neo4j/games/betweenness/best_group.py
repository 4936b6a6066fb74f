"""The group that lies on most shortest paths, chosen from a sample of them.

A member's own paths stop counting, so a larger group can be worth less, and no bound holds.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from gtc_neo4j.engine import hit_lists
from gtc_neo4j.engine.accuracy import rung
from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.engine.groups.coverage import Coverage
from gtc_neo4j.engine.groups.greedy import Choice, Picked, pick
from gtc_neo4j.engine.groups.plain import curve_by_trying
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sampling import UNSEEN, sample_variance
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.engine.searches import steady_steps
from gtc_neo4j.games.betweenness import random_paths
from gtc_neo4j.games.betweenness.false_ties import refuse_false_ties
from gtc_neo4j.kernels.support.arrays import Floats, Hits, Ints

DEFAULT_PATHS = 100_000
_FEWEST_SOURCES = 500
_MORE_FROM_ALL = 5
_MOST_FOR_A_PAIR = 50  # more would tell a tiny graph nothing new
_SOURCE_STEPS = 1.5e7  # more sources are taken while they cost no more than this
_EXACT_WORTH_STEPS = 3e7
_EXACT_SCORE_STEPS = 1e10


def select(
    solve: Callable[[Problem], Scores],
    worth: Callable[[Problem, Ints], float],
    problem: Problem,
    constraints: Constraints,
) -> Choice:
    refuse_false_ties(problem)
    size, steps = problem.size, steady_steps(problem, problem.outgoing)
    sampler = _Sampler(problem, steps, constraints.effort)
    hits = _less_ends(sampler.draw("choosing"))
    picked = pick(Coverage(hits, np.zeros(size), is_exact=False), constraints)
    sampled_scores = hit_lists.shapley_scores(hits, size)

    def scores() -> Floats:
        is_affordable = size * steps <= _EXACT_SCORE_STEPS
        return solve(problem.under(problem.value)).values if is_affordable else sampled_scores

    note = f"Chosen from {sampler.count:,} random shortest paths"
    if constraints.most_members * size * steps <= _EXACT_WORTH_STEPS:
        exact_curve = partial(curve_by_trying, partial(worth, problem))
        problem.notes.append(f"{note}; the worths are exact.")
        gains = np.diff(exact_curve(picked.members), prepend=0.0)
        return Choice(picked=Picked(picked.members, gains, None), scores=scores, curve=exact_curve)
    # The paths that a group was chosen by flatter it.
    problem.notes.append(f"{note}; the worths are from as many others.")
    others = sampler.draw("judging")
    curve = partial(hit_lists.worth_curve, _less_ends(others), size)
    stderr = sampler.stderr(others, picked.members)
    return Choice(picked=picked, scores=scores, curve=curve, stderr=stderr)


def _less_ends(paths: Hits) -> Hits:
    return hit_lists.joined([paths, random_paths.ends_of(paths)])


class _Sampler:
    def __init__(self, problem: Problem, search: float, effort: float) -> None:
        self._problem = problem
        affordable = max(_FEWEST_SOURCES, rung(_SOURCE_STEPS / search))
        # Where every node is a source, more paths cost only their own steps.
        usual = DEFAULT_PATHS * (_MORE_FROM_ALL if affordable >= problem.size > 300 else 1)
        usual = min(usual, _MOST_FOR_A_PAIR * problem.size**2)
        self.count = problem.options.samples or max(2, int(usual * effort))
        self._sources = min(problem.size, self.count, affordable)
        self._pair_steps = random_paths.steps_a_pair(problem)
        # Pairs are independent, which is worth some more steps.
        cheap = self.count * self._pair_steps < 8 * self._sources * search
        self._by_pairs = cheap and self._sources < problem.size

    def draw(self, purpose: str) -> Hits:
        problem, stream = self._problem, self._problem.stream(purpose)
        if self._by_pairs:
            return random_paths.between_pairs(problem, stream, self.count, self._pair_steps)
        sources, each = stream.shuffled(most=self._sources), -(-self.count // self._sources)
        return random_paths.from_sources(problem, stream, sources, each)

    def stderr(self, paths: Hits, members: Ints) -> float:
        problem, size = self._problem, self._problem.size
        on_path, at_end = (
            hit_lists.first_met(each, members, size) < len(members)
            for each in (paths, random_paths.ends_of(paths))
        )
        is_won = on_path & ~at_end
        won = paths.worths * is_won
        if self._by_pairs:
            variance = max(float(won @ won - won.sum() ** 2 / self.count), 0.0)
        else:  # the paths from a source are always worth as much together
            misses = paths.worths * (is_won - won.sum() / (paths.worths.sum() or 1.0))
            by_source = np.sort(np.bincount(hit_lists.owners_of(paths), won, size))
            of_sources = sample_variance(by_source[-self._sources :] * self._sources / size, size)
            variance = float(misses @ misses) + of_sources
        jump = paths.worths.mean() if len(won) else random_paths.pairs_in_all(problem) / self.count
        return float(np.sqrt(variance + UNSEEN * jump**2))
