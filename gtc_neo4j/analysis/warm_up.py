"""Small problems that between them use every kernel, so that solving them compiles all ahead.

Numba compiles a kernel for the types that it is called with, which only real calls can tell.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.analysis.explanations import Explaining
from gtc_neo4j.analysis.groups import GroupSearch
from gtc_neo4j.analysis.measure import Measure
from gtc_neo4j.analysis.questions import GroupWorth
from gtc_neo4j.errors import GtcError, GtcWarning
from gtc_neo4j.games import GAMES
from gtc_neo4j.games.betweenness.from_pairs import PairSampler
from gtc_neo4j.games.betweenness.random_paths import steps_a_pair
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.graph.public import Graph, data_of
from gtc_neo4j.progress import monitor, stage, watched_by
from gtc_neo4j.stopping import stoppably

_OWEN = {"value": "owen", "community": "team"}
_OVERLAPPING = {"value": "owen", "community": "teams", "overlapping": True}
_SAMPLED = {"samples": 4}
_WEIGHTED: dict[str, Any] = {"weight": "whole"}
_EVERY_WAY: list[dict[str, Any]] = [
    value | sampling | weights
    for value in ({}, _OWEN)
    for sampling in ({}, _SAMPLED)
    for weights in ({}, _WEIGHTED)
]
# What a game cannot do without, and the ways of solving it. Others are solved by their defaults.
_NEEDS: dict[str, dict[str, Any]] = {
    "reach": {"cutoff": 2},
    "threshold": {"k": 2},
    "weighted-threshold": {"fraction": 0.5, **_WEIGHTED},
    "cascade": {"probability": 0.3, "samples": 50},
    "blocking": {"targets": [7]},
    "control": {"fraction": 0.5, **_WEIGHTED},
}
_WAYS: dict[str, list[dict[str, Any]]] = {
    "degree": [{}, _OWEN, _OVERLAPPING],
    "reach": _EVERY_WAY,
    "closeness": _EVERY_WAY,
    "betweenness": _EVERY_WAY,
    "traffic": [*_EVERY_WAY, {"targets": [1]}, {"cutoff": 3}],
    "blocking": [{}, _SAMPLED],
    "fragmentation": [{"players": "relationships", **_SAMPLED}],
    "path-betweenness": [{}, _SAMPLED, _WEIGHTED, {"method": "mcnet"}],
    "threshold": [{}, _OWEN | _SAMPLED],
    "weighted-threshold": [{}, _OWEN | _SAMPLED],
    "connectivity": [{}, _SAMPLED, {"worth": "edges-per-weight", **_WEIGHTED}],
    "cohesion": [{}, _SAMPLED, _OWEN | _SAMPLED, {"value": "banzhaf", **_SAMPLED}],
    "cascade": [{"value": "banzhaf"}, _OWEN],
}


def _graph(sources: Any, targets: Any) -> GraphData:
    random, nodes = np.random.default_rng(0), np.union1d(sources, targets)
    edges = pd.DataFrame({"source": sources, "target": targets})
    edges["whole"] = random.integers(1, 4, len(edges))
    edges["real"] = random.uniform(1, 2, len(edges))
    table = pd.DataFrame({"id": nodes, "team": nodes % 3, "teams": [[v % 2, 2] for v in nodes]})
    return data_of(Graph.from_pandas(edges, table))


def _large_graph() -> GraphData:
    """Just large enough for the kernels that search from many nodes at once."""
    return _graph(*np.random.default_rng(0).integers(700, size=(2, 2_500)))


def _score(graph: GraphData, game: str, **options: Any) -> None:
    Measure.of(game, options).compute(graph)


def _by_pairs(graph: GraphData, **options: Any) -> None:
    """What `error` does on a far larger graph."""
    with Measure.of("betweenness", options).posed(graph) as problem:
        PairSampler(problem, problem.hit_chances(problem.size), steps_a_pair(problem)).extend(10)


def compile_for(measure: Measure) -> None:
    """Compile what this measure is likely to need, showing no progress."""
    options = measure.options
    if measure.game.name in GAMES and options.scheduler is None:
        # Once the program is exiting, threads refuse work with a RuntimeError.
        with watched_by(monitor().without_bars()), suppress(GtcError, RuntimeError):
            is_weighted = measure.game.weights == "distances" and bool(options.weight)
            _compile_once(
                measure.game.name,
                measure.coalitional,
                is_weighted,
                bool(options.samples),
                bool(options.error),
            )


@cache
def _compile_once(game: str, coalitional: bool, weighted: bool, samples: bool, error: bool) -> None:
    way = (_OWEN if coalitional else {}) | (_WEIGHTED if weighted else {})
    if error and game == "betweenness":
        _by_pairs(_large_graph(), **way)
    elif GAMES[game].weights == "distances":  # the others' kernels are few, and soon compiled
        _score(
            _large_graph(),
            game,
            **_NEEDS.get(game, {}) | way | (_SAMPLED if samples or error else {}),
        )


def _problems() -> list[Callable[[], object]]:
    small, large = _graph([0, 0, 1, 2, 3, 3, 4, 5, 6], [1, 2, 3, 3, 4, 5, 6, 6, 7]), _large_graph()
    hub = _graph(np.zeros(40, int), np.arange(1, 41))
    turned_hub, trio = _graph(np.arange(1, 41), np.zeros(40, int)), _graph([1, 2, 3], [0, 0, 0])
    ring = _graph([*range(1_200), 0, 5], [*range(1, 1_200), 0, 3, 1_200])
    calls: list[Callable[[], object]] = []
    for name, game in GAMES.items():
        needs = _NEEDS.get(name, {})
        for way in _WAYS.get(name, [{}]):
            for graph in (small, large) if game.is_global else (small,):
                calls.append(partial(_score, graph, name, **needs | way))
                if game.explain and "samples" not in way and name != "control":
                    calls.append(partial(Explaining.of(name, needs | way, 3).compute, graph))
        for way in ({}, _WEIGHTED) if game.weights == "distances" else ({},):
            calls.append(partial(GroupWorth.of(name, needs | way, [0]).compute, small))
            if game.select:
                request: dict[str, Any] = {"size": 1 if name == "control" else 2}
                request |= {"samples": 50} if game.samples_groups else {}
                calls.append(partial(GroupSearch.of(name, needs | way | request).compute, small))
    votes = partial(_score, hub, "weighted-threshold", fraction=0.5)
    return [
        *calls,
        partial(votes, weight="whole"),
        partial(votes, weight="real", samples=4),
        partial(votes, weight="real", method="normal"),
        partial(_score, ring, "betweenness"),
        partial(_score, ring, "betweenness", value="banzhaf", samples=4),
        partial(_score, hub, "cohesion"),
        partial(_score, hub, "connectivity"),
        partial(_score, hub, "connectivity", value="sizes:2-5"),
        partial(
            _score, turned_hub, "control", fraction=0.5, weight="real", value="banzhaf", samples=4
        ),
        partial(_score, large, "traffic", sources=large.nodes[:100]),
        partial(_score, large, "traffic", sources=large.nodes[:100], **_WEIGHTED),
        partial(_score, trio, "control", fraction=0.5, aggregate="count"),
        partial(Explaining.of("control", {"fraction": 0.5, "aggregate": "count"}, 1).compute, trio),
        partial(GroupSearch.of("traffic", {"size": 2}).compute, small),
        lambda: GroupSearch.of("degree", {"size": 40}).compute(large).bound,
        partial(_by_pairs, small),
        partial(_by_pairs, small, **_WEIGHTED),
    ]


def compile_all() -> None:
    calls = _problems()
    with stage("compiling", len(calls)) as advance, warnings.catch_warnings():
        warnings.simplefilter("ignore", GtcWarning)
        for call in calls:
            stoppably(call)
            advance(1)
