"""Scores are never stale, and the user's values never lost, whatever an application does."""

import json

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    precondition,
    rule,
    run_state_machine_as_test,
)

import gtc_neo4j as gtc
from gtc_neo4j.database.write import staging

JOB = '[jobs.j]\nlabels = ["Person"]\nmeasures = [{ game = "degree", write = "s" }]\n'
LINK = "MATCH (a {id: $a}), (b {id: $b}) CREATE (a)-[:KNOWS]->(b)"
READ, SAVE = "MATCH (n {id: $id}) RETURN properties(n)", "MATCH (n {id: $id}) SET n += $map"
LEAVE = "MATCH (n {id: $id}) REMOVE n:Person"
WITHOUT_HINTS = "MATCH (n) WHERE n._gtc_s IS NOT NULL SET n._gtc_s = n._gtc_s[..2]"


def copy(neo, original, label, id):
    query = f"MATCH (o {{id: $original}}) CREATE (n:{label}) SET n = properties(o), n.id = $id"
    neo.rows(query, original=original, id=id)


def fresh(neo):
    return neo.db.run("degree", labels=["Person"], key="id").scores.to_dict()


@pytest.fixture(autouse=True)
def _without_the_constraints_of_earlier_loads(neo):
    """A copy has its original's id for a moment."""
    show = "SHOW CONSTRAINTS YIELD name, properties WHERE properties = ['id'] RETURN name"
    for (name,) in neo.rows(show):
        neo.rows(f"DROP CONSTRAINT {name}")


@pytest.fixture
def scored(neo, ticking):
    neo.add_chain(14)
    ticking(JOB)
    return neo


def test_an_old_map_that_is_saved_again(scored, ticking):
    old = scored.one(READ, id=0)
    scored.rows(LINK, a=0, b=7)
    ticking(JOB)
    scored.rows(SAVE, id=0, map=old)
    assert ticking(JOB)["done"]["changed"] == 1
    assert scored.stored("s") == fresh(scored)


def test_a_copy_does_not_stand_in_for_a_node_that_left(scored, ticking):
    copy(scored, 3, "Person", 100)
    scored.rows(LEAVE, id=5)
    assert ticking(JOB)["done"]["cleared"] == 1
    assert scored.stored("s") == fresh(scored)
    scored.rows(LEAVE, id=100)  # it is scored in its own right by now
    assert ticking(JOB)["done"]["cleared"] == 1


def test_a_copy_outside_the_selection_keeps_its_value(scored, ticking, gtc_cli):
    copy(scored, 3, "History", 100)
    value = scored.stored("s")[100]
    scored.rows("MATCH (n {id: 3}) DETACH DELETE n")
    scored.rows(LEAVE, id=5)
    assert "stays on 1 node that may have been copied" in ticking(JOB)["text"]
    assert scored.stored("s") == fresh(scored) | {100: value}
    assert "stays on 1 node" in gtc_cli("clear", "s", env=scored.env).stderr
    assert scored.stored("s") == {100: value}


def test_marks_without_hints_are_trusted_only_while_their_count_fits(scored, ticking):
    scored.rows(WITHOUT_HINTS)
    scored.rows(LEAVE, id=13)
    assert ticking(JOB)["done"]["cleared"] == 1
    copy(scored, 3, "History", 100)
    scored.rows(LEAVE, id=0)
    assert "stays on 2 nodes" in ticking(JOB)["text"]
    assert scored.stored("s").keys() >= {0, 100}


def test_marks_survive_a_copy_of_the_database_that_renumbers_its_nodes(scored, ticking):
    links = scored.rows("MATCH (a)-->(b) RETURN a.id, b.id")
    for label in ("Person", "_Gtc:GtcScores"):
        scored.rows(f"MATCH (o:{label}) CREATE (n:{label}) SET n = properties(o) DETACH DELETE o")
    for a, b in links:
        scored.rows(LINK, a=a, b=b)
    scored.rows(LEAVE, id=5)
    assert ticking(JOB)["done"]["cleared"] == 1
    assert scored.stored("s") == fresh(scored)
    assert scored.db.clear("s") == 13


def test_scores_and_communities_that_swap_their_properties(neo, ticking):
    neo.add_chain(14)
    for score, community in ("ab", "ba"):
        options = f'value = "owen", detect_communities = true, write_community = "{community}"'
        ticking(JOB.replace('write = "s"', f'write = "{score}", {options}'))
        assert set(map(type, neo.stored(community).values())) == {int}
        assert sum(neo.stored(score).values()) == pytest.approx(14)


@pytest.fixture
def unique(scored):
    scored.rows("MATCH (n:Person) SET n:Unique, n.w = n.id")
    scored.db.run("degree", node_weight="w", labels=["Unique"], write="u")
    scored.rows("CREATE CONSTRAINT one_u FOR (n:Unique) REQUIRE n.u IS UNIQUE")
    yield scored
    scored.rows("DROP CONSTRAINT one_u")


def test_a_constraint_is_met_before_staging(unique):
    before = unique.stored("u")
    with pytest.raises(gtc.InputError, match="constraint 'one_u'"):
        unique.db.run("degree", labels=["Unique"], write="u", write_mode="gentle")
    assert unique.stored("u") == before
    unique.rows("CREATE (:Other {id: 50})")
    assert unique.db.run("degree", labels=["Other"], write="u", write_mode="gentle").written == 1


def test_a_switch_that_the_server_refuses_is_given_up(unique, monkeypatch):
    monkeypatch.setattr(staging, "refuse_constrained", lambda *_: None)
    with pytest.raises(gtc.DatabaseError, match="given up"):
        unique.db.run("degree", labels=["Unique"], write="u", write_mode="gentle")
    assert "_gtcstage_u" not in unique.property_names()
    assert unique.db.runs()["status"][0] == "failed"


def test_a_switch_that_was_left_stuck_can_be_cleared(unique):
    pending = {"run": "r", "status": "switching", "whole_numbers": False, "overwrite": False}
    unique.rows("MATCH (n:Unique) SET n._gtcstage_u = [n._gtc_u[0], 1.0]")
    unique.rows("MATCH (l:GtcLease {property: 'u'}) SET l.pending = $p", p=json.dumps(pending))
    assert unique.db.clear("u") == 14
    assert unique.property_names().isdisjoint({"u", "_gtc_u", "_gtcstage_u"})


def test_two_files_with_one_job_name(scored, ticking):
    scored.rows("CREATE (:Bot {id: 100})")
    for text in (JOB.replace("Person", "Bot"), JOB):
        assert "If two job files use this name" in ticking(text)["text"]
        assert "two job files" in scored.db.problems()[0]
    ticking(JOB)  # so after a mere edit, it passes
    assert scored.db.problems() == []


def test_a_renamed_property(scored, ticking):
    for _ in range(2):
        assert "gtc clear s --job j" in ticking(JOB.replace('"s"', '"t"'))["note"]["message"]
        assert "no longer writes 's'" in scored.db.problems()[0]
    scored.db.clear("s", job="j")
    assert scored.db.problems() == []


def test_a_small_change_beside_a_huge_value(neo):
    neo.add_chain(4)
    for small in (-1, -4):
        neo.db.write({0: 1e15, 1: 1e15, 2: small}, "s", key="id")
        assert neo.stored("s")[2] == small
        weights = {0: 1, 1: 1, 2: 1, 3: 1} | {1: -small}
        neo.rows("MERGE (:Person {id: 4})-[:KNOWS]->(:Person {id: 5})")
        run = neo.db.run("group-degree", key="id", node_weight=weights | {4: 1e15, 5: 0}, write="g")
        assert neo.stored("g") == run.scores.to_dict()


PICK = st.integers(0, 1_000)


@pytest.mark.parametrize("write_mode", ["atomic", "gentle"])
def test_ticks_among_what_applications_do(neo, ticking, write_mode):
    text = JOB.replace("measures", f'write_mode = "{write_mode}"\nmeasures')

    class Application(RuleBasedStateMachine):
        """`theirs` is by node: the value that belongs to the user."""

        def __init__(self):
            super().__init__()
            neo.emptied().add_chain(8)
            self.people, self.others, self.count = list(range(8)), [], 8
            self.maps, self.theirs, self.edited = {}, {}, set()
            ticking(text)

        def person(self, pick):
            return self.people[pick % len(self.people)]

        @rule(a=PICK, b=PICK)
        def link(self, a, b):
            neo.rows(LINK, a=self.person(a), b=self.person(b))

        @rule(pick=PICK, label=st.sampled_from(["Person", "History"]))
        def copy(self, pick, label):
            original, new = self.person(pick), self.count
            copy(neo, original, label, new)
            self.count += 1
            if label == "Person":
                self.people.append(new)
            if original in self.edited or (label == "History" and original in neo.stored("s")):
                self.theirs[new] = neo.stored("s")[new]
                self.edited |= {new} if label == "Person" else set()

        @precondition(lambda self: len(self.people) > 3)
        @rule(pick=PICK, deleted=st.booleans())
        def remove(self, pick, deleted):
            self.people.remove(node := self.person(pick))
            self.maps.pop(node, None)
            self.edited.discard(node)
            if deleted:
                neo.rows("MATCH (n {id: $id}) DETACH DELETE n", id=node)
                self.theirs.pop(node, None)
                return
            is_copy = (
                "MATCH (n {id: $id}) RETURN NOT elementId(n) ENDS WITH ':' + toInteger(n._gtc_s[2])"
            )
            if node in neo.stored("s") and neo.one(is_copy, id=node):  # and never scored itself
                self.theirs[node] = neo.stored("s")[node]
            neo.rows(LEAVE, id=node)
            self.others += [] if node in self.theirs else [node]

        @precondition(lambda self: self.others)
        @rule()
        def come_back(self):
            self.people.append(self.others.pop())
            neo.rows("MATCH (n {id: $id}) SET n:Person", id=self.people[-1])

        @rule(pick=PICK)
        def read_or_save(self, pick):
            if (node := self.person(pick)) in self.edited:
                return
            if node in self.maps:
                neo.rows(SAVE, id=node, map=self.maps.pop(node))
            else:
                self.maps[node] = neo.one(READ, id=node)

        @rule(pick=PICK)
        def edit_a_score(self, pick):
            self.edited.add(node := self.person(pick))
            self.theirs[node] = 77.0
            neo.rows("MATCH (n {id: $id}) SET n.s = 77.0", id=node)

        @rule()
        def tick(self):
            data = neo.users_data("s")
            if self.edited:
                before = neo.stored("s")
                assert "did not write" in ticking(text, succeeds=False)["text"]
                assert neo.stored("s") == before
                for node in self.edited:
                    neo.rows("MATCH (n {id: $id}) REMOVE n.s", id=node)
                    del self.theirs[node]
                self.edited.clear()
            ticking(text)
            assert neo.stored("s") == pytest.approx(fresh(neo) | self.theirs)
            assert neo.users_data("s") == data

        def teardown(self):
            self.tick()

    run_state_machine_as_test(
        Application, settings=settings(max_examples=4, stateful_step_count=25)
    )
