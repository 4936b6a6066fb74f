"""The best group against enumeration of all groups."""

import pickle
from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gtc_neo4j as gtc
from gtc_neo4j.engine.groups import nearest
from gtc_neo4j.games.betweenness import best_group
from tests import reference
from tests.games.test_definitions import HITS, THRESHOLDS, step
from tests.strategies import graphs, karate


@pytest.mark.parametrize(("game", "options"), HITS)
@settings(max_examples=25)
@given(graph=graphs(most=8), data=st.data())
def test_against_all_groups(game, options, graph, data):
    nodes = st.sampled_from(list(graph))
    include = data.draw(st.lists(nodes, max_size=1))
    candidates = data.draw(st.none() | st.lists(nodes, min_size=3, max_size=12))
    pool = sorted(set(graph if candidates is None else candidates) | set(include))
    size = data.draw(st.integers(1, min(4, len(pool))))
    sampling = {"samples": 5_000} if game == "betweenness" else {}
    group = gtc.best_group(
        graph, game, size, include=include, candidates=candidates, **options, **sampling
    )
    worth = reference.game(graph, game, **options)
    possible = [each for each in combinations(pool, size) if set(include) <= set(each)]
    assert tuple(sorted(group.members)) in possible
    assert tuple(sorted(group.top_by_score)) in possible
    assert group.exact
    prefixes = [worth(tuple(group.members[: i + 1])) for i in range(size)]
    assert group.gains.cumsum().tolist() == pytest.approx(prefixes, abs=1e-9)
    assert (group.worth, group.top_worth) == pytest.approx(
        (prefixes[-1], worth(tuple(group.top_by_score))), abs=1e-9
    )
    if game == "betweenness":
        assert group.bound is None
    elif group.bound is None:
        assert options["decay"] is step  # which can rise
    else:
        assert group.bound >= max(map(worth, possible)) - 1e-9
        assert group.gains.round(9).is_monotonic_decreasing
    one_swap_away = [each for each in possible if len(set(each) - set(group.members)) == 1]
    slack = 0.15 if sampling else 1e-9
    assert all(worth(each) <= group.worth + slack for each in one_swap_away)


@pytest.mark.parametrize(("game", "options"), [*HITS, *THRESHOLDS[1:3], ("cohesion", {})])
@settings(max_examples=12)
@given(graph=graphs(most=7, directed=False), size=st.none() | st.integers(1, 3), data=st.data())
def test_within_a_budget(game, options, graph, size, data):
    costs = {v: data.draw(st.sampled_from([0, 0.1, 0.2, 0.2, 0.3, 2])) for v in graph} | {0: 0.1}
    include = data.draw(st.sampled_from([[], [0]]))
    sampling = {"samples": 2_000} if game == "betweenness" else {}
    group = gtc.best_group(
        graph, game, size, budget=0.3, cost=costs, include=include, **options, **sampling
    )
    worth = reference.game(graph, game, **options)
    possible = [
        each
        for count in range((size or len(graph)) + 1)
        for each in combinations(graph, count)
        if sum(map(costs.get, each)) < 0.31 and set(include) <= set(each)
    ]
    assert {tuple(sorted(group.members)), tuple(sorted(group.top_by_score))} <= set(possible)
    assert group.worth == pytest.approx(worth(tuple(group.members)))
    assert group.cost == pytest.approx(sum(map(costs.get, group.members)))
    assert all(gain or member in include for member, gain in group.gains[-1:].items()) or sampling
    if group.bound is not None:
        assert 2 * group.worth >= max(map(worth, possible)) <= group.bound + 1e-9


@pytest.mark.parametrize(("game", "options"), [*THRESHOLDS, ("cohesion", {}), ("connectivity", {})])
@settings(max_examples=10)
@given(graph=graphs(most=7, directed=False))
def test_plain_greedy_leaves_no_swap_that_pays(game, options, graph):
    size, worth = min(3, len(graph)), reference.game(graph, game, **options)
    group = gtc.best_group(graph, game, size, **options)
    assert group.worth == pytest.approx(worth(tuple(group.members)))
    near = [each for each in combinations(graph, size) if len(set(each) - set(group.members)) < 2]
    assert group.worth == pytest.approx(max(map(worth, near)))


def test_your_own_game_and_members_who_lower_the_worth():
    group = gtc.best_group(nx.path_graph(5), lambda members: sum(v - 2.5 for v in members), 3)
    assert (group.members, group.bound, group.meaning) == ([4, 3, 2], None, None)
    assert "the first 2 are worth 2, and all 3 only 1.5" in group.notes[0]


@pytest.mark.parametrize(
    ("game", "options"), [("degree", {}), ("reach", {"cutoff": 2}), ("closeness", {})]
)
def test_prices_bring_the_bound_close(game, options):
    group = gtc.best_group(nx.powerlaw_cluster_graph(600, 2, 0.3, seed=0), game, 10, **options)
    assert group.worth <= group.bound <= 1.03 * group.worth


def test_a_worth_comes_with_its_meaning():
    assert gtc.best_group(nx.path_graph(8), "degree", 2).meaning == "6 of 8 nodes (75.0%)"
    meaning = gtc.best_group(nx.path_graph(5), "closeness", 1).meaning
    assert meaning == "a mean distance of 1.2 to the nearest member, and a longest of 2"


def test_a_swap_mends_the_greedy_first_choice():
    group = gtc.best_group(nx.path_graph(11), "closeness", 2)
    assert 5 not in group.members
    assert group.top_worth <= group.worth <= group.bound


def test_a_shortlist_does_about_as_well_as_all_candidates(monkeypatch):
    graph = nx.grid_2d_graph(40, 40)
    listed = gtc.best_group(graph, "closeness", 6, include=[(0, 0)])
    monkeypatch.setattr(nearest, "_MOST_WITHOUT_LIST", 10_000)
    full = gtc.best_group(graph, "closeness", 6, include=[(0, 0)])
    assert listed.worth == pytest.approx(gtc.group_worth(graph, "closeness", listed.members))
    assert 0.99 * full.worth < listed.worth <= listed.bound >= full.worth
    assert pickle.loads(pickle.dumps(listed)).top_worth < listed.worth


def test_a_decay_that_rises_gives_no_bound():
    assert gtc.best_group(karate(), "closeness", 2, decay=lambda d: d and 1 / d).bound is None


@pytest.mark.parametrize("weight", [None, "w"])
@pytest.mark.parametrize("directed", [False, True])
def test_an_estimated_worth_is_marked_and_within_its_error(directed, weight, monkeypatch):
    monkeypatch.setattr(best_group, "_EXACT_WORTH_STEPS", 0)
    monkeypatch.setattr(best_group, "_SOURCE_STEPS", 0)
    monkeypatch.setattr(best_group, "_FEWEST_SOURCES", 200)
    graph = nx.gnm_random_graph(400, 1_200, seed=0, directed=directed)
    nx.set_edge_attributes(graph, {edge: 1 + sum(edge) % 3 for edge in graph.edges}, "w")
    group = gtc.best_group(graph, "betweenness", 5, weight=weight, samples=10_000)
    worth = gtc.group_worth(graph, "betweenness", group.members, weight=weight)
    assert (group.exact, group.worth) == (False, pytest.approx(worth, abs=4 * group.stderr))
    assert group.stderr < 0.1 * worth


def test_seeds_of_a_cascade():
    graph = nx.DiGraph(karate().subgraph(range(8)).edges)
    group = gtc.best_group(graph, "cascade", 2, probability=0.4)
    worth = reference.game(graph, "cascade", probability=0.4)
    assert worth(tuple(group.members)) == pytest.approx(
        max(map(worth, combinations(graph, 2))), 0.01
    )
    assert group.worth == pytest.approx(worth(tuple(group.members)), abs=4 * group.stderr)
    assert (group.exact, group.bound) == (False, None)


@pytest.mark.parametrize(
    ("game", "size", "options", "message"),
    [
        ("degree", 0, {}, "at least 1"),
        ("degree", 35, {}, "34 possible members"),
        ("degree", 1, {"include": [0, 1]}, "Raise size="),
        ("degree", 2, {"candidates": [0]}, "1 possible member"),
        ("degree", 2, {"candidates": []}, "0 possible members"),
        ("degree", 2, {"include": [99]}, "Unknown node 99"),
        ("degree", 2, {"include": "HQ"}, "a list, even of one"),
        ("degree", 2, {"value": "banzhaf"}, "no effect on the best group"),
        ("closeness", 2, {"samples": 9}, "not sampled"),
        ("path-betweenness", 2, {}, "can be found for degree"),
        ("degree", None, {"budget": 2}, "no effect without cost"),
        ("degree", 2, {"cost": "club"}, "no effect without budget"),
        ("degree", None, {"budget": 2, "cost": "club"}, "node 0.*'Mr. Hi'"),
        ("degree", None, {"budget": 1, "cost": dict.fromkeys(range(34), 2)}, "cheapest .* costs 2"),
        ("threshold", 30, {"k": 2, "effort": 0.01}, "up to 1,000 times"),
    ],
)
def test_mistakes_are_named(game, size, options, message):
    with pytest.raises(gtc.InputError, match=message):
        gtc.best_group(karate(), game, size, **options)
