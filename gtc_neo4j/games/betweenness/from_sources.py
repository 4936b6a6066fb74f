"""Estimating what shortest paths pay their nodes, from random trees out of random sources.

Paths between near nodes are summed exactly where a sample would miss them: in small components,
and under values such as Banzhaf, which pay long paths next to nothing.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from gtc_neo4j.engine.accuracy import Sampler, rung
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sampling import (
    jump_of_total,
    sample_total,
    squared_credits,
    weighty,
    widened,
    with_unseen,
    with_variance_by_node,
)
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.engine.searches import search_steps, steady_steps
from gtc_neo4j.games.betweenness.known_pairs import KnownPairs, can_be_inner
from gtc_neo4j.games.betweenness.shortest_paths import directions, refuse_overflow
from gtc_neo4j.graph.arcs import degrees
from gtc_neo4j.kernels.betweenness.coalitional import Partition
from gtc_neo4j.kernels.betweenness.sampled_trees import Ends, Near, credit_trees
from gtc_neo4j.kernels.support.arrays import Arcs, Flags, Floats, HitChances, Nodes, Payoffs
from gtc_neo4j.kernels.support.search import near_radii, reached_by_any, reaches_over

STEPS_A_SOURCE = 4  # in searches
_MOST_FEW = 1_024
_USUAL_FEW = 256
_STEPS_TO_START = 1_000  # allocating, for each source
_FIRST_SOURCES = 64
# The nodes that are near each source, and those of all sources together.
_FEWEST_NEAR, _MOST_NEAR, _NEAR_IN_ALL = 256, 1_024, 3e7
_TRIAL_SOURCES = 4
_LOCAL_SHARE = 0.2  # of all pay: if near pairs have this much, they are summed exactly


@dataclass(frozen=True, kw_only=True)
class PathGame:
    """What paths pay, in the forms that the samplers need."""

    by_direction: Sequence[Payoffs | Partition]  # for the trees; `Payoffs` without the charge
    factor: float  # on the trees' sums
    charge: float
    usual_loss: Floats  # by copy: the charge to an end, less what it is usually paid
    short_path: float  # about what a path of three nodes pays the middle one
    pays_ends: bool
    chances: HitChances | None  # the same pay as hits, if it can be put so
    # For a radius by node and some sources: the exact pay within it, without the ends' charges.
    # None if that is past a limit.
    within: Callable[[Floats, Nodes], Floats | None]


class SourceSampler:
    def __init__(self, problem: Problem, game: PathGame) -> None:
        self._problem, self._game = problem, game

    @cached_property
    def _known(self) -> KnownPairs:
        return KnownPairs.of(self._problem)

    @cached_property
    def is_local(self) -> bool:
        """Whether pairs of near nodes get much of the pay, as a few sources show."""
        problem, game = self._problem, self._game
        if game.chances is None or not _fades(game.chances):
            return False
        linked = np.flatnonzero(degrees(problem.outgoing))
        sources = problem.stream("near").shuffled(linked, _TRIAL_SOURCES)
        radius = np.zeros(problem.size)
        radius[sources] = self._radii(sources)
        with problem.executor.in_earnest():
            near = game.within(radius, sources) if len(sources) else None
        if near is None:
            return False
        trees = _Trees(problem, game, 0, self._known, Near(radius, 1.0, 0.0))
        far = game.factor * trees.paid(sources) * (2 if problem.graph.directed else 1)
        return bool(near.sum() > _LOCAL_SHARE * (near.sum() + far))

    def _radii(self, sources: Nodes) -> Floats:
        arcs, size = self._problem.outgoing, self._problem.size
        most = rung(min(np.clip(_NEAR_IN_ALL / size, _FEWEST_NEAR, _MOST_NEAR), max(size / 8, 2)))
        steps = rung(2 * most * (1 + len(arcs.heads) / size))
        work, batches = partial(near_radii, arcs, most, steps), split(sources, steps)
        with self._problem.executor.in_earnest():
            return np.concatenate(list(self._problem.executor.map("near nodes", work, batches)))

    def _sum_near(self, reaches_many: Flags) -> tuple[Floats, Scores]:
        """The radius by source within which paths were summed exactly, and their pay."""
        problem = self._problem
        radius = np.where(reaches_many, 0.0, np.inf)
        if self.is_local and reaches_many.any():
            radius[reaches_many] = self._radii(np.flatnonzero(reaches_many).astype(np.uint32))
        sources = np.flatnonzero((radius > 0) & (degrees(problem.outgoing) > 0)).astype(np.uint32)
        nothing = np.zeros(len(self._game.usual_loss))
        gains = self._game.within(radius, sources) if len(sources) else nothing
        return (
            (np.zeros(problem.size), Scores(nothing)) if gains is None else (radius, Scores(gains))
        )

    def sampler(self) -> Sampler:
        problem, game, known = self._problem, self._game, self._known
        few = min(problem.options.samples or _USUAL_FEW, _MOST_FEW)
        reaches_many = [reaches_over(onward, few) for onward, _ in directions(problem)]
        radius, near = self._sum_near(reaches_many[0])
        # Each path is paid half by the search from either end, but is near or not by its start.
        shares = [(1.0, 0.0), (0.0, 1.0)] if problem.graph.directed else [(0.5, 0.5)]
        unfinished = np.flatnonzero(radius < np.inf).astype(np.uint32)
        on_paths = reached_by_any(problem.outgoing, unfinished)
        can_be_paid = can_be_inner(problem) | game.pays_ends
        can_be_paid &= degrees(problem.outgoing) + degrees(problem.incoming) > 0
        missed = _Missed(game.short_path, near.values if self.is_local else None)
        parts, partners = [], np.zeros(problem.size)
        for direction, (many, share) in enumerate(zip(reaches_many, shares, strict=True)):
            pairs = known.reversed() if direction else known
            trees = _Trees(problem, game, direction, pairs, Near(radius, *share))
            charged = reached_by_any(trees.onward, np.flatnonzero(many).astype(np.uint32))
            parts.append(_Direction(trees, many, can_be_paid & (on_paths | charged), missed))
            partners += pairs.as_finish
        constant = -game.factor * game.usual_loss * np.repeat(partners, np.diff(problem.copies))

        def extend(count: int) -> Scores:
            first, *rest = (each.extend(count) for each in parts)
            sampled = with_variance_by_node(problem, sum(rest, first).scaled(game.factor))
            return sampled + near + Scores(constant)

        return Sampler(
            extend=extend,
            unit="start nodes",
            steps=sum(each.steps for each in parts),
            first=_FIRST_SOURCES,
            most=max(2, *(len(each.far) for each in parts)),
            constant=problem.by_node(constant),
        )


def _fades(chances: HitChances) -> bool:
    """Whether a long path can pay much less in all than a short one. Under Shapley none does."""
    if len(chances.offsets) == 1:
        tables = [chances.within]
    else:
        largest = np.bincount(chances.community).argmax()
        first, size = chances.offsets[largest], np.count_nonzero(chances.community == largest)
        tables = [chances.between[: len(chances.offsets)], chances.within[first : first + size]]
    short = (each[:_MOST_NEAR] for each in tables)
    return any((each * np.arange(1, len(each) + 1) < 0.5).any() for each in short)


class _Trees:
    """Random trees of shortest paths, along the arcs or against them."""

    def __init__(
        self, problem: Problem, game: PathGame, direction: int, known: KnownPairs, near: Near
    ) -> None:
        self.problem, self.stream = problem, problem.stream(f"sources {direction}")
        arcs, pay = directions(problem)[direction], game.by_direction[direction]
        self.onward: Arcs = arcs[0]
        self._shape = (3, len(game.usual_loss))
        self._work = partial(
            credit_trees,
            *arcs,
            pay if isinstance(pay, Payoffs) else None,
            pay if isinstance(pay, Partition) else None,
            Ends(game.charge, game.usual_loss, known.is_start, known.is_finish),
            near,
            self.stream.tokens,
            self.stream.salts(range(2)),
        )

    def sums(self, sources: Nodes) -> Floats:
        """In the rows of `credit_trees`."""
        sums = np.zeros(self._shape)
        if len(sources):
            batches = split(sources, _steps_from(search_steps(self.onward, sources)))
            for rows, _ in self.problem.executor.map(self.problem.game_name, self._work, batches):
                sums += rows
        refuse_overflow(sums)
        return sums

    def paid(self, sources: Nodes) -> float:
        """To all nodes together, before the ends are charged."""
        with self.problem.executor.in_earnest():
            parts = self.problem.executor.map("near nodes", self._work, list(sources[:, None]))
            return sum(paid for _, paid in parts)


def _steps_from(search: float) -> float:
    return _STEPS_TO_START + STEPS_A_SOURCE * search


class _Missed(NamedTuple):
    """Judges the size of a credit that the sample may have missed."""

    short_path: float
    near: Floats | None  # by copy: the pay from near pairs, if no short path is left to chance

    def credit(self, far: Floats, sums: Floats, squares: Floats) -> Floats | float:
        if self.near is None:
            return self.short_path
        # Like the largest that were seen, but no larger a share of the node's pay than theirs.
        seen, pay = squared_credits(sums, squares), self.near + np.abs(far) + self.short_path
        return np.asarray(np.sqrt(np.minimum(weighty(seen), weighty(seen / pay**2) * pay**2)))


class _Direction:
    """Every source that reaches few nodes, and a sample of the others.

    exposed: by node, whether a path that is left to the trees could pay it.
    """

    def __init__(self, trees: _Trees, reaches_many: Flags, exposed: Flags, missed: _Missed) -> None:
        problem, self._trees, self._missed = trees.problem, trees, missed
        self._exposed = np.repeat(exposed, np.diff(problem.copies))
        few = np.flatnonzero(~reaches_many & (degrees(trees.onward) > 0)).astype(np.uint32)
        self.far = trees.stream.shuffled(np.flatnonzero(reaches_many))
        self.steps = _steps_from(steady_steps(problem, trees.onward, self.far))
        sums, _, of_trees = trees.sums(few)
        self._of_few = Scores(sums, np.maximum(of_trees, 0), exact=False)
        self._sums, self._drawn = trees.sums(few[:0]), 0

    def extend(self, count: int) -> Scores:
        sources = self.far[self._drawn : self._drawn + count]
        self._sums += self._trees.sums(sources)
        self._drawn += len(sources)
        (sums, squares, of_trees), drawn, population = self._sums, self._drawn, len(self.far)
        scores, jump = self._of_few, 0.5  # two trees can agree by chance, whatever is drawn
        if drawn:
            noise = Scores(0 * sums, np.maximum(of_trees, 0) * population / drawn, exact=False)
            far = sample_total(sums, squares, drawn, population) + noise
            scores += widened(far, squares != 0) if drawn < population else far
            jump = max(jump, jump_of_total(drawn, population))
        credit = self._missed.credit(scores.values, sums, squares)
        return with_unseen(scores, jump * credit * self._exposed)
