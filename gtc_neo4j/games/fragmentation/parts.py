"""The graph as it falls apart."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gtc_neo4j.engine.monotone import Monotone
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.removal import vertices_of
from gtc_neo4j.engine.sparse import most_within_reach
from gtc_neo4j.errors import LimitError
from gtc_neo4j.games.cohesion.sampled import edges_of
from gtc_neo4j.graph.arcs import build_arcs, degrees
from gtc_neo4j.kernels.cohesion.orders import pairs_joined
from gtc_neo4j.kernels.fragmentation.damage import damages
from gtc_neo4j.kernels.support.arrays import Arcs, Flags, Floats, Ints, Nodes


@dataclass
class Parts(Monotone):
    arcs: Arcs
    edges: Nodes
    weights: Floats  # by vertex
    players: Ints
    vertices: Ints  # by player

    @classmethod
    def of(cls, problem: Problem) -> "Parts":
        problem.refuse_directions()
        size, tails, heads, of_player = vertices_of(problem)
        arcs, weights = build_arcs(size, tails, heads, None), np.zeros(size)
        weights[: problem.size] = problem.node_weights
        if weights.max() > 1e60:
            raise LimitError("The node weights are too large to multiply. Rescale them.")
        players = np.flatnonzero(degrees(arcs)[of_player])
        return cls(arcs, edges_of(arcs), weights, players, of_player[players])

    def __post_init__(self) -> None:
        self.steps = 15.0 * len(self.weights) + 3 * len(self.arcs.heads)

    @cached_property
    def whole(self) -> float:
        """The pairs that are connected before anything is removed."""
        return float(self._joined(self.players[:0]).sum())

    def _joined(self, members: Ints) -> Floats:
        """By turn, when the members come back last, and in reverse."""
        is_there = np.ones(len(self.weights), np.bool_)
        is_there[self.vertices[members]] = False
        order = np.append(np.flatnonzero(is_there), self.vertices[members[::-1]])
        turn = np.empty(len(order), np.uint32)
        turn[order] = np.arange(len(order))
        return pairs_joined(self.edges, turn, self.weights[order])

    def along(self, members: Ints) -> Floats:
        return self._joined(members)[::-1][: len(members)]

    def flags(self, members: Ints | Flags) -> Flags:
        """By vertex."""
        is_removed = np.zeros(len(self.weights), np.bool_)
        is_removed[self.vertices[members]] = True
        return is_removed

    def beside(self, inside: Flags) -> Floats:
        return damages(self.arcs, self.weights, self.flags(inside))[self.vertices]

    def limits(self) -> tuple[Floats, float]:
        own, part = self.weights[self.vertices], most_within_reach(self.arcs, self.weights)
        alone = self.beside(np.zeros(len(own), np.bool_))
        degree = degrees(self.arcs)[self.vertices]
        # The removal of others only lessens what a leaf or a bridge separates.
        is_bounded = (degree == 1) | ((degree == 2) & (own == 0) & (alone > 0))
        heaviest = float(np.sort(self.weights)[-2:].prod())
        return np.where(is_bounded, alone, part[self.vertices] ** 2 / 2), heaviest
