"""Estimating betweenness from shortest paths between random pairs, under any value."""

from collections.abc import Iterable

import numpy as np

from gtc_neo4j.engine.accuracy import Sampler
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sampling import UNSEEN, mean_by_copy
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.games.betweenness import random_paths
from gtc_neo4j.games.betweenness.known_pairs import KnownPairs, can_be_inner
from gtc_neo4j.graph.arcs import degrees
from gtc_neo4j.kernels.betweenness.credit_pairs import (
    COUNT,
    END,
    FOURTHS,
    INNER,
    SQUARES,
    SUM,
    Expected,
    PairSums,
    credit_pairs,
)
from gtc_neo4j.kernels.support.arrays import Floats, HitChances, Hits

_FIRST_PAIRS = 8_192
_TRIAL_PAIRS = 500


class PairSampler:
    def __init__(self, problem: Problem, chances: HitChances, steps: float) -> None:
        self._problem, self._chances, self._steps = problem, chances, steps
        self._drawn = 0
        self._sums = self._no_sums()
        self._can_be_inner = can_be_inner(problem)
        self._links = degrees(problem.outgoing) + degrees(problem.incoming)
        self._expect_ends(KnownPairs.of(problem))

    def _no_sums(self) -> PairSums:
        gains = np.zeros(len(self._chances.community))
        return PairSums(gains, np.zeros(self._problem.size), np.zeros((2, 4)))

    def _expect_ends(self, known: KnownPairs) -> None:
        problem = self._problem
        trial = self._no_sums()  # a sample of its own, so that the estimate stays unbiased
        pairs = problem.stream("ends").few_pairs(_TRIAL_PAIRS)
        self._expected = Expected(0.0, known.is_start, known.is_finish)
        self._credit(random_paths.paths_between(problem, pairs, self._steps), trial)
        credit = float(trial.moments[END, SUM] / max(trial.moments[END, COUNT], 1))
        self._expected = self._expected._replace(credit=credit)
        share = 1.0 if problem.graph.directed else 0.5
        self._usual = share * credit * (known.as_start + known.as_finish)
        self._is_known = known.is_start & known.is_finish

    def _credit(self, batches: Iterable[Hits], sums: PairSums) -> None:
        for paths in batches:
            credit_pairs(paths, self._chances, self._expected, sums)

    def extend(self, count: int) -> Scores:
        problem, samples = self._problem, range(self._drawn, self._drawn + count)
        stream = problem.stream("pairs")
        self._credit(random_paths.random_pairs(problem, stream, samples, self._steps), self._sums)
        self._drawn += count
        gains, squares, _ = self._sums
        mean = mean_by_copy(problem, gains, squares + self._unseen_squares(), self._drawn)
        usual = Scores(problem.by_copy(self._usual))
        return mean.scaled(random_paths.pairs_in_all(problem)) + usual

    def _unseen_squares(self) -> Floats:
        """By node: the squares of credits that the sample may have missed."""
        moments, size = self._sums.moments, self._problem.size
        # The square of the credits that make up most of the variance, which may be few. One of 1/2
        # is added to those seen, which may be none.
        inner, end = ((moments[:, FOURTHS] + 0.5**4) / (moments[:, SQUARES] + 0.5**2))[[INNER, END]]
        if not (self._chances.within[1:2] < 1).any() and not (self._chances.between[1:2] < 1).any():
            end = 0.0  # the classic measure, which pays no end
        usual = self._expected.credit**2
        as_end = (self._links > 0) * np.where(self._is_known, end, max(end, usual))
        # A pair of neighbours pays nothing, which can be far from the usual.
        of_neighbours = usual * self._links * self._drawn / size**2
        unseen = np.maximum(self._can_be_inner * inner, as_end)
        return np.asarray(UNSEEN * unseen + of_neighbours)

    def sampler(self) -> Sampler:
        return Sampler(
            extend=self.extend,
            unit="random pairs",
            steps=self._steps,
            first=_FIRST_PAIRS,
            constant=self._usual,
        )
