"""Every fast formula against enumeration of its definition."""

from dataclasses import replace
from functools import partial

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gtc_neo4j as gtc
from gtc_neo4j.engine import one_vote
from gtc_neo4j.engine.any_game import sample_game
from gtc_neo4j.games import GAMES, weighted_threshold
from gtc_neo4j.games.betweenness import lane_spaces
from gtc_neo4j.games.connectivity import enumeration
from tests import reference
from tests.strategies import COALITIONAL, graphs, rising, semivalues


def step(distance):
    return 2.0 if distance <= 0.3 else 1 / distance


HITS = [
    ("degree", {}),
    ("group-degree", {"node_weight": "size"}),
    ("reach", {"cutoff": 2}),
    ("reach", {"cutoff": 0}),
    ("reach", {"cutoff": "limit", "weight": "w", "node_weight": "size"}),
    ("closeness", {"node_weight": "size"}),
    ("closeness", {"decay": "exponential", "weight": "w"}),
    ("closeness", {"decay": "inverse-square"}),
    ("closeness", {"decay": step}),
    ("closeness", {"decay": step, "weight": "w"}),
    ("betweenness", {}),
    ("betweenness", {"weight": "w"}),
]
THRESHOLDS = [
    ("threshold", {"k": "k", "node_weight": "size"}),
    ("threshold", {"fraction": 0.6}),
    ("weighted-threshold", {"cutoff": "limit", "weight": "w", "node_weight": "size"}),
    ("weighted-threshold", {"fraction": 0.5, "weight": "w"}),
]
WORTHS = [
    {},
    {"worth": "edges-per-weight", "weight": "w"},
    {"worth": "edges-per-weight"},
    {"worth": "node-weights", "node_weight": "size"},
    {"worth": "node-weights-max-edge", "weight": "w", "node_weight": "size"},
    {"worth": lambda group: sum(group) ** 0.5},
]
# Games whose scores are estimates, each with the options to try.
SAMPLED = [
    ("cascade", {"probability": "w", "node_weight": "size"}),
    ("cascade", {"probability": 0.6, "value": "banzhaf"}),
    ("cascade", {"probability": 0.3, "value": "owen-banzhaf", "community": "team"}),
    ("threshold", {"k": "k", "value": "owen", "community": "team"}),
    ("weighted-threshold", {"fraction": 0.5, "weight": "w", "value": "owen", "community": "team"}),
]
ORDERED = ["nowak-radzik", "sanchez-bergantinos"]


def without_value(options):
    return {name: each for name, each in options.items() if name not in ("value", "community")}


def check(graph, game, extra=None, **options):
    result = gtc.centrality(graph, game, **options, **(extra or {}))
    expected = reference.centrality(graph, game, **options)
    assert result.exact
    assert result.scores.tolist() == pytest.approx(expected, abs=1e-10)


def test_every_game_has_a_case():
    tested = {game for game, _ in HITS + THRESHOLDS + SAMPLED}
    elsewhere = {"cohesion", "connectivity", "path-betweenness"}
    elsewhere |= {"traffic", "blocking", "fragmentation", "control"}  # by tests/reference_ends.py
    assert tested | elsewhere == set(GAMES)


@pytest.mark.parametrize(("game", "options"), SAMPLED)
@settings(max_examples=10)
@given(graph=graphs(most=6))
def test_sampled_games_are_within_their_standard_errors(game, options, graph):
    result = gtc.centrality(graph, game, samples=1_000, **options)
    expected = reference.centrality(graph, game, **options)
    assert ((result.scores - expected).abs() <= 5 * result.stderr + 1e-10).all()


@pytest.mark.parametrize("value", ["shapley", "banzhaf", "owen"])
def test_a_game_made_of_a_worth_alone(value, monkeypatch):
    def solve(problem):
        return sample_game(problem, partial(GAMES["degree"].worth, problem))

    plain = replace(GAMES["degree"], name="plain", options=("samples", "seed"), solve=solve)
    monkeypatch.setitem(GAMES, "plain", plain)
    graph = nx.lollipop_graph(3, 3)
    options = {"value": value, "community": {v: v % 2 for v in graph} if value == "owen" else None}
    result, expected = (gtc.centrality(graph, game, **options) for game in ("plain", "degree"))
    assert ((result.scores - expected.scores).abs() <= 4 * result.stderr).all()


@pytest.mark.parametrize(("game", "options"), HITS + THRESHOLDS)
@given(graph=graphs(), data=st.data())
def test_semivalues(game, options, graph, data):
    check(graph, game, value=data.draw(semivalues(len(graph))), **options)


@pytest.mark.parametrize(("game", "options"), HITS)
@given(graph=graphs(most=8), value=st.sampled_from(COALITIONAL))
def test_coalitional_values(game, options, graph, value):
    check(graph, game, value=value, community="team", **options)


@pytest.mark.parametrize("game", ["group-degree", "closeness", "betweenness"])
@given(graph=graphs())
def test_own_distributions_between_and_within(game, graph):
    within = {"A": rising, "B": "banzhaf", "C": "shapley", "D": "sizes:1-1"}
    value = gtc.CoalitionalValue(rising, within)
    expected = reference.centrality(graph, game, value=(rising, within), community="team")
    scores = gtc.centrality(graph, game, value=value, community="team").scores
    assert scores.tolist() == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("weight", [None, "w"])
@given(graph=graphs(most=8), data=st.data(), value=st.sampled_from(ORDERED))
def test_paths_from_one_source_at_a_time(weight, graph, data, value):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lane_spaces, "LANES_MOST_NODES", 0)
        check(graph, "betweenness", value=data.draw(semivalues(len(graph))), weight=weight)
        check(graph.subgraph(range(6)), "path-betweenness", value=value, weight=weight)


@pytest.mark.parametrize("units", [0, 10_000], ids=["enumerated", "counted"])
@given(graph=graphs(most=8), data=st.data(), case=st.sampled_from(THRESHOLDS[2:]))
def test_exact_methods_for_hubs(units, graph, data, case):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(weighted_threshold, "SMALL_DEGREE", 0)
        patch.setattr(one_vote, "MOST_UNITS", units)
        patch.setattr(one_vote, "MOST_LOSING_SETS", 0 if units else 1000)
        check(graph, case[0], value=data.draw(semivalues(len(graph))), **case[1])


@pytest.mark.parametrize("options", WORTHS)
@given(graph=graphs(directed=False), data=st.data(), budget=st.sampled_from([1, 3, 1000]))
def test_connectivity_however_it_is_batched(options, graph, data, budget):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(enumeration, "_STEPS_PER_BATCH", budget)
        check(graph, "connectivity", value=data.draw(semivalues(len(graph))), **options)


@pytest.mark.parametrize("method", ["polynomial", "mcnet"])
@pytest.mark.parametrize("value", ORDERED)
@given(graph=graphs(most=6), weight=st.sampled_from([None, "w"]))
def test_path_betweenness(method, value, graph, weight):
    check(graph, "path-betweenness", {"method": method}, value=value, weight=weight)


@given(graph=graphs(most=6), value=st.sampled_from(ORDERED))
def test_the_rule_per_path_game_pays_only_whole_paths(graph, value):
    full = reference.game(graph, "path-betweenness")

    def worth(sequence):
        whole = all(map(graph.has_edge, sequence, sequence[1:]))
        return full(sequence) if whole else 0

    result = gtc.centrality(graph, "path-betweenness", value=value, method="mcnet-paths")
    assert result.scores.tolist() == pytest.approx(reference.values(graph, worth, value), abs=1e-10)
    assert "different game" in result.notes[0]


@given(graph=graphs(most=6), value=st.sampled_from(ORDERED))
def test_ordered_values_are_shapley_when_order_does_not_matter(graph, value):
    check(graph, "degree", value=value)


@given(graph=graphs(), data=st.data())
def test_own_game(graph, data):
    def worth(group):
        return (1 + sum(group)) ** 0.5 * (len(group) % 3)

    value = data.draw(semivalues(len(graph)) | st.sampled_from(COALITIONAL))
    teams = dict(graph.nodes(data="team")) if value in COALITIONAL else None
    result = gtc.centrality(graph, worth, value=value, community=teams)
    assert result.exact
    assert result.scores.tolist() == pytest.approx(reference.values(graph, worth, value, teams))


@pytest.mark.parametrize(
    ("game", "options"),
    [
        *HITS,
        *THRESHOLDS,
        *((game, without_value(options)) for game, options in SAMPLED if game != "cascade"),
        *(("connectivity", each) for each in WORTHS),
        ("cohesion", {}),
        ("cohesion", {"worth": "attachment"}),
        ("path-betweenness", {}),
        ("path-betweenness", {"weight": "w"}),
    ],
)
@given(data=st.data())
def test_worth_of_one_group(game, options, data):
    directed = False if game in ("cohesion", "connectivity") else None
    graph = data.draw(graphs(most=8, directed=directed))
    group = data.draw(st.lists(st.sampled_from(list(graph)), unique=True, max_size=3))
    expected = reference.game(graph, game, **options)(tuple(group))
    assert gtc.group_worth(graph, game, group, **options) == pytest.approx(expected)
