"""Blocking and fragmentation against enumeration: scores, reasons, and the best group."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gtc_neo4j as gtc
from gtc_neo4j.games.blocking import best_cut, program
from tests import reference, reference_ends
from tests.strategies import multigraphs, values_for

LINKS = {"players": "relationships"}
pytestmark = pytest.mark.filterwarnings("ignore::gtc_neo4j.GtcWarning")


@st.composite
def questions(draw, game=None, **sizes):
    game = game or draw(st.sampled_from(["blocking", "fragmentation"]))
    graph = draw(multigraphs(None if game == "blocking" else False, **sizes))
    options = draw(st.sampled_from([{}, LINKS])) | draw(
        st.sampled_from([{}, {"node_weight": "size"}])
    )
    if game == "blocking":
        some = st.lists(st.sampled_from(list(graph)[2:]), max_size=2, unique=True)
        options |= {"targets": [1, *draw(some)[:1]]}
        options |= draw(st.sampled_from([{}, {"sources": [0, *draw(some)]}]))
        if draw(st.booleans()):
            players = reference_ends.game(graph, game, **options)[0]
            options["candidates"] = players[draw(st.integers(0, len(players) // 2)) :]
    return graph, game, options


@settings(max_examples=2 * settings().max_examples)
@given(questions(), st.data())
def test_scores_equal_the_definition(question, data):
    graph, game, options = question
    options |= data.draw(values_for(reference_ends.game(graph, game, **options)[0]))
    truth = reference_ends.centrality(graph, game, **options)
    result = gtc.centrality(graph, game, **options)
    assert result.exact
    assert result.scores.to_dict() == pytest.approx(truth)
    rough = gtc.centrality(graph, game, **options, samples=300, threads=1)
    misses = (rough.scores - result.scores).abs()
    assert (misses <= 5 * rough.stderr + 1e-9).all()


@given(questions("blocking"), st.data())
def test_explanations_equal_the_definition(question, data):
    graph, game, options = question
    players, worth = reference_ends.game(graph, game, **options)
    player = data.draw(st.sampled_from(players))
    valued = options | data.draw(values_for(players))
    why = gtc.explain(graph, game, player, **valued)
    assert why.score == pytest.approx(reference_ends.centrality(graph, game, **valued)[player])
    rough = gtc.explain(graph, game, player, **valued, samples=200)
    assert abs(rough.score - why.score) <= 5 * (rough.stderr or 0) + 1e-9
    why = gtc.explain(graph, game, player, **options)
    for source, credit in why.sources.items():
        alone = reference_ends.centrality(graph, game, **options | {"sources": [source]})
        assert credit == pytest.approx(alone[player])
    indices, found = (
        reference.interactions(players, worth, "shapley", player),
        why.substitutes.to_dict(),
    )
    assert {each: found.get(each, 0) for each in indices} == pytest.approx(indices)


@st.composite
def requests(draw, players):
    size, budget = (
        {"size": draw(st.integers(1, min(3, len(players))))},
        {"budget": 4, "cost": "cost"},
    )
    include = {"include": [draw(st.sampled_from(players))]}
    return draw(
        st.sampled_from([size, size, budget, size | budget, size | include, budget | include])
    )


def feasible(graph, players, options, request):
    table = graph.edges if "players" in options else graph.nodes
    for size in range(request.get("size", len(players)) + 1):
        for group in combinations(players, size):
            cost = sum(table[each]["cost"] for each in group)
            if cost <= request.get("budget", 99) and set(request.get("include", ())) <= set(group):
                yield group


@pytest.mark.parametrize("way", ["whole program", "between two cuts", "fragmentation"])
@settings(max_examples=60)
@given(data=st.data())
def test_the_best_group_is_the_enumerated_one(way, data):
    game = "fragmentation" if way == "fragmentation" else "blocking"
    graph, game, options = data.draw(questions(game, most_nodes=8, most_edges=11))
    players, worth = reference_ends.game(graph, game, **options)
    request = data.draw(requests(players))

    def only_between(*arguments):
        return program.solve_program(*arguments) if len(arguments) > 5 else None

    with pytest.MonkeyPatch.context() as patch:
        if way == "between two cuts":
            patch.setattr(best_cut, "solve_program", only_between)
        group = gtc.best_group(graph, game, **request, **options, threads=1)
    groups = list(feasible(graph, players, options, request))
    best = max(map(worth, groups))
    assert set(group.members) in map(set, groups)
    prefixes = [worth(group.members[: i + 1]) for i in range(len(group.members))]
    assert group.gains.cumsum().tolist() == pytest.approx(prefixes)
    assert gtc.group_worth(graph, game, group.members, **options) == pytest.approx(group.worth)
    assert group.bound is None or group.bound >= best - 1e-9
    assert group.worth >= group.top_worth - 1e-9
    if way != "between two cuts":
        assert group.worth == pytest.approx(best)
    assert group.proved or way != "whole program"


@given(questions("blocking", most_nodes=8, most_edges=10))
def test_without_a_size_the_cut_is_the_cheapest_that_blocks_all_it_can(question):
    graph, game, options = question
    players, worth = reference_ends.game(graph, game, **options)
    table = graph.edges if "players" in options else graph.nodes
    complete = [
        each for each in feasible(graph, players, options, {}) if worth(each) == worth(players)
    ]
    cut = gtc.best_group(graph, game, cost="cost", **options)
    assert cut.worth == pytest.approx(worth(players))
    assert cut.cost == min(sum(table[each]["cost"] for each in group) for group in complete)
    assert len(gtc.best_group(graph, game, **options).members) == min(map(len, complete))


@pytest.mark.parametrize("idle", range(900, 910))
def test_single_points_of_failure_are_exact_beside_idle_players(idle):
    graph = nx.disjoint_union(nx.path_graph(30), nx.empty_graph(idle))
    assert gtc.centrality(graph, "blocking", targets=[0], value="sizes:1-1").exact


@pytest.mark.parametrize("seed", range(5))
def test_single_points_of_failure_are_the_dominators(seed):
    graph = nx.gnm_random_graph(400, 600, seed, directed=True)
    target = max(graph, key=lambda v: len(nx.ancestors(graph, v)))
    above = nx.immediate_dominators(graph.reverse(), target)
    tree = nx.DiGraph((u, v) for v, u in above.items() if v != target)
    result = gtc.centrality(graph, "blocking", targets=[target], value="sizes:1-1")
    assert result.exact
    expected = {v: 1 + len(nx.descendants(tree, v)) for v in tree if v != target}
    assert result.scores[result.scores > 0].to_dict() == expected


def test_a_path_that_remains_is_shown():
    graph = nx.DiGraph(["ab", "bt", "ac", "ct", "dc"])
    with pytest.warns(
        gtc.GtcWarning, match="1 source would still reach a target, as by a -> b -> t"
    ):
        cut = gtc.best_group(graph, "blocking", sources=["a", "d"], targets=["t"], candidates=["c"])
    assert cut.to_frame()["exposed"].to_dict() == {"c": 1}


def test_a_cut_that_is_too_small_says_what_all_would_take():
    graph = nx.DiGraph(["ab", "bt", "ac", "ct"])
    cut = gtc.best_group(graph, "blocking", 1, sources=["a"], targets=["t"], **LINKS)
    assert (cut.members, cut.proved, cut.top_worth) == ([], True, 0)
    assert "Blocking everything would take 2 relationships." in cut.notes
    cut = gtc.best_group(graph, "blocking", 9, sources=["a"], targets=["t"], **LINKS)
    graph.remove_edges_from(cut.members)
    assert len(cut.members) == 2
    assert not nx.has_path(graph, "a", "t")


@pytest.mark.parametrize("seed", range(10))
def test_one_heavy_source_does_not_hide_the_light_ones(seed):
    graph = nx.MultiDiGraph(nx.gnm_random_graph(8, 15, seed, directed=True))
    graph.add_edge(8, 0)
    nx.set_node_attributes(graph, dict.fromkeys(graph, 1) | {8: 1e9}, "size")
    options = {"targets": [0], "node_weight": "size", **LINKS}
    players, worth = reference_ends.game(graph, "blocking", **options)
    best = max(worth((*each, (8, 0, 0))) for each in combinations(players, 2))
    cut = gtc.best_group(graph, "blocking", 3, **options)
    assert cut.worth == best <= cut.bound


def test_one_dear_link_does_not_blur_the_cheap_ones():
    graph = nx.path_graph(4, nx.DiGraph)
    nx.set_edge_attributes(graph, {(0, 1): 0.002, (1, 2): 0.001, (2, 3): 1e15}, "cost")
    cut = gtc.best_group(graph, "blocking", sources=[0], targets=[3], cost="cost", **LINKS)
    assert cut.members == [(1, 2, 0)]


def test_a_long_chain_needs_no_deep_stack():
    graph = gtc.Graph.from_networkx(nx.path_graph(50_000))
    assert gtc.centrality(graph, "blocking", targets=[0], value="sizes:1-1").scores[1] == 49_999
    assert gtc.centrality(graph, "fragmentation", value="sizes:1-1").scores[1] == 49_999 + 49_998


@pytest.mark.parametrize("options", [{}, LINKS])
def test_the_search_finds_what_only_several_removals_open(options):
    """No single removal splits a ring of cliques, so greedy has nothing to go by."""
    graph = nx.ring_of_cliques(12, 6)
    group, alone = (
        gtc.best_group(graph, "fragmentation", 4, **options, threads=n, effort=0.2) for n in (2, 1)
    )
    assert group.members == alone.members
    size = 18 if options else 17
    assert group.to_frame()["connected"].iloc[-1] == 4 * size * (size - 1) / 2


def test_a_short_search_is_no_worse_than_the_hubs():
    graph = nx.barabasi_albert_graph(20_000, 2, seed=0)
    hubs = sorted(graph, key=graph.degree)[-200:]
    group = gtc.best_group(graph, "fragmentation", 200, effort=0.01)
    assert group.worth >= gtc.group_worth(graph, "fragmentation", hubs)


def test_shapley_fragmentation_is_cohesion():
    graph = nx.gnm_random_graph(60, 90, 0)
    ones = dict.fromkeys(graph, 1)
    weighted = gtc.centrality(graph, "fragmentation", node_weight=ones, samples=2_000)
    cohesion = gtc.centrality(graph, "cohesion")
    assert (
        (weighted.scores - cohesion.scores).abs()
        <= 4 * np.hypot(weighted.stderr, cohesion.stderr) + 1e-9
    ).all()


@pytest.mark.parametrize(
    ("game", "options", "message"),
    [
        ("blocking", {}, "needs the nodes to protect"),
        ("blocking", {"targets": [0], "sources": [0]}, "Every source is a target"),
        ("blocking", {"targets": [0], "candidates": [0]}, "nothing to remove"),
        ("blocking", {"targets": [0], "include": [0]}, "0 is no player"),
        ("blocking", {"targets": [0], "cost": {1: 1, 2: -1}}, "node 2.* -1"),
        ("blocking", {"targets": [0], "cost": {1: 1, 2: "dear"}}, "node 2.* 'dear'"),
        ("blocking", {"targets": [0], "cost": {1: 1}}, "node 2"),
        ("fragmentation", {}, "Give the number of members"),
    ],
)
def test_mistakes_are_named(game, options, message):
    with pytest.raises(gtc.InputError, match=message):
        gtc.best_group(nx.path_graph(3), game, **options)
