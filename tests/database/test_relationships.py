"""Scores on relationships have every guarantee that those on nodes have."""

from pathlib import Path

import networkx as nx
import pytest

import gtc_neo4j as gtc
from tests.servers import meanwhile

LINKS = {"players": "relationships", "key": "id"}
LINES = """
CREATE (a:Stop {id: 'a', name: 'Ash'}), (b:Stop {id: 'b'}), (c:Stop {id: 'c'}), (d:Stop {id: 'd'}),
  (a)-[:RAIL {n: 0, line: 1, km: 1}]->(b), (a)-[:BUS {n: 1, line: 2, km: 1}]->(b),
  (b)-[:RAIL {n: 2, line: 1, km: 2}]->(c), (d)-[:RAIL {n: 3, line: 3, km: 1}]->(c),
  (d)-[:RAIL {n: 4, line: 3, km: 1}]->(d)
"""


def on_links(neo, name):
    query = "MATCH ()-[r]->() WHERE r[$name] IS NOT NULL RETURN r.n, r[$name]"
    return dict(neo.rows(query, name=name))


def expected(neo, game="betweenness", where="true", **options):
    graph = nx.MultiGraph()
    query = (
        f"MATCH (a)-[r]->(b) WHERE {where} RETURN a.id, b.id, r.n, r {{.line, .km, type: type(r)}}"
    )
    graph.add_edges_from(neo.rows(query))
    scores = gtc.centrality(graph, game, players="relationships", **options).scores
    return pytest.approx(scores.droplevel(["source", "target"]).to_dict())


@pytest.fixture
def lines(neo):
    neo.rows(LINES)
    return neo


@pytest.mark.parametrize("write_mode", ["atomic", "gentle"])
def test_written_moved_and_cleared(each_neo, write_mode):
    neo, measure = each_neo, {"value": "owen", "community": "line", "weight": "km"}
    neo.rows(LINES)
    options = LINKS | measure | {"write": "s", "write_rank": "r", "write_mode": write_mode}
    run = neo.db.run("betweenness", **options)
    assert (run.written, run.batched) == (4, write_mode == "gentle")
    assert on_links(neo, "s") == expected(neo, **measure)
    assert (on_links(neo, "r")[2], neo.stored("s")) == (1, {})
    assert neo.db.run("betweenness", **options).changed == 0
    neo.rows("MATCH ()-[r {n: 3}]->() SET r.line = 1")
    run = neo.db.run("betweenness", **options)
    assert on_links(neo, "s") == expected(neo, **measure)
    assert ("d", "c", 0) in run.movers.index
    assert neo.db.changes("s").equals(run.movers)
    best = neo.db.top("s", key="id", limit=1)
    assert best.drop(columns="score").to_numpy().tolist() == [["b", "c", "RAIL"]]
    assert neo.db.top("s", limit=1, per="type")["community"].tolist() == ["RAIL", "BUS"]
    assert neo.db.clear("s", write_mode=write_mode) == neo.db.clear("r") == 4
    names = neo.rows("MATCH ()-[r]->() UNWIND keys(r) AS name RETURN DISTINCT name")
    assert set(names) == {("n",), ("line",), ("km",)}


def test_the_users_values_are_safe_and_stale_ones_go(lines):
    options = LINKS | {"write": "s", "relationship_where": "r.km < 5"}
    lines.rows("MATCH ()-[r {n: 1}]->() SET r.s = 'mine'")
    with pytest.raises(gtc.InputError, match="did not write, on 1 relationship,"):
        lines.db.run("betweenness", **options)
    assert on_links(lines, "s") == {1: "mine"}
    lines.db.run("betweenness", **options, overwrite=True)
    lines.rows(
        "MATCH ()-[r]->() WHERE r.n < 2 SET r.km = 9, r.s = CASE r.n WHEN 0 THEN 7 ELSE r.s END"
    )
    assert lines.db.run("betweenness", **options).cleared == 1
    assert on_links(lines, "s") == {0: 7, 2: 1.5, 3: 1.5}
    with pytest.raises(gtc.InputError, match="both read and written"):
        lines.db.run("betweenness", **LINKS, weight="km", write="km")


def test_runs_on_other_types_are_other_jobs(lines):
    lines.db.run("betweenness", **LINKS, types=["RAIL"], write="s")
    lines.db.run("betweenness", **LINKS, types=["BUS"], write="s")
    assert on_links(lines, "s").keys() == {0, 1, 2, 3}


def test_a_relationship_that_is_replaced_meanwhile_gets_no_score(lines):
    def replace():
        lines.end_the_hold()
        lines.rows("MATCH (a)-[r {n: 1}]->(b) DELETE r")
        lines.rows("MATCH (a {id: 'a'}), (d {id: 'd'}) CREATE (a)-[:BUS {n: 5}]->(d)")

    with meanwhile("betweenness", replace):
        lines.db.run("betweenness", **LINKS, write="s")
    assert on_links(lines, "s") == expected(lines)


def test_one_name_on_nodes_and_on_relationships(lines, gtc_cli):
    Path("trips.csv").write_text("source,target,amount\na,d,6\n")
    Path("jobs.toml").write_text("""
        [jobs.load]
        key = "id"
        demand = "trips.csv"
        measures = [
          {game = "traffic", write = "s"},
          {game = "traffic", write = "s", players = "relationships"},
        ]
    """)

    def tick():
        assert gtc_cli("schedule", "jobs.toml", "--once", env=lines.env).returncode == 0
        return lines.db.runs(limit=2)["status"].tolist()

    assert (tick(), tick()) == (["done"] * 2, ["unchanged"] * 2)
    Path("trips.csv").write_text("source,target,amount\na,d,12\n")
    assert (tick(), lines.db.problems()) == (["done"] * 2, [])
    on_nodes, on_relationships = {"a": 0, "b": 6, "c": 6, "d": 0}, {0: 2, 1: 2, 2: 4, 3: 4}
    assert (lines.stored("s"), on_links(lines, "s")) == (on_nodes, on_relationships)
    # A release that knows only nodes goes by the bare name, and must find only theirs.
    assert lines.one("MATCH (x:GtcScores|GtcLease {property: 's'}) RETURN count(x)") == 2
    assert "give --players relationships" in gtc_cli("clear", "s", env=lines.env).stderr
    assert (lines.stored("s"), on_links(lines, "s")) == ({}, on_relationships)
    assert (len(tick()), lines.db.clear("s", players="relationships")) == (2, 4)
    assert (lines.stored("s"), on_links(lines, "s")) == (on_nodes, {})


def test_types_with_their_own_orientation_and_as_communities(lines):
    ways = {"type_orientations": {"RAIL": "undirected", "BUS": "reverse"}}
    run = lines.db.run("traffic", **LINKS, **ways, sources=["b"], targets=["Ash"], write="s")
    assert on_links(lines, "s") == {0: 0.5, 1: 0.5, 2: 0, 3: 0}
    assert run.scores.index.droplevel("key").tolist().count(("a", "b")) == 2
    lines.db.run("betweenness", **LINKS, value="owen", community="type", write="t")
    assert on_links(lines, "t") == expected(lines, value="owen", community="type")


def test_links_that_are_no_relationships(lines):
    query = "MATCH (source)-[r:RAIL]-(target) RETURN source, target"
    assert len(lines.db.run("betweenness", **LINKS, relationship_query=query).scores) == 6
    with pytest.raises(gtc.InputError, match="Return it as r"):
        lines.db.run("betweenness", **LINKS, relationship_query=query, write="s")
    lines.db.run("betweenness", **LINKS, relationship_query=f"{query}, r", weight="km", write="s")
    assert on_links(lines, "s") == expected(lines, where="r:RAIL")
    assert len(lines.db.run("betweenness", **LINKS, shared_via=["RAIL"]).scores) == 2
    with pytest.raises(gtc.InputError, match="which are no relationships"):
        lines.db.run("betweenness", **LINKS, shared_via=["RAIL"], write="s")


def test_ends_and_demand_from_cypher(each_neo):
    each_neo.rows(LINES)
    ends = {"source_where": "n.id = $from", "target_where": "n:Stop", "parameters": {"from": "a"}}
    run = each_neo.db.run("traffic", key="id", **ends)
    assert run.scores.to_dict() == {"a": 0, "b": 1.5, "c": 0.5, "d": 0}
    query = "MATCH (source {id: 'a'}) RETURN source, 'c' AS target, $n AS amount"
    options = {"key": "id", "demand_query": query, "parameters": {"n": 3}}
    assert each_neo.db.run("traffic", **options).scores["b"] == 3
    with pytest.raises(gtc.InputError, match="the node 'Ash', which is not selected"):
        each_neo.db.run("traffic", **options, where="n.id > 'a'")
    picking = {"candidate_where": "r:BUS OR target.id = 'b' AND r.line = 1"}
    run = each_neo.db.best_group("betweenness", 2, **LINKS, **picking, write="cut")
    assert (on_links(each_neo, "cut").keys(), run.result.worth) == ({0, 1}, 3)


def test_a_write_too_large_for_one_transaction_is_staged(cramped):
    cramped.add_chain(14_000)
    run = cramped.db.run("betweenness", **LINKS, write="s")
    count, total = cramped.rows("MATCH ()-[r]->() RETURN count(r.s), sum(r.s)")[0]
    assert run.batched
    assert (count, total) == (len(run.scores), pytest.approx(run.scores.sum()))
