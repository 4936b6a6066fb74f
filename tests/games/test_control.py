"""Control against enumeration, on registers with rings; and what dirty registers are told."""

from contextlib import nullcontext
from itertools import combinations
from unittest.mock import patch

import networkx as nx
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import gtc_neo4j as gtc
from gtc_neo4j.games.control import scoring
from tests import reference, reference_ends
from tests.calibration import sampling_only
from tests.strategies import graphs, semivalues, values_for

pytestmark = pytest.mark.filterwarnings("ignore::gtc_neo4j.GtcWarning")


@st.composite
def registers(draw):
    random, graph = draw(st.randoms(use_true_random=True)), nx.MultiDiGraph()
    owners = random.randint(2, 5)
    for node in range(owners + random.randint(1, 6)):
        topics = random.sample("ABC", random.choice([1, 1, 2]))
        graph.add_node(
            node, size=random.choice([0, 1, 3]), team=random.choice("AAB"), topics=topics
        )
    for company in range(owners, len(graph)):
        for _ in range(random.randint(1, 5)):
            holder = random.randrange(company if random.random() < 0.7 else len(graph))
            graph.add_edge(holder, company, w=random.choice([0, 0.1, 0.1, 0.2, 0.2, 0.3, 0.4]))
    bar = random.choice([{"fraction": 0.5}, {"fraction": 0.3}, {"fraction": 0.75}, {"cutoff": 0.3}])
    more = random.choice([{}, {"node_weight": "size"}, {"targets": list(graph)[-2:]}])
    assume(len(reference_ends.game(graph, "control", weight="w", **bar)[0]) < 7)
    return graph, {"weight": "w"} | bar | more


@pytest.mark.parametrize("most_owners", [14, 0], ids=["by hits", "by tables or all coalitions"])
@settings(max_examples=2 * settings().max_examples)
@given(question=registers(), data=st.data())
def test_scores_equal_the_definition(most_owners, question, data):
    graph, options = question
    owners, _ = reference_ends.game(graph, "control", **options)
    options |= data.draw(values_for(owners))
    truth, owner = (
        reference_ends.centrality(graph, "control", **options),
        data.draw(st.sampled_from(owners)),
    )
    with patch.object(scoring, "MOST_OWNERS", most_owners) if not most_owners else nullcontext():
        result, why = (
            gtc.centrality(graph, "control", **options),
            gtc.explain(graph, "control", owner, **options),
        )
    assert result.exact
    assert result.scores.to_dict() == pytest.approx(truth)
    assert why.score == pytest.approx(truth[owner])
    with sampling_only():
        rough = gtc.centrality(graph, "control", **options, samples=200, threads=1)
    assert ((rough.scores - result.scores).abs() <= 5 * rough.stderr + 1e-9).all()


@given(registers(), st.data())
def test_explanations_groups_and_chains(question, data):
    graph, options = question
    owners, worth = reference_ends.game(graph, "control", **options)
    bar = {name: options[name] for name in options.keys() & {"weight", "cutoff", "fraction"}}
    for company in set(graph) - set(owners):
        why = gtc.explain(graph, "control", company, **options)
        power = reference_ends.centrality(graph, "control", **bar, targets=[company])
        assert not why.is_player
        assert why.sources.to_dict() == pytest.approx({o: p for o, p in power.items() if p > 1e-12})
        for owner, chain in why.chains.items():
            assert (chain[0], chain[-1]) == (owner, company)
            assert nx.is_path(graph, chain)
            assert gtc.explain(graph, "control", owner, **bar).sources[company] == pytest.approx(
                power[owner]
            )
    group = gtc.best_group(graph, "control", 2, **options)
    assert group.worth == pytest.approx(worth(group.members))
    assert group.top_worth <= group.worth <= max(map(worth, combinations(owners, 2)))
    members = data.draw(st.lists(st.sampled_from(owners), unique=True))
    assert gtc.group_worth(graph, "control", members, **options) == pytest.approx(worth(members))


def holdings(*rows):
    return pd.DataFrame(rows, columns=["source", "target", "share"])


def control(table, **options):
    return gtc.centrality(table, "control", weight="share", **options)


def test_the_eec_council_of_1958():
    votes = {"F": 4, "D": 4, "I": 4, "NL": 2, "B": 2, "L": 1}
    result = control(holdings(*((state, "Council", n) for state, n in votes.items())), cutoff=11)
    assert (60 * result.scores).tolist() == pytest.approx([14, 14, 14, 9, 9, 0])
    assert result.orientation == "natural"
    assert "stored direction" in result.notes[0]


def test_a_wide_vote_is_counted_exactly():
    """The Security Council: five with a veto, and ten of whom four are needed."""
    result = control(holdings(*((v, 99, 7 if v < 5 else 1) for v in range(15))), cutoff=38)
    assert result.exact
    assert result.scores[[0, 14]].tolist() == pytest.approx([421 / 2145, 4 / 2145])
    assert control(holdings(*((v, 9_999, 1 + v % 2) for v in range(300))), fraction=0.5).exact


def test_a_register_that_is_partly_sampled_says_how_much():
    rows = [(v, 100, 1 + v**0.5 / 7) for v in range(40)] + [(100, 101, 60), (0, 102, 100)]
    result = control(holdings(*rows), fraction=0.5, samples=500)
    assert (result.exact, result.counts["exact_companies"], result.counts["companies"]) == (
        False,
        1,
        3,
    )
    assert result.scores.sum() == pytest.approx(3)
    why = gtc.explain(holdings(*rows), "control", 39, weight="share", fraction=0.5)
    assert why.score == pytest.approx(result.scores[39], abs=4 * result.stderr[39])
    assert why.chains[101] == [39, 100, 101]


@pytest.mark.parametrize("is_outright", [True, False])
def test_a_chain_100_000_deep(is_outright):
    chain = [(v, v + 1, 51 if is_outright else 30) for v in range(100_000)]
    partners = [] if is_outright else [(-1, v + 1, 30) for v in range(100_000)]
    result = control(holdings(*chain, *partners), cutoff=50)
    assert result.exact
    assert result.scores[0] == pytest.approx(100_000 if is_outright else 50_000)


@pytest.mark.parametrize(
    ("rows", "options", "said"),
    [
        ([("a", "x", 0.6)], {"cutoff": 50}, "look like fractions.*cutoff=0.5"),
        ([("a", "x", 60)], {"cutoff": 0.5}, "look like percentages.*cutoff=50"),
        ([(v, "x", 0.4 if v else 60) for v in range(101)], {"cutoff": 0.5}, "like percentages"),
        ([("a", "x", 60), ("b", "x", 60)], {"cutoff": 50}, r"over 100 in 1 company \('x'\)"),
        ([("a", "x", 60), ("b", "y", 1.0)], {"cutoff": 50}, r"about 1 in 1 company \('y'\)"),
        ([("a", "x", 60), ("b", "y", 9)], {"cutoff": 50}, r"cannot control 1 company \('y'\)"),
        ([("a", "x", 9)], {"fraction": 0.5}, "At most half.*'x'.*cutoff=50"),
        ([("a", "x", 9), ("x", "y", 60), ("y", "x", 60)], {"cutoff": 50}, "2 companies.*ring"),
        ([("a", "x", 60)], {"cutoff": 50, "targets": ["a"]}, "nobody can control 1 company"),
    ],
)
def test_dirty_registers_are_told_so(rows, options, said):
    why = gtc.explain(holdings(*rows), "control", "x", weight="share", **options)
    for notes in (control(holdings(*rows), **options).notes, why.notes):
        assert pd.Series(notes).str.contains(said).any()


def test_a_chain_is_one_that_control_passes_through():
    """The way through D has the larger product of shares, but X decides D, and B decides T."""
    rows = ["OA", "PA", "AB", "QB", "BT", "DT", "XD", "OD"]
    table = holdings(*((*ends, 49 if place % 2 else 51) for place, ends in enumerate(rows)))
    for node, other in ("OT", "TO"):
        why = gtc.explain(table, "control", node, weight="share", cutoff=50)
        assert why.chains[other] == list("OABT")


def test_a_budget_is_not_spent_on_owners_who_add_nothing():
    table = holdings(("a", "x", 34), ("b", "x", 33), ("c", "x", 33), ("d", "y", 1))
    costs = dict.fromkeys("abcdy", 1)
    group = gtc.best_group(table, "control", budget=5, cost=costs, weight="share", cutoff=50)
    assert (group.worth, group.cost) == (1, 2)


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (holdings(("a", "x", 60)), {}, "needs either cutoff"),
        (holdings(("a", "x", 60)), {"fraction": 1}, "more than all"),
        (holdings(("a", "x", None)), {"cutoff": 50}, "'a' -> 'x'"),
        (holdings(("a", "x", 60), ("x", "a", 60)), {"cutoff": 50}, "no ultimate owners"),
        (nx.Graph([(0, 1, {"share": 60})]), {"cutoff": 50}, "needs a direction"),
    ],
)
def test_mistakes_are_named(graph, options, message):
    with pytest.raises(gtc.InputError, match=message):
        control(graph, **options)


def test_weighted_threshold_points_to_control():
    for share, mentions in ((100, True), (7, False)):
        table = holdings(("a", "x", share), ("x", "y", share))
        notes = gtc.centrality(table, "weighted-threshold", weight="share", cutoff=50).notes
        assert any("the game control" in note for note in notes) == mentions


@pytest.mark.parametrize(
    ("game", "options"),
    [("threshold", {"k": "k"}), ("weighted-threshold", {"weight": "w", "cutoff": "limit"})],
)
@given(graph=graphs(most=6), data=st.data())
def test_explaining_the_threshold_games(game, options, graph, data):
    options, node = options | {"node_weight": "size"}, data.draw(st.sampled_from(list(graph)))
    value = data.draw(semivalues(len(graph)).filter(lambda v: not str(v).startswith("sizes")))
    for valued in ({"value": "owen", "community": "team"}, {"value": value}):
        why = gtc.explain(graph, game, node, **options, **valued)
        assert why.exact
        assert why.score == pytest.approx(
            reference.centrality(graph, game, **options, **valued)[node]
        )
    indices = reference.interactions(
        list(graph), reference.game(graph, game, **options), value, node
    )
    assert {each: why.substitutes.get(each, 0) for each in indices} == pytest.approx(indices)
