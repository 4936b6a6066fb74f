"""Estimating traffic from random trips, drawn by amount, each along one shortest path."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gtc_neo4j.engine.accuracy import Sampler
from gtc_neo4j.engine.draws import Lottery, Pairs, arc_tokens, mixed
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sampling import UNSEEN, mean_by_copy
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.games.betweenness.shortest_paths import refuse_overflow
from gtc_neo4j.games.traffic.network import Network
from gtc_neo4j.games.traffic.trips import drawn_from, is_listed, starts_of, turned
from gtc_neo4j.graph.arcs import degrees, tails_of
from gtc_neo4j.kernels.betweenness.meeting import draw_between_pairs
from gtc_neo4j.kernels.hits import credit_drawn_hits
from gtc_neo4j.kernels.support.arrays import Flags, Hits, Masks, Nodes
from gtc_neo4j.kernels.support.search import reached_by_any
from gtc_neo4j.kernels.traffic.paths import players_met

_FIRST_TRIPS, _TRIAL_TRIPS = 8_192, 64
_TRIPS_AT_ONCE = 1_000_000
_STEPS_TO_START = 200  # a trip's share of drawing, walking back and crediting


class RandomTrips:
    """Paths come as hits. Over many draws, their mean worth times `scale` is the traffic."""

    def __init__(self, problem: Problem, network: Network, purpose: str) -> None:
        self._problem, self._network, trips = problem, network, network.trips
        self._stream = stream = problem.node_stream(purpose)
        self.scale = drawn_from(trips)
        self.lost = 0.0  # the worth of the draws so far that had no path
        if is_listed(trips):
            of_trips = stream._replace(tokens=arc_tokens(trips.listed, stream.tokens))
            self._lotteries = [Lottery(of_trips, trips.listed.weights)]
        else:
            self._lotteries = [
                Lottery(problem.node_stream(f"{purpose} {side}"), weights)
                for side, weights in (("starts", trips.of_start), ("ends", trips.of_end))
            ]
        self._work = partial(_draw, network, stream.tokens)
        self.steps = (
            _STEPS_TO_START + self._work(self._pairs(range(_TRIAL_TRIPS)))[3] / _TRIAL_TRIPS
        )

    def _pairs(self, samples: range) -> Pairs:
        drawn, listed = [each.draw(samples) for each in self._lotteries], self._network.trips.listed
        if len(drawn) == 1:
            drawn = [tails_of(listed)[drawn[0]], listed.heads[drawn[0]]]
        is_trip, salts = drawn[0] != drawn[1], mixed(~self._stream.salts(samples))
        starts, ends = (each[is_trip].astype(np.uint32) for each in drawn)
        return Pairs(starts, ends, salts[is_trip])

    def paths(self, samples: range) -> Iterator[tuple[Hits, Nodes]]:
        """In batches, each with a row for the two ends of every path."""
        for first in range(0, len(samples), _TRIPS_AT_ONCE):
            pairs = self._pairs(samples[first : first + _TRIPS_AT_ONCE])
            batches = list(map(Pairs, *(split(each, self.steps) for each in pairs))) or [pairs]
            is_both = self._network.trips.is_both
            self.lost += (
                len(pairs.salts) - (is_both[pairs.sources] & is_both[pairs.targets]).sum() / 2
            )
            for hits, ends, routed, _ in self._problem.executor.map(
                "random trips", self._work, batches
            ):
                refuse_overflow(np.array(routed))
                self.lost -= routed
                yield hits, ends


def _draw(network: Network, tokens: Masks, pairs: Pairs) -> tuple[Hits, Nodes, float, int]:
    outgoing = network.outgoing
    distances = outgoing.weights if len(outgoing.weights) else None
    paths, steps = draw_between_pairs(outgoing, network.incoming, distances, tokens, *pairs)
    return *players_met(paths, outgoing, network.trips, network.on_outgoing, *pairs), steps


class TripSampler:
    def __init__(self, problem: Problem, network: Network) -> None:
        self._problem, self._trips = problem, RandomTrips(problem, network, "trips")
        self._chances = problem.hit_chances(min(len(problem.players), problem.size))
        self._may_be_met = _may_be_met(problem, network)
        self._gains, self._squares = (
            np.zeros(int(problem.copies[-1])),
            np.zeros(len(problem.players)),
        )
        self._moments, self.drawn = np.zeros(2), 0

    def _extend(self, count: int) -> Scores:
        for hits, _ in self._trips.paths(range(self.drawn, self.drawn + count)):
            credit_drawn_hits(hits, self._chances, self._gains, self._squares, self._moments)
        self.drawn += count
        # The square of the credits that make up most of the variance, which may be few. One of 1/2
        # is added to those seen, which may be none.
        usual = (self._moments[1] + 0.5**4) / (self._moments[0] + 0.5**2)
        squares = self._squares + UNSEEN * usual * self._may_be_met
        mean = mean_by_copy(self._problem, self._gains, squares, self.drawn)
        return mean.scaled(self._trips.scale)

    def sampler(self) -> Sampler:
        steps = self._trips.steps
        return Sampler(extend=self._extend, unit="random trips", steps=steps, first=_FIRST_TRIPS)

    @property
    def without_path(self) -> float:
        return self._trips.lost * self._trips.scale / self.drawn


def _may_be_met(problem: Problem, network: Network) -> Flags:
    """By player. The others are proved to score 0."""
    outgoing, incoming, trips, _ = network.given
    is_between = reached_by_any(outgoing, network.starts)
    is_between &= reached_by_any(incoming, starts_of(turned(trips)))
    if problem.of_relationships:
        is_met = np.zeros(len(problem.players), np.bool_)
        is_used = is_between[tails_of(outgoing)] & is_between[outgoing.heads]
        is_met[network.on_outgoing.of_arc[is_used]] = True
        return is_met
    if network.on_outgoing.with_ends:
        return np.asarray(is_between & (degrees(outgoing) + degrees(incoming) > 0))
    fewest = 1 if problem.graph.directed else 2
    return is_between & (degrees(outgoing) >= fewest) & (degrees(incoming) >= fewest)
