"""A part of the register as a game, for random orders and for the worths of groups."""

from dataclasses import dataclass

import numpy as np

from gtc_neo4j.engine.monotone import Monotone
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sparse import most_within_reach
from gtc_neo4j.games.control.register import Register
from gtc_neo4j.graph.arcs import renumbered
from gtc_neo4j.kernels.control.spreading import Pyramid, gains_beside, take_over
from gtc_neo4j.kernels.support.arrays import Flags, Floats, Ints
from gtc_neo4j.kernels.support.search import reached_by_any


@dataclass
class Pyramids(Monotone):
    pyramid: Pyramid
    nodes: Ints  # by vertex
    players: Ints
    vertices: Ints  # by player

    @classmethod
    def of(cls, problem: Problem, register: Register, stakes: Floats, is_kept: Flags) -> "Pyramids":
        nodes = np.flatnonzero(is_kept)
        holdings = renumbered(register.votes_of, nodes.astype(np.uint32))
        owners = np.flatnonzero(register.is_owner[nodes])
        pyramid = Pyramid(holdings, register.bars[nodes], stakes[nodes])
        return cls(pyramid, nodes, problem.players.at_place[nodes[owners]], owners)

    @classmethod
    def above(cls, problem: Problem, register: Register, stakes: Floats, votes: Ints) -> "Pyramids":
        """In which only these votes are worth something."""
        own = np.zeros(len(stakes))
        own[votes] = stakes[votes]
        return cls.of(
            problem, register, own, reached_by_any(register.voters, votes.astype(np.uint32))
        )

    @classmethod
    def below(
        cls, problem: Problem, register: Register, stakes: Floats, players: Ints
    ) -> "Pyramids":
        owners = problem.players.places[players].astype(np.uint32)
        return cls.of(problem, register, stakes, reached_by_any(register.votes_of, owners))

    def __post_init__(self) -> None:
        self.steps = 10.0 * len(self.nodes) + 5 * len(self.pyramid.holdings.heads)

    def along(self, members: Ints) -> Floats:
        return take_over(self.pyramid, self.vertices[members])[0]

    def beside(self, inside: Flags) -> Floats:
        margins, gains = take_over(self.pyramid, self.vertices[inside])[2], np.zeros(len(inside))
        gains[~inside] = gains_beside(self.pyramid, margins, self.vertices[~inside])
        return gains

    def limits(self) -> tuple[Floats, float]:
        holdings, _, worths = self.pyramid
        return most_within_reach(holdings, worths)[self.vertices], float(worths.max())

    def won_by(self, player: int, inside: Flags) -> Flags:
        """By vertex: whether it falls once the player joins those inside."""
        _, held, _ = take_over(
            self.pyramid, self.vertices[np.append(np.flatnonzero(inside), player)]
        )
        is_won = np.zeros(len(self.nodes), np.bool_)
        is_won[held[(held == self.vertices[player]).argmax() :]] = True
        return is_won
