"""Options at the ends of their ranges, and those that exclude each other."""

import math

import networkx as nx
import pytest

import gtc_neo4j as gtc
from gtc_neo4j.options import Selection

PATH = nx.path_graph(3)
OWEN = {"value": "owen", "community": {0: "a", 1: "a", 2: "b"}}


@pytest.mark.parametrize(
    ("game", "options", "message"),
    [
        ("degree", {"threads": True}, "a whole number, not True"),
        ("degree", {"detect_communities": "no"}, "true or false"),
        ("degree", {"node_weight": ""}, "needs text"),
        ("degree", {"node_weight": {0: 1, 1: 1, 2: -0.5}}, "0 or more, but node 2"),
        ("degree", {"node_weight": {0: 1, 1: 1, 2: math.inf}}, "finite.* node 2"),
        ("degree", {"value": "sizes:0-2"}, "1 <= lo"),
        ("degree", {"value": "sizes:1-4"}, "only 3"),
        ("degree", {"value": "binomial:-0.1"}, "from 0 to 1"),
        ("degree", {"value": [1.5, -0.5]}, "none negative"),
        ("degree", {"value": [0.5, 0.4999]}, "sum to 0.9999"),
        ("degree", {"value": [0.5, 0, 0, 0.5]}, "only 0 to 2 others"),
        ("degree", {**OWEN, "detect_communities": True}, "community.* has no effect with"),
        ("degree", {**OWEN, "community": dict.fromkeys(PATH)}, "No node has a community"),
        ("threshold", {"k": 1.5}, "whole and 1 or more"),
        ("threshold", {"k": math.inf}, "a finite number"),
        ("threshold", {"fraction": 0}, "above 0 and at most 1"),
        ("threshold", {"fraction": 1.01}, "above 0 and at most 1"),
        ("closeness", {"weight": "w", "default_weight": 0}, "above 0, not 0"),
        ("closeness", {"weight": "w", "aggregate": "count"}, "weight.* has no effect with"),
    ],
)
def test_an_option_just_out_of_range_is_refused(game, options, message):
    with pytest.raises(gtc.InputError, match=message):
        gtc.centrality(PATH, game, **options)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"value": "binomial:0"}, [2, 3, 2]),
        ({"value": "binomial:1"}, [0, 0, 0]),
        ({"value": "sizes:3-3"}, [0, 0, 0]),
        ({"value": [1, 0, 0, 0, 0]}, [2, 3, 2]),
        ({"value": [0.7, 0.2, 0.1]}, [1.5, 2.3, 1.5]),  # in floats these sum to just under 1
        ({"node_weight": {0: 0, 1: 3, 2: 0}, "threads": 1}, [1, 1, 1]),
    ],
)
def test_an_option_at_the_end_of_its_range_is_taken(options, expected):
    assert gtc.centrality(PATH, "degree", **options).scores.tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"labels": []}, "selects nothing"),
        (
            {"node_query": "MATCH (n) RETURN n", "where": "n.age > 1"},
            "where= has no effect with node_query=",
        ),
        ({"via_key": "name"}, "no effect without"),
    ],
)
def test_a_selection_that_would_mislead_is_refused(options, message):
    with pytest.raises(gtc.InputError, match=message):
        Selection(**options)


def test_parameters_without_cypher_are_refused():
    with pytest.raises(gtc.InputError, match="no effect without"):
        Selection(parameters={"age": 1}).refuse_unused_parameters()


def test_the_order_of_labels_does_not_matter():
    assert Selection(labels=["B", "A", "B"]).labels == ("A", "B")


@pytest.mark.parametrize(
    ("group", "message"), [([0, 0], "twice"), ([0, 9], "Unknown node"), ("01", "a list of nodes")]
)
def test_a_group_lists_nodes_of_the_graph_once_each(group, message):
    with pytest.raises(gtc.InputError, match=message):
        gtc.group_worth(PATH, "degree", group)
