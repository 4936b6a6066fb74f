"""The user's own game: any Python function of a set of nodes."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gtc_neo4j.engine.any_game import MOST_ENUMERATED, can_enumerate, enumerate_game, sample_game
from gtc_neo4j.engine.game import Game, Support, called
from gtc_neo4j.engine.groups.plain import plainly
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.kernels.support.arrays import Ints

GroupWorth = Callable[[frozenset[Any]], float]


def custom_game(function: GroupWorth) -> Game:
    def worth(problem: Problem, members: Ints) -> float:
        return called(function, problem.members_of(members), "game")

    def solve(problem: Problem) -> Scores:
        if problem.options.asks_to_sample or not can_enumerate(problem):
            return sample_game(problem, partial(worth, problem), shareable=False)
        return enumerate_game(problem, partial(worth, problem))

    support = Support(f"exact up to {MOST_ENUMERATED} nodes", "2^n, or samples * n, calls")
    return Game(
        name="custom",
        question="Who adds most to the groups that they join?",
        options=("samples", "seed"),
        support={"semivalues": support, "coalitional": support},
        solve=solve,
        worth=worth,
        select=plainly(solve, lambda problem: partial(worth, problem)),
        classic="degree",
    )
