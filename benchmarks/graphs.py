"""The graphs: real ones from a folder if it has them, else seeded stand-ins of the same kind."""

import random
import tempfile
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import gtc_neo4j as gtc


def _thinned_grid(side: int, kept: float) -> nx.Graph:
    grid, draw = nx.grid_2d_graph(side, side), random.Random(0)
    return nx.convert_node_labels_to_integers(
        nx.Graph(e for e in grid.edges if draw.random() < kept)
    )


STAND_INS = {
    "astro-ph": lambda: nx.powerlaw_cluster_graph(8_000, 7, 0.6, seed=0),
    "pgp": lambda: nx.dual_barabasi_albert_graph(8_000, 1, 4, 0.6, seed=0),
    "power": lambda: nx.connected_watts_strogatz_graph(5_000, 3, 0.2, seed=0),
    "road-oldenburg": lambda: _thinned_grid(75, 0.62),
    "email-eu-core": lambda: nx.powerlaw_cluster_graph(1_000, 16, 0.5, seed=0),
    "email-urv": lambda: nx.powerlaw_cluster_graph(1_100, 5, 0.3, seed=0),
    "cora": lambda: nx.barabasi_albert_graph(2_700, 2, seed=0),
    "krebs34": nx.karate_club_graph,
    "krebs69": lambda: nx.connected_watts_strogatz_graph(69, 4, 0.1, seed=0),
}


@dataclass(frozen=True)
class Case:
    """A simple graph on the nodes 0..n-1, with a weight for each edge."""

    name: str
    edges: pd.DataFrame
    nodes: pd.DataFrame
    arcs: pd.DataFrame  # the edges as they came, each in its own direction

    def directed_graph(self) -> gtc.Graph:
        return gtc.Graph.from_pandas(self.arcs, self.nodes, orientation="natural")

    def graph(self) -> gtc.Graph:
        return gtc.Graph.from_pandas(self.edges, self.nodes)


@dataclass(frozen=True)
class Graphs:
    folder: Path | None

    def names(self) -> list[str]:
        found = self.folder.glob("*.edges.csv") if self.folder else []
        return sorted(path.name.removesuffix(".edges.csv") for path in found) or list(STAND_INS)

    def __getitem__(self, name: str) -> Case:
        random = np.random.default_rng(0)
        if self.folder and (self.folder / f"{name}.edges.csv").exists():
            edges, nodes = (
                pd.read_csv(self.folder / f"{name}.{t}.csv") for t in ("edges", "nodes")
            )
        else:
            graph, name = STAND_INS[name](), f"like {name}"
            edges = pd.DataFrame(graph.edges, columns=["source", "target"])
            nodes = pd.DataFrame(
                {"id": list(graph), "community": random.integers(42, size=len(graph))}
            )
        ends = pd.Index(nodes["id"]).get_indexer(edges[["source", "target"]].to_numpy().ravel())
        arcs = pd.DataFrame(ends.reshape(-1, 2), columns=["source", "target"])
        edges[["source", "target"]] = np.sort(ends.reshape(-1, 2))
        if "weight" not in edges:
            edges["weight"] = random.uniform(1, 10, len(edges))
        edges = edges[edges["source"] != edges["target"]].drop_duplicates(["source", "target"])
        return Case(name, edges, nodes.assign(id=range(len(nodes))), arcs)


@cache
def lfr_case(nodes: int) -> Case:
    """NetworKit's LFR graph with a mean degree of about 10. It is kept in the temporary folder."""
    kept = Path(tempfile.gettempdir()) / f"gtc-lfr-{nodes}.npz"
    if not kept.exists():
        import networkit

        networkit.setSeed(0, False)
        generator = networkit.generators.LFRGenerator(nodes)
        generator.generatePowerlawDegreeSequence(10, 1_000, -2)
        generator.generatePowerlawCommunitySizeSequence(20, 2_000, -1)
        generator.setMu(0.3)
        edges = np.array(list(generator.generate().iterEdges()))
        np.savez(kept, edges=edges, communities=generator.getPartition().getVector())
    with np.load(kept) as stored:
        edges = pd.DataFrame(stored["edges"], columns=["source", "target"])
        table = pd.DataFrame({"id": range(nodes), "community": stored["communities"]})
    return Case(f"LFR, {nodes:,} nodes", edges, table, edges)


def weighted(case: Case) -> Case:
    """With random weights from 1 to 2."""
    weights = np.random.default_rng(0).uniform(1, 2, len(case.edges))
    return replace(case, edges=case.edges.assign(weight=weights))


def random_graph(
    nodes: int, per_node: float, directed: bool = False, component: int | None = None
) -> gtc.Graph:
    """With `component`, edges stay within runs of that many nodes."""
    random = np.random.default_rng(0)
    ends = random.integers(nodes, size=(int(nodes * per_node), 2))
    if component:
        ends[:, 1] = ends[:, 0] - ends[:, 0] % component + ends[:, 1] % component
    communities = random.integers(nodes * 23 // 2000 + 1, size=nodes)
    return gtc.Graph.from_pandas(
        pd.DataFrame(ends, columns=["source", "target"]),
        pd.DataFrame({"id": range(nodes), "community": communities}),
        orientation="natural" if directed else "undirected",
    )
