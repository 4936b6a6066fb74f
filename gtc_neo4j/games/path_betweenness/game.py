"""A sequence is worth the share of shortest paths between outsiders that visit it in order.

Each shortest path is a game of its own, worth 1 for every subsequence of its inner nodes. Its
value depends only on a node's position and the path's length, so one sweep sums all paths.
"""

import numpy as np

from gtc_neo4j.engine.game import DISTANCE_OPTIONS, Game, Support
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.errors import unknown
from gtc_neo4j.games.betweenness import shortest_paths
from gtc_neo4j.games.betweenness.false_ties import refuse_false_ties
from gtc_neo4j.games.betweenness.summing import sum_over_paths
from gtc_neo4j.games.path_betweenness.rules import compile_rules
from gtc_neo4j.kernels.support.arrays import Ints, Payoffs
from gtc_neo4j.options import MeasureOptions, refuse_ignored
from gtc_neo4j.spelling import spell
from gtc_neo4j.values import NOWAK_RADZIK, Value

METHODS = ("polynomial", "mcnet", "mcnet-paths")
# The k-th term is below 1/k! of the first.
_TERMS = 24


def _solve(problem: Problem) -> Scores:
    refuse_false_ties(problem)
    if problem.options.method in (None, "polynomial"):
        return sum_over_paths(problem, _pay(problem))
    whole_paths = problem.options.method == "mcnet-paths"
    if whole_paths:
        problem.notes.append(
            "mcnet-paths is a different game: it pays only sequences that are whole shortest paths."
        )
    rules = compile_rules(problem, whole_paths)
    problem.counts["rules"] = len(rules)
    names = [str(node) for node in problem.graph.nodes]
    values = rules.values(problem.value.name).reindex(names, fill_value=0)
    return Scores(values.to_numpy(np.float64), rules=rules)


def _pay(problem: Problem) -> Payoffs:
    n, length = problem.size, shortest_paths.table_length(problem)
    # term is C(r, k) (n - k - 1)! / n!: the chance that an order starts with k of r given nodes,
    # in their given order, and then one more given node.
    r = np.minimum(np.arange(length - 3.0), max(n - 3, 0))
    term = np.full(len(r), 1.0 / n)
    after_some, anywhere, spared = np.zeros((3, len(r)))
    for k in range(min(_TERMS, n - 1)):
        after_some += term * (k > 0)
        anywhere += term / (k + 1)
        spared += term / (n - k - 1)
        term = term * np.maximum(r - k, 0) / ((k + 1) * (n - k - 1))
    # A path of i nodes has r = i - 3 other inner nodes; its j-th node has r = j - 2 before it.
    end = np.zeros(length)
    if problem.value == NOWAK_RADZIK:
        inner, by_position = np.pad(1.0 / n + spared, (3, 0)), np.pad(after_some, (2, 1))
        return Payoffs(inner, end, by_position, zero_sum=True)
    return Payoffs(np.pad(anywhere + spared, (3, 0)), end, end, zero_sum=True)


def _worth(problem: Problem, members: Ints) -> float:
    place = np.zeros(problem.size, np.int64)
    place[members] = np.arange(1, len(members) + 1)
    return shortest_paths.share_of_paths_met(problem, place)


def _check(options: MeasureOptions, _value: Value) -> None:
    if options.method not in (None, *METHODS):
        raise unknown("method of path-betweenness", options.method, METHODS)
    if options.method not in (None, "polynomial"):
        refuse_ignored(
            options, ("samples", "error", "scheduler"), f"with {spell('method', options.method)}"
        )


PATH_BETWEENNESS = Game(
    name="path-betweenness",
    question="Who completes chains of go-betweens along shortest paths?",
    options=(*DISTANCE_OPTIONS, "method", "samples", "scheduler"),
    support={"ordered": Support("exact", "n * m")},
    solve=_solve,
    worth=_worth,
    check=_check,
    classic="betweenness",
    weights="distances",
)
