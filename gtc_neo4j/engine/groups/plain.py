"""Choosing a group in any game, from nothing but the worth of a group."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from gtc_neo4j.engine.any_game import Worth
from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.engine.groups.greedy import (
    LEAST_IMPROVEMENT,
    Choice,
    Chooser,
    Picked,
    in_order_of_gains,
    leader,
    paying_only,
    pick,
)
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.errors import LimitError, counted
from gtc_neo4j.kernels.support.arrays import Flags, Floats, Ints
from gtc_neo4j.progress import pause
from gtc_neo4j.spelling import spell

MOST_TRIALS = 100_000  # members times candidates
_SWAP_ROUNDS = 3


def plainly(
    solve: Callable[[Problem], Scores], prepare: Callable[[Problem], Worth]
) -> Callable[[Problem, Constraints], Choice]:
    """The `select` of a game without a method of its own. `prepare` gives its worth."""

    def select(problem: Problem, constraints: Constraints) -> Choice:
        scores = cache(lambda: solve(problem.beside()).values)
        return choose_plainly(prepare(problem), scores, constraints)

    return select


def choose_plainly(
    worth: Worth, scores: Callable[[], Floats], constraints: Constraints, rival: Ints | None = None
) -> Choice:
    """`rival` is another group to start the swaps from."""
    places, candidates = constraints.free_places, int(constraints.allowed.sum())
    if places * candidates > (most := int(MOST_TRIALS * constraints.effort)):
        raise LimitError(
            f"This game tries every candidate for every place, up to {most:,} times in all. Here "
            f"are up to {counted(places, 'place')} and {counted(candidates, 'candidate')}. Ask "
            f"for a smaller group, give {spell('candidates')}, or raise {spell('effort')}."
        )
    chooser = _Plain(worth)
    picked = pick(chooser, constraints)
    if rival is not None and constraints.budget is None:
        rival = np.array(chooser.improved(rival.tolist(), constraints), np.int64)
    if rival is not None and worth(rival) > worth(picked.members):
        ordered = in_order_of_gains(chooser, rival.tolist(), len(constraints.allowed))
        picked = Picked(*paying_only(*ordered, constraints), None)
    return Choice(picked=picked, scores=scores, curve=partial(curve_by_trying, worth))


def curve_by_trying(worth: Worth, members: Ints) -> Floats:
    """As `Choice.curve`, with a call for each member."""
    return np.array([worth(members[: last + 1]) for last in range(len(members))])


class _Plain(Chooser):
    """The first member gains its whole worth, even if the empty group has some."""

    def __init__(self, worth: Worth) -> None:
        self._worth = worth
        self.restart()

    def restart(self) -> None:
        self._members, self._held = np.empty(0, np.int64), 0.0

    def add(self, player: int) -> float:
        self._members = np.append(self._members, player)
        before, self._held = self._held, self._worth(self._members)
        return self._held - before

    def _worths(self, members: Ints, among: Flags) -> Floats:
        """By player: of these members and that one."""
        worths, group = np.zeros(len(among)), np.append(members, 0)
        for player in np.flatnonzero(among).tolist():
            pause(0)
            group[-1] = player
            worths[player] = self._worth(group)
        return worths

    def best(self, among: Flags, per: Floats | None = None) -> int:
        return leader(self._worths(self._members, among) - self._held, among, per)

    def improved(self, members: list[int], constraints: Constraints) -> list[int]:
        group, outside = np.array(members, np.int64), constraints.allowed.copy()
        outside[group] = False
        held, places = self._worth(group), range(len(constraints.included), len(group))
        for _ in range(int(np.ceil(_SWAP_ROUNDS * constraints.effort)) if outside.any() else 0):
            before = held
            for place in places:
                worths = self._worths(np.delete(group, place), outside)
                rival = leader(worths, outside, None)
                if worths[rival] > held + LEAST_IMPROVEMENT * abs(held):
                    outside[group[place]], outside[rival] = True, False
                    group[place], held = rival, worths[rival]
            if held == before:
                break
        return list(group.tolist())
