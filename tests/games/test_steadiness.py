"""Draws follow the nodes' keys, so a result holds still when the graph does."""

import random
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gtc_neo4j as gtc
from gtc_neo4j.engine.draws import Stream
from gtc_neo4j.graph.keys import key_order, tokens_of
from tests.calibration import CASES, sampling_only, settings_of, shaped, values_of


def shuffled(graph):
    """The same graph from rows in another order."""
    draw, other = random.Random(0), type(graph)()
    other.add_nodes_from(draw.sample(list(graph.nodes(data=True)), len(graph)))
    other.add_edges_from(draw.sample(list(graph.edges(data=True)), graph.size()))
    return other


def assert_same(one, other):
    scale = one.abs().max()
    if one.index.nlevels > 1:  # an edge without direction is listed from either end
        turned = [(v, u, k) if (v, u, k) in one.index else (u, v, k) for v, u, k in other.index]
        other = other.set_axis(pd.MultiIndex.from_tuples(turned))
    pd.testing.assert_series_equal(one, other.reindex(one.index), rtol=1e-6, atol=1e-7 * scale)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_order_of_the_rows_does_not_matter(case):
    for shape in {"grid", "sparse directed", "heavy weights"} & set(case.shapes) or case.shapes:
        graph = case.prepare(shaped(shape, case.nodes or 400))
        for value in values_of(case):
            options = settings_of(case, shape, value) | case.sampling
            with sampling_only(case.pairs):
                one, other = (
                    gtc.centrality(g, case.game, **options) for g in (graph, shuffled(graph))
                )
            assert_same(one.scores, other.scores)
            assert_same(one.stderr, other.stderr)
            assert one.notes == other.notes


@pytest.mark.parametrize(
    ("game", "options"),
    [
        ("degree", {}),
        ("closeness", {}),
        ("betweenness", {"samples": 2_000}),
        ("cascade", {"probability": 0.3, "samples": 20}),
    ],
)
def test_nor_does_it_to_the_best_group(game, options):
    graph = nx.relabel_nodes(shaped("grid", 1_200), "n{}".format)
    one, other = (gtc.best_group(g, game, 5, **options) for g in (graph, shuffled(graph)))
    assert (one.members, one.worth, one.stderr) == (other.members, other.worth, other.stderr)


@pytest.mark.parametrize(
    ("game", "options"), [("betweenness", {}), ("closeness", {}), ("cascade", {"probability": 0.3})]
)
def test_nor_to_an_explanation(game, options):
    graph = shaped("grid", 400)
    one, other = (gtc.explain(g, game, 50, samples=30, **options) for g in (graph, shuffled(graph)))
    assert [one.score, one.stderr] == pytest.approx([other.score, other.stderr])


def test_nor_to_detected_communities():
    graph = nx.relabel_nodes(nx.powerlaw_cluster_graph(500, 2, 0.3, seed=0), str)
    options = {"value": "owen", "detect_communities": True}
    one, other = (gtc.centrality(g, "degree", **options) for g in (graph, shuffled(graph)))
    assert one.communities.to_dict() == other.communities.to_dict()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("game", "options"),
    [
        ("betweenness", {"error": 0.1}),
        ("betweenness", {"error": 0.2, "weight": "w"}),
        ("betweenness", {"samples": 30}),
        ("traffic", {"samples": 100_000, "node_weight": "team"}),
        ("closeness", {"samples": 64}),
        ("cascade", {"probability": "1/in-degree", "samples": 8}),
        ("cohesion", {"samples": 50}),
        ("cohesion", {"samples": 50, "value": "banzhaf", "worth": "attachment"}),
        ("threshold", {"k": 2, "samples": 50, "value": "owen", "community": "team"}),
    ],
)
def test_new_nodes_move_few_scores(game, options):
    graph = shaped("heavy weights", 20_000)
    grown = graph.copy()
    grown.add_nodes_from([-1, -2], team=3)
    grown.add_edges_from([(-1, 5_000), (-1, 9_000), (-2, 7_000)], w=2)
    with sampling_only(pairs=True):
        before, after = (gtc.centrality(g, game, **options) for g in (graph, shuffled(grown)))
        afresh = gtc.centrality(graph, game, seed=1, **options)

    def moved(result):
        return ((result.scores - before.scores).dropna().abs() > before.stderr / 4).mean()

    assert moved(after) < 0.03
    assert moved(afresh) > 0.25


KEYS = """[
    "1", 1, True, 2.5, ("a", 1), frozenset("abc"), object(), object(), "\\ud800", "a\\0b", "a\\0c"
]"""


def test_every_kind_of_key_has_its_own_token_in_every_process():
    script = (
        "import pandas as pd; from gtc_neo4j.graph.keys import tokens_of\n"
        f"print(*tokens_of(pd.Index({KEYS}, dtype=object, tupleize_cols=False)))"
    )
    one, other = (subprocess.check_output([sys.executable, "-c", script]) for _ in range(2))
    assert one == other
    assert len(set(one.split())) == 11
    assert len(set(tokens_of(pd.Index(["\ud800", "\ud801"], dtype=object)))) == 2


def test_numbers_in_text_are_in_their_own_order():
    assert key_order(pd.Index(["10", "9", "100", "11"])).tolist() == [1, 0, 3, 2]


def test_pairs_are_uniform_however_they_are_asked_for():
    stream = Stream.of(tokens_of(pd.RangeIndex(5)), 0, "pairs")
    sources, targets, _ = stream.pairs(range(100_000))
    counts = np.bincount(5 * sources + targets, minlength=25).reshape(5, 5)
    assert counts == pytest.approx(5_000 * (1 - np.eye(5)), rel=0.04)
    assert stream.pairs(range(7, 19)).targets.tolist() == targets[7:19].tolist()
