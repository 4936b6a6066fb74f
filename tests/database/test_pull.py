import logging
import re

import networkx as nx
import pytest

import gtc_neo4j as gtc
from gtc_neo4j.database import chunks, connection
from gtc_neo4j.database.pull import projection, relationships
from tests.servers import NEWEST

PAPERS = """
CREATE (a:Paper:Old {id: 'a', year: 1990, topic: 'x'}), (b:Paper:Old {id: 'b', year: 2000}),
  (c:Paper:New {id: 'c', year: 2010, topic: 'y'}), (d:Book:New {id: 'd', year: 2020, topic: 'y'}),
  (v:Venue {id: 'v', name: 'VLDB'}), (w:Venue {id: 'w', name: 'AAAI'}),
  (a)-[:CITES {w: 2}]->(b), (a)-[:CITES {w: 3.5}]->(b), (b)-[:CITES {w: 1}]->(c),
  (c)-[:CITES]->(c), (c)-[:QUOTES]->(d), (a)-[:QUOTES {w: 9}]->(c),
  (a)-[:PUBLISHED_IN]->(v), (b)-[:PUBLISHED_IN]->(v), (b)-[:PUBLISHED_IN]->(v),
  (c)-[:PUBLISHED_IN]->(w)
"""


@pytest.fixture
def db(each_neo):
    each_neo.rows(PAPERS)
    return each_neo.db


def degrees(db, **options):
    return db.run("group-degree", value="sizes:1-1", key="id", **options).scores.to_dict()


def test_labels_and_types_are_unions(db):
    found = degrees(db, labels=["Paper", "Book"], types=["CITES", "QUOTES"])
    assert found == {"a": 2, "b": 2, "c": 3, "d": 1}


@pytest.mark.parametrize(
    ("orientation", "expected"), [("natural", [1, 1, 0]), ("reverse", [0, 1, 1]), (None, [1, 2, 1])]
)
def test_orientation(db, orientation, expected):
    found = degrees(db, labels=["Paper"], types=["CITES"], orientation=orientation)
    assert found == dict(zip("abc", expected, strict=True))


def test_what_is_dropped_is_counted(db):
    counts = db.run("degree", labels=["Paper"]).result.counts
    assert counts == {"nodes": 3, "relationships": 5, "self_loops": 1, "dangling": 5, "edges": 3}


def test_predicate_with_parameters(db):
    found = degrees(db, where="n.year >= $from OR n:Nothing // note", parameters={"from": 2000})
    assert found == {"b": 1, "c": 2, "d": 1}


def test_a_relationship_query_alone_selects_its_ends(db):
    query = "MATCH (source)-[:QUOTES]->(target) RETURN source, target"
    assert degrees(db, relationship_query=query) == {"a": 1, "c": 2, "d": 1}
    assert degrees(db, relationship_query=query, labels=["Paper"]) == {"a": 1, "b": 0, "c": 1}
    db.run("degree", write="s")
    assert db.run("degree", relationship_query=query, write="s").cleared == 0  # another job


@pytest.mark.parametrize(
    "prefix", ["CYPHER {}", "// mine\ncypher {} runtime = slotted\n", "CYPHER"]
)
def test_own_queries_keep_their_options(db, each_neo, prefix):
    prefix = prefix.format(25 if each_neo.version == NEWEST else 5)
    nodes = f"{prefix} MATCH (n:Paper) RETURN n"
    links = f"{prefix} MATCH (source)-[:CITES]->(target) RETURN source, target"
    assert degrees(db, node_query=nodes, relationship_query=links) == {"a": 1, "b": 2, "c": 1}
    assert degrees(db, relationship_query=links) == {"a": 1, "b": 2, "c": 1}


def test_the_newest_server_speaks_cypher_25_unless_a_query_says_otherwise(neo):
    neo.add_chain(3)
    only_in_25 = "MATCH (n) FILTER n.id > 0 RETURN n"
    assert len(neo.db.project(node_query=only_in_25)) == 2
    with pytest.raises(gtc.InputError, match="FILTER"):
        neo.db.project(node_query=f"CYPHER 5 {only_in_25}")


def test_a_relationship_query_that_selects_its_ends_runs_once(neo):
    neo.add_chain(200)
    query = "MATCH (source)-->(target) WHERE rand() < 0.5 RETURN source, target"
    degree = neo.db.run("group-degree", value="sizes:1-1", relationship_query=query)
    assert degree.result.counts["dangling"] == 0
    assert degree.scores.min() == 1


def test_a_misspelt_name_in_the_users_cypher_is_pointed_out(db, capsys):
    with gtc.show_progress():
        degrees(db, where="n.year > 0 OR n:Venue")
        assert "where=" not in capsys.readouterr().err
        degrees(db, where="n.yeer > 0 OR n:Venue")
    assert re.search(r"where=: .*yeer", capsys.readouterr().err)


def test_own_queries_may_compute_properties(db):
    run = db.run(
        "closeness",
        value="owen",
        node_query="MATCH (n:Paper)-[:PUBLISHED_IN]->(v) RETURN n, v.name AS venue;",
        relationship_query="MATCH (source)-[r:CITES]->(target) RETURN source, target, 2 * r.w AS d",
        community="venue",
        weight="d",
        node_weight="year",
        key="id",
    )
    twin = nx.Graph([("a", "b", {"d": 4}), ("b", "c", {"d": 2})])
    years, venues = {"a": 1990, "b": 2000, "c": 2010}, [{"a", "b"}, {"c"}]
    expected = gtc.centrality(
        twin, "closeness", value="owen", community=venues, weight="d", node_weight=years
    )
    assert run.scores.to_dict() == pytest.approx(expected.scores.to_dict())


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"community": "topic"}, ["x", None, "y"]),
        ({"community_labels": ["Old", "New"]}, ["Old", "Old", "New"]),
        (
            {"community_via": "PUBLISHED_IN", "via_label": "Venue", "via_key": "name"},
            ["VLDB", "VLDB", "AAAI"],
        ),
    ],
)
def test_sources_of_communities(db, options, expected):
    result = db.run("degree", value="owen", labels=["Paper"], key="id", **options).result
    assert result.communities.sort_index().tolist() == expected


def test_a_projection_serves_several_measures(db):
    graph = db.project(labels=["Paper"], key="id", community_via="PUBLISHED_IN", weight="w")
    assert gtc.centrality(graph, "degree", value="owen").counts["communities"] == 2
    assert gtc.centrality(graph, "betweenness", weight="w", value="sizes:1-1").scores["b"] == 1
    with pytest.raises(gtc.InputError, match=r"'year'.*db\.project"):
        gtc.centrality(graph, "degree", node_weight="year")


def test_missing_weights_stay_with_their_relationships(db):
    options = {"labels": ["Paper", "Book"], "weight": "w", "key": "id", "cutoff": 1}
    with pytest.raises(gtc.InputError, match=r"'c' -> 'd' has none \(1 of 5.*default_weight="):
        db.run("reach", **options)
    scores = db.run("reach", default_weight=0.5, value="sizes:1-1", **options).scores
    assert scores.to_dict() == {"a": 1, "b": 2, "c": 3, "d": 2}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"labels": ["paper"]}, "label 'paper'. Did you mean 'Paper'"),
        ({"types": ["CITE"]}, "Did you mean 'CITES'"),
        ({"node_weight": "yeer"}, "Did you mean 'year'"),
        ({"labels": ["Venue"], "node_weight": "year"}, "No selected node has the property"),
        (
            {"labels": ["Paper"], "where": "n.year < 0"},
            "where='n.year < 0' holds for none of 3 nodes",
        ),
        ({"labels": ["Venue"], "types": ["CITES"]}, "types='CITES' finds no relationship"),
        ({"node_query": "MATCH (n:Paper {year: 1}) RETURN n"}, "node_query= returns no nodes"),
        ({"node_query": "MATCH (n RETURN n"}, "node_query=: .*line 1"),
        ({"node_query": "MATCH (p) RETURN p"}, "must return nodes as n"),
        ({"node_query": "MATCH (p) RETURN p.id AS n"}, "rejects the Cypher"),
        ({"node_query": "MATCH (n) SET n.x = 1 RETURN n"}, "read-only"),
        ({"where": "true) DETACH DELETE n WITH n WHERE (true"}, "read-only"),
        ({"node_query": "PROFILE MATCH (n) RETURN n"}, "Remove that word"),
        ({"labels": []}, "labels is empty"),
        ({"where": "year > 0"}, "a predicate on n"),
        ({"relationship_query": "MATCH (a)-->(b) RETURN id(a) AS source, b AS target"}, "whole"),
        ({"relationship_query": "MATCH (source:Venue)-->(target) RETURN *"}, "returns no nodes"),
        ({"where": "n.year > $missing"}, "missing"),
        ({"key": "topic", "labels": ["Paper"]}, "one value on each node"),
        ({"where": "n.year > $y", "parameters": {"y": 10**30}}, "one of the parameters"),
        ({"key": "made", "node_query": "MATCH (n) RETURN n, n.id AS made"}, "property 'made'"),
        ({"key": "topic", "labels": ["New"]}, "must be unique"),
        ({"value": "owen", "community_labels": ["Old", "Paper"], "key": "id"}, "node 'a' is in 2"),
        (
            {"value": "owen", "community": "c", "node_query": "MATCH (n)--(m) RETURN n, m.id AS c"},
            "two values of c",
        ),
    ],
)
def test_bad_selections_name_their_cause_and_change_nothing(db, each_neo, options, message):
    before = each_neo.users_data()
    with pytest.raises(gtc.InputError, match=message):
        db.run("degree", **options)
    assert each_neo.users_data() == before
    assert db.runs().empty


def test_a_node_deleted_while_it_is_read_is_left_out(db, each_neo, monkeypatch):
    read = projection._pull_nodes

    def read_too_late(*arguments):
        table = read(*arguments)
        each_neo.rows("MATCH (n {id: 'd'}) DETACH DELETE n")
        table["property", "id"][table["property", "id"] == "d"] = None
        return table

    monkeypatch.setattr(projection, "_pull_nodes", read_too_late)
    assert set(db.project(labels=["Paper", "Book"], key="id").nodes) == set("abc")


def test_an_empty_database_says_so(each_neo):
    with pytest.raises(gtc.InputError, match="no nodes"):
        each_neo.db.run("degree")


@pytest.mark.parametrize("numbered", [True, False], ids=["numbered ids", "opaque ids"])
def test_chunks_join_up(each_neo, monkeypatch, numbered):
    each_neo.add_chain(100)
    whole = each_neo.db.run("betweenness", weight="cost", key="id").scores
    monkeypatch.setattr(chunks, "CHUNK", 7)
    monkeypatch.setattr(relationships, "SOURCES_PER_QUERY", 1)
    if not numbered:
        monkeypatch.setattr(relationships, "_numbered", lambda ids: None)
    assert each_neo.db.run("betweenness", weight="cost", key="id").scores.equals(whole)


def test_our_cypher_draws_no_deprecation_notice(db, monkeypatch, caplog):
    monkeypatch.setattr(connection, "NOTIFICATIONS", "INFORMATION")
    with caplog.at_level(logging.INFO, "neo4j.notifications"):
        db.run("degree", value="owen", community_via="PUBLISHED_IN", write="s", job="j")
        db.run("degree", node_query="MATCH (n:Paper) RETURN n", write="s", job="j", key="id")
        db.top("s"), db.runs(), db.problems(), db.clear("s")
        assert "deprecat" not in caplog.text.lower()
        db.run("degree", where="id(n) >= 0")
        assert "deprecat" in caplog.text.lower()


def test_a_borrowed_driver_stays_open(neo):
    neo.add_chain(3)
    with gtc.connect(neo.driver) as db:
        assert len(db.project()) == 3
    assert neo.one("RETURN 1") == 1
