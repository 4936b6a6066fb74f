"""Values and predicates that a database takes without a word, and that were once misread."""

import uuid
from pathlib import Path

import neo4j
import pandas as pd
import pytest
from neo4j import exceptions

import gtc_neo4j as gtc
from gtc_neo4j.database import settings
from gtc_neo4j.database.faults import Endpoint
from gtc_neo4j.database.write import leases
from gtc_neo4j.errors import UnavailableError

INPUTS = Path(__file__).parents[1] / "inputs"
RECENT = "r.since >= date('2020-01-01')"


def test_declared_types_are_stored(neo):
    neo.db.load(INPUTS / "admin-typed.edges.csv", INPUTS / "admin-typed.nodes.csv", label="Typed")
    stored = "MATCH (n {id: 'a'})-[r]->({id: 'b'}) RETURN n.groups, n.active, valueType(r.since)"
    assert neo.rows(stored) == [([1, 2], True, "DATE NOT NULL")]


def test_dates_that_were_loaded_as_text(each_neo):
    db = each_neo.db
    db.load(INPUTS / "dates.csv", label="Dated")
    with pytest.raises(gtc.InputError, match=r"r.since is stored as STRING.*date_columns"):
        db.run("degree", relationship_where=RECENT)
    db.load(INPUTS / "dates.csv", label="Dated", date_columns=["since"])
    assert db.run("degree", relationship_where=RECENT).result.counts["relationships"] == 2


def test_a_parameter_that_looks_like_a_date(neo):
    neo.add_chain(3)

    def notes(until):
        where, moment = f"r.until IS NULL OR r.until > {until}", {"t": "2020-01-01T00:00:00Z"}
        return " ".join(
            neo.db.run("degree", relationship_where=where, parameters=moment).result.notes
        )

    assert "datetime($t)" in notes("$t")
    assert not notes("datetime($t)")


def test_blooms_own_nodes_are_pointed_out(neo):
    neo.add_chain(3)
    neo.rows("CREATE (:_Bloom_Perspective_)-[:_Bloom_HAS_SCENE_]->(:_Bloom_Scene_)")
    assert "2 nodes that a tool keeps" in neo.db.run("degree").result.notes[0]
    assert not neo.db.run("degree", labels=["Person"]).result.notes


@pytest.mark.parametrize("selection", [{"where": "n.id <> 2"}, {"labels": ["Kept"]}])
def test_relationships_into_the_selection_count_as_dropped(each_neo, selection):
    each_neo.add_chain(5)
    each_neo.rows("MATCH (n) WHERE n.id <> 2 SET n:Kept")
    assert each_neo.db.run("degree", **selection).result.counts["dangling"] == 2


def test_a_number_that_is_stored_as_text(neo):
    neo.rows("CREATE (:Person)-[:KNOWS {cost: '1.5'}]->(:Person)")
    with pytest.raises(gtc.InputError, match=r"'1.5', which is text.*toFloat"):
        neo.db.run("closeness", weight="cost")


def test_communities_by_level(neo):
    neo.add_chain(7)
    neo.rows("MATCH (n) SET n.levels = [n.id + 10, n.team, 0]")
    owen = {"value": "owen", "key": "id"}
    with pytest.raises(gtc.InputError, match="community_level"):
        neo.db.run("degree", community="levels", **owen)
    with pytest.raises(gtc.InputError, match="have a level 3"):
        neo.db.run("degree", community="levels", community_level=3, **owen)
    for level in (1, -2):
        run = neo.db.run("degree", community="levels", community_level=level, **owen)
        assert run.scores.equals(neo.db.run("degree", community="team", **owen).scores)


def test_a_uuid_names_a_community_and_a_vector_cannot(neo):
    neo.add_chain(6)

    def communities(value):
        query = f"CYPHER 25 MATCH (n:Person) RETURN n, {value} AS c"
        return neo.db.run("degree", value="owen", community="c", node_query=query).result.counts

    assert communities("uuid(1, n.team)")["communities"] == 3
    with pytest.raises(gtc.InputError, match="A community is a single value"):
        communities("vector([n.team], 1, INTEGER)")
    with pytest.raises(gtc.InputError, match="No node has id"):  # so it was asked for
        neo.db.write({uuid.uuid4(): 1.0}, "s", key="id")


def test_a_sparse_series(neo):
    neo.add_chain(2)
    neo.db.write(pd.Series([0.0, 2.5], dtype=pd.SparseDtype(float, 0.0)), "s", key="id")
    assert neo.stored("s") == {0: 0, 1: 2.5}


def test_a_printed_name_is_accepted_without_a_key(neo, gtc_cli):
    neo.add_chain(3)
    neo.rows("MATCH (n {id: 1}) SET n.name = 'Bo'")
    assert gtc_cli("worth", "degree", "Bo", env=neo.env).stdout == "3\n"


def test_an_expired_first_password(neo):
    neo.rows("CREATE OR REPLACE USER newcomer SET PASSWORD 'first-one' CHANGE REQUIRED")
    with pytest.raises(gtc.DatabaseError, match="ALTER CURRENT USER"):
        gtc.connect(neo.env["NEO4J_URI"], username="newcomer", password="first-one")


def test_a_lease_that_cannot_be_read_back_is_not_held(neo, monkeypatch):
    neo.add_chain(3)
    monkeypatch.setattr(leases, "_PEEK", leases._PEEK.replace("WHERE", "WHERE false AND"))
    with pytest.raises(gtc.DatabaseError, match="cannot read back the lease"):
        neo.db.run("degree", write="s")
    assert not neo.stored("s")


def test_new_local_data_speaks_cypher_25(neo):
    assert neo.one("LET x = 1 RETURN x") == 1


def test_without_the_local_extra_nothing_is_claimed_of_the_local_server(monkeypatch):
    monkeypatch.setattr(settings, "can_see_servers", lambda: False)
    with pytest.raises(UnavailableError, match="cannot be looked for without"):
        gtc.connect()


def sent(code):
    """An error that only a cluster or single sign-on can cause, as the driver builds it."""
    return exceptions.Neo4jError._hydrate_neo4j(code=code, message="No.")


def test_what_the_driver_would_retry_is_retried():
    direct, routed = (Endpoint("here", "me", None, routes) for routes in (False, True))
    read_only = sent("Neo.ClientError.General.ForbiddenOnReadOnlyDatabase")
    assert type(direct.translated(read_only)) is gtc.DatabaseError
    assert type(routed.translated(read_only)) is UnavailableError
    expired = sent("Neo.ClientError.Security.TokenExpired")
    assert type(direct.translated(expired)) is gtc.DatabaseError
    expired._retryable = True  # as when an auth manager has taken note
    assert type(direct.translated(expired)) is UnavailableError
    follower = direct.translated(neo4j.exceptions.WriteServiceUnavailable("No longer the leader"))
    assert (type(follower), "neo4j://" in str(follower)) == (gtc.DatabaseError, True)
