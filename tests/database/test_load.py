"""Loading graphs of several kinds of node and relationship."""

import shlex
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import gtc_neo4j as gtc
from gtc_neo4j.database.write.naming import Naming
from gtc_neo4j.graph.columns import as_column
from gtc_neo4j.graph.tables import GraphTables

EDGES = pd.DataFrame(
    {"source": [*"aaab"], "target": [*"bbbc"], "how": ["OWNS", "OWNS", "a`) b", None]}
)
NODES = pd.DataFrame({"id": [*"abc"], "kind": ["Person;x`y", ":Firm", None]})
COLUMNS = {"label_column": "kind", "type_column": "how"}


def nodes(neo):
    rows = neo.rows("MATCH (n) RETURN n.id, labels(n)")
    return sorted((node, *sorted(labels)) for node, labels in rows)


def links(neo):
    return sorted(map(tuple, neo.rows("MATCH (a)-[r]->(b) RETURN a.id, type(r), b.id")))


def test_labels_and_types_come_from_columns_and_loading_twice_adds_nothing(neo):
    for created in ((3, 4), (0, 0)):
        done = neo.db.load(EDGES, NODES, **COLUMNS)
        assert (done["nodes_created"], done["relationships_created"]) == created
        assert nodes(neo) == [("a", "Person", "x`y"), ("b", "Firm"), ("c", "Node")]
        assert links(neo) == [*[("a", "OWNS", "b")] * 2, ("a", "a`) b", "b"), ("b", "LINKS", "c")]


def test_the_command_takes_the_columns(neo, gtc_cli):
    EDGES.to_csv("e.csv", index=False)
    NODES.to_csv("n.csv", index=False)
    flags = ("--label-column", "KIND", "--type-column", "how")
    said = gtc_cli("load", "e.csv", "--nodes", "n.csv", *flags, env=neo.env).stderr
    assert "Loaded 3 nodes (3 new) and 4 relationships (4 new)" in said
    assert "OWNS (2)" in said
    assert nodes(neo) == [("a", "Person", "x`y"), ("b", "Firm"), ("c", "Node")]


def test_a_stored_node_gains_labels_but_another_kind_of_node_is_left_alone(neo):
    neo.rows("CREATE (:Person {id: 1}), (:Person:Robot {id: 2})")
    edges = pd.DataFrame({"source": ["1"], "target": ["2"]})
    table = pd.DataFrame({"id": ["1", "2"], "kind": [["Actor", "Person"]] * 2})
    for created in ((1, 1), (0, 0)):
        done = neo.db.load(edges, table, label_column="kind")
        assert (done["nodes_created"], done["relationships_created"]) == created
    assert neo.one("MATCH (:Actor:Person {id: 1})-->(n) RETURN n:Robot") is False


@pytest.mark.parametrize("first", [1294030472427835390, 2**63 - 4, -(2**63)])
def test_every_64_bit_integer_matches_as_an_id(neo, first):
    ids = [first + step for step in range(4)]
    neo.rows("UNWIND $ids AS id CREATE (:Node {id: id})", ids=ids)
    Path("e.csv").write_text("source,target\n" + "".join(f"{n},{n + 1}\n" for n in ids[:3]))
    neo.db.load("e.csv")
    assert nodes(neo) == [(each, "Node") for each in ids]
    assert len(links(neo)) == 3
    Path("e.csv").write_text(f"source,target\n{first},{2**63}\n")
    neo.db.load("e.csv")
    assert set(neo.stored("id")) == {*ids, str(2**63)}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"label": "_Gtc"}, "gtc's own"),
        ({"label_column": "own"}, "gtc's own. Rename '_GtcRun'"),
        ({"label_column": "kin"}, "no column 'kin' for label_column=.*'kind'"),
        ({"type_column": "kind"}, "edges have no column"),
        ({"label": "A", "label_column": "kind"}, "not both"),
        ({"type": "A", "type_column": "how"}, "not both"),
        ({"type": "\0"}, "cannot hold the name"),
    ],
)
def test_bad_names_are_refused_before_anything_is_written(neo, options, message):
    with pytest.raises(gtc.InputError, match=message):
        neo.db.load(EDGES, NODES.assign(own=["A", "A", "A;_GtcRun"]), **options)
    assert nodes(neo) == []


def test_a_column_of_names_is_not_taken_for_types():
    edges = pd.DataFrame({"source": 0, "target": 1, "name": range(1_001)})
    with pytest.raises(gtc.LimitError, match="1,001 relationship types"):
        Naming.of(GraphTables.from_frames(edges, None, None, None, None), None, None, None, "name")


@pytest.mark.parametrize(
    ("given", "label", "ids", "labels"),
    [
        (None, None, ["1", "1"], [("Actor",), ("Film",)]),
        (None, "Thing", ["Actor:1", "Film:1"], [("Thing",)] * 2),
        ([("P",), ("M",)], None, ["1", "1"], [("P",), ("M",)]),
        ([("X", "P"), ("X", "M")], None, ["Actor:1", "Film:1"], [("X", "P"), ("X", "M")]),
        ([("X", "Actor"), ("X", "Film")], None, ["1", "1"], [("Actor", "X"), ("Film", "X")]),
    ],
)
def test_ids_are_plain_where_labels_keep_their_spaces_apart(given, label, ids, labels):
    edges = pd.DataFrame({"source": [1], "target": [1]})
    tables = GraphTables.from_frames(edges, None, None, None, None, sides=("Actor", "Film"))
    tables = replace(tables, labels=given and as_column(given))
    assert Naming.of(tables, label, None, None, None) == Naming(ids, labels, ["LINKS"])


def test_id_spaces_become_labels(neo):
    Path("e.csv").write_text(":START_ID(Actor),:END_ID(Film),:TYPE\n1,1,PLAYS\n2,1,DIRECTS\n")
    for _ in range(2):
        neo.db.load("e.csv")
        assert nodes(neo) == [("1", "Actor"), ("1", "Film"), ("2", "Actor")]
        assert links(neo) == [("1", "PLAYS", "1"), ("2", "DIRECTS", "1")]


@pytest.mark.parametrize(
    ("options", "labels", "kind"),
    [
        ({}, [("0", "A", "B"), ("1", "C")], "NEXT"),
        ({"label": "L", "type": "T"}, [("0", "L"), ("1", "L")], "T"),
    ],
)
def test_a_files_labels_and_types_are_taken_unless_others_are_given(neo, options, labels, kind):
    Path("all.csv").write_text("_id,_labels,_start,_end,_type\n0,:A:B,,,\n1,:C,,,\n,,0,1,NEXT\n")
    neo.db.load("all.csv", **options)
    assert (nodes(neo), links(neo)) == (labels, [("0", kind, "1")])


@pytest.mark.parametrize(
    ("edges", "table", "label", "kind"),
    [
        (":START_ID,:END_ID,:TYPE", "id:ID,:LABEL", ":LABEL", ":TYPE"),
        ("~from,~to,~label", "~id,~label", "~label", "~label"),
    ],
)
def test_marked_columns_are_pointed_out_and_used_on_request(
    neo, gtc_cli, edges, table, label, kind
):
    Path("e.csv").write_text(f"{edges}\n1,2,PLAYS\n")
    Path("n.csv").write_text(f"{table}\n1,Actor;Person\n2,Film\n")
    said = gtc_cli("load", "e.csv", "--nodes", "n.csv", env=neo.env).stderr
    assert f"--label-column {shlex.quote(label)}" in said
    assert (nodes(neo), links(neo)) == ([("1", "Node"), ("2", "Node")], [("1", "LINKS", "2")])
    neo.emptied().db.load("e.csv", "n.csv", label_column=label, type_column=kind)
    assert nodes(neo) == [("1", "Actor", "Person"), ("2", "Film")]
    assert links(neo) == [("1", "PLAYS", "2")]
