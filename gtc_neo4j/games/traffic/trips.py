"""How much travels between which nodes, as the options say."""

import numpy as np

from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.errors import InputError, LimitError, counted
from gtc_neo4j.graph.arcs import build_arcs, merge_parallel, reversed_arcs, tails_of
from gtc_neo4j.graph.demand import Demand
from gtc_neo4j.graph.picking import picked
from gtc_neo4j.kernels.support.arrays import TOLERANCE, Arcs, Nodes, Trips

_NO_LIST = Arcs(np.empty(0, np.uint32), np.empty(0, np.uint32), np.empty(0), 0.0)


def trips_of(problem: Problem) -> Trips:
    options, graph, size = problem.options, problem.graph, problem.size
    radius = np.inf if options.cutoff is None else options.cutoff * (1 + TOLERANCE)
    given = graph.demands[options.demand_query] if options.demand_query else options.demand
    with np.errstate(over="ignore", invalid="ignore"):
        if given is not None:
            listed, none = _listed(problem, Demand.of(given)), np.zeros(size)
            trips = Trips(none, none, np.zeros(size, np.bool_), listed, radius)
        else:
            sides = [picked(graph, options, role) for role in ("source", "target")]
            if any(side is not None for side in sides):
                problem.point_out_lost_directions()
            of_start, of_end = (problem.node_weights * (1 if s is None else s) for s in sides)
            is_both = (of_start > 0) & (of_end > 0) & (not graph.directed)
            trips = Trips(of_start, of_end, is_both, _NO_LIST, radius)
        if not np.isfinite(np.square(4 * drawn_from(trips))):
            raise LimitError("The traffic overflows a float. Rescale it by a common factor.")
    if not in_all(trips)[1] and (size > 1 or given is not None):
        raise InputError(
            "Nothing travels: no trip between two different nodes has an amount above 0. Check "
            "the sources, the targets and their weights, or the demand."
        )
    return trips


def _listed(problem: Problem, demand: Demand) -> Arcs:
    sources, targets, amounts = demand.among(problem.graph.players)
    problem.notes += demand.notes
    amounts = amounts * problem.node_weights[sources] * problem.node_weights[targets]
    if (stays := (sources == targets) & (amounts > 0)).any():
        problem.notes.append(
            f"Left out: {counted(int(stays.sum()), 'row')} of the demand from a node to itself, "
            f"with an amount of {amounts[stays].sum():,.6g}."
        )
    kept = (sources != targets) & (amounts > 0)
    ends = sources[kept].astype(np.uint32), targets[kept].astype(np.uint32)
    return build_arcs(problem.size, *merge_parallel(*ends, amounts[kept], "sum", directed=True))


def is_listed(trips: Trips) -> bool:
    return len(trips.listed.starts) > 0


def turned(trips: Trips) -> Trips:
    """From the ends to the starts."""
    listed = reversed_arcs(trips.listed) if is_listed(trips) else trips.listed
    return trips._replace(of_start=trips.of_end, of_end=trips.of_start, listed=listed)


def by_start(trips: Trips) -> np.ndarray:
    """By node: about how much sets out from it."""
    if is_listed(trips):
        return np.bincount(tails_of(trips.listed), trips.listed.weights, len(trips.of_start))
    return np.asarray(trips.of_start * trips.of_end.sum())


def starts_of(trips: Trips) -> Nodes:
    return np.flatnonzero(by_start(trips)).astype(np.uint32)


def drawn_from(trips: Trips) -> float:
    """The weight of all that a draw can give, which includes a node paired with itself."""
    return float(by_start(trips).sum())


def in_all(trips: Trips) -> tuple[float, int]:
    """The amount, and the pairs that have some. A pair that counts once is counted both ways."""
    if is_listed(trips):
        return float(trips.listed.weights.sum()), len(trips.listed.heads)
    starts, ends, both = trips.of_start, trips.of_end, trips.is_both
    amount = starts @ _others(ends) - (starts * both) @ _others(ends * both) / 2
    return float(amount), int((starts > 0) @ _others((ends > 0).astype(np.int64)))


def _others(weights: np.ndarray) -> np.ndarray:
    """By node: the sum of all the others. Taking each from the total could lose the light ones."""
    before = np.append(0, np.cumsum(weights)[:-1])
    return np.asarray(before + np.append(np.cumsum(weights[::-1])[-2::-1], 0))
