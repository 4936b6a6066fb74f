"""Graphs too large to enumerate: the kernels that suit different shapes agree with each other.

test_definitions.py holds each of them to the definition on small graphs.
"""

import pickle
import random

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gtc_neo4j as gtc
from gtc_neo4j.engine import executors
from gtc_neo4j.games.betweenness import exact, lane_spaces
from gtc_neo4j.games.betweenness import game as betweenness
from gtc_neo4j.games.path_betweenness import game as path_betweenness
from tests import reference

WEIGHTS = [[1, 2, 3], [0.1, 0.2, 0.3], [1e-30, 1, 1e30], [x**0.5 for x in range(1, 500)]]
MEASURES = [
    ("betweenness", "shapley"),
    ("betweenness", "banzhaf"),
    ("path-betweenness", "nowak-radzik"),
]


def weighted(graph, weights, seed=0):
    draw = random.Random(seed)
    nx.set_edge_attributes(graph, {edge: draw.choice(weights) for edge in graph.edges}, "w")
    return graph


def scores_with(graph, game, settings, **options):
    with pytest.MonkeyPatch.context() as patch:
        for module in (betweenness, path_betweenness):  # the kernels must agree on any weights
            patch.setattr(module, "refuse_false_ties", lambda _problem: None)
        for name, setting in settings.items():
            homes = (exact, lane_spaces, lane_spaces.LaneSpaces)
            patch.setattr(next(each for each in homes if hasattr(each, name)), name, setting)
        return gtc.centrality(graph, game, **options).scores.tolist()


@pytest.mark.parametrize("spare_rows", [0, 30, 10_000])
@given(
    size=st.integers(33, 100),
    degree=st.sampled_from([1, 1.5, 4, 15]),
    directed=st.booleans(),
    weights=st.sampled_from([None, *WEIGHTS]),
    measure=st.sampled_from(MEASURES),
    seed=st.integers(0, 99),
)
def test_lanes_equal_single_searches(spare_rows, size, degree, directed, weights, measure, seed):
    graph = nx.gnm_random_graph(size, int(size * degree), seed, directed)
    options = {"value": measure[1], "weight": weights and "w"}
    weighted(graph, weights or [1], seed)
    in_lanes = {
        "LANES_LEAST_SHARE": 0,
        "_spare_rows": lambda _self: spare_rows,
        "_suits_junctions": lambda _problem, _pay: False,
    }
    assert scores_with(graph, measure[0], in_lanes, **options) == pytest.approx(
        scores_with(graph, measure[0], {"LANES_MOST_NODES": 0}, **options), rel=1e-10, abs=1e-10
    )


@pytest.fixture
def planned(monkeypatch):
    """The work and the batches of each pass."""
    passes, original = [], executors.Executor.map

    def record(self, label, work, batches):
        passes.append((work, batches))
        return original(self, label, work, batches)

    monkeypatch.setattr(executors.Executor, "map", record)
    return passes


@pytest.mark.parametrize("weight", [None, "w"])
@pytest.mark.parametrize(
    ("game", "options"),
    [
        ("closeness", {}),
        ("betweenness", {}),
        ("betweenness", {"value": "owen", "community": "team"}),
    ],
)
def test_small_components_cost_no_pass_over_the_graph_each(game, options, weight, planned):
    house = weighted(nx.house_graph(), [1, 2])
    nx.set_node_attributes(house, dict(enumerate("AABBC")), "team")
    street = nx.disjoint_union_all([house] * 4_000)
    scores = gtc.centrality(street, game, weight=weight, **options).scores
    expected = reference.centrality(house, game, weight=weight, **options)
    assert scores.tolist() == pytest.approx(list(expected) * 4_000)
    ((work, batches),) = planned
    assert len(batches) <= 33
    assert work.func.__name__ in ("credit_balls", "credit_paths", "credit_states")


def test_a_worker_does_not_pass_its_work_space_on(planned):
    gtc.centrality(weighted(nx.grid_2d_graph(20, 20), [1, 2]), "betweenness", weight="w")
    ((work, batches),) = planned
    copy = pickle.loads(pickle.dumps(work))
    assert work.args[0]._idle
    assert not copy.args[0]._idle
    assert (copy(batches[0]) == work(batches[0])).all()


def with_leaves(graph, each):
    graph.add_edges_from([(v, ("leaf", v, i)) for v in graph for i in range(each)])
    return graph


@pytest.mark.parametrize(
    ("graph", "game", "options", "by_junctions"),
    [
        (nx.cycle_graph(100), "betweenness", {}, True),
        (nx.grid_2d_graph(20, 20), "betweenness", {"value": "banzhaf"}, True),
        (nx.cycle_graph(100), "path-betweenness", {"value": "nowak-radzik"}, False),
        (nx.cycle_graph(100), "path-betweenness", {"value": "sanchez-bergantinos"}, False),
        (nx.cycle_graph(100, nx.DiGraph), "betweenness", {}, False),
        (weighted(nx.cycle_graph(100), [1, 2]), "betweenness", {"weight": "w"}, False),
        (nx.barabasi_albert_graph(300, 3, seed=0), "betweenness", {}, False),
        (with_leaves(nx.cycle_graph(50), 20), "betweenness", {}, False),
        (nx.disjoint_union_all([nx.cycle_graph(40)] * 100), "betweenness", {}, False),
    ],
)
def test_junctions_are_searched_where_that_saves_steps(graph, game, options, by_junctions, planned):
    gtc.centrality(graph, game, **options)
    work, batches = planned[0]
    assert (getattr(work, "func", None) is exact.credit_from_junctions) == by_junctions
    assert (pickle.loads(pickle.dumps(work))(batches[0]) == work(batches[0])).all()
