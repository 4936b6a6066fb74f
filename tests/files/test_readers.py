"""The readers of graph formats, workbooks and Parquet, and the graphs of other libraries."""

import io
from datetime import date

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import gtc_neo4j as gtc
from gtc_neo4j.files.readers.excel import read_excel
from gtc_neo4j.files.readers.gexf import read_gexf
from gtc_neo4j.files.readers.gml import read_gml
from gtc_neo4j.files.readers.graphml import read_graphml
from gtc_neo4j.files.readers.matrix_market import read_matrix_market
from gtc_neo4j.files.readers.pajek import read_pajek
from gtc_neo4j.files.readers.parquet import read_parquet
from gtc_neo4j.files.readers.sif import read_sif
from gtc_neo4j.graph.data import Weighting
from gtc_neo4j.graph.public import data_of
from gtc_neo4j.options import FileOptions

pytestmark = pytest.mark.filterwarnings("error")
MARKET = "%%MatrixMarket matrix "


def read(reader, text, **options):
    content = text.encode() if reader in (read_graphml, read_gexf) else text
    return reader(content, "the.file", FileOptions(**options))


def edges(graph, column=None):
    """Sorted, with the ends of an undirected edge in order too."""
    ends = zip(graph.nodes[graph.sources], graph.nodes[graph.targets], strict=True)
    pairs = [pair if graph.directed else tuple(sorted(pair)) for pair in ends]
    if column:
        pairs = [(*pair, x) for pair, x in zip(pairs, graph.edge_columns[column], strict=True)]
    return sorted(pairs)


def lists(table):
    return {name: column.tolist() for name, column in table.items()}


def graphml(body, keys="", default="directed"):
    return (
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns" '
        f'xmlns:y="http://www.yworks.com/xml/graphml">{keys}'
        f'<graph edgedefault="{default}">{body}</graph></graphml>'
    )


def market(graph, dense=False):
    matrix, file = nx.to_scipy_sparse_array(graph), io.BytesIO()
    scipy.io.mmwrite(file, matrix.toarray() if dense else matrix)
    return file.getvalue().decode().split("\n")


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("reader", "write"),
    [
        (read_graphml, nx.generate_graphml),
        (read_gexf, nx.generate_gexf),
        (read_gml, nx.generate_gml),
        (read_pajek, nx.generate_pajek),
        (read_matrix_market, market),
        (read_matrix_market, lambda graph: market(graph, dense=True)),
    ],
)
def test_what_other_libraries_write_comes_back(reader, write, directed):
    for seed in range(10):
        graph = nx.gnm_random_graph(9, 7, seed, directed)
        graph = nx.relabel_nodes(graph, lambda node: str(node + 1))
        nx.set_edge_attributes(graph, {e: i + 0.5 for i, e in enumerate(graph.edges)}, "weight")
        found = read(reader, "\n".join(write(graph))).graph(None)
        assert (list(found.nodes), found.directed) == (list(graph), directed)
        assert edges(found, "weight") == sorted(graph.edges(data="weight"))


def test_apocs_graphml_has_labels_types_and_numbers():
    tables = read(
        read_graphml,
        graphml(
            '<node id="a" labels=":A:B"><data key="labels">:A:B</data><data key="zip">12</data>'
            '</node><node id="b"/><edge source="a" target="b" label="NEXT">'
            '<data key="label">NEXT</data><data key="cost">5</data></edge>',
            '<key id="cost" for="edge" attr.name="cost"/>'
            '<key id="zip" for="node" attr.name="zip" attr.type="string"/>',
        ),
    )
    assert (list(tables.labels), list(tables.types)) == ([("A", "B"), None], ["NEXT"])
    assert (tables.edge_columns["cost"][0], tables.node_columns["zip"][0]) == (5, "12")


def test_graphml_numbers_saved_as_text_are_numbers_but_codes_and_captions_are_not():
    graph = nx.DiGraph()
    graph.add_edge("1", "2", length="10.5", code="007", label="3", part="1.1")
    graph.add_edge("2", "3", length="80", code="7", label="4", part="1.10")
    tables = read(read_graphml, "\n".join(nx.generate_graphml(graph)))
    expected = {"length": [10.5, 80], "code": ["007", "7"], "label": ["3", "4"]}
    assert lists(tables.edge_columns) == expected | {"part": ["1.1", "1.10"]}
    assert tables.types is None


def test_graphml_with_nested_graphs_and_mixed_directions():
    text = graphml(
        '<node id="a"/><node id="site"><graph edgedefault="undirected"><node id="b"/>'
        '<node id="c"/><edge source="b" target="c"/></graph></node><edge source="a" target="b"/>'
        '<edge source="a" target="c" directed="false"/>'
    )
    tables = read(read_graphml, text)
    assert list(tables.nodes) == ["a", "site", "b", "c"]
    assert list(map("".join, edges(tables.graph(None)))) == ["ab", "ac", "bc", "ca", "cb"]
    assert list(map("".join, edges(tables.graph("undirected")))) == ["ab", "ac", "bc"]


def test_graphml_defaults_ports_and_yeds_captions():
    text = graphml(
        '<node id="a"><port name="p"/><data key="g"><y:ShapeNode><y:Geometry x="1.5" y="2"/>'
        '<y:NodeLabel>Ash</y:NodeLabel><y:Shape type="oval"/></y:ShapeNode></data></node>'
        '<edge id="e" source="a" target="b"/>',
        '<key id="g" for="node" yfiles.type="nodegraphics"/>'
        '<key id="w" for="edge" attr.name="weight" attr.type="int"><default>3</default></key>',
    )
    tables = read(read_graphml, text)
    first = {name: column[0] for name, column in tables.node_columns.items()}
    assert first == {"x": 1.5, "y": 2, "shape_type": "oval", "label": "Ash"}
    assert lists(tables.edge_columns) == {"weight": [3], "id": ["e"]}
    assert "such as 'b'" in tables.origin.notes[0]


def test_gexf_with_mixed_directions_defaults_and_time():
    tables = read(
        read_gexf,
        '<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="directed" mode="dynamic">'
        '<attributes class="node"><attribute id="0" title="age" type="integer"><default>9</default>'
        '</attribute></attributes><nodes><node id="a"><attvalues><attvalue for="0" value="1"/>'
        '<attvalue for="0" value="2"/></attvalues><nodes><node id="b"/></nodes></node>'
        '<node id="c"/></nodes><edges><edge source="a" target="b" type="mutual" weight="2"/>'
        '<edge source="b" target="c" kind="likes"/></edges></graph></gexf>',
    )
    assert edges(tables.graph(None), "weight") == [("a", "b", 2), ("b", "a", 2), ("b", "c", 1)]
    assert lists(tables.node_columns) == {"age": [[1, 2], 9, 9]}
    assert list(tables.types) == [None, "likes"]
    assert "all times" in tables.origin.notes[0]


def test_pajek_reads_every_section():
    tables = read(
        read_pajek,
        '% trees\n*Network n\n*Vertices 5\n1 "A a" 0.1 0.2\n2 B\n*Arcs :1 "cites"\n1 2 4 c Blue\n'
        "*arcs\n2 3 c Red\n*Arcslist\n3 1 4\n*Edges\n2 4 0.5\n",
    )
    assert list(tables.nodes) == ["A a", "B", "3", "4", "5"]
    assert list(tables.types) == ["cites", None, None, None, None]
    assert edges(tables.graph(None), "weight") == [
        *[("3", "4", 1), ("3", "A a", 1), ("4", "B", 0.5)],
        *[("A a", "B", 4), ("B", "3", 1), ("B", "4", 0.5)],
    ]


@pytest.mark.parametrize(
    ("text", "directed", "expected"),
    [
        ("2\n*Matrix\n0 0\n2 0", True, [("2", "1", 2)]),
        ("2\n*Matrix\n0 2\n2 0", False, [("1", "2", 2)]),
        ("3 1\n*Matrix\n4 5", False, [("1", "2", 4), ("1", "3", 5)]),
        ("2\n1 x\n2 x\n*Arcs\n*Edges\n1 2", False, [("1", "2", 1)]),
    ],
)
def test_pajeks_matrices_modes_and_repeated_labels(text, directed, expected):
    graph = read(read_pajek, f"*Vertices {text}").graph(None)
    assert (graph.directed, edges(graph, "weight")) == (directed, expected)


def test_a_message_names_the_line_of_an_edge_that_became_two_arcs():
    graph = read(read_pajek, "*Vertices 3\n*Arcs\n1 1\n1 2\n*Edges\n2 3 -1").graph(None)
    assert [graph.origin.edge_place(arc) for arc in (2, 3)] == [" (the.file, line 6)"] * 2
    with pytest.raises(gtc.InputError, match="line 6"):
        graph.arcs(Weighting("weight", "min"))


def test_matrix_market_keeps_isolated_nodes_and_two_modes():
    graph = read(read_matrix_market, f"{MARKET}coordinate pattern symmetric\n4 4 1\n2 1\n")
    assert (list(graph.nodes), graph.directed, edges(graph)) == ([*"1234"], False, [("1", "2")])
    for sizes, options, count in (("2 3", {}, 5), ("2 2", {"bipartite": True}, 4)):
        text = f"{MARKET}coordinate real general\n% note\n{sizes} 2\n1 1 7\n2 1 0\n"
        graph = read(read_matrix_market, text, **options).graph(None)
        assert (len(graph), edges(graph, "weight")) == (count, [("column:1", "row:1", 7)])


def test_sif_has_several_targets_lone_nodes_and_spaces_between_tabs():
    tables = read(read_sif, "a pp b  c\nlone\nc pd a\n")
    assert list(tables.nodes) == ["a", "b", "c", "lone"]
    assert edges(tables.graph("natural")) == [("a", "b"), ("a", "c"), ("c", "a")]
    assert list(tables.types) == ["pp", "pp", "pd"]
    assert list(read(read_sif, "a 1\tbinds to\tb 2\t\nc 3\n").nodes) == ["a 1", "b 2", "c 3"]


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_graphml, "<graphml><graph>", "not valid GraphML"),
        (read_graphml, "<graphml><graph/><graph/></graphml>", "2 graphs"),
        (read_graphml, graphml("<hyperedge/>"), "hyperedges"),
        (read_graphml, graphml('<edge source="a"/>'), "has no target"),
        (read_graphml, graphml("", default="both"), "edgedefault is 'both'"),
        (read_gexf, graphml(""), "starts with <graphml>"),
        (read_gexf, '<gexf><graph><edge source="a" target="b"/></graph></gexf>', "not listed"),
        (read_gexf, '<gexf><graph><node id="a"/><node id="a"/></graph></gexf>', "two nodes"),
        (read_gml, "graph [ node [ id 1", "not valid GML"),
        (read_gml, "graph [ ] graph [ ]", "more than one graph"),
        (read_pajek, "*Vertices 2\n1 a", "cut short"),
        (read_pajek, '*Vertices 2\n1 "a b\n*Arcs', "line 2.*not closed"),
        (read_pajek, "*Vertices 2\n*Arcs\n1 3", "line 3.*from 1 to 2"),
        (read_pajek, "*Vertices 2\n*Arcs\n1", "one end"),
        (read_pajek, "*Vertices 2\n*Matrix\n0 1 1", "3 values"),
        (read_pajek, "*Vertices 2\n*Arcs\n*Vertices 2\n*Arcs", "one network"),
        (read_pajek, "*Vertices 99999999999\n*Arcs", "the limit"),
        (read_matrix_market, "2 2 0", "does not start"),
        (read_matrix_market, f"{MARKET}coordinate complex general\n2 2 0", "complex"),
        (read_matrix_market, f"{MARKET}coordinate real general\n2 2 2\n1 2 1", "but has 1"),
        (read_matrix_market, f"{MARKET}coordinate real general\n2 2 2\n1 2 1\n2 1", "line 4"),
        (read_matrix_market, f"{MARKET}coordinate pattern general\n2 2 1\n0 1", "outside"),
        (read_matrix_market, f"{MARKET}coordinate pattern symmetric\n2 2 2\n1 2\n2 1", "both ends"),
        (read_sif, "a pp b\nb pp", "line 2.*two fields"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(reader, text, message):
    with pytest.raises(gtc.InputError, match=f"the.file.*{message}"):
        read(reader, text)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_excel_gives_the_filled_sheets_as_text():
    data = workbook(hidden=[["x"]], edges=[[], [1, "007", 2.5, None, date(2026, 1, 2)]])
    assert read_excel(data, "b.xlsx") == {
        "edges": [[""] * 5, ["1", "007", "2.5", "", "2026-01-02"]]
    }
    for bad, message in (
        (workbook(), "no visible sheet"),
        (data[:500], "not a workbook"),
    ):
        with pytest.raises(gtc.InputError, match=message):
            read_excel(bad, "b.xlsx")


def test_parquet_keeps_a_named_index_and_lists():
    frame = pd.DataFrame({"id": [2**62 + 1, 2], "teams": [["a", "b"], []]})
    data = frame.set_index("id").to_parquet()
    assert read_parquet(data, "n.parquet").to_dict("list") == frame.to_dict("list")
    with pytest.raises(gtc.InputError, match="not valid Parquet"):
        read_parquet(data[:-9], "n.parquet")


def test_a_bipartite_frame_keeps_equal_ids_apart():
    frame = pd.DataFrame({"u": [1, 2], "v": [1, 1]})
    options = {"source_column": "u", "target_column": "v", "bipartite": True}
    graph = data_of(gtc.Graph.from_pandas(frame, **options))
    assert edges(graph) == [("u:1", "v:1"), ("u:2", "v:1")]
    nodes = pd.DataFrame({"id": ["v:1", "u:2", "u:1"], "age": [3, 4, 5]})
    assert gtc.Graph.from_pandas(frame, nodes, **options).node_properties["age"]["u:2"] == 4
    with pytest.raises(gtc.InputError, match="such as 'u:1'"):
        gtc.Graph.from_pandas(frame, pd.DataFrame({"id": [1, 2]}), **options)


@pytest.mark.parametrize(
    "kind", ["csr_array", "csc_matrix", "coo_array", "lil_matrix", "dok_array"]
)
@pytest.mark.parametrize(
    ("rows", "directed", "expected"),
    [
        ([[0, 2, 0], [2, 0, 0], [0, 0, 0]], False, [(0, 1, 2)]),
        ([[0, 2], [3, 0]], True, [(0, 1, 2), (1, 0, 3)]),
        ([[True, False]], False, [("column:0", "row:0", 1)]),
    ],
)
def test_sparse_matrices_are_graphs(kind, rows, directed, expected):
    graph = data_of(getattr(scipy.sparse, kind)(np.array(rows)))
    assert (graph.directed, edges(graph, "weight")) == (directed, expected)
    assert len(graph) == (2 if directed else 3)


def test_a_complex_matrix_is_refused():
    with pytest.raises(gtc.InputError, match="complex"):
        data_of(scipy.sparse.csr_array([[1j]]))


def test_igraph_graphs_keep_names_attributes_and_direction():
    graph = igraph.Graph(3, [(1, 0)], directed=True, edge_attrs={"w": [2.5]})
    assert edges(data_of(graph), "w") == [(1, 0, 2.5)]
    graph.vs["name"], graph.vs["age"] = [*"abc"], [1.0, float("nan"), 3.0]
    assert edges(data_of(graph)) == [("b", "a")]
    assert lists(data_of(graph).node_columns) == {"age": [1, None, 3]}
    assert not data_of(igraph.Graph(2)).directed
    graph.vs["name"] = [*"aab"]
    with pytest.raises(gtc.InputError, match="2 vertices are named 'a'"):
        data_of(graph)
