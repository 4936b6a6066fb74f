"""Greedy choice, then swaps.

If gains only shrink as a group grows, no group of k nodes is worth more than any group S plus the
k largest gains on top of S (Nemhauser, Wolsey and Fisher 1978). That is the bound.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from gtc_neo4j.kernels.support.arrays import Flags, Floats, Ints
from gtc_neo4j.progress import stage

_MOST_BOUNDS = 40  # of the groups along the way, those that are tried as S
MOST_SWAP_ROUNDS = 20
LEAST_IMPROVEMENT = 1e-10  # as a share of the worth; less may be rounding


@dataclass(frozen=True)
class Constraints:
    """What the group must be like."""

    size: int
    included: Ints
    allowed: Flags  # by node: whether it may be one of the other members

    @property
    def free_places(self) -> int:
        return self.size - len(self.included)

    def most_of(self, gains: Floats) -> float:
        """The most that the free places can add, if gains add up."""
        return sum_of_largest(gains[self.allowed], self.free_places)

    def best_by(self, scores: Floats) -> Ints:
        """The group that a ranking suggests."""
        allowed = np.flatnonzero(self.allowed)
        best = allowed[np.argsort(-scores[allowed], kind="stable")[: self.free_places]]
        return np.concatenate((self.included, best))


@dataclass(frozen=True)
class Picked:
    members: Ints  # in the order of their gains
    gains: Floats  # what each adds to those before it
    bound: float | None


@dataclass(frozen=True, kw_only=True)
class Choice:
    """What a game answers a `Constraints` with."""

    picked: Picked
    scores: Callable[[], Floats]  # Shapley scores, to compare with
    curve: Callable[[Ints], Floats]  # the worth of the first member, the first two, and so on
    stderr: float | None = None  # of the picked group's worth, if `curve` is an estimate


class Chooser(Protocol):
    """A group under construction, in one game."""

    def restart(self) -> None: ...

    def add(self, node: int) -> float:
        """Returns its gain."""

    def best(self, among: Flags) -> int: ...

    def bound(self, constraints: Constraints) -> float:
        """From the present group, which holds those that must be in. Infinite if there is none."""

    def improved(self, members: list[int], constraints: Constraints) -> list[int]:
        """After swapping members for outsiders while that pays. The group is then the result."""


def pick(chooser: Chooser, constraints: Constraints) -> Picked:
    members, outside = constraints.included.tolist(), constraints.allowed.copy()
    for node in members:
        chooser.add(node)
    bound = np.inf
    with stage("choosing", constraints.free_places) as advance:
        for place in range(constraints.free_places):
            if place % (1 + constraints.free_places // _MOST_BOUNDS) == 0:
                bound = min(bound, chooser.bound(constraints))
            members.append(node := chooser.best(outside))
            outside[node] = False
            chooser.add(node)
            advance(1)
    bound = min(bound, chooser.bound(constraints))
    members = chooser.improved(members, constraints)
    bound = min(bound, chooser.bound(constraints))
    ordered, gains = _in_order_of_gains(chooser, members, len(outside))
    return Picked(ordered, gains, max(bound, gains.sum()) if np.isfinite(bound) else None)


def _in_order_of_gains(chooser: Chooser, members: list[int], nodes: int) -> tuple[Ints, Floats]:
    waiting = np.zeros(nodes, np.bool_)
    waiting[members] = True
    ordered, gains = np.empty(len(members), np.int64), np.empty(len(members))
    chooser.restart()
    for place in range(len(members)):
        ordered[place] = node = chooser.best(waiting)
        waiting[node] = False
        gains[place] = chooser.add(node)
    return ordered, gains


def sum_of_largest(numbers: Floats, count: int) -> float:
    return float(np.partition(numbers, -count)[-count:].sum()) if count else 0.0
