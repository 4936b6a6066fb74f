"""Sources and substitutes against their definitions."""

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gtc_neo4j as gtc
from tests import reference
from tests.games.test_definitions import HITS
from tests.strategies import COALITIONAL, graphs, karate, rising


def by_node(series, graph):
    return series.reindex(list(graph), fill_value=0.0).to_dict()


@pytest.mark.parametrize(("game", "options"), HITS)
@settings(max_examples=20)
@given(graph=graphs(most=6), data=st.data())
def test_substitutes_are_the_interaction_index(game, options, graph, data):
    node = data.draw(st.sampled_from(list(graph)))
    value = data.draw(st.sampled_from(["shapley", "binomial:0.3", "sizes:1-1", rising]))
    why = gtc.explain(graph, game, node, value=value, **options)
    expected = reference.interactions(graph, reference.game(graph, game, **options), value, node)
    assert by_node(why.substitutes, graph) == pytest.approx(expected | {node: 0}, abs=1e-10)
    assert why.substitutes.is_monotonic_increasing


def owned_by(graph, game, options, owner):
    """The part of the game that a node owns: winning it, or half of each path that it ends."""
    if game != "betweenness":
        part = graph.copy()
        for v, data in part.nodes(data=True):
            data["own"] = (v == owner) * (data["size"] if "node_weight" in options else 1)
        return reference.game(part, game, **options | {"node_weight": "own"})

    def length(v, u, data):
        return reference.exact(data["w"]) if options else 1

    pairs = [pair for v in graph if v != owner for pair in ((owner, v), (v, owner))]
    routes = [
        list(nx.all_shortest_paths(graph, *p, length)) for p in pairs if nx.has_path(graph, *p)
    ]
    return lambda group: sum(
        bool(set(group) & set(path)) / len(paths) / (2 if graph.is_directed() else 4)
        for paths in routes
        for path in paths
        if not {path[0], path[-1]} & set(group)
    )


@pytest.mark.parametrize(("game", "options"), HITS)
@settings(max_examples=15)
@given(graph=graphs(most=6), data=st.data())
def test_each_source_is_the_score_in_its_part_of_the_game(game, options, graph, data):
    node = data.draw(st.sampled_from(list(graph)))
    value = data.draw(st.sampled_from(["shapley", "banzhaf", *COALITIONAL[:2]]))
    teams = dict(graph.nodes(data="team")) if value in COALITIONAL else None
    why = gtc.explain(graph, game, node, value=value, community=teams, **options)
    expected = {
        owner: reference.values(graph, owned_by(graph, game, options, owner), value, teams)[node]
        for owner in graph
    }
    assert by_node(why.sources, graph) == pytest.approx(expected, abs=1e-10)
    score = gtc.centrality(graph, game, value=value, community=teams, **options).scores[node]
    assert (why.score, why.sources.sum()) == pytest.approx((score, score), abs=1e-10)
    assert why.sources.is_monotonic_decreasing
    assert (why.substitutes is None) == (why.community_sources is not None) == bool(teams)
    if teams:
        assert why.community_sources.sum() == pytest.approx(score, abs=1e-10)


@pytest.mark.parametrize("weight", [None, "w"])
@pytest.mark.parametrize("game", ["closeness", "betweenness"])
def test_larger_graphs_exactly_and_from_a_sample(game, weight):
    graph = nx.grid_2d_graph(14, 14)
    nx.set_edge_attributes(graph, {edge: 1 + sum(edge[0]) % 3 for edge in graph.edges}, "w")
    score = gtc.centrality(graph, game, weight=weight).scores[5, 6]
    assert gtc.explain(graph, game, (5, 6), weight=weight).score == pytest.approx(score)
    sampled = [
        gtc.explain(graph, game, (5, 6), weight=weight, samples=50, seed=s) for s in range(20)
    ]
    assert not any(each.exact for each in sampled)
    assert sum(abs(each.score - score) <= 1.96 * each.stderr for each in sampled) >= 16
    assert max(each.stderr for each in sampled) < abs(score)


def test_a_cascade_is_explained_within_its_standard_error():
    graph = karate().subgraph(range(6))
    why = gtc.explain(graph, "cascade", 2, probability=0.3)
    score = reference.centrality(graph, "cascade", probability=0.3)[2]
    assert (why.exact, why.score) == (False, pytest.approx(score, abs=4 * why.stderr))
    assert why.stderr < 0.01


def test_sizes_that_leave_no_room_for_a_pair():
    why = gtc.explain(nx.path_graph(3), "degree", 0, value="sizes:1-3")
    assert why.substitutes is None
    assert "No substitutes" in why.notes[0]


@pytest.mark.parametrize(
    ("game", "node", "options", "message"),
    [
        ("degree", 99, {}, "Unknown node 99"),
        ("cohesion", 0, {}, "can be explained in degree"),
        ("betweenness", 0, {"normalize": True}, "raw score"),
    ],
)
def test_mistakes_are_named(game, node, options, message):
    with pytest.raises(gtc.InputError, match=message):
        gtc.explain(karate(), game, node, **options)
