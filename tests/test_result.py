"""What a result says besides its scores."""

import networkx as nx
import pandas as pd
import pytest

import gtc_neo4j as gtc
from gtc_neo4j.analysis.ranks import compare_ranks


@pytest.mark.parametrize(("kind", "edges"), [(nx.MultiGraph, 2), (nx.MultiDiGraph, 3)])
def test_counts_tell_what_was_merged_and_dropped(kind, edges):
    counts = gtc.centrality(kind([(0, 1), (0, 1), (1, 0), (1, 2), (2, 2)]), "degree").counts
    expected = {"nodes": 3, "relationships": 5, "self_loops": 1, "dangling": 0, "edges": edges}
    assert counts == expected


def test_community_totals_come_largest_first():
    teams = {0: "small", 1: "large", 2: "large", 3: "large", 4: None}
    result = gtc.centrality(nx.empty_graph(5), "degree", value="owen", community=teams)
    assert list(result.community_scores.items()) == [("large", 3), ("small", 1), ("(none: 4)", 1)]


def test_detected_communities_are_numbered_from_the_largest():
    graph = nx.disjoint_union(nx.complete_graph(3), nx.complete_graph(4))
    result = gtc.centrality(graph, "degree", value="owen", detect_communities=True)
    assert result.communities.tolist() == [1, 1, 1, 0, 0, 0, 0]


@pytest.mark.filterwarnings("ignore:overflow")
def test_scores_that_overflow_are_refused():
    star = nx.star_graph(9)
    with pytest.raises(gtc.LimitError, match="overflow"):
        gtc.centrality(star, "degree", node_weight=dict.fromkeys(star, 1e308))


def test_a_bad_weight_is_placed_by_its_row_although_self_loops_are_dropped():
    edges = pd.DataFrame({"source": ["a", "a"], "target": ["a", "b"], "w": [1, -1]})
    with pytest.raises(gtc.InputError, match=r"'a' -> 'b' \(row 1\)"):
        gtc.group_worth(edges, "weighted-threshold", ["a"], weight="w", cutoff=1)


def test_a_default_weight_fills_only_the_gaps():
    graph = nx.Graph([("a", "b", {"w": 1}), ("a", "c", {}), ("a", "d", {})])
    options = {"weight": "w", "default_weight": 5, "cutoff": 5}
    assert gtc.group_worth(graph, "weighted-threshold", ["a"], **options) == 3


@pytest.mark.parametrize(
    ("scores", "ranks"),
    [
        ([1, 1 + 1e-12, 0.5], [1, 1, 3]),
        ([1, 1 + 1e-7, 0.5], [2, 1, 3]),
        ([1, 1e-17, -1e-17], [1, 2, 2]),
        ([3e-20, 2e-20, 1e-20], [1, 2, 3]),
    ],
)
def test_scores_tie_when_only_rounding_parts_them(scores, ranks):
    table = compare_ranks(pd.Series(scores), pd.Series(scores)).sort_index()
    assert table["rank"].tolist() == ranks
    assert table["tied"].tolist() == [ranks.count(rank) > 1 for rank in ranks]
