"""Groups for the search to start from."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.games.fragmentation.parts import Parts
from gtc_neo4j.graph.arcs import degrees
from gtc_neo4j.kernels.fragmentation.restoring import put_back
from gtc_neo4j.kernels.support.arrays import Arcs, Flags, Floats, Ints, Nodes
from gtc_neo4j.progress import pause

_FILLING_STEPS, _FEWEST_PASSES = 2e8, 8
_CLUSTERING_ARCS, _FEWEST_HALVINGS, _MOST_HALVINGS = 2e7, 4, 9


def trimmed(parts: Parts, constraints: Constraints, members: Ints, leanings: Floats) -> Ints:
    """Some of these, that fit. `leanings` is by player: a factor on what it would rejoin."""
    pause(0)
    is_removed = parts.flags(np.append(constraints.included, members))
    put_back(
        parts.arcs,
        parts.weights,
        is_removed,
        parts.vertices[members],
        constraints.costs[members],
        (leanings / constraints.divisors)[members],
        constraints.free_places,
        constraints.funds,
    )
    return members[is_removed[parts.vertices[members]]]


def filled(parts: Parts, constraints: Constraints, members: Ints) -> Ints:
    """With those that do most damage for what they cost; on a large graph, several at a time."""
    inside = np.zeros(len(parts.players), np.bool_)
    inside[constraints.included] = inside[members] = True
    passes = max(_FILLING_STEPS / parts.steps, _FEWEST_PASSES)
    batch = int(np.ceil((constraints.free_places - len(members)) / passes))
    while len(members) < constraints.free_places:
        pause(0)
        funds, gains = constraints.funds - constraints.costs[members].sum(), parts.beside(inside)
        among = constraints.allowed & ~inside & (constraints.costs <= funds)
        among = np.flatnonzero(among if constraints.budget is None else among & (gains > 0))
        ranked = among[np.argsort(-(gains / constraints.divisors)[among], kind="stable")]
        ranked = ranked[: min(batch, constraints.free_places - len(members))]
        if not len(ranked := ranked[np.cumsum(constraints.costs[ranked]) <= funds]):
            break
        members, inside[ranked] = np.append(members, ranked), True
    return members


def hubs(parts: Parts, constraints: Constraints) -> list[Ints]:
    """The top by degree, and longer such lists to trim. A few hubs cut off what none does alone."""
    links = degrees(parts.arcs)[parts.vertices] / constraints.divisors
    fitting = constraints.best_by(links)[len(constraints.included) :]
    ranked = np.flatnonzero(constraints.allowed)
    ranked = ranked[np.argsort(-links[ranked], kind="stable")]
    return [fitting, *(ranked[: times * len(fitting)] for times in (2, 8))]


@dataclass(frozen=True)
class Clusters:
    """Leiden with the constant Potts model (Traag, Van Dooren and Nesterov 2011).

    It minimises the relationships between clusters plus a resolution times the pairs within them,
    which is nearly this very trade. And it keeps dense regions whole, which greedy takes apart.
    """

    ties: Arcs  # between the nodes
    ends: Nodes  # two rows by edge, or by relationship if those are the players
    players: Ints | None  # by node, if those are

    @classmethod
    def of(cls, problem: Problem, parts: Parts) -> "Clusters":
        if problem.of_relationships:
            ends = parts.arcs.heads[parts.arcs.starts[parts.vertices] + np.arange(2)[:, None]]
            return cls(problem.graph.arcs(), ends, None)
        return cls(parts.arcs, parts.edges.T, np.searchsorted(parts.vertices, range(problem.size)))

    def between(self, resolution: float, salt: np.uint64, allowed: Flags) -> Ints:
        """The players on the borders."""
        from graspologic_native import leiden_csr

        starts, heads, size = self.ties.starts, self.ties.heads, len(self.ties.starts) - 1
        _, found = leiden_csr(
            *(starts.astype(np.int64), heads.astype(np.int32), np.ones(len(heads)), size),
            resolution=resolution,
            use_modularity=False,
            seed=int(salt),
        )
        labels = -1 - np.arange(size)
        labels[np.fromiter(found, np.int64)] = np.fromiter(found.values(), np.int64)
        cut = np.flatnonzero(labels[self.ends[0]] != labels[self.ends[1]])
        players = cut if self.players is None else self.players[np.unique(self.ends[:, cut])]
        return np.asarray(players[allowed[players]])

    def resolutions(
        self, constraints: Constraints, salts: Iterator[np.uint64], count: int
    ) -> Floats:
        """Some to try. For relationships, they lie around the one at which the borders fit."""
        size, arcs = len(self.ties.starts) - 1, len(self.ties.heads)
        if self.players is not None:
            return arcs / size**2 * np.geomspace(0.3, 10, count)
        low, high = np.log(0.01 / size**2), 0.0
        for _ in range(int(np.clip(_CLUSTERING_ARCS / arcs, _FEWEST_HALVINGS, _MOST_HALVINGS))):
            pause(0)
            middle = (low + high) / 2
            fits = constraints.admits(
                self.between(np.exp(middle), next(salts), constraints.allowed)
            )
            low, high = (middle, high) if fits else (low, middle)
        return np.asarray(np.exp(high) * np.geomspace(1, 3, count))
