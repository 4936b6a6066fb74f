"""What the kernels of traffic search: the arcs, who is on them, and the trips."""

from dataclasses import dataclass

import numpy as np

from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.searches import search_steps, steady_steps
from gtc_neo4j.errors import InputError
from gtc_neo4j.games.betweenness.false_ties import refuse_false_ties
from gtc_neo4j.games.traffic.trips import starts_of, trips_of, turned
from gtc_neo4j.graph.arcs import with_parallel_arcs
from gtc_neo4j.graph.data import Weighting
from gtc_neo4j.kernels.support.arrays import Arcs, Floats, Nodes, OnPath, Trips
from gtc_neo4j.spelling import spell


@dataclass(frozen=True)
class Network:
    """Searches go from the side that has fewer nodes, so the starts may be the user's targets."""

    outgoing: Arcs
    incoming: Arcs
    trips: Trips
    on_outgoing: OnPath
    on_incoming: OnPath
    starts: Nodes
    is_turned: bool

    @classmethod
    def of(cls, problem: Problem) -> "Network":
        trips, players = trips_of(problem), len(problem.players)
        if problem.of_relationships:
            (outgoing, forward), (incoming, backward) = _relationship_arcs(problem)
        else:
            outgoing, incoming = problem.outgoing, problem.incoming
            forward = backward = np.empty(0, np.uint32)
        refuse_false_ties(problem, outgoing, incoming)
        with_ends = problem.options.endpoints == "counted"
        onward, back = OnPath(players, forward, with_ends), OnPath(players, backward, with_ends)
        starts, other_way = starts_of(trips), turned(trips)
        if len(ends := starts_of(other_way)) < len(starts):
            return cls(incoming, outgoing, other_way, back, onward, ends, True)
        return cls(outgoing, incoming, trips, onward, back, starts, False)

    @property
    def given(self) -> tuple[Arcs, Arcs, Trips, OnPath]:
        """The first arguments of most kernels."""
        return self.outgoing, self.incoming, self.trips, self.on_incoming

    def _radii(self) -> Floats | None:
        radius = self.trips.radius
        return None if radius == np.inf else np.full(len(self.trips.of_end), radius)

    def search_steps(self) -> float:
        """Of one search, for cutting batches."""
        return search_steps(self.outgoing, self.starts, self._radii()) if len(self.starts) else 1.0

    def steps_in_all(self, problem: Problem) -> float:
        """Of a search from every start, for choosing a method."""
        return len(self.starts) * steady_steps(problem, self.outgoing, self.starts, self._radii())

    def by_path_size(self, by_players: Floats) -> Floats:
        """From a table by the players that a path meets, less one; to one by its nodes."""
        on_path = self.on_incoming
        fewest = 1 if on_path.with_ends else 2 if len(on_path.of_arc) else 3
        return np.concatenate((np.zeros(fewest), by_players, np.zeros(len(self.trips.of_end) + 4)))


def _relationship_arcs(problem: Problem) -> list[tuple[Arcs, Nodes]]:
    """The outgoing and the incoming arcs, each with the player of every arc."""
    graph, options = problem.graph, problem.options
    (tails, heads), weights = graph.ends(), None
    players = problem.players.at_place[graph.relationships.of_row].astype(np.uint32)
    if options.weight:
        weighting = Weighting.of(options, "min", invert=options.invert_weight)
        with np.errstate(over="ignore"):
            weights = graph.stored_weights(weighting) ** (-1.0 if weighting.invert else 1.0)
            if not np.isfinite(4 * weights.sum()):
                raise InputError(
                    f"The weights {options.weight!r} add up to more than a float can hold. "
                    "Rescale them by a common factor."
                )
        if options.weight in graph.origin.strengths and not weighting.invert:
            problem.warn(
                f"{options.weight!r} is a strength, but is used as a distance. Add "
                f"{spell('invert_weight')}."
            )
    if not graph.directed:
        tails, heads = np.append(tails, heads), np.append(heads, tails)
        players, weights = np.tile(players, 2), None if weights is None else np.tile(weights, 2)
    found = []
    for ends in ((tails, heads), (heads, tails))[: 1 + graph.directed]:
        found.append(with_parallel_arcs(problem.size, *ends, weights, players))
    return [found[0], found[-1]]
