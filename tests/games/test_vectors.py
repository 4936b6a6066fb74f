"""Answers enumerated independently. They check the reference as well as the fast code."""

import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import gtc_neo4j as gtc
from tests import reference


def cases():
    for name in ("undirected", "directed"):
        data = json.loads((Path(__file__).parents[1] / "vectors" / f"{name}.json").read_text())
        graph = nx.DiGraph() if data["directed"] else nx.Graph()
        graph.add_nodes_from((node["id"], node) for node in data["nodes"])
        graph.add_weighted_edges_from(data["edges"], weight="w")
        for case in data["cases"]:
            label = "-".join(map(str, (name, case["game"], *case["options"].values())))
            yield pytest.param(graph, case["game"], case["options"], case["scores"], id=label)


@pytest.mark.parametrize(("graph", "game", "options", "scores"), list(cases()))
def test_vector(graph, game, options, scores):
    result = gtc.centrality(graph, game, **options)
    assert result.exact
    assert result.stderr is None
    assert list(result.scores.index) == list(graph)
    assert result.scores.tolist() == pytest.approx(scores, abs=1e-11)
    if game != "path-betweenness":  # seven players have too many orders for a quick test
        assert reference.centrality(graph, game, **options) == pytest.approx(scores, abs=1e-11)


def further_cases():
    data = json.loads((Path(__file__).parents[1] / "vectors" / "further.json").read_text())
    graph = nx.Graph()
    graph.add_nodes_from((node["id"], node) for node in data["nodes"])
    graph.add_weighted_edges_from(data["edges"], weight="w")
    for case in data["cases"]:
        label = "-".join(map(str, (case["kind"], case["game"], *case["options"].values())))
        yield pytest.param(graph, case, id=label)


@pytest.mark.parametrize(("graph", "case"), list(further_cases()))
def test_further_vector(graph, case):
    game, options, expected = case["game"], case["options"], pd.Series(case["scores"])
    if case["kind"] == "centrality":
        result = gtc.centrality(graph, game, **options)
        slack = 1e-11 if result.exact else 4 * result.stderr
        assert ((result.scores - expected[result.scores.index]).abs() <= slack).all()
    else:
        why = gtc.explain(graph, game, "n0", **options)
        found = why.substitutes.reindex(expected.index, fill_value=0.0)
        assert found.tolist() == pytest.approx(expected.tolist(), abs=1e-11 if why.exact else 0.02)
    assert game == "cascade" or (result if case["kind"] == "centrality" else why).exact


def cases_with_ends():
    for name in ("ends-undirected", "ends-directed"):
        data = json.loads((Path(__file__).parents[1] / "vectors" / f"{name}.json").read_text())
        graph = nx.MultiDiGraph() if data["directed"] else nx.MultiGraph()
        graph.add_nodes_from((node["id"], node) for node in data["nodes"])
        graph.add_edges_from((e["source"], e["target"], e["id"], e) for e in data["edges"])
        for number, case in enumerate(data["cases"]):
            yield pytest.param(graph, case, id=f"{name}-{case['game']}-{number}")


@pytest.mark.parametrize(("graph", "case"), list(cases_with_ends()))
def test_vector_with_ends(graph, case):
    result = gtc.centrality(graph, case["game"], **case["options"])
    scores = result.scores
    if case["options"].get("players") == "relationships":
        assert scores.index.tolist() == list(graph.edges(keys=True))
        scores = scores.droplevel(["source", "target"])
    assert result.exact
    assert scores.to_dict() == pytest.approx(case["scores"], abs=1e-11)
