"""Cases in which a sample can look surer than it is."""

from collections import Counter
from functools import cache, partial
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import gtc_neo4j as gtc
from gtc_neo4j.analysis.measure import Measure
from gtc_neo4j.engine.draws import Pairs
from gtc_neo4j.games.betweenness.random_paths import paths_between
from gtc_neo4j.graph.public import data_of
from tests import reference
from tests.calibration import sampling_only, shaped
from tests.strategies import graphs, karate

pytestmark = pytest.mark.filterwarnings("ignore::gtc_neo4j.errors.GtcWarning")


def held(estimates, truth):
    return np.mean([abs(score - truth) <= 1.96 * error + 1e-9 for score, error in estimates])


def test_a_few_nodes_with_weight_are_all_taken():
    graph = nx.barabasi_albert_graph(3_000, 3, seed=0)
    options = {
        "cutoff": 4,
        "value": "sizes:1-1",
        "node_weight": {v: 1 * (v % 150 == 7) for v in graph},
    }
    with sampling_only():
        result = gtc.centrality(graph, "reach", error=0.05, **options)
    assert result.exact
    assert result.scores[0] == 20
    assert result.scores.equals(gtc.centrality(graph, "reach", **options).scores)


def test_no_weight_at_all_gives_zeros():
    graph = nx.path_graph(300)
    for game, options in (("closeness", {}), ("cascade", {"probability": 0.5, "value": "banzhaf"})):
        result = gtc.centrality(
            graph, game, samples=10, node_weight=dict.fromkeys(graph, 0), **options
        )
        assert set(result.scores) == set(result.stderr) == {0}


@pytest.mark.parametrize("cutoff", [0.3, 0.7, 1])
def test_rounding_does_not_decide_a_vote(cutoff):
    options = {"value": "owen", "community": "club"}
    truth = gtc.centrality(karate(), "degree", **options).scores
    result = gtc.centrality(karate(), "weighted-threshold", weight="w", cutoff=cutoff, **options)
    assert ((result.scores - truth).abs() < 4 * result.stderr).all()


@pytest.mark.parametrize("shape", ["ladder", "tree", "grid"])
def test_banzhaf_finds_the_leaders_where_paths_are_long(shape):
    graph = shaped(shape, 4_000)
    truth = gtc.centrality(graph, "betweenness", value="banzhaf").scores
    with sampling_only():
        result = gtc.centrality(graph, "betweenness", value="banzhaf", error=0.05)
    spread = truth.max() - truth.min()
    assert not result.exact
    assert (result.scores - truth).abs().max() < 0.05 * spread
    assert truth[result.top(100).index].min() > truth.nlargest(100).min() - 0.02 * spread


def test_banzhaf_holds_on_a_tree_that_branches_evenly():
    graph = nx.full_rary_tree(2, 8_000)
    truth = gtc.centrality(graph, "betweenness", value="banzhaf").scores
    result = gtc.centrality(graph, "betweenness", value="banzhaf", samples=300)
    assert ((result.scores - truth).abs() <= 1.96 * result.stderr).mean() >= 0.9


def test_exact_scores_are_normalized_by_an_exact_scale(monkeypatch):
    graph = nx.barabasi_albert_graph(600, 2, seed=0)
    options = {"value": "owen", "community": {v: v % 2 for v in graph}, "normalize": True}
    truth = gtc.centrality(graph, "betweenness", **options).scores
    # Owen gives way to the exact method, while the classic measure alone would be sampled.
    answers = iter([0.0, np.inf])
    monkeypatch.setattr("gtc_neo4j.games.betweenness.summing.rival_of", lambda _: next(answers))
    result = gtc.centrality(graph, "betweenness", error=0.3, **options)
    assert result.exact
    assert result.scores.equals(truth)


def test_the_error_of_a_best_group_holds_on_a_tree():
    graph = gtc.Graph.from_networkx(shaped("tree", 1_500))
    groups = [gtc.best_group(graph, "betweenness", 5, samples=2_000, seed=s) for s in range(60)]
    worth = cache(partial(gtc.group_worth, graph, "betweenness"))
    truths = [worth(frozenset(each.members)) for each in groups]
    assert all(0 < each.stderr < 0.02 * each.worth for each in groups)
    assert (
        held([(g.worth - truth, g.stderr) for g, truth in zip(groups, truths, strict=True)], 0)
        >= 0.9
    )


@pytest.mark.parametrize("shape", ["tree", "sparse directed", "heavy weights"])
@pytest.mark.parametrize(
    ("game", "options"),
    [
        ("betweenness", {}),
        ("betweenness", {"value": "banzhaf"}),
        ("closeness", {"node_weight": "size"}),
    ],
)
def test_the_error_of_an_explanation_holds(game, options, shape):
    graph = gtc.Graph.from_networkx(shaped(shape, 1_500))
    truth = gtc.centrality(graph, game, **options).scores
    tries = [
        (node, gtc.explain(graph, game, node, samples=50, seed=node, **options))
        for node in range(0, 1_500, 25)
    ]
    assert held([(each.score - truth[node], each.stderr or 0) for node, each in tries], 0) >= 0.9


def test_a_rare_cascade_to_a_heavy_node():
    graph = nx.DiGraph([(0, 1, {"p": 1e-3}), *((v, v + 1, {"p": 0.5}) for v in range(2, 200))])
    options = {"probability": "p", "node_weight": {v: 1e6 if v == 1 else 1 for v in graph}}
    results = [
        gtc.centrality(graph, "cascade", value="sizes:1-1", samples=200, seed=s, **options)
        for s in range(200)
    ]
    assert held([(each.scores[0], each.stderr[0]) for each in results], 1_001) >= 0.9
    assert max(each.stderr[0] for each in results) < 600
    with pytest.warns(gtc.GtcWarning, match="standard error of"):
        gtc.group_worth(graph, "cascade", [0], samples=10, **options)


def test_an_even_cascade_is_exact_and_names_what_to_use():
    graph = karate().subgraph(range(6))
    result = gtc.centrality(graph, "cascade", probability=0.3)
    assert result.exact
    assert result.scores.tolist() == pytest.approx(
        reference.centrality(graph, "cascade", probability=0.3)
    )
    assert "sizes:1-10" in result.notes[0]
    assert "1/in-degree" in result.notes[0]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_the_weighted_cascade(kind):
    graph = kind([(0, 1), (0, 2), (0, 3), (1, 2), (3, 4), (4, 2)])
    arcs = graph.to_directed()
    nx.set_edge_attributes(arcs, {(v, u): 1 / arcs.in_degree(u) for v, u in arcs.edges}, "p")
    truth = reference.centrality(arcs, "cascade", probability="p")
    result = gtc.centrality(graph, "cascade", probability="1/in-degree")
    assert ((result.scores - truth).abs() < 4 * result.stderr).all()
    worth = gtc.group_worth(graph, "cascade", [0], probability="1/in-degree")
    assert worth == pytest.approx(reference.game(arcs, "cascade", probability="p")((0,)), rel=0.02)


def test_a_ranking_of_noise_says_so():
    def is_said(graph):
        notes = gtc.centrality(graph, "cohesion", samples=200).notes
        return any("do not separate the leading nodes" in note for note in notes)

    assert is_said(nx.cycle_graph(200))
    assert not is_said(nx.barabasi_albert_graph(200, 1, seed=0))


def drawn_paths(graph, pairs, repeats, **options):
    data = data_of(gtc.Graph.from_networkx(graph))
    ends = np.repeat(
        data.players.positions([v for pair in pairs for v in pair]).reshape(-1, 2), repeats, 0
    )
    salts = np.random.default_rng(0).integers(2**64, size=len(ends), dtype=np.uint64)
    with Measure.of("betweenness", options).posed(data) as problem:
        batches = paths_between(problem, Pairs(*ends.T.astype(np.uint32, order="C"), salts), 100)
        paths = [path for each in batches for path in np.split(each.nodes, each.starts[1:])[:-1]]
    return Counter(tuple(data.nodes[path]) for path in map(list, paths))


@pytest.mark.parametrize("options", [{}, {"weight": "w"}])
@given(graphs(most=8))
def test_each_tied_path_between_a_pair_is_as_likely(options, graph):
    pairs = [pair for pair in permutations(graph, 2) if pair[0] < 2]
    if not pairs or not graph.size():
        return

    def length(_v, _u, data):
        return reference.exact(data["w"]) if options else 1

    expected = {}
    for source, target in pairs:
        if nx.has_path(graph, source, target):
            tied = list(nx.all_shortest_paths(graph, source, target, weight=length))
            expected |= {tuple(path): 300 / len(tied) for path in tied}
    assert drawn_paths(graph, pairs, 300, **options) == pytest.approx(expected, abs=40)
