"""Scores under any value, for a game in which one pass over the graph serves all players.

No player may ever lower a group's worth, so that a bound on what one adds is also a bound on what
a sample can miss.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gtc_neo4j.engine import accuracy
from gtc_neo4j.engine.accuracy import Sampler, sample
from gtc_neo4j.engine.any_game import can_enumerate, enumerate_game
from gtc_neo4j.engine.coalitions import CoalitionDrawer, goes_by_orders, mean_of_draws, sum_draws
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.game import Family, Support
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sampling import squared_credits, weighty
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.graph.communities import owners_of_copies
from gtc_neo4j.kernels.support.arrays import Draw, Flags, Floats, Ints
from gtc_neo4j.values import SHAPLEY, CoalitionalValue, Semivalue

FEWEST_SAMPLES, MOST_SAMPLES = 128, 8_192  # by default
_DEFAULT_STEPS = 2e9
_STEPS_A_PASS = 50_000  # in Python, whatever the graph
SUPPORT: dict[Family, Support] = {
    "semivalues": Support("exact if tiny or sizes:1-1, else sampled", "samples * (n + m)"),
    "coalitional": Support(
        "exact if tiny, else sampled", "samples * (n + m), times the communities unless owen"
    ),
}


class Monotone(ABC):
    """A game among those players that can matter, who are numbered from 0 here."""

    players: Ints  # the position of each among all players
    steps: float  # of one pass

    @abstractmethod
    def along(self, members: Ints) -> Floats:
        """What each adds to those before it."""

    @abstractmethod
    def beside(self, inside: Flags) -> Floats:
        """By player: what it would add to those inside."""

    @abstractmethod
    def limits(self) -> tuple[Floats, float]:
        """By player, the most that it can add; and the largest single thing to be won."""

    def worth(self, members: Ints) -> float:
        return float(self.along(members).sum())

    def curve(self, members: Ints) -> Floats:
        """As in `Choice`, where the members are any of all the players."""
        gains, can_matter = np.zeros(len(members)), np.isin(members, self.players)
        gains[can_matter] = self.along(np.searchsorted(self.players, members[can_matter]))
        return np.cumsum(gains)


def is_alone(problem: Problem) -> bool:
    """Whether every player joins only the empty group."""
    return not problem.coalitional and not problem.semivalue.sizes(len(problem.players))[1:].any()


def may_enumerate(problem: Problem) -> bool:
    options = problem.options
    return can_enumerate(problem) and (
        accuracy.MAY_GO_EXACT if options.error else not options.samples
    )


def default_samples(steps: float) -> int:
    """As many as take a few seconds."""
    return accuracy.rung(np.clip(_DEFAULT_STEPS / steps, FEWEST_SAMPLES, MOST_SAMPLES))


def solve_monotone(problem: Problem, game: Monotone, known: Floats | None = None) -> Scores:
    """`known` is a part of the scores that has been found already, by copy."""
    known = np.zeros(int(problem.copies[-1])) if known is None else known
    if not len(game.players):
        return Scores(known)
    part, copies = problem.among(game.players)

    def in_all(scores: Scores) -> Scores:
        values, variance = known.copy(), None
        values[copies] += scores.values
        if scores.variance is not None:
            variance = np.zeros(len(problem.players))
            variance[game.players] = scores.variance
        return replace(scores, values=values, variance=variance)

    if is_alone(part):
        return in_all(Scores(game.beside(np.zeros(len(game.players), np.bool_))))
    if may_enumerate(part):
        return in_all(enumerate_game(part, game.worth))
    passes, (limits, largest) = _Passes.of(part, game), game.limits()
    work, steps = partial(sum_draws, passes.drawer, passes), passes.steps

    def draw(samples: range) -> Floats:
        return problem.executor.total(problem.game_name, work, split(samples, steps))

    def estimate(sums: Floats, count: int) -> Scores:
        gains, squares = part.by_node(sums[: len(copies)]), sums[len(copies) : -1]
        # What one player's draws missed is about as large as what all of them met.
        met = np.sqrt(weighty(squared_credits(gains, squares))) or np.inf
        jumps = np.minimum(limits * passes.weight, max(met, largest * passes.weight))
        return in_all(mean_of_draws(part, jumps, sums, count))

    unit, default = f"random {'orders' if passes.by_orders else 'groups'}", default_samples(steps)
    return sample(problem, Sampler.summing(draw, estimate, unit, steps, FEWEST_SAMPLES), default)


@dataclass(frozen=True)
class _Passes:
    """What each copy adds in one draw.

    Unless the value goes by orders, a pass tells only what outsiders would add. So their gains are
    divided by the chance of being one.
    """

    game: Monotone
    drawer: CoalitionDrawer
    by_orders: bool
    by_orders_within: bool
    weight: float  # what a gain is multiplied by, on average

    @classmethod
    def of(cls, problem: Problem, game: Monotone) -> "_Passes":
        value, drawer = problem.value, CoalitionDrawer.of(problem)
        if goes_by_orders(problem):
            return cls(game, drawer, True, True, 1.0)
        if not isinstance(value, CoalitionalValue):
            return cls(game, drawer, False, False, _weight(problem.semivalue, len(problem.players)))
        in_turn, weight = value.within is SHAPLEY, _weight(value.between, len(drawer.sizes))
        within = 1.0 if in_turn else max(_weight(*each) for each in problem.within_values()[0])
        return cls(game, drawer, False, in_turn, weight * within)

    @property
    def steps(self) -> float:
        passes = 1 if self.by_orders else 3 * (1 + int((self.drawer.sizes > 1).sum()) / 2)
        return passes * (_STEPS_A_PASS + self.game.steps + 20.0 * len(self.drawer.community))

    def __call__(self, draw: Draw) -> Floats:
        drawer, line = self.drawer, self.drawer.line(draw)
        if self.by_orders:
            return drawer.gains_along(self.game.along, line)
        gains, ranked = np.zeros(len(line)), np.argsort(draw.community_rank)
        firsts = np.append(0, np.cumsum(drawer.sizes[ranked]))
        base, outside = line[: firsts[draw.communities]], np.arange(draw.communities, len(ranked))
        is_single = drawer.sizes[ranked[outside]] == 1
        if len(singles := line[firsts[outside[is_single]]]):
            gains[singles] = self._beside(base, singles)
        for rank in outside[~is_single].tolist():
            own = line[firsts[rank] : firsts[rank + 1]]
            if self.by_orders_within:
                gains[own] = drawer.gains_along(self.game.along, np.append(base, own))[own]
            else:
                inside, rest = np.split(own, [draw.members[ranked[rank]]])
                gains[rest] = self._beside(np.append(base, inside), rest) * len(own) / len(rest)
        return gains * len(ranked) / len(outside)

    def _beside(self, inside: Ints, others: Ints) -> Floats:
        owners = owners_of_copies(self.drawer.copies)
        is_inside = np.zeros(len(self.drawer.copies) - 1, np.bool_)
        is_inside[owners[inside]] = True
        return np.asarray(self.game.beside(is_inside)[owners[others]])


def _weight(value: Semivalue, players: int) -> float:
    return float(value.sizes(players) @ (players / np.arange(players, 0, -1)))
