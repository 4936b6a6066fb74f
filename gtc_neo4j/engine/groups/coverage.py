"""Choosing a group in a game that is a list of hits."""

import numpy as np

from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.engine.groups.greedy import LEAST_IMPROVEMENT, MOST_SWAP_ROUNDS, Chooser, leader
from gtc_neo4j.engine.groups.prices import MOST_OFFERS, priced_bound
from gtc_neo4j.kernels.groups.coverage import index_sets, move
from gtc_neo4j.kernels.groups.offers import Offers
from gtc_neo4j.kernels.support.arrays import Flags, Floats, Hits
from gtc_neo4j.progress import pause


class Coverage(Chooser):
    """It knows every node's gain at all times.

    burdens: by node, what a group loses by having it as a member.
    is_exact: the hits are the game itself and none is negative, so a bound can be proved.
    """

    def __init__(self, hits: Hits, burdens: Floats, *, is_exact: bool) -> None:
        self._hits, self._burdens, self._is_exact = hits, burdens, is_exact
        self._index, self._alone = index_sets(hits, len(burdens))
        self.restart()

    def restart(self) -> None:
        self._gains = self._alone - self._burdens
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
        return won - float(self._burdens[node])

    def _remove(self, node: int) -> None:
        self._move(node, -1)
        self._covered -= self._gains[node] + self._burdens[node]

    def best(self, among: Flags, per: Floats | None = None) -> int:
        return leader(self._gains, among, per)

    def bound(self, constraints: Constraints) -> float:
        if not self._is_exact:
            return np.inf
        by_gains = self._covered + constraints.most_of(self._gains)
        by_all = float(self._hits.worths.sum()) + constraints.most_of(-self._burdens)
        return min(by_gains, by_all) - float(self._burdens[constraints.included].sum())

    def closer_bound(self, constraints: Constraints, worth: float) -> float:
        (starts, sets), worths = self._index, self._hits.worths
        if len(sets) > MOST_OFFERS * constraints.effort:
            return np.inf
        offers = Offers(starts, sets, worths[sets])
        return priced_bound(offers, np.zeros(len(worths)), self._burdens, constraints, worth)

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
