"""A group wins the nodes outside it that it has an arc into: degree, less its own members."""

import numpy as np

from gtc_neo4j.engine import hit_lists, meanings
from gtc_neo4j.engine.breakdown import Breakdown, explain_hits
from gtc_neo4j.engine.game import Game
from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.engine.groups.coverage import Coverage
from gtc_neo4j.engine.groups.greedy import Choice, pick
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.games.degree import DEGREE, hits_with
from gtc_neo4j.kernels.support.arrays import Floats, Ints


def _solve(problem: Problem) -> Scores:
    # A member wins itself, unless another of its communities has brought it already.
    chances = problem.hit_chances(1)
    weights = np.repeat(problem.node_weights, np.diff(chances.copies))
    itself = weights * hit_lists.chance_of_being_new(chances)
    return Scores(DEGREE.solve(problem).values - itself)


def _worth(problem: Problem, members: Ints) -> float:
    return DEGREE.worth(problem, members) - float(problem.node_weights[members].sum())


def _select(problem: Problem, constraints: Constraints) -> Choice:
    hits, burdens = hit_lists.neighbourhoods(problem, np.arange(problem.size)), problem.node_weights

    def curve(members: Ints) -> Floats:
        return hit_lists.worth_curve(hits, problem.size, members) - np.cumsum(burdens[members])

    picked = pick(Coverage(hits, burdens, is_exact=True), constraints)
    return Choice(picked=picked, scores=lambda: _solve(problem).values, curve=curve)


def _explain(problem: Problem, node: int) -> Breakdown:
    only = np.array([node], np.uint32)
    itself = hit_lists.hits_of(np.ones(1, np.int64), only, -problem.node_weights[only])
    return explain_hits(problem, hit_lists.joined([hits_with(problem, node), itself]), node)


GROUP_DEGREE = Game(
    name="group-degree",
    question="Who gives a group new contacts outside it?",
    options=("node_weight",),
    support=DEGREE.support,
    solve=_solve,
    worth=_worth,
    meaning=meanings.of_nodes,
    select=_select,
    explain=_explain,
    classic="group-degree",
    alone="the node's degree",
)
