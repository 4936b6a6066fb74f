"""What a connected group is worth, and the options that go with each worth."""

from collections.abc import Callable

import numpy as np

from gtc_neo4j.engine.game import STRENGTH_OPTIONS, called
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.errors import InputError
from gtc_neo4j.kernels.connectivity import connected_sets
from gtc_neo4j.kernels.support.arrays import Ints
from gtc_neo4j.options import MeasureOptions, refuse_ignored
from gtc_neo4j.spelling import spell
from gtc_neo4j.values import Value

USE_COHESION = "To see who holds a large network together, use the cohesion game."
KINDS = {
    "unit": (connected_sets.UNIT, ()),
    "edges-per-weight": (connected_sets.EDGES_PER_WEIGHT, STRENGTH_OPTIONS),
    "node-weights": (connected_sets.NODE_WEIGHTS, ("node_weight",)),
    "node-weights-max-edge": (
        connected_sets.NODE_WEIGHTS_MAX_EDGE,
        (*STRENGTH_OPTIONS, "node_weight"),
    ),
}

SetWorth = Callable[[Ints], float]


def rule_of(problem: Problem) -> connected_sets.Worth:
    if problem.graph.directed:
        raise InputError(
            "connectivity is defined for undirected graphs, and this one is directed. Use "
            f"{spell('orientation', 'undirected')} (in networkx, graph.to_undirected())."
        )
    name, arcs = problem.options.worth, problem.outgoing
    kind, options = KINDS[name if isinstance(name, str) else "unit"]
    if "weight" in options and not len(arcs.weights):
        arcs = arcs._replace(weights=np.ones(len(arcs.heads)))
    return connected_sets.Worth(arcs, kind, problem.node_weights)


def function_of(problem: Problem) -> SetWorth | None:
    worth = problem.options.worth
    if not callable(worth):
        return None
    return lambda members: called(worth, problem.members_of(members), "worth")


def worth_in(problem: Problem) -> Callable[[Ints], float]:
    rule, function = rule_of(problem), function_of(problem)

    def worth(members: Ints) -> float:
        if not len(members):
            return 0.0
        flags = np.zeros((2, problem.size), np.bool_)
        own = connected_sets.worth_if_connected(rule, members.astype(np.uint32), flags[0], flags[1])
        if np.isnan(own):
            return 0.0
        return function(members) if function else own

    return worth


def check_options(options: MeasureOptions, _value: Value) -> None:
    worth = "unit" if options.worth is None else options.worth
    if not (isinstance(worth, str) or callable(worth)):
        raise InputError(f"worth needs a name or a function of a set of nodes, not {worth!r}.")
    if isinstance(worth, str) and worth not in KINDS:
        raise InputError(
            f"In connectivity, {spell('worth')} is one of {', '.join(KINDS)}, not {worth!r}."
        )
    used = KINDS[worth][1] if isinstance(worth, str) else ()
    ignored = tuple(name for name in (*STRENGTH_OPTIONS, "node_weight") if name not in used)
    if callable(worth):
        refuse_ignored(options, (*ignored, "scheduler"), "with a worth function")
    refuse_ignored(options, ignored, f"with {spell('worth', worth)}")
    if options.asks_to_sample:
        refuse_ignored(options, ("max_sets",), "on a sample")
