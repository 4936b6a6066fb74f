"""Choosing a group in a game that is a list of hits."""

import numpy as np

from gtc_neo4j.engine.groups.greedy import (
    LEAST_IMPROVEMENT,
    MOST_SWAP_ROUNDS,
    Constraints,
    sum_of_largest,
)
from gtc_neo4j.kernels.groups.coverage import index_sets, move
from gtc_neo4j.kernels.support.arrays import Flags, Floats, Hits
from gtc_neo4j.progress import pause


class Coverage:
    """A `Chooser` that knows every node's gain at all times.

    costs: by node, what a group loses by having it as a member.
    is_exact: the hits are the game itself and none is negative, so a bound can be proved.
    """

    def __init__(self, hits: Hits, costs: Floats, *, is_exact: bool) -> None:
        self._hits, self._costs, self._is_exact = hits, costs, is_exact
        self._index, self._alone = index_sets(hits, len(costs))
        self.restart()

    def restart(self) -> None:
        self._gains = self._alone - self._costs
        self._members_in = np.zeros(len(self._hits.worths), np.int32)
        self._covered = 0.0  # the worth of the sets that the group meets

    def _move(self, node: int, step: int) -> None:
        move(node, step, self._hits, self._index, self._members_in, self._gains)

    def add(self, node: int) -> float:
        # Summed afresh, since the running gains gather rounding errors.
        sets = self._index.sets[self._index.starts[node] : self._index.starts[node + 1]]
        won = float(self._hits.worths[sets[self._members_in[sets] == 0]].sum())
        self._covered += won
        self._move(node, 1)
        return won - float(self._costs[node])

    def _remove(self, node: int) -> None:
        self._move(node, -1)
        self._covered -= self._gains[node] + self._costs[node]

    def best(self, among: Flags) -> int:
        return int(np.where(among, self._gains, -np.inf).argmax())

    def bound(self, constraints: Constraints) -> float:
        if not self._is_exact:
            return np.inf
        fixed_cost = float(self._costs[constraints.included].sum())
        by_gains = self._covered + sum_of_largest(
            self._gains[constraints.allowed], constraints.free_places
        )
        least_costs = sum_of_largest(-self._costs[constraints.allowed], constraints.free_places)
        return min(by_gains, float(self._hits.worths.sum()) + least_costs) - fixed_cost

    def improved(self, members: list[int], constraints: Constraints) -> list[int]:
        outside = constraints.allowed.copy()
        outside[members] = False
        for _ in range(MOST_SWAP_ROUNDS):
            before = members.copy()
            for place in range(len(constraints.included), len(members) if outside.any() else 0):
                pause(0)
                member, margin = members[place], LEAST_IMPROVEMENT * abs(self._covered)
                self._remove(member)
                rival = self.best(outside)
                if self._gains[rival] > self._gains[member] + margin:
                    members[place], outside[rival], outside[member] = rival, False, True
                self.add(members[place])
            if members == before:
                break
        return members
