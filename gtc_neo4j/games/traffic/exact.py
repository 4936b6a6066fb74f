"""Exact traffic, by a search from every start."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.engine.searches import clustered_nodes, distances_from
from gtc_neo4j.games.betweenness import coalitional, shortest_paths
from gtc_neo4j.games.betweenness.exact import sum_exactly
from gtc_neo4j.games.betweenness.lane_spaces import LaneSpaces, in_lane_batches, suits_lanes
from gtc_neo4j.games.traffic.network import Network
from gtc_neo4j.games.traffic.trips import in_all, is_listed
from gtc_neo4j.graph.arcs import degrees
from gtc_neo4j.kernels.betweenness.coalitional import Partition
from gtc_neo4j.kernels.betweenness.folding import component_sizes
from gtc_neo4j.kernels.betweenness.trips import AMOUNT, PAIRS
from gtc_neo4j.kernels.support.arrays import Floats, Nodes, Payoffs
from gtc_neo4j.kernels.support.vectors import LANES
from gtc_neo4j.kernels.traffic.coalitional import credit_trip_states
from gtc_neo4j.kernels.traffic.lanes import credit_trips_in_lanes
from gtc_neo4j.kernels.traffic.single_source import credit_trips
from gtc_neo4j.spelling import spell

_FEWEST_IN_LANES = 8
# From a batch of starts: the gains, or None if past the budget of states; and what was routed.
Outcome = tuple[Floats | None, Floats]


def pay_of(problem: Problem, network: Network) -> Floats:
    longest = min(len(problem.players), problem.size)
    return network.by_path_size(problem.semivalue.avoid(len(problem.players), longest))


def goes_in_lanes(problem: Problem, network: Network) -> bool:
    return (
        not problem.coalitional
        and network.trips.radius == np.inf
        and len(network.starts) >= _FEWEST_IN_LANES
        and suits_lanes(network.outgoing, network.search_steps())
    )


def exact_scores(problem: Problem, network: Network) -> Scores | None:
    """None if a start is past the budget of states."""
    if _is_all_pairs(problem, network):
        return _of_all_pairs(problem, network)
    work, batches = _plan(problem, network)
    gains, routed = np.zeros(int(problem.copies[-1])), np.zeros((problem.size, 2))
    outcomes = problem.executor.map(problem.game_name, work, batches)
    for (part, of_starts), starts in zip(outcomes, batches, strict=False):  # a trial runs only some
        if part is None:
            return None
        shortest_paths.refuse_overflow(of_starts)
        gains += part
        if not problem.executor.trial:
            routed[starts] = of_starts
    shortest_paths.refuse_overflow(gains)
    if not problem.executor.trial:
        _report_unrouted(problem, network, routed)
    return Scores(gains)


def _plan(problem: Problem, network: Network) -> tuple[Callable[[Nodes], Outcome], list[Nodes]]:
    # Shuffled, so that the starts with long searches do not share a batch.
    starts, steps = np.random.default_rng(0).permutation(network.starts), network.search_steps()
    if problem.coalitional:
        partition, budget = coalitional.partition_of(problem), coalitional.budget_of(problem)
        return partial(_by_states, network, partition, budget), split(starts, 30 * steps)
    pay = pay_of(problem, network)
    if not goes_in_lanes(problem, network):
        return partial(_one_by_one, network, pay), split(starts, 2 * steps)
    order = clustered_nodes(network.outgoing, LANES)
    spaces = LaneSpaces(network.outgoing, keeps_routes=problem.of_relationships)
    batches = in_lane_batches(network.outgoing, order[np.isin(order, starts)])
    return partial(_in_lanes, spaces, network, pay), batches


def _one_by_one(network: Network, pay: Floats, starts: Nodes) -> Outcome:
    routed = np.empty((len(starts), 2))
    return credit_trips(*network.given, pay, starts, routed), routed


def _in_lanes(spaces: LaneSpaces, network: Network, pay: Floats, starts: Nodes) -> Outcome:
    routed = np.empty((len(starts), 2))
    given = network.outgoing, network.trips, network.on_outgoing, pay, starts, routed
    gains = spaces.run(partial(credit_trips_in_lanes, *given))
    return _one_by_one(network, pay, starts) if gains is None else (gains, routed)


def _by_states(network: Network, partition: Partition, budget: int, starts: Nodes) -> Outcome:
    routed = np.empty((len(starts), 2))
    gains, fits = credit_trip_states(*network.given, partition, budget, starts, routed)
    return gains if fits else None, routed


def _is_all_pairs(problem: Problem, network: Network) -> bool:
    """Whether betweenness's own kernels serve, which fold leaves and roads away."""
    trips = network.trips
    is_plain = not (problem.coalitional or problem.of_relationships or problem.graph.directed)
    is_even = (trips.of_start == 1).all() and (trips.of_end == 1).all()
    return bool(is_plain and is_even and trips.radius == np.inf)


def _of_all_pairs(problem: Problem, network: Network) -> Scores:
    shortest_paths.look_for_overflow(problem)
    pay = pay_of(problem, network)[: shortest_paths.table_length(problem)]
    # There an end's pay is counted from that of a path of two nodes.
    of_two, partners = pay[2], component_sizes(network.outgoing) - 1.0
    end = pay - of_two if network.on_incoming.with_ends else 0 * pay
    gains = sum_exactly(problem, Payoffs(pay, end, 0 * pay, zero_sum=False))
    shortest_paths.refuse_overflow(gains)
    _report_unrouted(problem, network, np.column_stack((partners / 2, partners)))
    return Scores(np.maximum(gains / 2 + of_two * partners, 0.0))


def _report_unrouted(problem: Problem, network: Network, routed: Floats) -> None:
    """`routed` is by node."""
    trips = network.trips
    if is_listed(trips):
        asked = degrees(trips.listed)
    else:
        asked = (trips.of_start > 0) * (np.count_nonzero(trips.of_end) - (trips.of_end > 0))
    lacking = np.rint(asked - routed[:, PAIRS])
    if not lacking.any():
        return
    start = int(problem.node_stream("example").shuffled(np.flatnonzero(lacking), 1)[0])
    is_lost = ~(distances_from(network.outgoing, start) < min(trips.radius, np.finfo(float).max))
    if is_listed(trips):
        ends = trips.listed.heads[trips.listed.starts[start] : trips.listed.starts[start + 1]]
    else:
        ends = np.flatnonzero(trips.of_end).astype(np.uint32)
    end = int(problem.node_stream("example").shuffled(ends[is_lost[ends]], 1)[0])
    source, target = map(
        problem.graph.players.label, (start, end)[:: -1 if network.is_turned else 1]
    )
    lost = max(in_all(trips)[0] - routed[:, AMOUNT].sum(), 0.0)
    problem.counts["traffic_without_path"] = round(lost)
    note_unrouted(problem, network, lost, f", such as that from {source!r} to {target!r}")


def note_unrouted(problem: Problem, network: Network, lost: float, example: str = "") -> None:
    """Without an example, the amount is an estimate."""
    total, cutoff = in_all(network.trips)[0], problem.options.cutoff
    within = "" if cutoff is None else f" within {spell('cutoff', cutoff)}"
    problem.notes.append(
        f"No path{within} carries {'' if example else 'about '}{lost:,.10g} of the traffic of "
        f"{total:,.10g} ({lost / total:.1%}){example}. Nobody is credited for it."
    )
