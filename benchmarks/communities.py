"""--detect-communities against the Louvain of networkx and of NetworKit."""

from dataclasses import replace
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import gtc_neo4j as gtc
from benchmarks.graphs import Case, Graphs, lfr_case
from benchmarks.measuring import Work, heading, isolated, row
from gtc_neo4j.graph.communities import community_column
from gtc_neo4j.graph.detection import detected_communities
from gtc_neo4j.graph.public import data_of
from gtc_neo4j.options import MeasureOptions

_MOST_NODES_FOR_NETWORKX = 100_000


def _ours(nodes: int) -> Work:
    """With Owen degree, the least that a user can ask for along with the communities."""
    run = partial(gtc.centrality, game="degree", value="owen", detect_communities=True)
    run(nx.path_graph(3))
    graph = lfr_case(nodes).graph()
    return lambda: run(graph).communities.to_numpy()


def _networkx(nodes: int) -> Work:
    graph = nx.empty_graph(nodes)
    graph.add_edges_from(lfr_case(nodes).edges.to_numpy().tolist())

    def work() -> list[int]:
        groups = nx.community.louvain_communities(graph, seed=0)
        numbers = {node: number for number, group in enumerate(groups) for node in group}
        return [numbers[node] for node in range(nodes)]

    return work


def _networkit(nodes: int) -> Work:
    import networkit

    graph = networkit.Graph(nodes)
    for source, target in lfr_case(nodes).edges.to_numpy().tolist():
        graph.addEdge(source, target)
    return lambda: networkit.community.PLM(graph).run().getPartition().getVector()


def modularity(case: Case, labels: object) -> float:
    ends = pd.factorize(np.asarray(labels))[0][case.edges[["source", "target"]].to_numpy()]
    shares = np.bincount(ends.ravel()) / ends.size
    return float((ends[:, 0] == ends[:, 1]).mean() - shares @ shares)


def against_louvain(_graphs: Graphs) -> None:
    heading("graph", "method", "s", "peak MB", "modularity")
    for nodes in (100_000, 1_000_000):
        case, methods = lfr_case(nodes), {"gtc": _ours, "NetworKit's Louvain": _networkit}
        if nodes <= _MOST_NODES_FOR_NETWORKX:
            methods["networkx's Louvain"] = _networkx
        for name, prepare in methods.items():
            found = isolated(prepare, nodes, runs=1)
            quality = f"{modularity(case, found.outcome):.4f}"
            row(case.name, name, found.seconds, round(found.peak_mb), quality)


def _detection(case: Case, before: Any) -> Work:
    graph = data_of(case.graph())
    return lambda: community_column(detected_communities(graph, MeasureOptions(), before))


def after_a_small_change(graphs: Graphs) -> None:
    """Ten new relationships. The first figure of each pair is for a fresh start."""
    heading("graph", "ids changed", "s", "peak MB", "modularity")
    for case in (graphs["pgp"], graphs["astro-ph"], lfr_case(100_000), lfr_case(1_000_000)):
        before = _detection(case, None)()
        ends = np.random.default_rng(1).integers(len(before), size=(10, 2))
        edges = pd.concat([case.edges, pd.DataFrame(ends, columns=["source", "target"])])
        grown = replace(case, edges=edges)
        runs = [isolated(_detection, grown, start, runs=1) for start in (None, before + 0.0)]
        row(
            case.name,
            " / ".join(f"{(run.outcome != before).mean():.2%}" for run in runs),
            " / ".join(f"{run.seconds:.3g}" for run in runs),
            " / ".join(f"{run.peak_mb:.0f}" for run in runs),
            " / ".join(f"{modularity(grown, run.outcome):.4f}" for run in runs),
        )
