"""For games that remove their players: a graph in which every player is a vertex."""

from typing import NamedTuple

import numpy as np

from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.graph.arcs import tails_of
from gtc_neo4j.graph.relationships import Relationships
from gtc_neo4j.kernels.support.arrays import Ints, Nodes


class Vertices(NamedTuple):
    """The nodes, and after them each relationship that is a player, between its two ends."""

    size: int
    tails: Nodes  # by arc; an edge without direction has two
    heads: Nodes
    of_player: Ints


def vertices_of(problem: Problem) -> Vertices:
    players, whole = problem.players, problem.players.whole
    if not isinstance(whole, Relationships):
        arcs = problem.outgoing
        return Vertices(problem.size, tails_of(arcs), arcs.heads, players.places)
    (tails, heads), player = problem.graph.ends(), players.at_place[whole.of_row]
    is_player = player >= 0
    middles = (problem.size + player[is_player]).astype(np.uint32)
    tails, heads = (
        np.concatenate((tails[~is_player], tails[is_player], middles)),
        np.concatenate((heads[~is_player], middles, heads[is_player])),
    )
    if not problem.graph.directed:
        tails, heads = np.append(tails, heads), np.append(heads, tails)
    size = problem.size + len(players)
    return Vertices(size, tails, heads, np.arange(problem.size, size))
