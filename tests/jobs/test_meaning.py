"""A tick writes what really changed, says what moved, and refuses a broken import."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gtc_neo4j as gtc
from gtc_neo4j.engine import accuracy
from gtc_neo4j.graph.detection import detected_communities
from gtc_neo4j.graph.public import data_of
from gtc_neo4j.jobs.service.setup import WatchedJobFile
from gtc_neo4j.options import MeasureOptions
from tests.servers import eventually

LINK = "MATCH (a {id: $a}), (b {id: $b}) CREATE (a)-[:KNOWS]->(b)"
GROW = "MATCH (a {id: $a}) CREATE (a)-[:KNOWS]->(:Member {id: $id, team: 0})"


def job(measure='game = "degree"', top=""):
    return f'[jobs.j]\nkey = "id"\n{top}\nmeasures = [{{ {measure}, write = "s" }}]\n'


def load(neo, graph):
    teams = pd.DataFrame({"id": list(graph), "team": [v % 5 for v in graph]})
    neo.db.load(nx.to_pandas_edgelist(graph), teams, label="Member", type="KNOWS")


ESTIMATE = 'game = "betweenness", error = 0.1, write_error = "e"'


def test_a_tick_keeps_estimates_that_hardly_moved_with_their_errors(neo, ticking, monkeypatch):
    monkeypatch.setattr(accuracy, "MAY_GO_EXACT", False)
    load(neo, nx.barabasi_albert_graph(3_000, 3, seed=0))
    first = ticking(job(ESTIMATE))["done"]
    scores, errors = neo.stored("s"), neo.stored("e")
    neo.rows(GROW, a=2_000, id=-1)
    second = ticking(job(ESTIMATE))["done"]
    assert 0 < second["changed"] < 90
    assert first["notes"][0].split(":")[0] == second["notes"][0].split(":")[0]
    fresh = neo.db.run("betweenness", error=0.1, key="id")
    assert ((pd.Series(neo.stored("s")) - fresh.scores).abs() <= fresh.stderr / 4).all()
    rewritten = [
        {v for v, now in neo.stored(name).items() if now != before.get(v)}
        for name, before in (("s", scores), ("e", errors))
    ]
    assert rewritten[0] == rewritten[1]
    assert ticking(job(ESTIMATE + ", seed = 1"))["done"]["changed"] == 3_001


def test_a_tick_starts_from_its_last_sample(neo, ticking):
    neo.add_chain(200)
    text = job('game = "cohesion", value = "owen", community = "team", error = 0.2')
    ticking(text)
    neo.rows("""MATCH (s:GtcScores) SET s.sample = '["random orders", 4096]'""")
    neo.rows(LINK, a=0, b=9)
    assert "from 4,096 random orders" in ticking(text)["text"]
    assert "from 4,096" not in ticking(text.replace("0.2", "0.3"))["text"]


def test_a_score_whose_error_is_gone_is_written_with_a_new_one(neo, ticking):
    neo.add_chain(200)
    text = job('game = "cohesion", samples = 50, write_error = "e"')
    ticking(text)
    errors = neo.stored("e")
    neo.rows("MATCH (n {id: 3}) REMOVE n.e")
    ticking(text)
    assert neo.stored("e") == errors


def test_min_change_can_be_a_share(neo, gtc_cli):
    neo.rows("CREATE (:Person {id: 0, w: 1000.0}), (:Person {id: 1, w: 1.0})")
    command = "run", "degree", "--node-weight", "w", "--write", "s", "--min-change", "1%"
    gtc_cli(*command, env=neo.env)
    neo.rows("MATCH (n:Person) SET n.w = n.w + 0.5")
    assert "keeps 1 stored score within --min-change 1%" in gtc_cli(*command, env=neo.env).stderr
    assert neo.stored("s") == {0: 1000, 1: 1.5}
    for wrong in ("1 percent", "-1%", "%"):
        with pytest.raises(gtc.InputError, match="such as 1%"):
            neo.db.run("degree", write="s", min_change=wrong)


def test_written_communities_keep_their_numbers(neo):
    load(neo, nx.powerlaw_cluster_graph(1_000, 2, 0.9, seed=0))
    options = {"value": "owen", "detect_communities": True, "key": "id"}

    def stored(**more):
        neo.db.run("degree", write_community="c", **options, **more)
        return pd.Series(neo.stored("c")).sort_index()

    first = stored()
    assert stored().equals(first)
    for a in range(500, 505):
        neo.rows(LINK, a=a, b=a + 400)
    fresh = neo.db.run("degree", **options).result.communities.sort_index()
    assert (stored() != first).mean() < 0.05 < (fresh != first).mean()
    assert stored(fresh_communities=True).tolist() == fresh.tolist()
    assert stored(resolution=5).nunique() > 1.5 * fresh.nunique()


def test_communities_stay_good_over_fifty_changes():
    graph, random = nx.powerlaw_cluster_graph(1_500, 2, 0.9, seed=0), np.random.default_rng(0)
    options, numbers = MeasureOptions(detect_communities=True), None

    def detected(before):
        found = detected_communities(data_of(graph), options, before)
        return np.array(found.names, float)[found.numbers]

    def modularity(numbers):
        return nx.community.modularity(graph, [np.flatnonzero(numbers == c) for c in set(numbers)])

    for _ in range(50):
        numbers = detected(numbers)
        graph.add_edges_from(random.choice(len(graph), (10, 2), replace=False).tolist())
    assert modularity(detected(numbers)) > 0.99 * modularity(detected(None))


def test_what_moved(each_neo, gtc_cli):
    neo = each_neo
    neo.rows("UNWIND range(1, 40) AS i CREATE (:Person {id: i, w: toFloat(i)})")
    options = {"key": "id", "node_weight": "w", "write": "s"}
    assert neo.db.run("degree", **options).movers.empty
    neo.rows("MATCH (n {id: 1}) SET n.w = 99.0")
    neo.rows("MATCH (n {id: 20}) SET n.w = 22.5")
    neo.rows("MATCH (n {id: 39}) DELETE n")
    neo.rows("CREATE (:Person {id: 50, w: 50.0})")
    movers = neo.db.run("degree", **options).movers
    rows = movers.astype(object).where(movers.notna(), None).drop(columns="within_error")
    assert list(rows.itertuples(name=None)) == [
        (1, 1, 99, 40, 1, "entered"),
        (20, 20, 22.5, 21, 20, None),
        (31, 31, 31, 10, 11, "left"),
        (50, None, 50, None, 2, "entered"),
        (39, 39, None, 2, None, "left"),
    ]
    assert not movers["within_error"].any()
    pd.testing.assert_frame_equal(neo.db.changes("s"), movers)
    assert gtc_cli("changes", "s", env=neo.env).stdout.split("\n")[2].split()[:3] == [
        "1",
        "1",
        "99",
    ]
    assert "No moves are on record" in gtc_cli("changes", "w", env=neo.env).stderr
    neo.rows("MATCH (n:Person) SET n.w = -n.id + 100")
    assert len(neo.db.run("degree", **options).movers) <= 40
    assert neo.db.run("degree", **options).movers.empty


def test_a_move_within_the_errors_is_marked(neo, gtc_cli):
    neo.add_chain(200)
    options = {"samples": 200, "write": "s", "write_error": "e"}
    neo.db.run("cohesion", **options)
    assert neo.db.run("cohesion", seed=1, **options).movers["within_error"].any()
    assert "may be chance" in gtc_cli("changes", "s", env=neo.env).stderr
    assert not neo.db.run("cohesion", worth="attachment", **options).movers["within_error"].iloc[0]


def test_the_leaders_of_each_community(each_neo, gtc_cli):
    each_neo.rows(
        "UNWIND [[1, 'a'], [2, 'a'], [3, 'a'], [4, ['a', 'b']], [5, 'b'], [6, null]] AS row "
        "CREATE (:Person {id: row[0], s: row[0], team: row[1]})"
    )
    table = each_neo.db.top("s", key="id", per="team", limit=2)
    assert table.to_numpy().tolist() == [["b", 5, 5], ["b", 4, 4], ["a", 4, 4], ["a", 3, 3]]
    assert "community" in gtc_cli("top", "s", "--per", "team", env=each_neo.env).stdout


OWEN = 'game = "degree", value = "owen", community = "team"'


@pytest.mark.parametrize(
    ("damage", "lost"),
    [
        ("MATCH (a)-[r]->() WHERE a.id > 6 DELETE r", "90% of its relationships (60 to 6)"),
        ("MATCH (n) WHERE n.id >= 35 DETACH DELETE n", "50% of its nodes"),
        ("MATCH (n) WHERE n.id >= 35 REMOVE n.team", "50% of its community labels"),
    ],
)
def test_a_broken_import_writes_nothing_until_it_is_accepted(neo, ticking, damage, lost):
    neo.add_chain(70)
    text = job(OWEN, "max_shrink = 0.3")
    ticking(text)
    neo.rows(damage)
    before = neo.stored("s")
    for _ in range(2):
        assert lost in ticking(text, succeeds=False)["failed"]["error"]
    assert neo.stored("s") == before
    assert "--job j --accept-shrink" in neo.db.problems()[0]
    assert ticking(text, "--accept-shrink")["done"]["written"]
    assert "unchanged" in ticking(text)
    assert neo.db.problems() == []


def test_without_a_limit_a_large_loss_gets_a_warning(neo, ticking):
    neo.add_chain(70)
    ticking(job(OWEN))
    neo.db.run("degree", write="t")
    neo.rows("MATCH (n) WHERE n.id >= 35 REMOVE n.team")
    log = ticking(job(OWEN))
    assert (log["note"]["level"], "max_shrink = 0.3" in log["note"]["message"]) == ("warning", True)
    assert "nodes without a community, each taken as its own: 35" in log["done"]["notes"][0]
    neo.rows("MATCH ()-[r]->() DELETE r")
    with pytest.raises(gtc.InputError, match="accept_shrink=True"):
        neo.db.run("degree", write="t", max_shrink="50%")
    with pytest.warns(gtc.GtcWarning, match="100% of its relationships"):
        neo.db.run("degree", write="t")


RULES = job('game = "mcnet", rules = "rules.txt", value = "shapley"')


def test_a_job_follows_its_rule_file(neo, ticking):
    neo.add_chain(5)
    Path("rules.txt").write_text("{1, 2} -> 6\n")
    ticking(RULES)
    assert neo.stored("s") == {1: 3, 2: 3}
    assert "unchanged" in ticking(RULES)
    watched = WatchedJobFile("jobs.toml", (), {})
    before = watched.read().jobs["j"].source
    Path("rules.txt").write_text("{1, 3} -> 8\n")
    eventually(watched.is_due)
    assert watched.read().jobs["j"].source != before
    ticking(RULES)
    assert neo.stored("s") == {1: 4, 3: 4}
    Path("rules.txt").write_text("{1, 9} -> 8\n")
    ticking(RULES, succeeds=False)
    assert "id = '9'" in neo.db.problems()[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RULES.replace('key = "id"', ""), "with the key"),
        (RULES.replace('key = "id"', 'key = "id"\nwhere = "n.x"'), "where has no effect"),
        (RULES.replace("rules.txt", "none.txt"), "Cannot read none.txt"),
        (RULES.replace("rules.txt", "jobs.toml"), "line 1"),
        (job(top="accept_shrink = true"), "is for one run"),
        (job('game = "degree", fresh_communities = true'), "without write_community"),
    ],
)
def test_mistakes_in_a_job_file_are_named(text, message, gtc_cli):
    Path("jobs.toml").write_text(text)
    done = gtc_cli("schedule", "jobs.toml", "--check")
    assert (done.returncode, message.lower() in done.stderr.lower()) == (2, True), done.stderr
