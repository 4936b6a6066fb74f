"""What a group must be like: its size, its cost, and who may or must be in it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gtc_neo4j.kernels.support.arrays import TOLERANCE, Flags, Floats, Ints


@dataclass(frozen=True, kw_only=True)
class Constraints:
    """With a budget, the size is only a limit. With neither, the game chooses the size."""

    size: int | None
    budget: float | None = None
    costs: Floats = field(repr=False)  # by player; all 1 unless the user gave some
    included: Ints
    allowed: Flags  # by player: whether it may be one of the other members
    effort: float = 1.0  # a factor on the steps that a search may take

    @cached_property
    def free_places(self) -> int:
        """The most members that can be added to the included ones."""
        places = int(self.allowed.sum())
        if self.budget is not None:
            cheapest = np.cumsum(np.sort(self.costs[self.allowed]))
            places = int(np.searchsorted(cheapest, self.funds, "right"))
        return places if self.size is None else min(places, self.size - len(self.included))

    @property
    def most_members(self) -> int:
        return len(self.included) + self.free_places

    @property
    def funds(self) -> float:
        """What the other members may cost. 0.1 + 0.2 is within a budget of 0.3."""
        if self.budget is None:
            return np.inf
        return self.budget * (1 + TOLERANCE) - float(self.costs[self.included].sum())

    @cached_property
    def divisors(self) -> Floats:
        """The costs, for ranking by gain for the money. Those who cost nothing come first."""
        return np.maximum(self.costs, 1e-12 * (self.costs.max(initial=0.0) or 1.0))

    def among(self, players: Ints) -> "Constraints":
        """For these, numbered from 0. The included ones among the others have been paid for."""
        is_kept = np.isin(self.included, players)
        others = self.included[~is_kept]
        spent = float(self.costs[others].sum())
        return replace(
            self,
            size=None if self.size is None else self.size - len(others),
            budget=None if self.budget is None else max(self.budget - spent, 0.0),
            costs=self.costs[players],
            included=np.searchsorted(players, self.included[is_kept]),
            allowed=self.allowed[players],
        )

    def admits(self, others: Ints) -> bool:
        """Whether these fit beside the included ones."""
        return len(others) <= self.free_places and bool(self.costs[others].sum() <= self.funds)

    def richest(self, gains: Floats) -> tuple[Ints, Floats]:
        """The players that fill the free places best if gains add up, and the share of each.

        Only the last under a budget can be taken in part, which makes their sum a bound.
        """
        among: Ints = np.flatnonzero(
            self.allowed if self.budget is None else self.allowed & (gains > 0)
        )
        best = _largest(among, gains[among], self.free_places)
        if self.budget is None:
            return best, np.ones(len(best))
        among = among[self.costs[among] <= self.funds]
        among = _largest(among, gains[among] / self.divisors[among], None)
        left = self.funds - (np.cumsum(self.costs[among]) - self.costs[among])
        among, left = among[left >= 0], left[left >= 0]
        shares = np.minimum(left, self.costs[among]) / self.divisors[among]
        shares[self.costs[among] <= left] = 1.0
        is_tighter = gains[among] @ shares < gains[best].sum()
        return (among, shares) if is_tighter else (best, np.ones(len(best)))

    def most_of(self, gains: Floats) -> float:
        """The most that the free places can add, if gains add up."""
        players, shares = self.richest(gains)
        return float(gains[players] @ shares)

    def best_by(self, scores: Floats) -> Ints:
        """The group that a ranking suggests: from the top, all that still fit."""
        allowed = np.flatnonzero(self.allowed)
        ranked = allowed[np.argsort(-scores[allowed], kind="stable")]
        if self.budget is not None:
            funds, fitting = self.funds, []
            for place, cost in enumerate(self.costs[ranked].tolist()):
                if cost <= funds:
                    funds -= cost
                    fitting.append(place)
            ranked = ranked[fitting]
        return np.concatenate((self.included, ranked[: self.free_places]))


def _largest(players: Ints, keys: Floats, count: int | None) -> Ints:
    """Without a count, all of them in order."""
    if count is None:
        return players[np.argsort(-keys, kind="stable")]
    return players if count >= len(players) else players[np.argpartition(-keys, count)[:count]]
