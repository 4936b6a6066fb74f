"""Files in the shapes that people bring, each of which was once misread or refused."""

import io
import json
import shlex
import shutil
from datetime import UTC, date, datetime
from itertools import combinations
from pathlib import Path

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import gtc_neo4j as gtc
from gtc_neo4j.files.graphs import read_tables
from gtc_neo4j.options import FileOptions

OVERLAPPING = "degree --file five.csv --value owen --community group --overlapping --nodes"
GROUPS = {"a": 0.666667, "b": 7 / 6, "c": 4 / 3, "d": 7 / 6, "e": 0.666667}
BOSSES = "degree --file null-boss.csv --source-column employee --target-column boss"
COUNTED = "betweenness --file count-as-distance.csv --value sizes:1-1 --aggregate count"
LOADS = "degree --file five.csv --node-weight load --nodes"


@pytest.fixture(autouse=True)
def _inputs():
    shutil.copytree(Path(__file__).parents[1] / "inputs", ".", dirs_exist_ok=True)


@pytest.fixture
def run(gtc_cli):
    def scores_and_summary(command):
        done = gtc_cli("run", *shlex.split(command), "--format", "json")
        assert done.returncode == 0, done.stderr
        return {row["node"]: row["score"] for row in json.loads(done.stdout)}, done.stderr

    return scores_and_summary


def saved(name, text):
    Path(name).write_text(text)
    return name


@pytest.mark.parametrize(
    "nodes",
    [
        "groups-comma.csv",
        "groups-comma.csv --community-separator ,",
        "groups-semicolon.csv",
        "groups-a-row-each.csv",
        *("[1 2]", "[1. 2.]", '"[1, 2]"', "['1' '2']"),
    ],
)
def test_numbered_communities_that_overlap(run, nodes):
    if "[" in nodes:
        nodes = saved("n.csv", Path("groups-semicolon.csv").read_text().replace("1;2", nodes))
    scores, said = run(f"{OVERLAPPING} {nodes}")
    assert scores == pytest.approx(GROUPS)
    assert "2 communities" in said


def test_a_decimal_comma_in_a_node_table_is_still_a_number():
    graph = gtc.read_graph("five.csv", "groups-comma.csv")
    assert gtc.centrality(graph, "degree", node_weight="group").scores.sum() == pytest.approx(7.2)


@pytest.mark.parametrize(
    ("command", "nodes", "said"),
    [
        ("degree --file quoted-hash.csv", 4, "3 edges"),
        ("degree --file words.csv", 3, "left out 1 row"),
        ("degree --file words.csv --no-header", 4, "3 edges"),
        (f"{LOADS} with-total.csv", 6, "'Total' (with-total.csv, line 7) looks like a total"),
        ("degree --file two-kinds.csv", 3, "--bipartite"),
        ("degree --file two-kinds.csv --bipartite", 6, "4 edges"),
        ("degree --file same-heading.csv", 4, "3 edges"),
        ("degree --file repeated.sif", 2, "1 repeated edge"),
        ("degree --file entities.net", 3, "2 edges"),
        ("degree --file titled.net", 4, "6 edges, natural"),
        ("degree --file unused-null.gexf", 2, "1 edge"),
        ("degree --file two-sheets.xlsx", 5, "4 edges"),
        ("weighted-threshold --file percent.csv --weight share --cutoff 50", 4, "60% is 60"),
        ("degree --file like-a-matrix.csv", 3, "3 edges"),
        ("degree --file like-a-matrix.csv --header", 3, "3 edges"),
        (BOSSES, 6, "--missing NULL"),
        (f"{BOSSES} --missing NULL", 5, "3 rows with a missing end"),
        (f"{BOSSES} --missing NULL --bipartite", 6, "2 edges"),
        (COUNTED, 4, "--invert-weight"),
        ("degree --file gds-columns.csv", 3, "2 edges"),
        ("cascade --file cascade-undirected.csv --probability 0.3", 5, "score is the same"),
        ("betweenness --file zero-distance.csv --weight km --min-weight 0.1", 3, "exact"),
    ],
)
def test_what_is_read_and_said(run, command, nodes, said):
    scores, summary = run(command)
    assert len(scores) == nodes
    assert said in summary


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("degree --file like-a-matrix.csv", {"0": 1, "1": 1, "2": 1}),
        ("degree --file entities.net", {'O"Hara': 4 / 3, "b": 5 / 6, "c": 5 / 6}),
        (f"{COUNTED} --invert-weight", {"a": 0, "b": 1, "c": 0, "d": 0}),
        ("reach --file zero-distance.csv --cutoff 1 --weight km", dict.fromkeys("abc", 1)),
        ("cascade --file cascade-undirected.csv --probability 0.3", {"hub": 1, "d": 1}),
    ],
)
def test_the_scores(run, command, expected):
    scores = run(command)[0]
    assert {node: scores[node] for node in expected} == pytest.approx(
        expected | ({"a": 0.5, "d": 0.5} if "count" in command else {})
    )


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("degree --file error-cells.xlsx", "'#DIV/0!' is not a number"),
        ("betweenness --file zero-distance.csv --weight km", "--min-weight"),
        (f"{LOADS} some-weights.csv", "--default-node-weight"),
        ("degree --file five.csv --sheet Edges", "no workbook"),
        ("degree --file five.csv --date-column when", "Unknown column 'when'"),
        ("degree --file five.csv --input-format matrix", "not a square matrix"),
        ("degree --file five.csv --input-format gexf", "not valid GEXF"),
        ("degree --file unused-null.gexf --node-weight age", "'null'"),
        ("cascade --file five.csv --probability 0.5 --aggregate sum", "do not add up"),
    ],
)
def test_refusals(gtc_cli, command, said):
    done = gtc_cli("run", *shlex.split(command))
    assert done.returncode == 2
    assert said in done.stderr


def test_missing_node_weights_can_be_filled(run):
    scores = run(f"{LOADS} some-weights.csv --default-node-weight 0")[0]
    assert sum(scores.values()) == pytest.approx(8)


def test_chances_that_are_listed_from_both_ends(gtc_cli):
    command = shlex.split("worth cascade a --file chances-both-ways.csv --probability p")
    assert "--aggregate max" in gtc_cli(*command).stderr
    done = gtc_cli(*command, "--aggregate", "max")
    assert float(done.stdout) == pytest.approx(1.5, abs=0.02)
    assert "both ends" not in done.stderr


def test_a_name_that_is_printed_is_accepted(gtc_cli):
    assert "Bo (n1) scores" in gtc_cli("explain", "degree", "Bo", "--file", "named.graphml").stderr
    saved("twins.graphml", Path("named.graphml").read_text().replace("Cat", "Bo"))
    assert "'n1', 'n2'" in gtc_cli("worth", "degree", "Bo", "--file", "twins.graphml").stderr


def test_declared_types():
    tables = read_tables("admin-typed.edges.csv", "admin-typed.nodes.csv", FileOptions())
    assert tables.node_columns["groups"].tolist() == [[1, 2], [2], [3]]
    assert tables.node_columns["active"].tolist() == [True, False, True]
    assert tables.edge_columns["since"][0] == date(2020, 1, 5)
    assert tables.edge_columns["tags"][0] == ["x", "y"]
    moments = read_tables("same-heading.csv", None, FileOptions(date_columns=["creationDate"]))
    assert moments.edge_columns["creationDate"][0] == datetime(2011, 3, 1, 10, tzinfo=UTC)


def test_extended_sif_is_refused_with_a_way_to_read_it():
    rows = "PARTICIPANT_A\tINTERACTION_TYPE\tPARTICIPANT_B\tSOURCE_DB\na\tbinds\tb\tReactome\n"
    with pytest.raises(gtc.InputError, match=r"extended SIF.*PARTICIPANT_B"):
        gtc.read_graph(saved("x.sif", rows))
    graph = gtc.read_graph("x.sif", source_column="PARTICIPANT_A", target_column="PARTICIPANT_B")
    assert list(graph.nodes) == ["a", "b"]


@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 2\n*Arcs\n1 2 1x c Red\n",
        '<graphml><key id="weight" attr.type="int"/><graph><edge source="a" target="b">'
        '<data key="weight">1x</data></edge></graph></graphml>',
    ],
)
def test_an_odd_value_is_an_error_only_where_it_is_used(text):
    graph = gtc.read_graph(saved("x", text))
    with pytest.raises(gtc.InputError, match="has '1x'"):
        gtc.centrality(graph, "closeness", weight="weight")


def test_a_pajek_project_with_one_network():
    parts = "*Partition p\n*Vertices 2\n1\n2\n*Vector v\n*Vertices 2\n0.5\n0.7\n"
    assert len(gtc.read_graph(saved("x.paj", f"*Network n\n*Vertices 2\n*Arcs\n1 2\n{parts}"))) == 2


def test_a_few_bytes_cannot_declare_millions_of_nodes():
    with pytest.raises(gtc.InputError, match="declares 99,999,999"):
        gtc.read_graph(saved("x.net", "*Vertices 99999999\n*Arcs\n1 2\n"))


def test_an_unclear_square_is_settled_by_the_user():
    saved("x.csv", "1,0,2\n0,3,0\n2,0,0\n")
    with pytest.raises(gtc.InputError, match="input_format='matrix'"):
        gtc.read_graph("x.csv")
    assert list(gtc.read_graph("x.csv", input_format="matrix").nodes) == ["1", "2", "3"]
    assert list(gtc.read_graph("x.csv", input_format="edges").nodes) == ["1", "0", "3", "2"]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    Path("x.xlsx").write_bytes(stream.getvalue())
    return "x.xlsx"


def test_sheets_that_leave_doubt():
    path = workbook(old=[["source", "target"], ["a", "b"]], new=[["source", "target"], ["c", "d"]])
    with pytest.raises(gtc.InputError, match="sheet="):
        gtc.read_graph(path)
    assert list(gtc.read_graph(path, sheet="new").nodes) == ["c", "d"]


def test_a_formula_without_a_saved_value_is_an_error_where_it_is_used():
    graph = gtc.read_graph(workbook(e=[["source", "target", "w"], ["a", "b", "=1+1"]]))
    with pytest.raises(gtc.InputError, match="SAVED VALUE"):
        gtc.centrality(graph, "closeness", weight="w", default_weight=1)
    with pytest.raises(gtc.InputError, match="no saved value"):
        gtc.read_graph(workbook(e=[["source", "target"], ["a", "=A2"]]))
    with pytest.raises(gtc.InputError, match="SAVED VALUE"):
        gtc.read_graph(workbook(e=[[None, "a", "b"], ["a", 0, "=1+1"], ["b", 2, 0]]))


def test_a_folder_of_parquet_parts():
    Path("parts").mkdir()
    Path("parts/_SUCCESS").touch()
    for number, pair in enumerate(("ab", "bc")):
        pd.DataFrame([[*pair]], columns=["src", "dst"]).to_parquet(f"parts/part-{number}.parquet")
    assert list(gtc.read_graph("parts").nodes) == ["a", "b", "c"]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("cutoff", [None, 0, 1])
def test_distances_of_zero_by_the_definition(seed, cutoff):
    graph = nx.gnm_random_graph(6, 8, seed, directed=seed % 2)
    for number, (*_, data) in enumerate(graph.edges(data=True)):
        data["km"] = number % 3
    game, options = "closeness" if cutoff is None else "reach", {"weight": "km", "cutoff": cutoff}

    def worth(group):
        found = nx.multi_source_dijkstra_path_length(graph, group, cutoff, "km") if group else {}
        return sum(1 / (1 + each) if cutoff is None else 1 for each in found.values())

    expected = gtc.centrality(graph, worth).scores.to_dict()
    assert gtc.centrality(graph, game, **options).scores.to_dict() == pytest.approx(expected)
    assert gtc.explain(graph, game, 0, **options).score == pytest.approx(expected[0])
    group = gtc.best_group(graph, game, 2, **options)
    assert group.worth == pytest.approx(worth(set(group.members)))
    assert group.bound >= max(worth(set(pair)) for pair in combinations(graph, 2)) - 1e-9
