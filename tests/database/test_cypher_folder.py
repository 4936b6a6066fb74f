from pathlib import Path

import pytest

from gtc_neo4j.database.write import requests

FOLDER = Path(__file__).parents[2] / "cypher"


def test_every_query_gives_the_right_answer(each_neo):
    neo, unused = each_neo, {path.stem for path in FOLDER.glob("*.cypher")}

    def ask(name, **parameters):
        unused.remove(name)
        return neo.rows((FOLDER / f"{name}.cypher").read_text(), **parameters)

    neo.add_chain(7)
    neo.rows("MATCH (a {id: 1}), (b {id: 5}) CREATE (a)-[:KNOWS]->(b)")
    owen = neo.db.run("closeness", value="owen", community="team", key="id", write="owen").result
    plain = neo.db.run("betweenness", key="id", write="sb").scores
    neo.db.run("degree", write="gone"), neo.db.clear("gone")
    by_team = {"property": "owen", "community": "team"}

    assert [row[1] for row in ask("top_nodes", property="owen", limit=3)] == list(owen.top(3).score)
    leaders = {row[0]: row[2] for row in ask("community_leaders", **by_team)}
    assert leaders == owen.scores.groupby(owen.communities).max().to_dict()
    best = ask("top_per_community", limit=2, **by_team)
    assert [row[2] for row in best] == owen.scores.groupby(owen.communities).nlargest(2).tolist()
    moved = [neo.db.run(game, key="id", write="m") for game in ("degree", "closeness")]
    assert [row[:3] for row in ask("changes", property="m")] == list(
        moved[1].movers[["before", "after"]].itertuples(name=None)
    )
    charted = [row[3] for row in ask("leaders_over_time", property="m")]
    assert charted == [score for run in moved for score in run.scores.nlargest(10)]
    neo.db.clear("m")
    totals = {row[0]: row[2] for row in ask("community_totals", **by_team)}
    assert totals == pytest.approx(owen.community_scores.to_dict())
    for node, first, first_place, second, second_place in (
        rows := ask("compare_measures", first="owen", second="sb", limit=4)
    ):
        assert (first, second) == (owen.scores[node["id"]], plain[node["id"]])
        assert first == owen.scores.nlargest(first_place).iloc[-1]
        assert second == plain.nlargest(second_place).iloc[-1]
    assert len(rows) == 4
    assert [(row[0], row[3] >= 0, row[4]) for row in ask("freshness")] == [
        ("owen", True, "done"),
        ("sb", True, "done"),
    ]
    ((request,),) = ask("request_run", job="influence")
    assert ask("open_requests") == [("influence", "waiting", 1)]
    connection, run = neo.db._connection, neo.db.runs(property="sb")["id"][0]
    assert requests.poll(connection, ["influence"]) == (["influence"], {})
    assert requests.claim(connection, "influence", "token", 60) == 1
    requests.renew(connection, {"token": ("running", 60.0)})
    requests.answer(connection, ["token"], requests.Answer("done", run))
    requests.prune(connection)
    assert ask("request_status", id=request)[0][:4] == ("influence", "done", run, None)
    ask("index_score")
    assert neo.one(
        "SHOW INDEXES YIELD name, properties WHERE name = 'person_owen' RETURN properties"
    ) == ["owen"]
    neo.rows("DROP INDEX person_owen")
    assert not unused
