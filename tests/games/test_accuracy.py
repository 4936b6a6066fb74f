"""Asking for an error instead of a number of samples."""

import networkx as nx
import numpy as np
import pytest

import gtc_neo4j as gtc
from gtc_neo4j.engine import accuracy, executors
from gtc_neo4j.games.betweenness import summing
from tests.games.test_sampling import OWEN, network
from tests.strategies import karate


@pytest.fixture
def sampling(monkeypatch):
    monkeypatch.setattr(accuracy, "MAY_GO_EXACT", False)


def worst_error(result, count):
    top = result.top(count)
    return (top["stderr"] / top["score"].abs()).max()


@pytest.mark.usefixtures("sampling")
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("options", [{}, {"value": "sizes:1-1"}, OWEN])
def test_pairs_are_unbiased_and_their_error_bars_hold(options, directed, monkeypatch):
    monkeypatch.setattr(summing, "_USUAL_SOURCES", np.inf)
    monkeypatch.setattr(accuracy, "LEADING", 20)
    graph = network(directed)
    truth = gtc.centrality(graph, "betweenness", **options).scores.to_numpy()
    results = [
        gtc.centrality(graph, "betweenness", error=0.08, seed=s, **options) for s in range(30)
    ]
    assert all(
        "random pairs" in each.notes[0] and worst_error(each, 20) <= 0.08 for each in results
    )
    scores = np.array([each.scores for each in results])
    covered = np.abs(scores - truth) <= 1.96 * np.array([each.stderr for each in results]) + 1e-9
    assert 0.92 < covered.mean() < 0.998
    assert 0.9 < covered[:, np.argsort(-truth)[:20]].mean() < 0.998
    noise = scores.std(0, ddof=1) / len(results) ** 0.5
    assert (np.abs(scores.mean(0) - truth) <= 4 * noise + 1e-9).mean() > 0.97
    again = gtc.centrality(graph, "betweenness", error=0.08, threads=1, **options)
    assert again.scores.equals(results[0].scores)


@pytest.mark.usefixtures("sampling")
@pytest.mark.parametrize(
    ("game", "options"),
    [
        ("betweenness", {"weight": "w"}),
        ("path-betweenness", {}),
        ("closeness", OWEN),
        ("reach", {"cutoff": 4}),
        ("cascade", {"probability": "1/in-degree"}),
        ("threshold", {"k": 2, **OWEN}),
        ("weighted-threshold", {"fraction": 0.5, "weight": "w", **OWEN}),
    ],
)
def test_every_sampling_game_reaches_the_error_and_says_so(game, options, monkeypatch):
    monkeypatch.setattr(accuracy, "LEADING", 10)
    result = gtc.centrality(network(directed=False), game, error=0.04, **options)
    assert not result.exact
    assert worst_error(result, 10) <= 0.04
    assert f"within {worst_error(result, 10):.2%} of their scores" in " ".join(result.notes)


@pytest.mark.parametrize("game", ["betweenness", "closeness"])
def test_a_small_graph_is_done_exactly(game):
    result = gtc.centrality(karate(), game, error=0.05)
    assert result.exact
    assert result.scores.equals(gtc.centrality(karate(), game).scores)
    assert "exactly" in result.notes[0]


@pytest.mark.parametrize("game", ["betweenness", "closeness"])
def test_it_does_not_turn_to_exact_work_that_is_past_its_limit(game, monkeypatch):
    monkeypatch.setattr(accuracy, "MOST_STEPS", 1e5)
    with pytest.warns(gtc.GtcWarning, match="misses error=0.0001"):
        result = gtc.centrality(nx.barabasi_albert_graph(2_000, 3, seed=0), game, error=0.0001)
    assert not result.exact


def test_pairs_are_taken_up_again_if_start_nodes_prove_slower(monkeypatch):
    monkeypatch.setattr(accuracy, "MAY_GO_EXACT", False)
    monkeypatch.setattr(summing, "_USUAL_SOURCES", 0)
    result = gtc.centrality(nx.barabasi_albert_graph(20_000, 5, seed=0), "betweenness", error=0.1)
    assert "random pairs" in result.notes[0]


def test_scores_of_zero_do_not_make_it_run_forever():
    with pytest.warns(gtc.GtcWarning, match="misses error=0.5"):
        result = gtc.centrality(nx.empty_graph(4), lambda group: len(group) % 2, error=0.5)
    assert result.scores.abs().max() < 0.2


def test_long_exact_work_says_so_and_names_the_way_out(monkeypatch):
    monkeypatch.setattr(executors, "LONG_SECONDS", 0)
    monkeypatch.setattr(executors, "_FORECAST_SECONDS", 0)
    with pytest.warns(gtc.GtcWarning, match="will take about.*error=0.05") as caught:
        gtc.centrality(nx.barabasi_albert_graph(2_000, 3, seed=0), "betweenness")
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("game", "options", "message"),
    [
        ("betweenness", {"error": 5}, "between 0 and 1"),
        ("betweenness", {"error": 0}, "between 0 and 1"),
        ("betweenness", {"error": 0.1, "samples": 9}, "Leave one out"),
        ("degree", {"error": 0.1}, "ignores error="),
        ("threshold", {"error": 0.1, "k": 2}, "is exact"),
    ],
)
def test_mistakes_are_named(game, options, message):
    with pytest.raises(gtc.InputError, match=message):
        gtc.centrality(karate(), game, **options)


def test_scores_that_are_all_seldom_met_are_not_given_up_as_noise():
    graph = nx.random_regular_graph(6, 10_000, seed=0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(accuracy, "MAY_GO_EXACT", False)
        result = gtc.centrality(graph, "betweenness", players="relationships", error=0.2)
    leaders = result.top(100)
    assert (leaders["stderr"] <= 0.2 * leaders["score"]).all()
