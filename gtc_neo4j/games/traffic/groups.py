"""What a group meets of the traffic, and the group that meets most."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from gtc_neo4j.engine import hit_lists, meanings
from gtc_neo4j.engine.accuracy import rung
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.engine.groups.coverage import Coverage
from gtc_neo4j.engine.groups.greedy import Choice, Picked, pick
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sampling import UNSEEN
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.games.betweenness.shortest_paths import refuse_overflow
from gtc_neo4j.games.traffic.network import Network
from gtc_neo4j.games.traffic.sampled import RandomTrips
from gtc_neo4j.games.traffic.trips import in_all
from gtc_neo4j.kernels.support.arrays import Floats, Hits, Ints
from gtc_neo4j.kernels.traffic.groups import gains_beside, traffic_met
from gtc_neo4j.kernels.traffic.paths import list_paths

DEFAULT_TRIPS, _FEWEST_TRIPS = 200_000, 2_000
MOST_LISTED = 10_000_000  # players on all shortest paths together
_SAMPLE_STEPS = 2e9
_EXACT_STEPS = 1e9  # of a search from every start; past it, a group's worth is estimated too
_GROUPS_AT_ONCE = 32


def _sum(problem: Problem, network: Network, work: Callable[..., Floats], *given: object) -> Floats:
    batches = split(network.starts, 4 * network.search_steps()) or [network.starts]
    sums = problem.executor.total("paths", partial(work, *network.given, *given), batches)
    refuse_overflow(sums)
    return sums


def _curve(problem: Problem, network: Network, members: Ints) -> Floats:
    parts: list[Floats] = [np.empty(0)]
    for first in range(0, len(members), _GROUPS_AT_ONCE):
        groups = min(_GROUPS_AT_ONCE, len(members) - first)
        place = np.full(len(problem.players), groups)
        place[members] = np.arange(len(members)) - first
        parts.append(_sum(problem, network, traffic_met, place, groups)[:-1])
    return np.concatenate(parts)


def worth(problem: Problem, members: Ints) -> float:
    place = np.ones(len(problem.players), np.int64)
    place[members] = 0
    return float(_sum(problem, Network.of(problem), traffic_met, place, 1)[0])


def meaning(problem: Problem, _members: Ints, worth: float) -> str:
    return meanings.share_of(worth, in_all(Network.of(problem).trips)[0], "trips")


def select(
    solve: Callable[[Problem], Scores], problem: Problem, constraints: Constraints
) -> Choice:
    network, players = Network.of(problem), len(problem.players)
    is_affordable = network.steps_in_all(problem) <= _EXACT_STEPS
    hits = _all_paths(network) if is_affordable and not problem.options.samples else None
    if hits is not None:
        return Choice(
            picked=pick(Coverage(hits, np.zeros(players), is_exact=True), constraints),
            scores=partial(hit_lists.shapley_scores, hits, players),
            curve=partial(hit_lists.worth_curve, hits, players),
        )
    hits, count = _sample(problem, network, "choosing", constraints.effort)
    picked = pick(Coverage(hits, np.zeros(players), is_exact=False), constraints)
    if is_affordable:
        problem.notes.append(f"Chosen from {count:,} random trips; the worths are exact.")
        return Choice(
            picked=_judged(problem, network, picked, constraints),
            scores=lambda: solve(problem.under(problem.value)).values,
            curve=partial(_curve, problem, network),
        )
    # The trips that a group was chosen by flatter it.
    problem.notes.append(f"Chosen from {count:,} random trips; the worths are from as many others.")
    others, _ = _sample(problem, network, "judging", constraints.effort)
    won = others.worths[hit_lists.first_met(others, picked.members, players) < len(picked.members)]
    jump = in_all(network.trips)[0] / count
    return Choice(
        picked=replace(picked, bound=in_all(network.trips)[0]),
        scores=partial(hit_lists.shapley_scores, hits, players),
        curve=partial(hit_lists.worth_curve, others, players),
        stderr=float(np.sqrt(max(won @ won - won.sum() ** 2 / count, 0.0) + UNSEEN * jump**2)),
    )


def _all_paths(network: Network) -> Hits | None:
    if in_all(network.trips)[1] > MOST_LISTED:
        return None
    hits, fits = list_paths(*network.given, MOST_LISTED, network.starts)
    return hits if fits else None


def _sample(problem: Problem, network: Network, purpose: str, effort: float) -> tuple[Hits, int]:
    trips = RandomTrips(problem, network, purpose)
    usual = int(np.clip(rung(_SAMPLE_STEPS / trips.steps), _FEWEST_TRIPS, DEFAULT_TRIPS))
    count = problem.options.samples or max(2, int(usual * effort))
    hits = hit_lists.joined(hits for hits, _ in trips.paths(range(count)))
    return hit_lists.scaled(hits, trips.scale / count), count


def _judged(problem: Problem, network: Network, picked: Picked, constraints: Constraints) -> Picked:
    """With its exact gains, and the bound that follows from the others' gains beside it."""
    curve, is_member = _curve(problem, network, picked.members), np.zeros_like(constraints.allowed)
    is_member[picked.members] = True
    gains, met = np.diff(curve, prepend=0.0), curve.max(initial=0.0)
    bound = met + constraints.most_of(_sum(problem, network, gains_beside, is_member))
    return Picked(picked.members, gains, max(met, min(bound, in_all(network.trips)[0])))
