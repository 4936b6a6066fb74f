"""A group wins its members and the nodes that it has an arc into: one hit for each node."""

from functools import partial

import numpy as np

from gtc_neo4j.engine import hit_lists, meanings
from gtc_neo4j.engine.breakdown import Breakdown, explain_hits
from gtc_neo4j.engine.game import Family, Game, Support
from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.engine.groups.coverage import Coverage
from gtc_neo4j.engine.groups.greedy import Choice, pick
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.graph.arcs import degrees, tails_of
from gtc_neo4j.kernels.degree import credit_neighbourhoods, credit_overlapping
from gtc_neo4j.kernels.support.arrays import Flags, Hits, Ints


def _solve(problem: Problem) -> Scores:
    chances = problem.hit_chances(int(degrees(problem.incoming).max()) + 1)
    overlaps = len(chances.community) > problem.size
    credit = credit_overlapping if overlaps else credit_neighbourhoods
    return Scores(credit(problem.incoming, problem.node_weights, chances))


def _covered(problem: Problem, members: Ints) -> Flags:
    covered = np.zeros(problem.size, np.bool_)
    covered[members] = True
    covered[problem.outgoing.heads[covered[tails_of(problem.outgoing)]]] = True
    return covered


def _worth(problem: Problem, members: Ints) -> float:
    return float(problem.node_weights[_covered(problem, members)].sum())


def _select(problem: Problem, constraints: Constraints) -> Choice:
    hits = hit_lists.neighbourhoods(problem, np.arange(problem.size))
    return Choice(
        picked=pick(Coverage(hits, np.zeros(problem.size), is_exact=True), constraints),
        scores=lambda: _solve(problem).values,
        curve=partial(hit_lists.worth_curve, hits, problem.size),
    )


def hits_with(problem: Problem, node: int) -> Hits:
    starts, heads = problem.outgoing.starts, problem.outgoing.heads
    owners = np.append(heads[starts[node] : starts[node + 1]], node).astype(np.int64)
    return hit_lists.neighbourhoods(problem, owners)


def _explain(problem: Problem, node: int) -> Breakdown:
    return explain_hits(problem, hits_with(problem, node), node)


_LINEAR: dict[Family, Support] = {
    "semivalues": Support("exact", "n + m"),
    "coalitional": Support("exact", "n + m"),
}

DEGREE = Game(
    name="degree",
    question="Who has direct contacts that few others have?",
    options=("node_weight",),
    support=_LINEAR,
    solve=_solve,
    worth=_worth,
    meaning=meanings.of_nodes,
    select=_select,
    explain=_explain,
    classic="degree",
    alone="the node's degree, plus one for itself",
)
