"""Traffic, and relationships as players, against igraph's classic measures."""

from functools import partial

import numpy as np

import gtc_neo4j as gtc
from benchmarks.bolt import server_with
from benchmarks.graphs import Case, Graphs, lfr_case
from benchmarks.measuring import Work, heading, isolated, row, take_turns, times

MILLION = 1_000_000
LINKS = {"players": "relationships"}


def _igraph(case: Case):
    import igraph

    return igraph.Graph(len(case.nodes), case.edges[["source", "target"]].to_numpy().tolist())


def against_igraph(graphs: Graphs) -> None:
    heading("graph", "Shapley scores of", "igraph s", "gtc s", "faster by", "largest difference")
    for case in (graphs[name] for name in ("pgp", "astro-ph")):
        graph, peer = case.graph(), _igraph(case)
        nodes = np.random.default_rng(0).permutation(len(case.nodes)).tolist()
        ends = {"sources": nodes[:1_000], "targets": nodes[1_000:1_500]}
        # igraph halves each pair of a subset, as if it were asked for both ways.
        for what, game, options, theirs, factor in (
            ("relationships, all pairs", "betweenness", LINKS, peer.edge_betweenness, 1),
            (
                "nodes, 1,000 sources to 500 targets",
                "traffic",
                ends,
                partial(peer.betweenness, **ends),
                2,
            ),
        ):
            classic = gtc.centrality(graph, game, value="sizes:1-1", **options).scores
            difference = np.abs(classic - factor * np.array(theirs())).max() / classic.max()
            slow, quick = take_turns([theirs, partial(gtc.centrality, graph, game, **options)])
            row(case.name, what, slow, quick, times(slow / quick), f"{difference:.0e}")


def to_one_target(_graphs: Graphs) -> None:
    """igraph is told to search from the target, which it does not find out itself."""
    case = lfr_case(MILLION)
    graph, peer = case.graph(), _igraph(case)
    heading("1,000,000 nodes to one target", "igraph s", "gtc s")
    for players, theirs in (("nodes", peer.betweenness), ("relationships", peer.edge_betweenness)):
        ours = partial(gtc.centrality, graph, "traffic", targets=[0], players=players)
        row(players, *take_turns([partial(theirs, sources=[0]), ours]))


def _pull_to_commit(uri: str, password: str) -> Work:
    def work() -> tuple[int, dict[str, float], tuple[str, ...]]:
        with gtc.connect(uri, password=password) as db:
            run = db.run("betweenness", error=0.05, write="score", **LINKS)
        return run.written, run.timings, run.result.notes

    return work


def through_neo4j(_graphs: Graphs) -> None:
    case = lfr_case(MILLION)
    with server_with(case.nodes["community"].to_numpy(), case.edges.to_numpy()) as address:
        heading("Shapley betweenness, `--error 0.05`", "pull s", "compute s", "write s", "MB")
        run = isolated(_pull_to_commit, address.uri, address.password, runs=1)
        written, timings, notes = run.outcome
        row(f"{written:,} relationships", *timings.values(), round(run.peak_mb))
        print("", *notes, sep="\n")
