"""The input rules, and the options that are refused."""

from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gtc_neo4j as gtc
from gtc_neo4j.graph.data import GraphData
from tests.strategies import karate


@pytest.mark.parametrize(
    ("options", "distance"),
    [
        ({"weight": "w"}, 1),
        ({"weight": "w", "aggregate": "max"}, 3),
        ({"weight": "w", "aggregate": "sum"}, 4),
        ({"aggregate": "count"}, 2),
        ({"weight": "w", "invert_weight": True}, 1 / 4),
    ],
)
@pytest.mark.filterwarnings("ignore:The number of parallel")
def test_parallel_distances_merge(options, distance):
    graph = nx.MultiGraph([(0, 1, {"w": 1}), (1, 0, {"w": 3}), (0, 0, {"w": -5})])
    assert gtc.group_worth(graph, "closeness", [0], **options) == 1 + 1 / (1 + distance)


def test_parallel_strengths_add_up():
    graph = nx.MultiDiGraph([(0, 1, {"w": 1}), (0, 1, {"w": 3})])
    assert gtc.group_worth(graph, "weighted-threshold", [0], weight="w", cutoff=4) == 2


@pytest.mark.parametrize("bad", [None, "3", True, np.nan, np.inf, 0, -1, [1], 10**400])
def test_a_bad_weight_is_named_and_counted(bad):
    graph = nx.Graph([("a", "b", {"w": 1}), ("b", "c", {"w": bad}), ("c", "d", {"w": bad})])
    with pytest.raises(gtc.InputError, match=r"'b' -> 'c' has .*\(2 of 3"):
        gtc.centrality(graph, "betweenness", weight="w")
    if bad is not None:
        with pytest.raises(gtc.InputError):
            gtc.centrality(graph, "betweenness", weight="w", default_weight=1)


def test_what_makes_one_community():
    graph = nx.path_graph(10)
    teams = [1, 1.0, "1", True, None, np.nan, 2**70, 2**70 + 1, [1], np.int64(1)]
    result = gtc.centrality(graph, "degree", value="owen", community=dict(enumerate(teams)))
    assert (result.counts["communities"], result.counts["without_community"]) == (7, 2)
    assert len(result.community_scores) == 7
    assert result.community_scores.sum() == pytest.approx(10)
    numbered = dict(enumerate([0, 0, 1, 2, 3, 4, 5, 6, 0, 0]))
    assert result.scores.equals(
        gtc.centrality(graph, "degree", value="owen", community=numbered).scores
    )


def test_any_hashable_is_a_node():
    graph = nx.path_graph([(0, 1), "a", 2.5, frozenset({1}), 7])
    assert list(gtc.centrality(graph, "degree").scores.index) == list(graph)
    assert gtc.group_worth(graph, "degree", [(0, 1)]) == 2


def test_a_pandas_edge_list_is_a_graph():
    edges = nx.to_pandas_edgelist(karate())
    expected = gtc.centrality(karate(), "closeness", weight="w").scores.to_dict()
    assert gtc.centrality(edges, "closeness", weight="w").scores.to_dict() == pytest.approx(
        expected
    )
    one_way = gtc.Graph.from_pandas(pd.DataFrame({"From": [1], "To": [2]}), orientation="reverse")
    assert gtc.centrality(one_way, "degree").scores.to_dict() == {1: 0.5, 2: 1.5}


@pytest.mark.parametrize("kind", ["float32", "Float32", "float16", object])
def test_short_floats_tie_as_they_are_written(kind):
    weights = pd.Series(list(np.float32([0.1, 0.2, 0.3])), dtype=kind)
    edges = pd.DataFrame({"source": [0, 1, 0], "target": [1, 2, 2], "w": weights})
    assert gtc.centrality(edges, "betweenness", value="sizes:1-1", weight="w").scores[1] == 0.5
    path = edges[:2].assign(w=[0.3, 0.4])
    assert gtc.group_worth(path, "reach", [0], weight="w", cutoff=np.float32(0.7)) == 3


def test_values_per_node_as_networkx_and_pandas_give_them():
    graph = nx.disjoint_union(nx.path_graph(3), nx.star_graph(3))
    sizes, parts = dict(graph.degree), {v: v > 2 for v in graph}
    expected = gtc.centrality(graph, "degree", value="owen", community=parts, node_weight=sizes)
    views = {"community": nx.connected_components(graph), "node_weight": graph.degree}
    assert gtc.centrality(graph, "degree", value="owen", **views).scores.equals(expected.scores)
    table = pd.DataFrame({"size": sizes, "part": parts}).rename_axis("id")
    indexed = gtc.Graph.from_pandas(nx.to_pandas_edgelist(graph), table)
    result = gtc.centrality(indexed, "degree", value="owen", community="part", node_weight="size")
    assert result.scores.equals(expected.scores)


def test_communities_that_miss_their_nodes_are_a_warning():
    graph, teams = nx.path_graph([1, 2, 3, 4]), pd.Series(list("aabba"))
    assert not gtc.centrality(graph, "degree", value="owen", community=teams).notes
    with pytest.warns(gtc.GtcWarning, match="1 unknown node, such as 0, and leave out 1"):
        gtc.centrality(graph, "degree", value="owen", community=teams[:4])


def test_a_number_and_its_text_are_pointed_out():
    edges = pd.DataFrame({"source": [1, 2], "target": ["2", "x"]})
    notes = gtc.centrality(edges, "degree", value="owen", community={1: 7, 2: "7"}).notes
    assert ["'2' and 2" in notes[0], "7 and '7'" in notes[1]] == [True, True]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gtc.Graph.from_networkx(pd.DataFrame()), "networkx graph is needed"),
        (lambda: gtc.Graph.from_pandas(karate()), "DataFrame is needed"),
        (lambda: gtc.Graph.from_networkx(nx.DiGraph([(1, 2)]), orientation="directed"), "natural"),
        (lambda: gtc.centrality(karate(), "degree").top("3"), "whole number"),
        (lambda: gtc.group_worth(karate(), "path-betweenness", {0, 2}), "a set has none"),
        (lambda: gtc.MCNet.parse("<a, b> -> 1").worth({"a", "b"}), "a set has none"),
        (lambda: gtc.Formula.all_of("a") and gtc.Formula.all_of("b"), "not with and"),
        (lambda: gtc.resilience(karate(), {"best first": list(range(34))}), "higher for better"),
    ],
)
def test_the_wrong_kind_of_object_is_named(call, message):
    with pytest.raises(gtc.InputError, match=message):
        call()


def test_detected_communities_follow_the_seed():
    first, again = (
        gtc.centrality(karate(), "degree", value="owen", detect_communities=True, seed=4)
        for _ in range(2)
    )
    assert first.communities.equals(again.communities)
    assert 2 <= first.counts["communities"] <= 6


@pytest.mark.parametrize(
    ("game", "options", "message"),
    [
        ("betweeness", {}, "Did you mean 'betweenness'"),
        ("degree", {"value": "shaply"}, "Did you mean 'shapley'"),
        ("degree", {"value": "binomial:2"}, "from 0 to 1"),
        ("degree", {"value": "sizes:3-2"}, "lo <= hi"),
        ("degree", {"value": "sizes:1-99"}, "only 34"),
        ("degree", {"value": [0.5, 0.6]}, "sum to 1"),
        ("degree", {"comunity": "club"}, "Did you mean 'community'"),
        ("degree", {"weight": "w"}, "degree ignores weight="),
        ("degree", {"samples": 5}, "degree ignores samples="),
        ("degree", {"community": "club"}, "no effect under shapley"),
        ("degree", {"value": "owen"}, "needs communities"),
        ("degree", {"value": "owen", "community": "clubs"}, "Did you mean 'club'"),
        ("degree", {"value": "owen", "community": [{0, 1}, {1}]}, "node 1 is in 2"),
        ("degree", {"value": "owen", "community": {"0": "a"}}, "'0', and the nodes are such as 0"),
        ("degree", {"node_weight": pd.Series([9, 1], [0, 0])}, "lists 0 twice"),
        ("degree", {"value": gtc.SizeDistribution(pd.Series({1: 0.5, 3: 0.5}))}, "by position"),
        ("degree", {"orientation": "natural"}, "from_pandas"),
        ("degree", {"node_weight": "club"}, "node 0 has 'Mr. Hi'"),
        ("degree", {"threads": 0}, "at least 1"),
        ("betweenness", {"seed": 1}, "nothing is sampled"),
        ("betweenness", {"samples": 2.5}, "whole number"),
        ("betweenness", {"invert_weight": True}, "without weight="),
        ("betweenness", {"weight": "wieght"}, "Did you mean 'weight'"),
        ("reach", {}, "needs cutoff="),
        ("reach", {"cutoff": -1}, "0 or more"),
        ("closeness", {"decay": lambda d: 1 / d}, "decay function failed on 0"),
        ("threshold", {"k": 0}, "1 or more"),
        ("threshold", {"k": 1, "fraction": 0.5}, "either"),
        ("threshold", {"k": 1, "samples": 9}, "is exact"),
        ("weighted-threshold", {"cutoff": 1}, "needs weight="),
        ("path-betweenness", {"value": "shapley"}, "Use nowak-radzik"),
        ("connectivity", {"value": "owen", "community": "club"}, "has no owen value"),
        ("connectivity", {"weight": "w"}, "no effect with worth='unit'"),
        (lambda group: None, {}, "must return a number"),
    ],
)
def test_bad_options_name_the_cause(game, options, message):
    with pytest.raises(gtc.InputError, match=message):
        gtc.centrality(karate(), game, **options)


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.Graph(), "no nodes"),
        ([(1, 2)], "Give a networkx graph"),
        (nx.DiGraph([(1, 2)]), "undirected"),
        (pd.DataFrame({"source": ["a"], "target": [["b", "c"]]}), "explode"),
    ],
)
def test_bad_graphs_name_the_cause(graph, message):
    with pytest.raises(gtc.InputError, match=message):
        gtc.centrality(graph, "connectivity")


def test_ties_listed_from_both_ends_are_a_warning_with_its_remedy():
    edges = pd.DataFrame({"source": [*"abbc"], "target": [*"bacb"], "s": [0.5, 0.5, 0.25, 0.25]})
    closeness = partial(gtc.centrality, game="closeness", weight="s", invert_weight=True)
    with pytest.warns(gtc.GtcWarning, match="both ends.*aggregate='max'"):
        assert closeness(edges, value="sizes:1-1").scores["b"] == pytest.approx(1 + 1 / 2 + 1 / 3)
    once = closeness(edges, aggregate="max", value="sizes:1-1")
    assert (once.scores["b"], once.notes) == (pytest.approx(1 + 1 / 3 + 1 / 5), ())
    assert not closeness(edges, aggregate="sum").notes
    assert not closeness(edges.assign(s=[1, 2, 3, 4])).notes
    assert not closeness(edges, invert_weight=False).notes


def test_durations_are_seconds():
    edges = pd.DataFrame({"source": [0], "target": [1], "w": pd.to_timedelta(["2min"])})
    assert gtc.group_worth(edges, "closeness", [0], weight="w") == 1 + 1 / 121


def test_lack_of_memory_names_the_remedy(monkeypatch):
    monkeypatch.setattr(GraphData, "arcs", lambda *_, **__: np.empty(2**55))
    with pytest.raises(gtc.LimitError, match="Select a part") as raised:
        gtc.centrality(karate(), "degree")
    assert isinstance(raised.value, MemoryError)
