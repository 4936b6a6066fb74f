"""Greedy choice, then swaps.

If gains only shrink as a group grows, no group of k nodes is worth more than any group S plus the
k largest gains on top of S (Nemhauser, Wolsey and Fisher 1978). That is the first bound.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.kernels.support.arrays import Flags, Floats, Ints
from gtc_neo4j.progress import pause, stage

_MOST_BOUNDS = 40  # of the groups along the way, those that are tried as S
_REFILL_STEPS = 2e7  # members times players, over all tries to spend a budget better
MOST_SWAP_ROUNDS = 20
LEAST_IMPROVEMENT = 1e-10  # as a share of the worth; less may be rounding


@dataclass(frozen=True)
class Picked:
    members: Ints  # the most important first
    gains: Floats  # what each adds to those before it
    bound: float | None
    closer_bound: Callable[[], float] | None = None  # which takes longer than the group did


@dataclass(frozen=True, kw_only=True)
class Choice:
    """What a game answers a `Constraints` with."""

    picked: Picked
    scores: Callable[[], Floats]  # Shapley scores, to compare with
    curve: Callable[[Ints], Floats]  # the worth of the first member, the first two, and so on
    stderr: float | None = None  # of the picked group's worth, if `curve` is an estimate
    # Where members are removed: a name for what their gains take away, and how much there was.
    stock: tuple[str, float] | None = None


class Chooser(ABC):
    """A group under construction, in one game."""

    @abstractmethod
    def restart(self) -> None: ...

    @abstractmethod
    def add(self, player: int) -> float:
        """Returns its gain."""

    @abstractmethod
    def best(self, among: Flags, per: Floats | None = None) -> int:
        """The one that gains most, or most for each unit of `per`."""

    def hold(self, members: list[int]) -> float:
        """Make these the group. Returns its worth."""
        self.restart()
        return sum(map(self.add, members))

    def improved(self, members: list[int], constraints: Constraints) -> list[int]:
        """After swapping members for outsiders while that pays. The group is then the result."""
        return members

    def bound(self, constraints: Constraints) -> float:
        """From the present group, which holds those that must be in. Infinite if there is none."""
        return np.inf

    def closer_bound(self, constraints: Constraints, worth: float) -> float:
        """One that takes longer, for when the present group is final and has this worth."""
        return np.inf


def pick(chooser: Chooser, constraints: Constraints) -> Picked:
    if constraints.budget is None:
        members, bound = _of_given_size(chooser, constraints)
    else:
        members, bound = within_budget(chooser, constraints), np.inf
        chooser.hold(members)
    bound = min(bound, chooser.bound(constraints))
    ordered, gains = in_order_of_gains(chooser, members, len(constraints.allowed))
    worth = float(gains.sum())

    def closer_bound() -> float:
        chooser.hold(members)
        return max(worth, min(bound, chooser.closer_bound(constraints, worth)))

    is_loose = np.isfinite(bound) and bound > worth + LEAST_IMPROVEMENT * abs(worth)
    return Picked(
        *paying_only(ordered, gains, constraints),
        max(bound, worth) if np.isfinite(bound) else None,
        closer_bound if is_loose else None,
    )


def paying_only(members: Ints, gains: Floats, constraints: Constraints) -> tuple[Ints, Floats]:
    """Under a budget, without the last members if they add nothing."""
    is_idle = np.logical_and.accumulate((gains == 0)[::-1])[::-1]
    is_idle &= ~np.isin(members, constraints.included) & (constraints.budget is not None)
    return members[~is_idle], gains[~is_idle]


def _of_given_size(chooser: Chooser, constraints: Constraints) -> tuple[list[int], float]:
    members, outside = constraints.included.tolist(), constraints.allowed.copy()
    chooser.hold(members)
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
    return chooser.improved(members, constraints), bound


def within_budget(
    chooser: Chooser, constraints: Constraints, start: list[int] | None = None
) -> list[int]:
    """The better of greedy by gain and by gain for the money (Khuller, Moss and Naor 1999).

    Then each member in turn is dropped, and what it cost is spent again. Nobody joins who adds
    nothing.
    """
    included, ways = constraints.included.tolist(), [None, constraints.divisors]
    ways = ways[:1] if constraints.budget is None else ways

    def filled(members: list[int], barred: list[int]) -> tuple[float, list[int]]:
        return max(_filled(chooser, constraints, members, barred, per) for per in ways)

    worth, members = filled(included if start is None else start, [])
    steps = (len(members) + 1) * len(constraints.allowed)
    tries, idle, place = int(constraints.effort * _REFILL_STEPS / steps), 0, 0
    with stage("swapping") as advance:
        while tries and idle < len(members) - len(included):
            place = (place - 1) % (len(members) - len(included))
            dropped = members[len(included) + place]
            other, others = filled([each for each in members if each != dropped], [dropped])
            if other > worth + LEAST_IMPROVEMENT * abs(worth):
                (worth, members), idle = filled(others, []), -1
            tries, idle = tries - 1, idle + 1
            advance(0)
    return members


def _filled(
    chooser: Chooser,
    constraints: Constraints,
    members: list[int],
    barred: list[int],
    per: Floats | None,
) -> tuple[float, list[int]]:
    worth, members, costs = chooser.hold(members), members.copy(), constraints.costs
    funds = constraints.funds - costs[members[len(constraints.included) :]].sum()
    outside = constraints.allowed.copy()
    outside[members + barred] = False
    while len(members) < constraints.most_members and (among := outside & (costs <= funds)).any():
        pause(0)
        player = chooser.best(among, per)
        if (gain := chooser.add(player)) <= LEAST_IMPROVEMENT * abs(worth):
            break
        members.append(player)
        worth, funds, outside[player] = worth + gain, funds - costs[player], False
    return worth, members


def in_order_of_gains(chooser: Chooser, members: list[int], players: int) -> tuple[Ints, Floats]:
    waiting = np.zeros(players, np.bool_)
    waiting[members] = True
    ordered, gains = np.empty(len(members), np.int64), np.empty(len(members))
    chooser.restart()
    for place in range(len(members)):
        pause(0)
        ordered[place] = player = chooser.best(waiting)
        waiting[player] = False
        gains[place] = chooser.add(player)
    return ordered, gains


def leader(gains: Floats, among: Flags, per: Floats | None) -> int:
    """For `Chooser.best`, where all gains are known."""
    return int(np.where(among, gains if per is None else gains / per, -np.inf).argmax())
