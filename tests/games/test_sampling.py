"""Samples are unbiased and reproducible, and their error bars mean what they say."""

import networkx as nx
import numpy as np
import pytest

import gtc_neo4j as gtc
from tests import reference
from tests.strategies import karate, rising

pytestmark = pytest.mark.slow


def network(directed):
    graph = nx.powerlaw_cluster_graph(300, 3, 0.3, seed=1)
    random = np.random.default_rng(1)
    if directed:
        graph = nx.DiGraph(edge for edge in graph.to_directed().edges if random.random() < 0.8)
    nx.set_node_attributes(graph, {v: v % 5 for v in graph}, "team")
    nx.set_edge_attributes(graph, {e: random.integers(1, 4) / 10 for e in graph.edges}, "w")
    return gtc.Graph.from_networkx(graph)


OWEN = {"value": "owen", "community": "team"}
PATH_GAMES = [
    ("betweenness", {}),
    ("betweenness", {"weight": "w", "value": "banzhaf"}),
    ("betweenness", OWEN),
    ("path-betweenness", {}),
    ("path-betweenness", {"value": "sanchez-bergantinos", "weight": "w"}),
    ("closeness", {}),
    ("closeness", {"weight": "w", **OWEN}),
    ("reach", {"cutoff": 3}),
]


def check_error_bars(results, truth, most=0.99):
    scores = np.array([each.scores for each in results])
    errors = np.array([each.stderr for each in results])
    assert not any(each.exact for each in results)
    assert all(each.notes for each in results)
    varies = scores.std(0) > 1e-9
    covered = np.abs(scores - truth) <= 1.96 * errors + 1e-9
    assert 0.89 < covered[:, varies].mean() < most
    noise = scores.std(0, ddof=1) / len(results) ** 0.5
    assert (np.abs(scores.mean(0) - truth) <= 4 * noise + 1e-9).mean() > 0.97


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("game", "options"), PATH_GAMES)
def test_sampled_sources(game, options, directed):
    graph = network(directed)
    truth = gtc.centrality(graph, game, **options).scores.to_numpy()
    results = [gtc.centrality(graph, game, samples=100, seed=s, **options) for s in range(40)]
    check_error_bars(results, truth)
    again = gtc.centrality(graph, game, samples=100, seed=0, threads=1, **options)
    assert again.scores.equals(results[0].scores)
    everyone = gtc.centrality(graph, game, samples=300, **options)
    assert everyone.exact
    assert not everyone.stderr.any()
    assert everyone.scores.to_numpy() == pytest.approx(truth, abs=1e-8)


@pytest.mark.parametrize("samples", [40, 81])
def test_drawn_paths_past_the_budget_of_states(samples):
    grid = nx.grid_2d_graph(9, 9)
    options = {"value": "owen", "community": {v: (v[0] * 2 + v[1]) % 4 for v in grid}}
    truth = gtc.centrality(grid, "betweenness", **options).scores.to_numpy()
    with pytest.raises(gtc.LimitError, match="samples="):
        gtc.centrality(grid, "betweenness", max_states=50, **options)
    options |= {"max_states": 50, "samples": samples}
    check_error_bars(
        [gtc.centrality(grid, "betweenness", seed=s, **options) for s in range(40)], truth
    )


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("game", "options"), PATH_GAMES[:5])
def test_no_small_component_is_missed(game, options, directed):
    large = nx.powerlaw_cluster_graph(300, 3, 0.3, seed=1).to_directed()
    graph = nx.disjoint_union_all([large, *[nx.path_graph(5, nx.DiGraph)] * 100])
    nx.set_node_attributes(graph, {v: v % 4 for v in graph}, "team")
    nx.set_edge_attributes(graph, {e: 1 + sum(e) % 2 for e in graph.edges}, "w")
    graph = gtc.Graph.from_networkx(graph, orientation=None if directed else "undirected")
    truth = gtc.centrality(graph, game, **options).scores.to_numpy()
    results = [gtc.centrality(graph, game, samples=100, seed=s, **options) for s in range(40)]
    check_error_bars(results, truth, most=0.999)
    # Under path-betweenness, every node also has a part in the large component's bill.
    errors = results[0].scores.to_numpy()[300:] - truth[300:]
    assert errors == pytest.approx(0 if game == "betweenness" else errors[0], abs=1e-9)


SMALL = karate().subgraph([0, 1, 2, 3, 8, 13, 30, 32, 33])


@pytest.mark.parametrize("value", ["owen", "owen-banzhaf", "coalitional-binomial:0.3"])
@pytest.mark.parametrize(
    ("game", "options"),
    [("threshold", {"k": 2}), ("weighted-threshold", {"fraction": 0.4, "weight": "w"})],
)
def test_thresholds_under_coalitional_values(game, options, value):
    graph = SMALL.copy()
    nx.set_node_attributes(graph, {v: v % 3 for v in graph}, "team")
    options = options | {"value": value, "community": "team"}
    results = [gtc.centrality(graph, game, samples=200, seed=s, **options) for s in range(30)]
    check_error_bars(results, reference.centrality(graph, game, **options))


@pytest.mark.parametrize("value", ["shapley", "banzhaf", rising, "owen", "coalitional-banzhaf"])
def test_own_game_by_monte_carlo(value):
    def worth(group):
        return sum(group) ** 0.5

    teams = {v: v % 3 for v in SMALL} if value in ("owen", "coalitional-banzhaf") else None
    results = [
        gtc.centrality(SMALL, worth, value=value, community=teams, samples=100, seed=s)
        for s in range(80)
    ]
    check_error_bars(results, reference.values(SMALL, worth, value, teams))


def test_own_game_is_sampled_unasked_on_larger_graphs():
    result = gtc.centrality(karate(), len)
    assert not result.exact
    assert set(result.scores) == {1}


@pytest.mark.parametrize(
    "options",
    [{}, {"worth": "edges-per-weight", "weight": "w", "value": "banzhaf"}, {"worth": len}],
)
def test_connectivity(options):
    truth = gtc.centrality(SMALL, "connectivity", **options).scores.to_numpy()
    results = [
        gtc.centrality(SMALL, "connectivity", samples=2000, seed=s, **options) for s in range(40)
    ]
    check_error_bars(results, truth)


def test_too_few_connected_sets_is_a_warning():
    with pytest.warns(gtc.GtcWarning, match="Too few connected sets.*cohesion"):
        gtc.centrality(nx.path_graph(200), "connectivity", samples=1000)


def hubs(weights):
    graph = nx.complete_graph(30)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights(435), strict=True)), "w")
    return graph


@pytest.mark.parametrize("fraction", [0.25, 0.75])
def test_hubs_are_within_a_percent_and_the_normal_method_is_close(fraction):
    whole = hubs(lambda count: np.random.default_rng(0).integers(1, 40, count))
    options = {"weight": "w", "cutoff": round(580 * fraction) - 0.5}
    truth = gtc.centrality(whole, "weighted-threshold", **options)
    assert truth.exact
    # Too little to change any vote, but enough to hide the common unit.
    for number, (_, _, data) in enumerate(whole.edges(data=True)):
        data["w"] = data["w"] + 1e-6 * number**0.5
    results = [gtc.centrality(whole, "weighted-threshold", seed=s, **options) for s in range(20)]
    check_error_bars(results, truth.scores.to_numpy())
    assert (results[0].scores - truth.scores).abs().max() < 0.01 * truth.scores.max()
    normal = gtc.centrality(whole, "weighted-threshold", method="normal", **options)
    assert (normal.exact, normal.stderr) == (False, None)
    assert (normal.scores - truth.scores).abs().max() < 0.1 * truth.scores.max()
