"""Large graphs: accuracy for the time, against NetworKit's samplers, and through Neo4j."""

from dataclasses import replace
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

import gtc_neo4j as gtc
from benchmarks.bolt import server_with
from benchmarks.graphs import Case, Graphs, lfr_case, weighted
from benchmarks.measuring import Work, heading, isolated, row, take_turns, times

SIZES = (100_000, 1_000_000)
ERROR = 0.05
OWEN = {"value": "owen", "community": "community"}
_REFERENCE_ERROR = 0.015
_TAIL = 8
_KADABRA_EPSILON = {100_000: 0.003, 1_000_000: 0.002}


def _ours(nodes: int, game: str, options: dict[str, Any]) -> Work:
    small = nx.barabasi_albert_graph(30_000, 3, seed=0)
    nx.set_node_attributes(small, {v: v % 9 for v in small}, "community")
    gtc.centrality(small, game, **options | {"error": 0.5})  # loads the kernels
    graph = lfr_case(nodes).graph()
    return lambda: gtc.centrality(graph, game, **options).scores.to_numpy()


def _networkit(case: Case) -> Any:
    import networkit

    ends = tuple(case.edges[end].to_numpy(np.uint64) for end in ("source", "target"))
    graph = networkit.Graph(len(case.nodes))
    graph.addEdges(ends)
    return graph


def _kadabra(nodes: int) -> Work:
    from networkit.centrality import KadabraBetweenness

    graph = _networkit(lfr_case(nodes))
    # KADABRA first finds the exact diameter, which takes minutes here unless a tail gives it away.
    for tip in (0, *range(nodes, nodes + _TAIL - 1)):
        graph.addEdge(tip, graph.addNode())

    def work() -> np.ndarray:
        scores = KadabraBetweenness(graph, _KADABRA_EPSILON[nodes], 0.1).run().scores()
        return np.array(scores[:nodes])

    return work


def _approximate_closeness(nodes: int) -> Work:
    from networkit.centrality import ApproxCloseness

    graph = _networkit(lfr_case(nodes))
    return lambda: len(ApproxCloseness(graph, 128).run().scores())


def _error(scores: np.ndarray, truth: np.ndarray) -> float:
    """The root mean square of the relative errors of the true top 100."""
    top = np.argsort(-truth)[:100]
    return float(np.sqrt(np.mean((scores[top] / truth[top] - 1) ** 2)))


def betweenness(_graphs: Graphs) -> None:
    """Errors are of classic betweenness, against a longer run; time scales with their square."""
    heading("nodes", "", "seconds", "MB", "error", "seconds at 5%", "faster by")
    for nodes in SIZES:
        classic = {"value": "sizes:1-1", "error": ERROR}
        reference = classic | {"error": _REFERENCE_ERROR, "seed": 1}
        truth = isolated(_ours, nodes, "betweenness", reference, runs=1).outcome
        theirs = isolated(_kadabra, nodes, runs=1)
        baseline = 0.0
        for name, run in (
            ("KADABRA", theirs),
            ("gtc", isolated(_ours, nodes, "betweenness", classic, runs=3)),
        ):
            # KADABRA's scores are shares, so both are scaled to the reference's sum.
            error = _error(run.outcome * truth.sum() / run.outcome.sum(), truth)
            scaled = run.seconds * (error / ERROR) ** 2
            baseline = baseline or scaled
            row(
                f"{nodes:,}",
                name,
                run.seconds,
                round(run.peak_mb),
                f"{error:.1%}",
                scaled,
                times(baseline / scaled),
            )
        for name, options in (("gtc, Shapley", {}), ("gtc, Owen", OWEN)):
            run = isolated(_ours, nodes, "betweenness", {"error": ERROR, **options}, runs=1)
            row(f"{nodes:,}", name, run.seconds, round(run.peak_mb), "", "", "")


def _weighted(nodes: int, options: dict[str, Any]) -> Work:
    graph = weighted(lfr_case(nodes)).graph()
    gtc.centrality(graph, "betweenness", **options | {"error": 0.5})  # loads the kernels
    return lambda: gtc.centrality(graph, "betweenness", **options).notes[0]


def weighted_betweenness(_graphs: Graphs) -> None:
    heading("200,000 nodes, `--error 0.05`", "seconds", "MB")
    for name, weight in (("no weights", None), ("weights from 1 to 2", "weight")):
        run = isolated(_weighted, 200_000, {"error": ERROR, "weight": weight}, runs=1)
        row(name, run.seconds, round(run.peak_mb))


def closeness(_graphs: Graphs) -> None:
    heading("nodes", "gtc s", "MB", "error", "NetworKit's classic closeness, 128 samples, s")
    for nodes in SIZES:
        truth = isolated(_ours, nodes, "closeness", {"error": _REFERENCE_ERROR, "seed": 1}, runs=1)
        run = isolated(_ours, nodes, "closeness", {"error": ERROR}, runs=1)
        error, theirs = (
            _error(run.outcome, truth.outcome),
            isolated(_approximate_closeness, nodes, runs=1),
        )
        row(f"{nodes:,}", run.seconds, round(run.peak_mb), f"{error:.1%}", theirs.seconds)


def owen_closeness(_graphs: Graphs) -> None:
    heading("exact closeness", "Shapley s", "Owen s", "ratio")
    graph = lfr_case(12_000).graph()
    works = [partial(gtc.centrality, graph, "closeness", **each) for each in ({}, OWEN)]
    shapley, owen = take_turns(works)
    row("12,000 nodes", shapley, owen, times(owen / shapley))
    graph = lfr_case(100_000).graph()
    shapley, owen = (gtc.estimate(graph, "closeness", **each).seconds for each in ({}, OWEN))
    row("100,000 nodes, by `--estimate`", shapley, owen, times(owen / shapley))


def _pull_to_commit(uri: str, password: str) -> Work:
    def work() -> tuple[int, dict[str, float]]:
        with gtc.connect(uri, password=password) as db:
            run = db.run("betweenness", value="owen", community="team", error=ERROR, write="score")
        return run.written, run.timings

    return work


def through_neo4j(_graphs: Graphs) -> None:
    case = lfr_case(SIZES[-1])
    with server_with(case.nodes["community"].to_numpy(), case.edges.to_numpy()) as address:
        heading("Owen betweenness, `--error 0.05`", "pull s", "compute s", "write s", "MB")
        run = isolated(_pull_to_commit, address.uri, address.password, runs=1)
        written, timings = run.outcome
        row(f"{written:,} nodes", *timings.values(), round(run.peak_mb))


def _owen_degree(nodes: int, each: int) -> Work:
    case = lfr_case(nodes)
    own = case.nodes["community"].to_numpy()
    random = np.random.default_rng(0)
    held = np.column_stack([own, *(random.permutation(own) for _ in range(each - 1))])
    table = case.nodes.assign(community=held.tolist() if each > 1 else own)
    graph = replace(case, nodes=table).graph()
    return lambda: gtc.centrality(graph, "degree", overlapping=each > 1, **OWEN).exact


def overlapping(_graphs: Graphs) -> None:
    heading("Owen degree, 1,000,000 nodes", "seconds", "MB", "time ÷ one community's")
    runs = {each: isolated(_owen_degree, SIZES[-1], each, runs=1) for each in (1, 3)}
    for each, run in runs.items():
        ratio = times(run.seconds / runs[1].seconds)
        row(f"{each} for each node", run.seconds, round(run.peak_mb), ratio)
