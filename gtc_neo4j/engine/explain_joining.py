"""Explaining a score from the coalitions that one player joins: all of them, or a sample."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gtc_neo4j.engine.any_game import all_coalitions
from gtc_neo4j.engine.breakdown import interaction_table
from gtc_neo4j.engine.coalitions import CoalitionDrawer
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.monotone import (
    Monotone,
    default_samples,
    is_alone,
    may_enumerate,
    solve_monotone,
)
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sampling import UNSEEN
from gtc_neo4j.graph.communities import owners_of_copies
from gtc_neo4j.kernels.support.arrays import Flags, Floats, Ints
from gtc_neo4j.progress import pause

# From who is inside: by thing, whether the player would win it by joining them.
Wins = Callable[[Flags], Flags]


def chances_to_win(
    problem: Problem, player: int, wins: Wins, worths: Floats, steps: float
) -> tuple[Floats, float | None]:
    """By thing, the chance that the player wins it; and the variance of the score, if sampled.

    `worths` is by thing, and 0 for those that the player can never win.
    """
    copies, players = range(*problem.copies[player : player + 2]), len(problem.players)
    if is_alone(problem):
        return 1.0 * wins(np.zeros(players, np.bool_)), None
    if may_enumerate(problem):
        chances, bits = np.zeros(len(worths)), 1 << np.arange(players)
        for each in copies:
            for mask, chance in zip(*all_coalitions(problem, each), strict=True):
                pause(0)
                if chance and not mask & bits[player]:
                    chances += chance * wins(mask & bits > 0)
        return chances, None
    steps += 50_000 + 20 * players
    count = problem.options.samples or default_samples(steps)
    work = partial(_sum_wins, CoalitionDrawer.of(problem), player, wins, worths)
    means = problem.executor.total("sources", work, split(range(count), steps)) / count
    problem.notes.append(f"Sampled from {count:,} random groups.")
    spread = max(means[-1] - (means[:-1] @ worths) ** 2, 0.0) / (count - 1)
    return means[:-1], spread + UNSEEN * (worths.sum() / count) ** 2


def _sum_wins(
    drawer: CoalitionDrawer, player: int, wins: Wins, worths: Floats, samples: range
) -> Floats:
    """By thing, the times that it was won; and last the sum of the squared gains."""
    sums, owners = np.zeros(len(worths) + 1), owners_of_copies(drawer.copies)
    for draw in map(drawer.draw, drawer.stream.salts(samples)):
        won = np.zeros(len(worths))
        for each in range(*drawer.copies[player : player + 2]):
            inside = np.zeros(len(drawer.copies) - 1, np.bool_)
            inside[owners[drawer.coalition(draw, each)]] = True
            if not inside[player]:
                won += wins(inside)
        sums += np.append(won, (won @ worths) ** 2)
    return sums


def interactions_with(problem: Problem, game: Monotone, player: int) -> Floats | None:
    """By player of the problem. `player` is one of the game's.

    The indices are the others' scores in the game of what this player adds.
    """
    if interaction_table(problem, 1) is None:
        return None
    others = np.delete(np.arange(len(problem.players)), game.players[player])
    rest = copy(problem)
    rest.players, rest.notes = problem.players.only(others), []
    if not problem.options.samples and not may_enumerate(problem.among(game.players)[0]):
        rest.options = replace(rest.options, samples=default_samples(game.steps + 50_000))
    scores = solve_monotone(rest, _Added(game, player))
    indices = scores.values
    if scores.variance is not None:  # a list of substitutes should not be one of lucky players
        indices = np.where(indices**2 > 4 * scores.variance, indices, 0.0)
    return np.insert(indices, game.players[player], 0.0)


@dataclass
class _Added(Monotone):
    """Among the other players. It may fall, but by no more than the game itself can rise."""

    game: Monotone
    player: int

    def __post_init__(self) -> None:
        others = np.delete(self.game.players, self.player)
        self.players = others - (others > self.game.players[self.player])
        self.steps = 2 * self.game.steps

    def along(self, members: Ints) -> Floats:
        members = members + (members >= self.player)
        return self.game.along(np.append(self.player, members))[1:] - self.game.along(members)

    def beside(self, inside: Flags) -> Floats:
        without, along_with = (
            self.game.beside(np.insert(inside, self.player, is_in)) for is_in in (False, True)
        )
        return np.delete(along_with - without, self.player)

    def limits(self) -> tuple[Floats, float]:
        limits, largest = self.game.limits()
        return np.minimum(np.delete(limits, self.player), limits[self.player]), largest
