"""Cuts: blocking against the classic measure, and fragmentation against the pycnp solver."""

from functools import partial

import networkx as nx
import numpy as np
import pandas as pd

import gtc_neo4j as gtc
from benchmarks.graphs import Graphs, lfr_case
from benchmarks.measuring import heading, measure, row, timed

LINKS = {"players": "relationships"}
# Members, and the fewest pairs known to stay connected (Zhou, Li, Hao and Glover 2023).
CRITICAL = {
    "Bovine": (3, 268),
    "Circuit": (25, 2_099),
    "Treni_Roma": (26, 918),
    "Ecoli": (15, 806),
    "USAir97": (33, 4_336),
    "humanDiseasome": (52, 1_115),
    "openflights": (186, 26_783),
    "OClinks": (190, 611_253),
    "yeast1": (202, 1_412),
    "powergrid": (494, 15_862),
    "grqc": (524, 13_590),
    "hepth": (988, 106_276),
}


def _dependencies(nodes: int) -> pd.DataFrame:
    """Like packages: each depends on a few older ones, the popular ones more likely."""
    edges = np.sort(list(nx.dual_barabasi_albert_graph(nodes, 1, 5, 0.5, seed=0).edges))
    return pd.DataFrame(edges[:, ::-1], columns=["source", "target"])


def blocking(graphs: Graphs) -> None:
    heading("graph", "exposed", "K", "classic", "top by score", "best cut", "bound", "seconds")
    packages = gtc.Graph.from_pandas(_dependencies(52_000), orientation="natural")
    cases = [("dependencies, 156,000 arcs", packages, {"targets": [0]}, (5, 20, 200))]
    if graphs.folder:
        files = (graphs.folder / f"directory.{table}.csv" for table in ("edges", "nodes"))
        ends = {"source_with": "kind=User", "targets": ["0"]}
        cases.insert(0, ("directory", gtc.read_graph(*files, orientation="natural"), ends, (5, 20)))
    gtc.best_group(nx.petersen_graph(), "blocking", 2, targets=[0], **LINKS)  # loads the kernels
    for name, graph, ends, sizes in cases:
        classic = gtc.centrality(graph, "traffic", value="sizes:1-1", **ends, **LINKS)
        for size in sizes:
            seconds, cut = timed(partial(gtc.best_group, graph, "blocking", size, **ends, **LINKS))
            by_classic = gtc.group_worth(
                graph, "blocking", classic.top(size).index, **ends, **LINKS
            )
            worths = cut.counts["exposed"], size, by_classic, cut.top_worth, cut.worth, cut.bound
            row(name, *(f"{each:,.0f}" for each in worths), seconds)


def _by_pycnp(graph: nx.Graph, size: int, seconds: float) -> int:
    import pycnp

    model = pycnp.Model()
    for node in graph:
        model.add_node(node)
    for ends in graph.edges:
        model.add_edge(*ends)
    return model.solve("CNP", size, pycnp.MaxRuntime(seconds), 1, display=False).best_obj_value


def _connected_without(graph: nx.Graph, nodes: list[int]) -> int:
    parts = nx.connected_components(graph.subgraph(set(graph) - set(nodes)))
    return sum(len(part) * (len(part) - 1) // 2 for part in parts)


def critical_nodes(graphs: Graphs) -> None:
    """pycnp has one thread, so it gets gtc's time on both cores together."""
    heading("graph", "nodes", "K", "top by score", "pycnp", "gtc", "best known", "over it", "gtc s")
    gtc.best_group(nx.petersen_graph(), "fragmentation", 2)
    for name, (size, known) in CRITICAL.items() if graphs.folder else ():
        edges = pd.read_csv(graphs.folder / "critical" / f"{name}.edges.csv")
        graph = nx.convert_node_labels_to_integers(nx.from_pandas_edgelist(edges))
        seconds, group = timed(partial(gtc.best_group, graph, "fragmentation", size))
        top, ours = (
            _connected_without(graph, each) for each in (group.top_by_score, group.members)
        )
        counts = len(graph), size, top, _by_pycnp(graph, size, 2 * seconds), ours, known
        row(name, *(f"{each:,}" for each in counts), f"{ours / known - 1:.1%}", seconds)


def on_a_million(_graphs: Graphs) -> None:
    heading("1,000,000 nodes", "K", "pairs separated", "by the top by degree", "seconds", "MB")
    case = lfr_case(1_000_000)
    graph, degrees = case.graph(), np.bincount(case.edges.to_numpy().ravel())
    gtc.best_group(nx.petersen_graph(), "fragmentation", 2)
    for size in (1_000, 100_000):
        done = measure(partial(gtc.best_group, graph, "fragmentation", size), 1)
        hubs = gtc.group_worth(graph, "fragmentation", np.argsort(-degrees)[:size].tolist())
        shares = (f"{each / (len(graph) ** 2 / 2):.2%}" for each in (done.outcome.worth, hubs))
        row("fragmentation", f"{size:,}", *shares, done.seconds, round(done.peak_mb))
