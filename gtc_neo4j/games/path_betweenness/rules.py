"""Path betweenness compiled to an MC-net: "this sequence and no other node" -> its worth."""

from collections.abc import Iterator

import numpy as np

from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.errors import InputError, LimitError
from gtc_neo4j.games.betweenness.shortest_paths import refuse_overflow
from gtc_neo4j.graph.arcs import tails_of
from gtc_neo4j.kernels.support.arrays import Flags, Floats
from gtc_neo4j.kernels.support.search import all_pairs
from gtc_neo4j.mcnets import Formula, MCNet
from gtc_neo4j.mcnets.formula import either
from gtc_neo4j.spelling import spell

MOST_NODES = 500
# Every rule names every node.
MOST_MENTIONS = 5_000_000


class _Geodesics:
    def __init__(self, problem: Problem, whole_paths: bool) -> None:
        arcs, n = problem.outgoing, problem.size
        self.distance, self.paths = all_pairs(arcs, problem.incoming)
        refuse_overflow(self.paths)
        self._slack = 1 + arcs.tolerance
        # How far one step of a sequence may be: along an arc, or along any shortest path.
        self._step = self.distance
        if whole_paths:
            self._step = np.full((n, n), np.inf)
            self._step[tails_of(arcs), arcs.heads] = arcs.weights if len(arcs.weights) else 1.0

    def onward(self, source: int, step: Floats | None = None) -> Flags:
        """[a, b]: whether a step from a to b goes on along a shortest path from the source."""
        there = self.distance[source]
        arrival = there[:, None] + (self._step if step is None else step)
        return (there[:, None] < there) & (arrival <= there * self._slack) & np.isfinite(there)  # type: ignore[no-any-return]

    def outer_shares(self) -> Floats:
        """[a, b]: the share of outsiders' paths that take one given shortest way from a to b."""
        shares = np.zeros_like(self.paths)
        for source, counts in enumerate(self.paths):
            onward = self.onward(source, self.distance)
            beyond = (onward * self.paths) @ (1.0 / np.where(counts > 0, counts, np.inf))
            np.fill_diagonal(onward, True)
            onward[source] = False
            shares += onward * np.outer(counts, beyond)
        return shares

    def count_sequences(self, first: int) -> Floats:
        """[b]: how many sequences lead from `first` to b."""
        onward, counts = self.onward(first), np.zeros(len(self.paths))
        counts[first] = 1.0
        for last in np.argsort(self.distance[first])[1:]:
            counts[last] = counts @ onward[:, last]
        return counts

    def sequences(self, first: int, shares: Floats) -> Iterator[tuple[list[int], float]]:
        """The sequences that start at `first` and are worth something, with their worths."""
        onward = self.onward(first) & (shares > 0)
        waiting = [([first], 1.0)] if shares[first] > 0 else []
        while waiting:
            sequence, ways = waiting.pop()
            last = sequence[-1]
            yield sequence, ways * shares[last]
            for following in np.flatnonzero(onward[last])[::-1].tolist():
                waiting.append(([*sequence, following], ways * self.paths[last, following]))


def compile_rules(problem: Problem, whole_paths: bool) -> MCNet:
    """With `whole_paths`, only sequences without gaps get a rule, as in the dissertation."""
    remedy = f"Use the default {spell('method', 'polynomial')}, which needs no rules."
    if problem.size > MOST_NODES:
        raise LimitError(
            f"Rules are compiled for up to {MOST_NODES} nodes, not {problem.size:,}. {remedy}"
        )
    names = [str(node) for node in problem.graph.nodes]
    if len(set(names)) < len(names):
        raise InputError("Rules name nodes by text, and two nodes read alike. Rename one.")
    geodesics = _Geodesics(problem, whole_paths)
    shares = geodesics.outer_shares()
    count = sum(geodesics.count_sequences(a)[shares[a] > 0].sum() for a in range(problem.size))
    if count * problem.size > MOST_MENTIONS:
        raise LimitError(
            f"This graph needs {count:,.0f} rules; the limit for {problem.size} nodes is "
            f"{MOST_MENTIONS // problem.size:,}. {remedy}"
        )
    singles = [Formula.all_of(name) for name in names]

    def alone(sequence: list[int]) -> Formula:
        inside = set(sequence)
        others = either([each for v, each in enumerate(singles) if v not in inside])
        return Formula.in_order(*(names[v] for v in sequence)) & ~others

    return MCNet(
        (alone(sequence), worth)
        for first in range(problem.size)
        for sequence, worth in geodesics.sequences(first, shares[first])
    )
