"""Cuts and control in a database: written back, scheduled, and checked with Cypher."""

from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
JOBS = """
[jobs.questions]
key = "id"
orientation = "natural"
types = ["{type}"]
measures = [{measure}]
"""


def tick(neo, gtc_cli, **job):
    Path("jobs.toml").write_text(JOBS.format(**job))
    done = gtc_cli("schedule", "jobs.toml", "--once", env=neo.env)
    assert done.returncode == 0, done.stderr
    return done.stderr


def test_a_scheduled_cut_follows_the_graph_and_deletes_nothing(neo, gtc_cli):
    access = EXAMPLES / "access"
    neo.db.load(access / "rights.csv", access / "accounts.csv", label_column="kind", type="CAN")
    measure = """{ game = "blocking", source_where = "n:User", targets = ["Admins"], \
players = "relationships", cost = "hours", select = true, write = "cut" }"""
    marked = "MATCH (a)-[r]->() WHERE r.cut IS NOT NULL WITH a ORDER BY a.id RETURN collect(a.id)"
    tick(neo, gtc_cli, type="CAN", measure=measure)
    assert neo.one(marked) == ["laptop", "server"]
    assert "unchanged" in tick(neo, gtc_cli, type="CAN", measure=measure)
    neo.rows("MATCH ({id: 'fay'})-[r]->() SET r.hours = 0.5")
    tick(neo, gtc_cli, type="CAN", measure=measure)
    assert neo.one(marked) == ["fay", "server"]
    assert neo.one("MATCH ()-[r]->() RETURN count(r)") == 13
    neo.rows("MATCH ()-[r]->() WHERE r.cut IS NOT NULL DELETE r")
    assert not neo.one("RETURN EXISTS { (:User)-[*]->({id: 'Admins'}) }")
    tick(neo, gtc_cli, type="CAN", measure=measure)  # an empty cut is an answer too
    assert neo.db.problems() == []


def test_only_candidates_get_a_score(neo):
    access = EXAMPLES / "access"
    neo.db.load(access / "rights.csv", access / "accounts.csv", label_column="kind", type="CAN")
    ends = {"source_where": "n:User", "targets": ["Admins"], "orientation": "natural", "key": "id"}
    assert neo.db.run("blocking", write="choke", **ends).written == 13
    run = neo.db.run("blocking", candidate_where="n:Computer", write="choke", **ends)
    assert (run.written, run.cleared) == (2, 11)
    assert run.scores.to_dict() == pytest.approx({"laptop": 1.5, "server": 3.5})


def test_an_owner_who_is_bought_loses_its_score(neo, gtc_cli):
    neo.db.load(EXAMPLES / "holdings.csv", type="OWNS")
    measure = '{ game = "control", weight = "share", cutoff = 50, write = "power" }'
    stored = "MATCH (n) WHERE n.power IS NOT NULL RETURN n.id AS id, n.power AS power"
    tick(neo, gtc_cli, type="OWNS", measure=measure)
    thirds = dict.fromkeys(["Ben", "Cy", "Di"], 1 / 3)
    assert dict(map(tuple, neo.driver.execute_query(stored).records)) == pytest.approx(
        {"Ada": 3} | thirds
    )
    neo.rows("MATCH (ben {id: 'Ben'}), (di {id: 'Di'}) CREATE (ben)-[:OWNS {share: 80}]->(di)")
    tick(neo, gtc_cli, type="OWNS", measure=measure)
    assert dict(map(tuple, neo.driver.execute_query(stored).records)) == {
        "Ada": 3,
        "Ben": 2,
        "Cy": 0,
    }
    movers = neo.db.changes("power")
    assert (movers.index[0], movers.loc["Di", "top"]) == ("Ben", "left")
