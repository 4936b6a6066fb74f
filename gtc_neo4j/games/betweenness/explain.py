"""Explaining a betweenness score. The two ends of a path own half of it each."""

from functools import partial

import numpy as np

from gtc_neo4j.engine.breakdown import Breakdown, interaction_table
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.searches import (
    ball_sizes,
    clustered_nodes,
    distances_from,
    reached_from,
    whole_graph_steps,
)
from gtc_neo4j.engine.strata import sample_by_weight, with_floor
from gtc_neo4j.games.betweenness import coalitional, shortest_paths
from gtc_neo4j.games.betweenness.false_ties import refuse_false_ties
from gtc_neo4j.kernels.betweenness.through_node import trace_through
from gtc_neo4j.kernels.support.arrays import Arcs, Floats, Nodes
from gtc_neo4j.kernels.support.vectors import LANES
from gtc_neo4j.spelling import spell
from gtc_neo4j.values import SHAPLEY


def explain(problem: Problem, node: int) -> Breakdown:
    """Undirected, each path is met from both ends. Directed, a second pass runs backwards."""
    refuse_false_ties(problem)
    table = interaction_table(problem, shortest_paths.table_length(problem) - 1)
    rows = np.zeros((2, problem.size))
    variances: list[float] = []
    sources, interactions = rows
    for onward, back in shortest_paths.directions(problem):
        others = reached_from(back, node)[1:]  # no path from elsewhere can meet the node
        if problem.coalitional:
            credit = partial(_by_states, problem, (onward, back), node)
        else:
            credit = partial(_by_lanes, problem, onward, node, table)
        rows += credit(np.array([node], np.uint32))[0] / 2
        samples = problem.options.samples or len(others)
        if samples < len(others):
            stream = problem.stream(f"starts {len(variances)}")
            weights = _outlook(problem, (onward, back), node, others)
            sums, variance = sample_by_weight(stream, others, weights, samples, credit)
            rows += sums / 2
            if variance is not None:
                variances.append(variance / 4)
                problem.notes.append(f"Sampled: paths from {samples:,} of {len(others):,} nodes.")
        elif len(others):
            rows += credit(others)[0] / 2
        if not problem.coalitional:
            _charge_ends(
                problem, node, reached_from(onward, node)[1:], others, sources, interactions
            )
    variance = sum(variances) if variances else None
    return Breakdown(sources, None if table is None else interactions, variance)


def _outlook(problem: Problem, arcs: tuple[Arcs, Arcs], node: int, starts: Nodes) -> Floats:
    """By node: about how much the paths that start there pay the explained one.

    A few starts can pay most of a score: those near the node, and those behind a bridge. Searching
    back from some random targets shows the latter.
    """
    onward, back = arcs
    targets = problem.stream("outlook").shuffled(reached_from(onward, node)[1:], LANES - 1)
    targets = np.append(targets, np.uint32(node))  # whose own paths show how the pay fades
    plain = problem.under(SHAPLEY) if problem.coalitional else problem
    paid = _by_lanes(plain, back, node, None, targets)[0][0]
    nearness = 1 / ball_sizes(distances_from(back, node))
    return np.maximum(with_floor(paid, starts), with_floor(nearness, starts))


def _charge_ends(
    problem: Problem,
    node: int,
    targets: Nodes,
    starts: Nodes,
    sources: Floats,
    interactions: Floats,
) -> None:
    """Take back the hit on the two ends of each of the node's own paths, for one direction."""
    charge = problem.semivalue.avoid(problem.size, 2)[1] / 2
    sources[targets] -= charge
    sources[node] -= charge * len(starts)
    for others in (targets, starts):
        interactions[others] += 0.5


def _by_lanes(
    problem: Problem, arcs: Arcs, node: int, table: Floats | None, starts: Nodes
) -> tuple[Floats, Floats]:
    """Two rows, with the node's credit by last node and the interactions; and that by start."""
    own = np.append(0.0, problem.semivalue.avoid(problem.size, problem.size + 1))
    joint = np.zeros_like(own) if table is None else np.append(0.0, table)
    own[1] = 0.0  # a node by itself is no path
    order = clustered_nodes(arcs, LANES)
    batches = split(order[np.isin(order, starts)], whole_graph_steps(arcs) / 2, LANES)
    by_end, by_partner = np.zeros((2, problem.size))
    by_start = []
    for part in problem.executor.map(
        "paths", partial(trace_through, arcs, node, own, joint), batches
    ):
        by_end += part.by_target
        by_partner += part.by_partner
        by_start.append(part.by_source)
    shortest_paths.refuse_overflow(by_end + by_partner)
    return np.stack((by_end, by_partner)), np.concatenate(by_start)


def _by_states(
    problem: Problem, arcs: tuple[Arcs, Arcs], node: int, starts: Nodes
) -> tuple[Floats, Floats]:
    """As `_by_lanes`, but the end that a credit goes to is the start."""
    swept = coalitional.sweep_states(problem, coalitional.partition_of(problem), arcs, starts, node)
    if swept is None:
        raise coalitional.past_budget(
            problem, f"Raise {spell('max_states')}, or explain it under shapley."
        )
    return np.stack((swept.to_focus, np.zeros(problem.size))), swept.to_focus[starts]
