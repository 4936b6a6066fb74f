"""Files as other tools write them: each is read rightly, or refused with a way out."""

import gzip
from pathlib import Path

import pandas as pd
import pytest

import gtc_neo4j as gtc
from gtc_neo4j.database.write.naming import Naming
from gtc_neo4j.errors import LimitError
from gtc_neo4j.files.graphs import read_tables
from gtc_neo4j.files.limits import LONGEST_CELL, LONGEST_LINE
from gtc_neo4j.options import FileOptions

INPUTS = Path(__file__).parents[1] / "inputs"


def saved(content, name="edges.txt"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def read(edges, nodes=None, for_storing=False, **options):
    return read_tables(edges, nodes, FileOptions(**options), for_storing=for_storing)


def edges_of(tables):
    pairs = zip(tables.nodes[tables.sources], tables.nodes[tables.targets], strict=True)
    return " ".join(f"{source}>{target}" for source, target in pairs)


def path_of_six(one, other):
    return {f"{other}:1": 4, f"{one}:2": 6, f"{other}:2": 6, f"{one}:3": 4}


@pytest.mark.parametrize(
    ("name", "options", "nodes", "scores"),
    [
        ("admin-id-spaces.csv", {}, 6, path_of_six("Actor", "Film")),
        ("apoc-all.csv", {}, 4, {"1": 2, "2": 2}),
        ("apoc-undeclared-key.graphml", {}, 3, {"n1": 1}),
        ("apoc-untyped.graphml", {"weight": "cost"}, 3, {"n1": 1}),
        ("text-weights.graphml", {"weight": "length"}, 4, {"12": 2, "13": 2}),
        ("nested.graphml", {}, 5, {"hall": 2, "lab": 2}),
        ("mixed.graphml", {}, 4, {"b": 2, "c": 2}),
        ("gephi-mixed.csv", {"orientation": "natural"}, 4, {"b": 3, "c": 2}),
        ("out.bipartite", {}, 6, path_of_six("target", "source")),
        ("isolated.mtx", {}, 6, {"2": 2, "3": 2}),
        ("two-sections.net", {}, 5, {"Birch": 3, "Cedar": 4, "Dogwood": 3}),
        ("interactions.sif", {}, 5, {"g2": 3, "g3": 4, "g4": 3}),
        ("matrix-labelled.csv", {}, 5, {"B": 3, "C": 4, "D": 3}),
        ("matrix-bare.csv", {}, 5, {"2": 3, "3": 4, "4": 3}),
        ("pandas-default.csv", {}, 4, {"b": 2, "c": 2}),
        ("browser-quotes.csv", {}, 4, {"Birch": 2, "Cedar": 2}),
        ("excel-ansi.csv", {}, 3, {"René": 1}),
    ],
)
def test_the_right_betweenness(name, options, nodes, scores):
    graph = gtc.read_graph(INPUTS / name, orientation=options.get("orientation"))
    result = gtc.centrality(graph, "betweenness", value="sizes:1-1", weight=options.get("weight"))
    assert len(graph) == nodes
    found = {str(node): score for node, score in result.scores.items() if abs(score) > 1e-9}
    assert found == pytest.approx(scores)


def test_a_rectangular_matrix_has_two_kinds_of_node():
    tables = read(INPUTS / "rectangular.mtx")
    assert (len(tables.nodes), len(tables.sources)) == (7, 6)


def test_an_adjacency_list_is_refused_unless_the_user_insists():
    with pytest.raises(gtc.InputError, match="third column seems to hold nodes too"):
        read(INPUTS / "adjacency-list.csv")
    tables = read(INPUTS / "adjacency-list.csv", header=False)
    assert edges_of(tables) == "a>b b>c d>e"
    assert "all the same" in tables.origin.notes[0]


def test_numbered_rows_are_refused_with_the_options_that_read_them():
    way_out = "source_column='column2', target_column='column3' and header=False"
    with pytest.raises(gtc.InputError, match=way_out):
        read(INPUTS / "numbered-rows.txt")
    columns = {"source_column": "column2", "target_column": "column3"}
    tables = read(INPUTS / "numbered-rows.txt", header=False, **columns)
    assert edges_of(tables) == "10>11 11>12 12>13 10>13"
    assert tables.edge_columns["column4"].tolist() == [1.5, 2.5, 0.5, 9]


@pytest.mark.parametrize(
    ("content", "options", "edges"),
    [
        (
            "# SNAP\n1\t2\t1\t1300000000\n2\t3\t-1\t1300000001\n1\t3\t1\t1300000002\n",
            {},
            "1>2 2>3 1>3",
        ),
        ("% sym positive\n% 3 3 3\n1 2 3\n2 3 1\n3 1 2\n", {}, "1>2 2>3 3>1"),
        ("0 1 5\n1 2 3\n2 0 1\n", {}, "0>1 1>2 2>0"),
        ("a,b,knows\nb,c,likes\n", {}, "a>b b>c"),
        ("1 2 2026-01-01\n2 3 2026-01-02\n", {}, "1>2 2>3"),
        ("u1,i1,5\nu2,i1,3\n", {}, "u1>i1 u2>i1"),
        ("a b 1.5\nb c\n", {}, "a>b b>c"),
        ("0,1\na,b\nb,c\n", {}, "a>b b>c"),
        ("g1 pp g2 g3\ng2 pd g3\n", {}, "g1>g2 g1>g3 g2>g3"),
        ("1,1\n1,2\n", {"bipartite": True}, "source:1>target:1 source:1>target:2"),
        (":START_ID(P),:END_ID(P)\n1,2\n", {}, "1>2"),
        ("_start,_end,_type\n1,2,T\n", {}, "1>2"),
        ("a b c\na 0 2 0\nb 0 0 1\nc 0 0 0\n", {}, "a>b b>c"),
        (",c,b,a\na,,2,\nb,1,,\nc,,,\n", {}, "a>b b>c"),
        ("0 1 2 3\n1 0 0 0\n2 0 0 0\n3 0 0 0\n", {}, "1>2 1>3 1>4"),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", {}, "a>b b>c"),
        (",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n", {}, "0>1 1>2"),
        (",0,1,2\n0,0,1,5\n1,1,2,3\n2,2,0,1\n", {}, "0>1 1>2 2>0"),
        (",x,y,z\na,1,0,0\nb,0,0,1\n", {"bipartite": True}, "row:a>column:x row:b>column:z"),
        (
            "a knows b\nb knows c\n",
            {"header": False, "source_column": "column1", "target_column": "column3"},
            "a>b b>c",
        ),
    ],
)
def test_what_is_read(content, options, edges):
    assert edges_of(read(saved(content), **options)) == edges


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("digraph G {\n a -> b;\n b -> c;\n}\n", "DOT"),
        ("a -> b\nb -> c\n", "line 1"),
        ("c a graph\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", "METIS"),
        ("4 3\n1 2\n2 3\n3 4\n", "count the nodes"),
        ("LEDA.GRAPH\nstring\nint\n-2\n2\n|{a}|\n|{b}|\n1\n1 2 0 |{1}|\n", "LEDA"),
        ("dl n=3\nformat=edgelist1\ndata:\n1 2\n2 3\n", "UCINET"),
        ("1 Ann\n2 Bob\n3 Cy\n#\n1 2\n2 3\n", "Trivial Graph"),
        ("# a\nb 1\nc 2\n# b\nc 1\n", "LGL"),
        ("<http://x/a> <http://x/p> <http://x/b> .\n", "RDF"),
        ("CREATE (a:P)\nCREATE (b:P)\n", "Cypher"),
        ("graph TD\nA --> B\nB --> C\n", "Mermaid"),
        ("a: b c\nb: a c\nc: a b\n", "line 1"),
        ("1 2 3\n2 3\n3 4\n", "adjacency list"),
        ("0 1 3\n1 0 2\n2 1 3\n3 2 0\n", "adjacency list"),
        ("a knows b\nb knows c\nc likes a\n", "kinds of edge"),
        ("2026-01-01 10:00:00 INFO up\n2026-01-01 10:00:01 WARN down\n", "log"),
        ("call from a to b\ncall from b to c\ncall from c to d\n", "prose or a log"),
        ("the cat sat down\nthe dog ran off\na cat came back\n", "line 1"),
        ("0.5 1.25\n0.75 2.5\n", "measurements"),
        ("1 0 1\n0 1 1\n1 1 0\n0 0 1\n", "not square"),
        ("@edges\nlabel=x\n1 2\n2 3\n5 1\n", "more than a title"),
    ],
)
def test_what_is_no_edge_table_is_refused(content, message):
    with pytest.raises(gtc.InputError, match=message):
        read(saved(content))


def test_a_name_refuses_a_file_until_the_user_says_that_it_is_a_table():
    with pytest.raises(gtc.InputError, match="adjacency list"):
        read(saved("1 2\n2 3\n", "graph.adjlist"))
    for options in ({"header": False}, {"delimiter": "space"}):
        assert edges_of(read("graph.adjlist", **options)) == "1>2 2>3"


@pytest.mark.parametrize(
    ("edges", "nodes"),
    [
        (":START_ID,:END_ID,:TYPE\n1,2,T\n2,3,\n", ":ID,:LABEL\n1,A;B\n2,\n"),
        ("~id,~from,~to,~label\ne,1,2,T\nf,2,3,\n", "~id,~label\n1,A;B\n2,\n"),
        ("_id,_labels,x,_start,_end,_type,x\n1,:A:B,5,,,,\n2,,,,,,\n,,,1,2,T,6\n,,,2,3,,\n", None),
    ],
)
def test_labels_and_types(edges, nodes):
    tables = read(saved(edges), nodes and saved(nodes, "nodes.txt"))
    assert edges_of(tables) == "1>2 2>3"
    naming = Naming.of(tables, None, None, tables.label_column, tables.type_column)
    assert naming.labels == [("A", "B"), ("Node",), ("Node",)]
    assert naming.types == ["T", "LINKS"]


def test_plain_label_and_type_columns_are_properties():
    tables = read(saved("source,target,type\n1,2,T\n"), saved("id,label\n1,A\n2,B\n", "nodes.txt"))
    assert (tables.labels, tables.types, tables.two_way) == (None, None, None)
    assert (list(tables.node_columns), list(tables.edge_columns)) == (["label"], ["type"])


def test_a_node_table_joins_its_own_id_space():
    edges = INPUTS / "admin-id-spaces.csv"
    graph = gtc.read_graph(edges, saved(":ID(Film),title\n2,Up\n"))
    assert graph.node_properties["title"].dropna().to_dict() == {"Film:2": "Up"}
    with pytest.raises(gtc.InputError, match="could be 'Actor:2' or 'Film:2'"):
        read(edges, saved("id,title\n2,Up\n"))
    with pytest.raises(gtc.InputError, match="id space 'Book'"):
        read(edges, saved(":ID(Book),title\n2,Up\n"))


@pytest.mark.parametrize("name", ["edges.parquet", "edges.xlsx"])
def test_parquet_and_excel_whatever_their_names(name):
    frame = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "weight": [1.5, 2]})
    (frame.to_excel if name.endswith("xlsx") else frame.to_parquet)(name, index=False)
    tables = read(Path(name).rename("edges"))
    assert (edges_of(tables), tables.edge_columns["weight"].tolist()) == ("a>b b>c", [1.5, 2])


def test_a_detected_encoding_is_named_and_is_asked_for_before_storing():
    path = INPUTS / "excel-ansi.csv"
    assert "cp1252, which gives 'Zoë'" in read(path).origin.notes[0]
    with pytest.raises(gtc.InputError, match=r"would be stored.*encoding="):
        read(path, for_storing=True)
    assert read(path, for_storing=True, encoding="cp1252").origin.notes == ()


def test_a_code_page_that_is_not_western():
    towns = ["Москва", "Новосибирск", "Екатеринбург", "Казань", "Самара", "Ростов", "Пермь"]
    text = "source,target\n" + "".join(f"{a},{b}\n" for a in towns for b in towns)
    assert list(read(saved(text.encode("cp1251"))).nodes) == towns


@pytest.mark.parametrize("length", [LONGEST_CELL + 1, 2 * LONGEST_LINE])
@pytest.mark.parametrize("rows", [1, 6_000])
def test_a_cell_past_the_limit_is_refused(length, rows):
    content = b"source,target\n" + b"a,b\n" * rows + b"1" * length + b",b\n"
    with pytest.raises(LimitError, match=f"line {rows + 2}: a cell may hold"):
        read(saved(gzip.compress(content, 1)))


def test_a_cell_at_the_limit_is_read():
    assert len(read(saved(f"source,target\n{'1' * LONGEST_CELL},b\n")).nodes[0]) == LONGEST_CELL


def test_a_vanishing_weight_is_refused(gtc_cli):
    file = Path(__file__).parents[1] / "inputs" / "tiny-weight.csv"
    done = gtc_cli("run", "betweenness", "--file", file, "--weight", "weight")
    assert (done.returncode, "vanishes" in done.stderr) == (2, True)


def test_ties_from_both_ends_name_the_remedy(gtc_cli):
    file = Path(__file__).parents[1] / "inputs" / "both-ways.csv"
    flags = ["--weight", "strength", "--invert-weight", "--value", "sizes:1-1", "--file", file]
    assert "--aggregate max" in gtc_cli("run", "closeness", *flags).stderr
    assert "1.53333" in gtc_cli("run", "closeness", *flags, "--aggregate", "max").stdout
