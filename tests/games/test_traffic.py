"""Traffic, and relationships as players."""

from itertools import combinations
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gtc_neo4j as gtc
from gtc_neo4j.games.traffic import exact, groups
from tests import reference, reference_ends
from tests.strategies import multigraphs, values_for

LINKS = {"players": "relationships"}
PATH = nx.path_graph("abcd")


@st.composite
def questions(draw):
    graph = draw(multigraphs())
    some = st.lists(st.sampled_from(list(graph)), max_size=3)
    options = draw(st.sampled_from([{}, {"endpoints": "counted"}, LINKS])).copy()
    options |= draw(st.sampled_from([{}, {"weight": "w"}, {"weight": "w", "cutoff": 0.3}]))
    options |= draw(st.sampled_from([{}, {"node_weight": "size"}]))
    match draw(st.integers(0, 3)):
        case 0:
            options |= {"sources": [0, *draw(some)], "targets": [1, *draw(some)]}
        case 1:
            options |= {"targets": [1, *draw(some)]}
        case 2:
            rows = zip(draw(some), draw(some), [2, 0.5, 0], strict=False)
            options |= {"demand": [(0, 1, 3), (1, 0, 1), (0, 1, 1), *rows]}
    return graph, options


@pytest.mark.parametrize("fewest_in_lanes", [1, 100])
@given(question=questions(), data=st.data())
def test_scores_equal_the_definition(fewest_in_lanes, question, data):
    graph, options = question
    options |= data.draw(values_for(reference_ends.game(graph, "traffic", **options)[0]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "_FEWEST_IN_LANES", fewest_in_lanes)
        scores = gtc.centrality(graph, "traffic", **options).scores
    assert scores.to_dict() == pytest.approx(reference_ends.centrality(graph, "traffic", **options))
    assert scores.min() >= 0


@given(questions(), st.data())
def test_explanations_and_worths_equal_the_definition(question, data):
    graph, options = question
    players, worth = reference_ends.game(graph, "traffic", **options)
    group = data.draw(st.lists(st.sampled_from(players), unique=True))
    assert gtc.group_worth(graph, "traffic", group, **options) == pytest.approx(worth(group))
    player = data.draw(st.sampled_from(players))
    for value in ({"value": "banzhaf"}, {"value": "owen", "community": "team"}, {}):
        why = gtc.explain(graph, "traffic", player, **options, **value)
        truth = reference_ends.centrality(graph, "traffic", **options, **value)
        assert (why.node, why.score) == (player, pytest.approx(truth[player]))
    indices = reference.interactions(players, worth, "shapley", player)
    found = why.substitutes.to_dict()
    assert {each: found.get(each, 0) for each in indices} == pytest.approx(indices)
    rough = gtc.explain(graph, "traffic", player, **options, samples=2_000)
    assert abs(rough.score - why.score) <= 5 * rough.stderr


@pytest.mark.parametrize("most_listed", [0, 1_000])
@given(question=questions())
def test_the_best_pair_and_its_bound(most_listed, question):
    graph, options = question
    players, worth = reference_ends.game(graph, "traffic", **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(groups, "MOST_LISTED", most_listed)
        patch.setattr(groups, "DEFAULT_TRIPS", 2_000)
        group = gtc.best_group(graph, "traffic", 2, **options)
    best = max(map(worth, combinations(players, 2)))
    assert group.exact
    assert group.worth == pytest.approx(worth(group.members))
    assert 0.75 * best <= group.worth <= best + 1e-9 <= group.bound + 2e-9


def test_a_large_graph_gets_an_estimated_group(monkeypatch):
    monkeypatch.setattr(groups, "_EXACT_STEPS", 0)
    graph = nx.barabasi_albert_graph(200, 2, seed=1)
    group = gtc.best_group(graph, "traffic", 40, samples=5_000)
    worth = gtc.group_worth(graph, "traffic", group.members)
    assert not group.exact
    assert abs(group.worth - worth) < 4 * group.stderr < worth / 10


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weight", [None, "w"])
def test_alone_it_is_igraphs_betweenness(directed, weight):
    random = np.random.default_rng(0)
    ends = random.integers(150, size=(700, 2))
    ends = ends[ends[:, 0] != ends[:, 1]]
    weights = random.integers(1, 4, len(ends))
    peer = igraph.Graph(150, ends.tolist(), directed, edge_attrs={"w": weights.tolist()})
    alone = {"value": "sizes:1-1", "weight": weight}
    scores = gtc.centrality(peer, "betweenness", **LINKS, **alone).scores
    assert scores.tolist() == pytest.approx(peer.edge_betweenness(weights=weight))
    peer.simplify(combine_edges="min")
    sides = {"sources": range(90), "targets": range(100, 140)}
    twice = 1 if directed else 2  # igraph halves each pair, as if it were asked for both ways
    for options, classic in (({}, peer.betweenness), (LINKS, peer.edge_betweenness)):
        scores = gtc.centrality(peer, "traffic", **options, **alone, **sides).scores
        assert scores.tolist() == pytest.approx(twice * np.array(classic(weights=weight, **sides)))


def test_sources_are_the_ends_that_a_node_serves():
    graph = nx.Graph(["sa", "sb", "at", "bt", "tu", "ax"])
    why = gtc.explain(graph, "traffic", "a", demand=[("s", "t", 8), ("s", "u", 4)])
    assert why.sources.to_dict() == {"s": 2.5, "t": 2.0, "u": 0.5}
    assert why.substitutes.to_dict() == {"t": -2.0}


def test_keys_count_parallel_relationships_as_networkx_does():
    edges = pd.DataFrame({"source": [*"abaa"], "target": [*"baac"], "type": [*"XYZX"]})
    for orientation, second in (("undirected", 1), ("natural", 0)):
        graph = gtc.Graph.from_pandas(edges, orientation=orientation)
        table = gtc.centrality(graph, "betweenness", **LINKS).to_frame()
        assert table["type"].to_dict() == {
            ("a", "b", 0): "X",
            ("b", "a", second): "Y",
            ("a", "c", 0): "X",
        }


def test_a_relationship_without_direction_among_directed_ones_is_one_player():
    Path("g.net").write_text("*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n")
    result = gtc.centrality(gtc.read_graph("g.net"), "betweenness", **LINKS)
    assert result.scores.tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    ("name", "worth"),
    [
        ("a -> b", 2),
        ("b->a", 2),
        ("a -[X]-> b", 1),
        ("a -> b #1", 1),
        (("a", "b"), 2),
        ("b -> c->d #2", 2),
    ],
)
def test_naming_relationships(name, worth):
    graph = nx.MultiGraph([("a", "b", {"type": "X"}), ("a", "b", {"type": "Y"}), ("b", "c->d #2")])
    assert gtc.group_worth(graph, "betweenness", [name], **LINKS) == worth


@pytest.mark.parametrize(
    "demand",
    [
        pd.DataFrame({"Origin": ["a", "d"], "Destination": ["c", "b"], "trips": [5, 2], "day": 1}),
        {("a", "c"): 5, ("d", "b"): 2},
        iter([("a", "c", 4), ("d", "b", 2), ("a", "c", 1), ("b", "b", 9)]),
        "from;to;riders\na;c;5,0\nd;b;2,0\n",
        ",a,b,c,d\na,0,0,2.5,0\nb,0,0,0,1\nc,2.5,0,0,0\nd,0,1,0,0\n",
    ],
    ids=["frame", "dict", "rows", "file", "symmetric matrix"],
)
def test_forms_of_demand(demand):
    if isinstance(demand, str):
        Path("trips.csv").write_text(demand)
        demand = Path("trips.csv")
    assert gtc.centrality(PATH, "traffic", demand=demand).scores.tolist() == [0, 5, 2, 0]


def test_demand_without_a_path_is_reported():
    graph, demand = nx.DiGraph(["ab", "bc"]), [("a", "c", 5), ("c", "a", 15), ("b", "a", 0)]
    result = gtc.centrality(graph, "traffic", demand=demand)
    assert result.counts["traffic_without_path"] == 15
    assert "15 of the traffic of 20 (75.0%), such as that from 'c' to 'a'" in result.notes[0]
    result = gtc.centrality(graph, "traffic", demand=demand, samples=50_000)
    assert "No path carries about 15 of" in result.notes[-1]
    result = gtc.centrality(PATH, "traffic", cutoff=2)
    assert "within cutoff=2.0 carries 1 of the traffic of 6" in result.notes[0]


def test_ends_are_picked_by_value_and_by_name(gtc_cli):
    Path("e.csv").write_text("source,target\n1,2\n2,3\n4,2\n")
    Path("n.csv").write_text("id,name,zone,open\n1,A,1,true\n2,B,2,true\n3,C,2,true\n4,A,1,false\n")
    words = ["run", "traffic", "--file", "e.csv", "--nodes", "n.csv", "--format", "csv"]
    picking = ["--source-with", "zone=1.0", "--source-with", "open=True", "--target", "C"]
    assert gtc_cli(*words, *picking).stdout.splitlines()[1] == "2,1.0"
    assert "2 nodes are called 'A'. Name one of '1', '4'" in gtc_cli(*words, "--target", "A").stderr


@pytest.mark.parametrize(
    ("game", "options", "message"),
    [
        ("traffic", {"sources": ["e"]}, "Unknown node 'e'"),
        ("traffic", {"targets": []}, "no targets: targets= picks none"),
        ("traffic", {"sources": ["a"], "targets": ["a"]}, "Nothing travels"),
        ("traffic", {"source_with": {"kind": 1}}, "Unknown node property 'kind'"),
        ("traffic", {"source_where": "n:A"}, "needs a database. Give sources= or source_with="),
        ("traffic", {"demand": []}, "no rows"),
        ("traffic", {"demand": [("a", "x", 1)]}, "In the demand: Unknown node 'x'"),
        ("traffic", {"demand": [("a", "b", 1), ("a", "c", -2)]}, r"'a' -> 'c' \(row 1\) has -2"),
        ("traffic", {"demand": [("a", "c", None)]}, r"'a' -> 'c' \(row 0\) has none"),
        ("traffic", {"demand": [("a", None, 1)]}, "An end of a trip must be one node"),
        ("traffic", {"demand": [("a", "c")]}, "rows of .source, target, amount"),
        ("traffic", {"demand": [("a", "c", 1e300)]}, "overflows"),
        ("traffic", {"demand": [("a", "c", 1)], "sources": ["a"]}, "no effect with demand="),
        ("traffic", {"cutoff": "limit"}, "one distance above 0"),
        ("traffic", {**LINKS, "endpoints": "counted"}, "no effect with players="),
        ("traffic", {**LINKS, "value": "owen"}, "communities of relationships"),
        ("betweenness", {"targets": ["a"]}, "Use the game traffic"),
        ("betweenness", {**LINKS, "cutoff": 2}, "Use the game traffic"),
        ("degree", LINKS, "degree scores only nodes"),
    ],
)
def test_refusals(game, options, message):
    with pytest.raises(gtc.InputError, match=message):
        gtc.centrality(PATH, game, **options)


def test_explaining_takes_one_relationship():
    graph = nx.MultiDiGraph(["ab", "ab"])
    with pytest.raises(gtc.InputError, match="Name one of 'a -> b #0', 'a -> b #1'"):
        gtc.explain(graph, "traffic", ("a", "b"), **LINKS)
    with pytest.raises(gtc.InputError, match="They have 'a -> b #0'"):
        gtc.explain(graph, "traffic", ("b", "a"), **LINKS)
