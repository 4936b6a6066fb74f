"""A group wins a node when enough of its in-neighbours are members.

Each node is a small voting game among itself and its in-neighbours.
"""

import numpy as np

from gtc_neo4j.engine import meanings
from gtc_neo4j.engine.explain_votes import explain_votes
from gtc_neo4j.engine.game import Game, Support
from gtc_neo4j.engine.groups.plain import plainly
from gtc_neo4j.engine.one_vote import equal_votes
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.engine.voting import (
    SAMPLED_COALITIONS,
    need_one_bar,
    sample_coalitions,
    worth_in,
)
from gtc_neo4j.graph.arcs import degrees
from gtc_neo4j.kernels.support.arrays import TOLERANCE, Arcs, Floats, Ints
from gtc_neo4j.options import MeasureOptions, refuse_ignored
from gtc_neo4j.values import CoalitionalValue, Value


def _needed(problem: Problem) -> Ints:
    degree, fraction = degrees(problem.incoming), problem.options.fraction
    if fraction is not None:
        needed = np.maximum(np.ceil(fraction * degree * (1 - TOLERANCE)), 1)
    else:
        needed = problem.per_node(
            "k", problem.options.k, "whole and 1 or more", lambda k: (k >= 1) & (k == np.floor(k))
        )
    return np.asarray(np.minimum(needed, degree + 1), np.int64)


def _as_votes(problem: Problem) -> tuple[Arcs, Floats]:
    incoming = problem.incoming._replace(weights=np.ones(len(problem.incoming.heads)))
    return incoming, _needed(problem).astype(np.float64)


def _solve(problem: Problem) -> Scores:
    if problem.coalitional:
        return sample_coalitions(problem, *_as_votes(problem))
    degree, needed = degrees(problem.incoming), _needed(problem)
    own, to_each = np.empty((2, problem.size))
    by_degree = np.argsort(degree, kind="stable")
    for nodes in np.split(by_degree, np.flatnonzero(np.diff(degree[by_degree])) + 1):
        present = problem.semivalue.present(problem.size, int(degree[nodes[0]]))
        own[nodes], to_each[nodes] = equal_votes(present, needed[nodes])
    paid = np.repeat(to_each * problem.node_weights, degree)
    received = np.bincount(problem.incoming.heads, paid, problem.size)
    return Scores(own * problem.node_weights + received)


def _check(options: MeasureOptions, value: Value) -> None:
    need_one_bar(options, "threshold", "k")
    if not isinstance(value, CoalitionalValue):
        ignored = (
            "samples",
            "error",
            "scheduler",
            *(() if options.detect_communities else ("seed",)),
        )
        refuse_ignored(options, ignored, f"on threshold under {value.name}, which is exact")


THRESHOLD = Game(
    name="threshold",
    question="Who helps most to win over nodes that follow only several neighbours?",
    options=("k", "fraction", "node_weight", "samples", "seed", "scheduler"),
    support={"semivalues": Support("exact", "n + m"), "coalitional": SAMPLED_COALITIONS},
    solve=_solve,
    worth=lambda problem, members: worth_in(problem, *_as_votes(problem))(members),
    meaning=meanings.of_nodes,
    select=plainly(_solve, lambda problem: worth_in(problem, *_as_votes(problem))),
    explain=lambda problem, node: explain_votes(problem, node, *_as_votes(problem)),
    check=_check,
    classic="degree",
)
