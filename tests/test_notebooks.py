"""What an analyst does with gtc in a notebook."""

from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given

import gtc_neo4j as gtc
from tests.strategies import multigraphs


def test_outcomes_show_as_small_tables_whose_text_stays_text():
    graph = nx.relabel_nodes(nx.star_graph(30), {0: "<script>"})
    result = gtc.centrality(graph, "cohesion", samples=20)
    for outcome in (
        result,
        gtc.best_group(graph, "degree", 12),
        gtc.explain(graph, "degree", "<script>"),
    ):
        shown = outcome._repr_html_()
        assert "&lt;script&gt;" in shown
        assert "<script>" not in shown
        assert "the first 10 of" in shown
    assert result.notes[0] in result._repr_html_()
    assert "approximate" in result._repr_html_()


@given(multigraphs())
def test_a_graph_comes_back_as_it_went_in(original):
    graph = gtc.Graph.from_networkx(original)
    back = graph.to_networkx()
    assert back.is_directed() == original.is_directed()
    assert nx.utils.graphs_equal(type(original)(back), original)
    rows = graph.edges[["source", "target", "w"]].itertuples(index=False, name=None)
    assert list(rows) == list(original.edges(data="w"))


def test_a_reversed_graph_is_given_as_the_games_follow_it():
    graph = gtc.Graph.from_pandas(
        pd.DataFrame({"source": [1], "target": [2]}), orientation="reverse"
    )
    assert list(graph.to_networkx().edges) == [(2, 1)]


def test_integer_ids_line_up_with_pandas():
    Path("edges.csv").write_text("source,target\n10,2\n2,-3\n")
    scores = gtc.centrality(gtc.read_graph("edges.csv", integer_ids=True), "degree").scores
    assert scores.reindex(pd.read_csv("edges.csv")["source"]).notna().all()
    Path("edges.csv").write_text("source,target\n007,7\n")
    with pytest.raises(gtc.InputError, match="'007'"):
        gtc.read_graph("edges.csv", integer_ids=True)
