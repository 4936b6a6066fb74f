"""Choosing and ordering a group in a `Monotone` game."""

import numpy as np

from gtc_neo4j.engine.draws import Stream
from gtc_neo4j.engine.groups.greedy import Chooser, leader
from gtc_neo4j.engine.monotone import Monotone
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.kernels.support.arrays import Flags, Floats, Ints
from gtc_neo4j.progress import pause

_ORDERING_STEPS, _MOST_ORDERS = 2e8, 256
_PRUNING_STEPS = 2e9


class Remover(Chooser):
    """One pass finds all gains."""

    def __init__(self, game: Monotone) -> None:
        self._game = game
        self.restart()

    def restart(self) -> None:
        self._inside = np.zeros(len(self._game.players), np.bool_)
        self._gains: Floats | None = None

    def hold(self, members: list[int]) -> float:
        self.restart()
        self._inside[members] = True
        return self._game.worth(np.array(members, np.int64))

    def _all_gains(self) -> Floats:
        if self._gains is None:
            self._gains = self._game.beside(self._inside)
        return self._gains

    def add(self, player: int) -> float:
        gain, self._gains, self._inside[player] = self._all_gains()[player], None, True
        return float(gain)

    def best(self, among: Flags, per: Floats | None = None) -> int:
        return leader(self._all_gains(), among, per)


def without_idle(game: Monotone, included: Ints, members: Ints) -> Ints:
    """Without those members that the group is worth as much without."""
    if len(members) * game.steps > _PRUNING_STEPS:
        return members
    for member in members.tolist():
        pause(0)
        others = members[members != member]
        if game.along(np.concatenate((included, others, [member])))[-1] == 0:
            members = others
    return members


def in_order_of_shares(problem: Problem, game: Monotone, members: Ints) -> Ints:
    """By their Shapley scores among themselves. Gains would not do: parallel ways gain nothing."""
    stream = problem.stream("members")
    tokens, shares = stream.tokens[game.players[members]], np.zeros(len(members))
    for salt in stream.salts(range(int(np.clip(_ORDERING_STEPS / game.steps, 2, _MOST_ORDERS)))):
        pause(0)
        order = Stream(tokens, salt).shuffled()
        shares[order] += game.along(members[order])
    return members[np.lexsort((members, -shares))]
