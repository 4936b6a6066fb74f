"""The cohesion game: its exact methods, its samplers and their error bars."""

from itertools import permutations, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gtc_neo4j as gtc
from gtc_neo4j.games.cohesion import exact, sampled
from gtc_neo4j.kernels.cohesion.orders import sum_orders
from gtc_neo4j.kernels.support.arrays import Arcs, Draw
from gtc_neo4j.kernels.support.random import Roster
from tests import reference
from tests.strategies import COALITIONAL, graphs, semivalues

WORTHS = st.sampled_from(["pairs", "attachment"])
KITE = nx.krackhardt_kite_graph()
nx.set_node_attributes(KITE, {v: v % 4 for v in KITE}, "team")


def check(graph, **options):
    result = gtc.centrality(graph, "cohesion", **options)
    assert result.exact
    expected = reference.centrality(graph, "cohesion", **options)
    assert result.scores.tolist() == pytest.approx(expected, abs=1e-10)


def arcs_and_pairs(graph):
    rows = [sorted(graph[v]) for v in range(len(graph))]
    starts = np.cumsum([0, *map(len, rows)]).astype(np.uint32)
    heads = np.array([x for row in rows for x in row], np.uint32)
    sizes = np.arange(len(graph) + 1)
    return Arcs(starts, heads, np.empty(0), 0.0), sizes * (sizes - 1) / 2


@given(graph=graphs(most=8, directed=False), worth=WORTHS, data=st.data())
def test_semivalues(graph, worth, data):
    check(graph, worth=worth, value=data.draw(semivalues(len(graph))))


@given(graph=graphs(most=8, directed=False), worth=WORTHS, data=st.data())
def test_forests(graph, worth, data):
    forest = nx.minimum_spanning_tree(graph, weight="w")
    check(forest, worth=worth, value=data.draw(semivalues(len(graph))))


@given(graph=graphs(directed=False), worth=WORTHS, value=st.sampled_from(COALITIONAL))
def test_coalitional_values(graph, worth, value):
    check(graph, worth=worth, value=value, community="team")


def test_a_large_tree_is_exact():
    tree = nx.random_labeled_tree(2_000, seed=0)
    attachment = gtc.centrality(tree, "cohesion", worth="attachment")
    assert attachment.scores.to_dict() == pytest.approx(dict(tree.degree))
    pairs = gtc.centrality(tree, "cohesion")
    assert pairs.exact
    assert pairs.scores.sum() == pytest.approx(2_000 * 1_999 / 2)


def test_many_small_components_are_exact():
    result = gtc.centrality(nx.disjoint_union_all([KITE] * 50), "cohesion")
    assert result.exact
    assert result.scores.tolist() == pytest.approx(reference.centrality(KITE, "cohesion") * 50)


def test_past_the_budget_it_samples_and_says_so(monkeypatch):
    monkeypatch.setattr(exact, "MOST_SETS", 100)
    result = gtc.centrality(KITE, "cohesion")
    assert not result.exact
    assert "10,000 random orders" in result.notes[0]
    assert result.scores.sum() == pytest.approx(45)


@pytest.mark.parametrize("most_copies", [1, 3])
def test_what_each_copy_adds_in_a_draw(most_copies):
    for seed in range(80):
        random = np.random.default_rng(seed)
        n = int(random.integers(1, 25))
        graph = nx.gnm_random_graph(n, int(random.integers(2 * n)), seed=seed)
        labels = random.integers(random.integers(1, 9), size=(n, most_copies))
        node, label = np.array([(v, c) for v in graph for c in sorted(set(labels[v]))]).T
        _, community, sizes = np.unique(label, return_inverse=True, return_counts=True)
        member_rank = np.empty(len(node), np.int64)
        for c, size in enumerate(sizes):
            member_rank[community == c] = random.permutation(size)
        ranks, drawn = random.permutation(len(sizes)), int(random.integers(len(sizes)))
        draw = Draw(ranks, drawn, member_rank, random.integers(sizes))
        worth, expected = reference.game(graph, "cohesion"), []
        for copy, own in enumerate(community):
            others = [c for c in np.argsort(ranks) if c != own][:drawn]
            fellows = [i for i in np.argsort(member_rank) if community[i] == own and i != copy]
            group = frozenset(
                [*node[np.isin(community, others)], *node[fellows[: draw.members[own]]]]
            )
            expected.append(worth(group | {node[copy]}) - worth(group))
        by_copy = node.astype(np.uint32), community.astype(np.uint32)
        assert sampled.marginals(*arcs_and_pairs(graph), *by_copy, draw).tolist() == expected


def test_orders_of_overlapping_communities():
    graph, node = nx.bull_graph(), np.array([0, 1, 1, 2, 2, 3, 4], np.uint32)
    blocks, worth, gains = [(0, 1, 3), (2, 5), (4, 6)], reference.game(graph, "cohesion"), []
    for outer in permutations(blocks):
        for inner in product(*map(permutations, outer)):
            order = [copy for block in inner for copy in block]
            added = np.diff([worth(frozenset(node[order[:size]])) for size in range(8)])
            gains.append(added[np.argsort(order)])
    random, grouped = np.random.default_rng(0), np.concatenate(blocks).astype(np.uint32)
    tokens, names, salts = (
        random.integers(2**64, size=n, dtype=np.uint64) for n in (5, 3, 200_000)
    )
    roster = Roster(grouped, np.array([0, 3, 5, 7]), tokens[node[grouped]], names)
    arcs, _ = arcs_and_pairs(graph)
    means = sum_orders(sampled.edges_of(arcs), True, node, roster, salts) / len(salts)
    assert means[:7] == pytest.approx(np.mean(gains, 0), rel=0.02)
    squares = np.mean([np.bincount(node, each) ** 2 for each in gains], 0)
    assert means[7:] == pytest.approx(squares, rel=0.02)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"worth": "attachment"},
        {"value": "banzhaf"},
        {"value": "sizes:2-4", "worth": "attachment"},
        {"value": "owen", "community": "team"},
        {"value": "owen-banzhaf", "community": "team"},
        {"value": "coalitional-binomial:0.8", "community": "team"},
    ],
)
def test_error_bars_cover_the_exact_scores(options):
    truth = np.array(reference.centrality(KITE, "cohesion", **options))
    runs = [gtc.centrality(KITE, "cohesion", samples=100, seed=s, **options) for s in range(30)]
    covered = np.mean([(run.scores - truth).abs() <= 1.96 * run.stderr + 1e-9 for run in runs])
    assert 0.9 <= covered <= 0.985


@pytest.mark.parametrize("value", ["shapley", "banzhaf"])
def test_sampling_to_an_error_on_any_number_of_threads(value):
    graph = nx.connected_watts_strogatz_graph(150, 4, 0.2, seed=0)
    one, two = (
        gtc.centrality(graph, "cohesion", value=value, error=0.05, threads=t) for t in (1, 2)
    )
    leading = one.scores.nlargest(100)
    assert 0.02 < (one.stderr[leading.index] / leading).max() <= 0.05
    assert one.scores.equals(two.scores)


def test_a_long_cycle_needs_no_recursion():
    n = 100_000
    result = gtc.centrality(nx.cycle_graph(n), "cohesion", value="binomial:1", samples=2)
    assert (result.scores == n - 1).all()


def test_groups_too_small_to_meet_a_neighbour_are_a_warning():
    with pytest.warns(gtc.GtcWarning, match="no random group held one"):
        gtc.centrality(nx.cycle_graph(500), "cohesion", value="sizes:2-3", samples=20)


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (nx.DiGraph([(0, 1)]), {}, "undirected"),
        (KITE, {"worth": "unit"}, "pairs or attachment, not 'unit'"),
        (KITE, {"worth": len}, "not a function"),
        (KITE, {"weight": "w"}, "weight"),
    ],
)
def test_bad_input_names_the_cause(graph, options, message):
    with pytest.raises(gtc.InputError, match=message):
        gtc.centrality(graph, "cohesion", **options)


def test_connectivity_refuses_its_worths():
    with pytest.raises(gtc.InputError, match=r"one of unit, .* not 'pairs'"):
        gtc.centrality(KITE, "connectivity", worth="pairs")
