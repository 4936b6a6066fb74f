"""Whatever networkx writes is read as the graph that it was, or is refused."""

import json
import pickle
import random
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.io

import gtc_neo4j as gtc
from gtc_neo4j.files.graphs import read_tables
from gtc_neo4j.options import FileOptions

GRAPHS = 40
NAMES = (int, lambda n: n + 1, "n{}".format, lambda n: chr(97 + n), "Ann {}".format)


def lines(generate, **options):
    return lambda graph, path: Path(path).write_text(
        "".join(f"{line}\n" for line in generate(graph, **options)), "utf-8"
    )


def as_json(convert):
    return lambda graph, path: Path(path).write_text(json.dumps(convert(graph), indent=1))


def with_options(write, **options):
    return lambda graph, path: write(graph, path, **options)


def matrix_market(graph, path):
    with Path(path).open("wb") as file:
        scipy.io.mmwrite(file, nx.to_scipy_sparse_array(graph))


# By usual file name.
READ = {
    "dict.edgelist": nx.write_edgelist,
    "bare.edgelist": with_options(nx.write_edgelist, data=False),
    "weighted.edgelist": nx.write_weighted_edgelist,
    "dict.csv": with_options(nx.write_edgelist, delimiter=","),
    "weighted.tsv": with_options(nx.write_weighted_edgelist, delimiter="\t"),
    "pandas.csv": lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path),
    "matrix.csv": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
    "numbered.txt": lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph)),
    "numbered.mtx": matrix_market,
    "g.gml": nx.write_gml,
    "g.graphml": nx.write_graphml,
    "g.gexf": nx.write_gexf,
    "g.net": nx.write_pajek,
}
FOREIGN = {
    "g.adjlist": nx.write_adjlist,
    "bare.adjlist": lines(nx.generate_adjlist),
    "commas.adjlist": lines(nx.generate_adjlist, delimiter=","),
    "g.multiline_adjlist": nx.write_multiline_adjlist,
    "bare.multiline_adjlist": lines(nx.generate_multiline_adjlist),
    "commas.multiline_adjlist": lines(nx.generate_multiline_adjlist, delimiter=","),
    "g.g6": lambda graph, path: nx.write_graph6(nx.Graph(graph), path),
    "bare.g6": lambda graph, path: nx.write_graph6(nx.Graph(graph), path, header=False),
    "g.s6": lambda graph, path: nx.write_sparse6(nx.Graph(graph), path),
    "bare.s6": lambda graph, path: nx.write_sparse6(nx.Graph(graph), path, header=False),
    "links.json": as_json(lambda graph: nx.node_link_data(graph, edges="edges")),
    "adjacency.json": as_json(nx.adjacency_data),
    "g.cyjs": as_json(nx.cytoscape_data),
    "lists.json": as_json(nx.to_dict_of_lists),
    "drawing.txt": lines(nx.generate_network_text),
    "ascii.txt": lines(nx.generate_network_text, ascii_only=True),
    "g.tex": nx.write_latex,
    "g.pickle": lambda graph, path: Path(path).write_bytes(pickle.dumps(graph)),
}


def random_graph(seed, spaces):
    rng = random.Random(seed)
    size, directed = rng.randint(3, 14), rng.random() < 0.4
    graph = nx.gnm_random_graph(size, rng.randint(2, 3 * size), seed, directed)
    if weight := rng.choice([None, lambda: rng.randint(1, 9), lambda: rng.randint(1, 99) / 8]):
        nx.set_edge_attributes(graph, {edge: weight() for edge in graph.edges}, "weight")
    return nx.relabel_nodes(graph, rng.choice(NAMES if spaces else NAMES[:-1]))


def ties(pairs, directed):
    return sorted(tuple(map(str, pair) if directed else sorted(map(str, pair))) for pair in pairs)


@pytest.mark.parametrize("neutral", [False, True])
@pytest.mark.parametrize("usual_name", READ | FOREIGN)
def test_the_right_graph_or_a_refusal(usual_name, neutral):
    path, read = "data" if neutral else usual_name, 0
    for seed in range(GRAPHS):
        # Where spaces also split the cells, networkx cannot read such names back either.
        graph = random_graph(seed, spaces=not usual_name.endswith(".edgelist"))
        (READ | FOREIGN)[usual_name](graph, path)
        try:
            tables = read_tables(path, None, FileOptions())
        except gtc.InputError:
            continue
        read += 1
        if usual_name.startswith("numbered"):
            graph = nx.convert_node_labels_to_integers(graph, 1)
        directed = graph.is_directed() and tables.directed is not False
        if not directed:
            assert all(graph.has_edge(v, u) for u, v in graph.edges)
            graph = nx.Graph(graph)
        pairs = zip(tables.nodes[tables.sources], tables.nodes[tables.targets], strict=True)
        assert ties(pairs, directed) == ties(graph.edges, directed), Path(path).read_bytes()
        if tables.directed is not None:  # an edge list has no place for a node without edges
            assert (len(tables.nodes), tables.directed) == (len(graph), directed)
        if nx.is_weighted(graph) and usual_name not in ("bare.edgelist", "dict.csv", *FOREIGN):
            assert sum(tables.edge_columns["weight"]) == graph.size("weight")
    assert usual_name in FOREIGN or read >= 0.95 * GRAPHS
