"""Every sampler's error bars against exact scores, on shapes that are hard to sample.

`tests/games/test_calibration.py` runs this on small graphs, and the benchmark on larger ones.
"""

import math
import warnings
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from unittest.mock import patch

import networkx as nx
import numpy as np

import gtc_neo4j as gtc
from gtc_neo4j.engine import accuracy
from gtc_neo4j.games.betweenness import summing
from tests import reference

VALUES = {
    "semivalues": ("shapley", "banzhaf", "sizes:1-2"),
    "coalitional": ("owen", "owen-banzhaf"),
    "ordered": ("nowak-radzik", "sanchez-bergantinos"),
}
TINY = 9  # nodes, where only enumeration gives the exact scores


def _grid(nodes):
    side = math.isqrt(nodes)
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))


SHAPES = {
    "tree": lambda nodes: nx.random_labeled_tree(nodes, seed=1),
    "ladder": lambda nodes: nx.convert_node_labels_to_integers(nx.grid_2d_graph(nodes // 2, 2)),
    "grid": _grid,
    "star": lambda nodes: nx.star_graph(nodes - 1),
    "sparse directed": lambda nodes: nx.gnm_random_graph(nodes, 3 * nodes // 2, 1, directed=True),
    "heavy weights": lambda nodes: nx.barabasi_albert_graph(nodes, 2, seed=1),
}


@cache
def shaped(shape, nodes):
    """With the node properties `team` and `size`, and the weights `w` and `chance`."""
    graph, random = SHAPES[shape](nodes), np.random.default_rng(0)
    is_heavy = shape == "heavy weights"
    teams = 2 if shape == "grid" else math.isqrt(nodes)  # more would be past the exact method
    for v, data in graph.nodes(data=True):
        data["team"] = v * teams // nodes
        data["size"] = float(np.exp(3 * random.normal())) if is_heavy else 1.0
    for v, u, data in graph.edges(data=True):
        data["team"] = graph.nodes[min(v, u)]["team"]
        data["w"] = int(random.choice([1, 2, 3, 50])) if is_heavy else 1
        data["chance"] = float(random.choice([0.002, 0.3])) if is_heavy else 0.3
    return graph


def _by_formula(game, **own):
    """The exact method of this game, or of one that is the same."""

    def exact(graph, options):
        kept = {name: options[name] for name in options.keys() - own.keys()}
        settings = {name: each for name, each in (kept | own).items() if each is not None}
        return gtc.centrality(graph, game, **settings).scores.to_numpy()

    return exact


def _by_enumeration(game):
    def exact(graph, options):
        return np.array(reference.centrality(graph, game, **options))

    return exact


def _own_game(group):
    """Few groups win the large prize."""
    return len(group) ** 0.5 + 20 * ({0, 1, 2} <= group and 3 not in group)


def _own_exactly(graph, options):
    return gtc.centrality(graph, _own_game, **options).scores.to_numpy()


def _with_hub(graph, noise):
    """Noise that changes no vote hides the weights' common unit, so that the hub is sampled."""
    graph, hub = graph.copy(), len(graph)
    graph.add_node(hub, team=0, size=1.0)
    for v in range(40):
        graph.add_edge(v, hub, w=1 + v * v % 11 + noise * v**0.5)
    nx.set_node_attributes(graph, {v: 80.5 if v == hub else 1.5 for v in graph}, "limit")
    return graph


def _hub_exactly(graph, options):
    whole = _with_hub(graph.subgraph(range(len(graph) - 1)), 0)
    return _by_formula("weighted-threshold")(whole, options)


def _as_register(graph):
    """Each node holds those after it, and ten owners have a stake in all."""
    register = nx.DiGraph(graph.to_directed().edge_subgraph(map(tuple, map(sorted, graph.edges))))
    for owner in range(-10, 0):
        register.add_node(owner, team=owner % 3, size=1.0)
    for v in graph:
        register.add_edges_from([(-1 - v % 10, v), (-1 - v * v % 7, v), (-1 - v // 3 % 10, v)])
    nx.set_edge_attributes(
        register, {(v, u): 10 + (3 * v + u) % 9 for v, u in register.edges}, "share"
    )
    return register


@dataclass(frozen=True)
class Case:
    """One way of sampling a game."""

    name: str
    game: str | Callable
    sampling: dict
    exact: Callable  # from a networkx graph and the options
    options: dict = field(default_factory=dict)
    families: tuple = ("semivalues", "coalitional")
    nodes: int | None = None  # if its exact method sets the size
    shapes: tuple = tuple(SHAPES)
    prepare: Callable = lambda graph: graph
    pairs: bool = False  # keeps `error` to random pairs


_SOURCES, _WEIGHTS, _SIZES = {"samples": 64}, {"weight": "w"}, {"node_weight": "size"}
_TRIPS, _LINKS = {"samples": 1_000}, {"players": "relationships"}
_UNDIRECTED = tuple(shape for shape in SHAPES if "directed" not in shape)
_BETWEENNESS = _by_formula("betweenness")
CASES = [
    Case("betweenness, start nodes", "betweenness", _SOURCES, _BETWEENNESS, _WEIGHTS),
    Case("betweenness, pairs", "betweenness", {"error": 0.9}, _BETWEENNESS, _WEIGHTS, pairs=True),
    Case(
        "betweenness, normalized",
        "betweenness",
        _SOURCES,
        _BETWEENNESS,
        _WEIGHTS | {"normalize": True},
        families=("semivalues",),
    ),
    Case(
        "path-betweenness",
        "path-betweenness",
        _SOURCES,
        _by_formula("path-betweenness"),
        _WEIGHTS,
        families=("ordered",),
    ),
    Case("traffic", "traffic", _TRIPS, _by_formula("traffic"), _WEIGHTS | _SIZES, nodes=100),
    Case(
        "traffic, relationships",
        "traffic",
        _TRIPS,
        _by_formula("traffic"),
        _WEIGHTS | _LINKS | {"sources": range(50)},
        nodes=100,
    ),
    Case("closeness", "closeness", _SOURCES, _by_formula("closeness"), _WEIGHTS | _SIZES),
    Case("reach", "reach", {"samples": 32}, _by_formula("reach"), {"cutoff": 12} | _SIZES),
    Case(
        "cascade",
        "cascade",
        {"samples": 100},
        _by_enumeration("cascade"),
        {"probability": "chance"} | _SIZES,
        nodes=TINY,
    ),
    Case(
        "cascade, thinned out",
        "cascade",
        {"samples": 8},
        _by_formula("reach", probability=None, cutoff=1e9),
        {"probability": 1} | _SIZES,
        nodes=200,
    ),
    Case("cohesion", "cohesion", _SOURCES, _by_formula("cohesion"), nodes=TINY, shapes=_UNDIRECTED),
    Case(
        "cohesion, large",
        "cohesion",
        {"samples": 100},
        _by_formula("cohesion"),
        families=("semivalues",),
        shapes=("tree", "star"),
    ),
    Case(
        "connectivity",
        "connectivity",
        {"samples": 2_000},
        _by_formula("connectivity"),
        {"worth": "node-weights"} | _SIZES,
        families=("semivalues",),
        nodes=16,
        shapes=_UNDIRECTED,
    ),
    Case(
        "threshold",
        "threshold",
        _SOURCES,
        _by_enumeration("threshold"),
        {"k": 2} | _SIZES,
        families=("coalitional",),
        nodes=TINY,
    ),
    Case(
        "weighted-threshold, as degree",
        "weighted-threshold",
        _SOURCES,
        _by_formula("degree", cutoff=None, weight=None),
        {"cutoff": 0.3} | _WEIGHTS | _SIZES,
        families=("coalitional",),
    ),
    Case(
        "weighted-threshold, a hub",
        "weighted-threshold",
        {"samples": 100},
        _hub_exactly,
        {"cutoff": "limit"} | _WEIGHTS | _SIZES,
        families=("semivalues",),
        nodes=50,
        prepare=lambda graph: _with_hub(graph, 1e-6),
    ),
    *(
        Case(
            f"{game}{name}",
            game,
            _SOURCES,
            _by_formula(game),
            own | more,
            nodes=nodes,
            shapes=shapes,
        )
        for game, own, shapes in (
            ("blocking", {"targets": [1]}, tuple(SHAPES)),
            ("fragmentation", {}, _UNDIRECTED),
        )
        for name, more, nodes in (("", _SIZES, 10), (", relationships", _SIZES | _LINKS, 7))
    ),
    Case(
        "blocking, large",
        "blocking",
        {"samples": 128},
        _by_formula("traffic"),
        {"targets": [0]} | _LINKS,
        shapes=("tree",),
    ),
    Case(
        "control",
        "control",
        _SOURCES,
        _by_formula("control"),
        {"weight": "share", "fraction": 0.5} | _SIZES,
        nodes=30,
        shapes=("ladder", "grid", "heavy weights"),
        prepare=_as_register,
    ),
    Case("your own game", _own_game, _SOURCES, _own_exactly, nodes=TINY, shapes=("tree",)),
]


@contextmanager
def sampling_only(pairs=False):
    """`error` would go exact on graphs whose exact scores we can afford."""
    with (
        patch.object(accuracy, "MAY_GO_EXACT", False),
        patch.object(summing, "_USUAL_SOURCES", np.inf if pairs else summing._USUAL_SOURCES),
        warnings.catch_warnings(action="ignore", category=gtc.GtcWarning),
    ):
        yield


def settings_of(case, shape, value):
    options = case.options | {"value": value}
    if shape != "heavy weights" and "threshold" not in case.name and case.game != "control":
        options.pop("weight", None)  # so that the kernels without weights are tried too
    return options | ({"community": "team"} if value in VALUES["coalitional"] else {})


class Cell:
    """One case under one value on one shape. Scores that are proved do not count as held."""

    def __init__(self, case, shape, value, nodes):
        network = case.prepare(shaped(shape, case.nodes or nodes))
        self._case, self._options = case, settings_of(case, shape, value)
        self._graph, self._truth = (
            gtc.Graph.from_networkx(network),
            case.exact(network, self._options),
        )
        self.seeds = self._judged = self._held = self.falsely_certain = 0

    def sample(self, seeds):
        case, truth = self._case, self._truth
        rounding = 1e-11 * np.abs(truth).max() + 1e-12
        for seed in range(self.seeds, seeds):
            with sampling_only(case.pairs):
                options = self._options | case.sampling | {"seed": seed, "threads": 1}
                result = gtc.centrality(self._graph, case.game, **options)
            misses = np.abs(result.scores.to_numpy() - truth) - rounding
            errors = result.stderr.to_numpy()
            is_judged = (errors > 0) | (misses > 0)
            self._judged += is_judged.sum()
            self._held += (is_judged & (misses <= 1.96 * errors)).sum()
            self.falsely_certain += ((errors == 0) & (misses > 0)).sum()
        self.seeds = seeds
        return self

    def settle(self, first, most):
        """All nodes can err together, so a share that is in doubt gets more seeds."""
        self.sample(first)
        while self.seeds < most and (self.held or 0) < 0.93 and self.held is not None:
            self.sample(min(3 * self.seeds, most))
        return self

    @property
    def held(self):
        """The share of exact scores within 1.96 standard errors; None if all were proved."""
        return self._held / self._judged if self._judged else None


def values_of(case):
    return [value for family in case.families for value in VALUES[family]]
