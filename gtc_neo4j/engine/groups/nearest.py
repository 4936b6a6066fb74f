"""Choosing a group in closeness and reach, where each node counts only its nearest member."""

from collections.abc import Iterator

import numpy as np

from gtc_neo4j.engine.balls import balls_of, decay_of, solve_balls
from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.engine.groups.greedy import (
    LEAST_IMPROVEMENT,
    MOST_SWAP_ROUNDS,
    Choice,
    Chooser,
    pick,
)
from gtc_neo4j.engine.groups.prices import MOST_OFFERS, priced_bound
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.searches import nearest_to, search_steps
from gtc_neo4j.graph.arcs import degrees
from gtc_neo4j.kernels.groups.nearer import Nearer, Service, find_nearer, price_swaps, sum_gains
from gtc_neo4j.kernels.groups.offers import Offers
from gtc_neo4j.kernels.support.arrays import Flags, Floats, Ints, Nodes
from gtc_neo4j.kernels.support.search import new_search
from gtc_neo4j.progress import pause, stage
from gtc_neo4j.values import ALONE

_MOST_EXACT_STEPS = 5e10  # for the ranking to compare with
_RANKING_SAMPLES = 256
_RIVALS_AT_ONCE = 128
# Among many candidates, greedy looks only at a shortlist, and swaps then move each member on.
_LISTED_A_MEMBER, _FEWEST_LISTED = 10, 200
_MOST_WITHOUT_LIST = 1_000
_FEWEST_MEMBERS_FOR_LIST = 4
_FIRST_MEMBER_AMONG = 4
_TRIED_FOR_OFFERS = 200
_NEARBY, _TRIED_NEARBY = 80, 24  # of the nodes nearest to a member, those of highest degree


def choose_nearest(problem: Problem, constraints: Constraints) -> Choice:
    def scores() -> Floats:
        steps = problem.size * search_steps(problem.incoming, radius=balls_of(problem).radius)
        samples = _RANKING_SAMPLES if steps > _MOST_EXACT_STEPS else None
        return solve_balls(problem.under(problem.value, samples)).values

    chooser = Nearest(problem, constraints)
    return Choice(picked=pick(chooser, constraints), scores=scores, curve=chooser.curve)


def _shortlist(problem: Problem, constraints: Constraints) -> Flags | None:
    """The candidates of highest degree, and as many at random. None if all can be looked at."""
    candidates = np.flatnonzero(constraints.allowed)
    count = max(_FEWEST_LISTED, _LISTED_A_MEMBER * constraints.most_members)
    if (
        len(candidates) <= max(2 * count, _MOST_WITHOUT_LIST)
        or constraints.most_members < _FEWEST_MEMBERS_FOR_LIST
    ):
        return None
    options = problem.options
    if not (options.cutoff is None and options.node_weight is None and constraints.budget is None):
        return None  # degree then does not tell who is best
    is_listed = np.zeros(problem.size, np.bool_)
    is_listed[constraints.included] = True
    is_listed[
        candidates[np.argsort(-degrees(problem.outgoing)[candidates], kind="stable")[:count]]
    ] = True
    is_listed[problem.stream("shortlist").shuffled(candidates, count)] = True
    return is_listed


class _Distances:
    """A distance for each node, and the searches that would lower it."""

    def __init__(self, problem: Problem, radius: float) -> None:
        self._arcs, self._radius = problem.outgoing, radius
        self._search = new_search(self._arcs)
        self.known = np.full(problem.size, np.inf)

    def lower(self, nodes: Nodes | slice, distances: Floats | float) -> None:
        self.known[nodes] = self._search.distance[nodes] = distances

    def searches(self, sources: Ints) -> Nearer:
        """From the first few of the sources."""
        return find_nearer(self._arcs, self._radius, self.known, sources, self._search)

    def all_searches(self, sources: Ints) -> Iterator[tuple[Ints, Nearer]]:
        """A few sources at a time, with what they found."""
        while len(sources):
            pause(0)
            found = self.searches(sources)
            yield sources[: len(found.counts)], found
            sources = sources[len(found.counts) :]


class Nearest(Chooser):
    """It is lazy: an old gain is an upper bound, renewed only if it could still lead."""

    def __init__(self, problem: Problem, constraints: Constraints) -> None:
        self._problem, self._balls = problem, balls_of(problem)
        self._decay = decay_of(problem, self._balls)
        self._may_rise = callable(problem.options.decay)
        self._rises = False  # with the distance, so that gains can grow
        radius = float(self._balls.radius.max())
        self._first, self._second = _Distances(problem, radius), _Distances(problem, radius)
        self._is_listed = None if self._may_rise else _shortlist(problem, constraints)
        self._has_swapped = False
        self._alone: Floats = np.full(problem.size, np.inf)  # bounds on each node's worth by itself
        self.restart()
        candidates = np.append(constraints.included, np.flatnonzero(constraints.allowed))
        # Searching from each is quicker for a few, and shows whether the user's decay ever rises.
        if self._may_rise or len(candidates) < problem.size / 20:
            self._renew(candidates)
            self._alone = self._gains.copy()
        elif self._is_listed is None:
            self._alone = solve_balls(problem.under(ALONE)).values
        self.restart()

    def restart(self) -> None:
        for each in (self._first, self._second):
            each.lower(slice(None), np.inf)
        balls, size = self._balls, len(self._alone)
        self._count = 0
        self._service = Service(
            balls.worth,
            balls.radius,
            self._first.known,
            np.zeros(size, np.int64),
            np.zeros(size),
            np.zeros(size),
        )
        self._gains = self._alone.copy()
        self._is_fresh = np.zeros(size, np.bool_)

    def _closeness(self, found: Nearer) -> Floats:
        closeness = self._decay(found.distances)
        if self._may_rise:
            by_distance = np.append(closeness[np.argsort(found.distances)], 0.0)
            self._rises |= bool((np.diff(by_distance) > 0).any())
        return closeness

    def _pays(self, found: Nearer) -> Floats:
        is_within = found.distances <= self._balls.radius[found.nodes]
        return self._closeness(found) * self._balls.worth[found.nodes] * is_within

    def add(self, node: int) -> float:
        found, service = self._second.searches(np.array([node])), self._service
        nodes, distances = found.nodes, found.distances
        pays = self._pays(found)
        first, earned = service.first[nodes], service.earned[nodes]
        leads = distances < first
        self._second.lower(nodes, np.where(leads, first, distances))
        service.fallback[nodes] = np.where(leads, earned, pays)
        self._first.lower(nodes[leads], distances[leads])
        service.earned[nodes[leads]] = pays[leads]
        service.served_by[nodes[leads]] = self._count
        self._count += 1
        self._is_fresh[:] = False
        if self._rises:
            self._gains[:] = np.inf
        return float((pays - earned)[leads].sum())

    def curve(self, members: Ints) -> Floats:
        self.restart()
        return np.cumsum([self.add(node) for node in members.tolist()])

    def _renew(self, nodes: Ints) -> None:
        for sources, found in self._first.all_searches(nodes):
            self._gains[sources] = sum_gains(found, self._closeness(found), self._service)
        self._is_fresh[nodes] = True

    def _renew_leaders(self, nodes: Ints, count: int, per: Floats | None = None) -> None:
        """Make sure that the `count` largest gains among these nodes are fresh."""
        batch, divisors = max(count, 4), 1.0 if per is None else per[nodes]
        while True:
            gains, is_fresh = self._gains[nodes] / divisors, self._is_fresh[nodes]
            enough = np.partition(np.where(is_fresh, gains, -np.inf), -count)[-count]
            stale = np.flatnonzero(~is_fresh & (gains > enough))
            if not len(stale):
                return
            if len(stale) > batch:
                stale = stale[np.argpartition(gains[stale], -batch)[-batch:]]
            self._renew(nodes[stale])
            batch *= 2

    def best(self, among: Flags, per: Floats | None = None) -> int:
        nodes = np.flatnonzero(among if self._is_listed is None else among & self._is_listed)
        if self._is_listed is not None and not self._count and not self._has_swapped:
            degree = degrees(self._problem.outgoing)[nodes]
            nodes = nodes[np.argsort(-degree, kind="stable")[:_FIRST_MEMBER_AMONG]]
        self._renew_leaders(nodes, 1, per)
        gains = self._gains[nodes] / (1.0 if per is None else per[nodes])
        return int(nodes[np.where(self._is_fresh[nodes], gains, -np.inf).argmax()])

    def bound(self, constraints: Constraints) -> float:
        if self._is_listed is not None and not self._has_swapped:
            return np.inf  # it takes a search from every node, which is cheapest at the end
        is_outside = constraints.allowed & (self._first.known > 0)
        outside = np.flatnonzero(is_outside)
        if constraints.budget is not None:
            self._renew(outside)
        elif count := min(constraints.free_places, len(outside)):
            self._renew_leaders(outside, count)
        if self._rises:
            return np.inf
        most = float(self._balls.worth.sum() * self._decay(np.zeros(1))[0])
        gains = np.where(is_outside, self._gains, 0.0)
        return min(self._service.earned.sum() + constraints.most_of(gains), most)

    def closer_bound(self, constraints: Constraints, worth: float) -> float:
        """Only offers that beat a node's second nearest member are listed, unless all are few."""
        ways = [(self._second, self._service.fallback)]
        if np.isfinite(radius := float(self._balls.radius.max())):
            ways.insert(0, (_Distances(self._problem, radius), np.zeros(self._problem.size)))
        for distances, floors in ways:
            if offers := self._offers(distances, constraints):
                return priced_bound(offers, floors, np.zeros(len(floors)), constraints, worth)
        return np.inf

    def _offers(self, distances: _Distances, constraints: Constraints) -> Offers | None:
        """None if there are too many."""
        players = np.union1d(np.flatnonzero(constraints.allowed), constraints.included)
        counts, most = np.zeros(self._problem.size, np.int64), MOST_OFFERS * constraints.effort
        trial = players[:: 1 + len(players) // _TRIED_FOR_OFFERS]
        if len(players) * distances.searches(trial).counts.mean() > most:
            return None
        clients, amounts = [], []
        for sources, found in distances.all_searches(players):
            counts[sources], most = found.counts, most - len(found.nodes)
            if most < 0:
                return None
            clients.append(found.nodes.copy())
            amounts.append(self._pays(found))
        return Offers(
            np.append(0, np.cumsum(counts)), np.concatenate(clients), np.concatenate(amounts)
        )

    def improved(self, members: list[int], constraints: Constraints) -> list[int]:
        with stage("swapping") as advance:
            for _ in range(
                MOST_SWAP_ROUNDS if constraints.free_places and constraints.most_members > 1 else 0
            ):
                before, rivals = members.copy(), self._rivals(members, constraints)
                for first in range(0, len(rivals), _RIVALS_AT_ONCE):
                    advance(0)
                    self._swap_in(rivals[first : first + _RIVALS_AT_ONCE], members, constraints)
                if members == before:
                    break
        self._has_swapped = True
        if self._is_listed is not None:
            self._is_listed[members] = True
        return members

    def _rivals(self, members: list[int], constraints: Constraints) -> Ints:
        if self._is_listed is None:
            return np.flatnonzero(constraints.allowed)
        listed = np.flatnonzero(self._is_listed & constraints.allowed & (self._first.known > 0))
        self._renew_leaders(listed, len(members))
        by_gain = np.argsort(-self._gains[listed], kind="stable")
        promising: list[Ints] = [listed[by_gain[: 2 * len(members)]]]
        degree = degrees(self._problem.outgoing)
        for member in members:
            nearby = nearest_to(self._problem.outgoing, member, _NEARBY)
            promising.append(nearby[np.argsort(-degree[nearby], kind="stable")[:_TRIED_NEARBY]])
        rivals = np.unique(np.concatenate(promising)).astype(np.int64)
        return rivals[constraints.allowed[rivals]]

    def _swap_in(self, rivals: Ints, members: list[int], constraints: Constraints) -> None:
        """Make the best swap among these, and go on with those that looked good before it."""
        while len(rivals := rivals[self._first.known[rivals] > 0]):
            service = self._service
            losses = np.zeros(len(members))
            np.add.at(losses, service.served_by, service.earned - service.fallback)
            losses[: len(constraints.included)] = np.inf
            priced = [
                price_swaps(found, self._closeness(found), service, losses)
                for _, found in self._second.all_searches(rivals)
            ]
            changes, places = map(np.concatenate, zip(*priced, strict=True))
            pays = changes > LEAST_IMPROVEMENT * np.abs(service.earned).sum()
            if pays.any():
                members[places[changes.argmax()]] = int(rivals[changes.argmax()])
                self.curve(np.array(members))
            rivals = rivals[pays]
