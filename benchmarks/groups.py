"""The best group, against NetworKit's group centralities and against greedy on a simulator."""

import heapq
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

import gtc_neo4j as gtc
from benchmarks.graphs import Case, Graphs, lfr_case
from benchmarks.measuring import heading, measure, row, timed, times

SIZE = 20
NAMES = ("email-urv", "power", "road-oldenburg", "pgp", "astro-ph")
PROBABILITY = 0.1


def largest_component(case: Case) -> nx.Graph:
    whole = nx.from_pandas_edgelist(case.edges)
    part = whole.subgraph(max(nx.connected_components(whole), key=len))
    return nx.convert_node_labels_to_integers(part)


def _networkit_group(twin: Any, game: str) -> list[int]:
    from networkit import centrality

    if game == "degree":
        return centrality.GroupDegree(twin, SIZE, True).run().groupMaxDegree()
    if game == "closeness":
        return centrality.GroupHarmonicCloseness(twin, SIZE).run().groupMaxHarmonicCloseness()
    return centrality.ApproxGroupBetweenness(twin, SIZE, 0.05).run().groupMaxBetweenness()


def against_networkit(graphs: Graphs) -> None:
    """Every worth is exact, by `group_worth`."""
    import networkit

    heading(
        *("game", "graph", "classic top 20", "top 20 by score", "NetworKit", "gtc", "bound"),
        *("NetworKit s", "gtc s", "faster by", "bound s"),
    )
    parts = {graphs[name].name: largest_component(graphs[name]) for name in NAMES}
    for game in ("degree", "closeness", "betweenness"):
        gtc.best_group(nx.barabasi_albert_graph(3_000, 2, seed=0), game, 2)  # loads the kernels
        # NetworKit takes minutes for betweenness on the larger two.
        for name, part in list(parts.items())[: 3 if game == "betweenness" else None]:
            graph, twin = gtc.Graph.from_networkx(part), networkit.nxadapter.nx2nk(part)
            ours = measure(partial(gtc.best_group, graph, game, SIZE), 3)
            seconds, theirs = timed(partial(_networkit_group, twin, game))
            group = ours.outcome
            classic = gtc.centrality(graph, game, value="sizes:1-1").top(SIZE).index
            picks = (classic, group.top_by_score, theirs, group.members)
            worths = [f"{gtc.group_worth(graph, game, each):,.0f}" for each in picks]
            later, bound = timed(partial(getattr, group, "bound"))
            bound, later = (
                ("", "") if bound is None else (f"{np.ceil(bound):,.0f}", round(later, 2))
            )
            row(
                game,
                name,
                *worths,
                bound,
                seconds,
                ours.seconds,
                times(seconds / ours.seconds),
                later,
            )


def _lazy_greedy(model: Any, nodes: int, trials: int) -> list[int]:
    """CELF (Leskovec et al. 2007), on the simulator's own marginal gains."""
    seeds: list[int] = []

    def gain(node: int) -> float:
        return model.compute_marginal_gains(seeds, [node], trials)[1]

    waiting = [(-gain(node), node, 0) for node in range(nodes)]
    heapq.heapify(waiting)
    while len(seeds) < SIZE:
        _, node, as_of = heapq.heappop(waiting)
        if as_of == len(seeds):
            seeds.append(node)
        else:
            heapq.heappush(waiting, (-gain(node), node, len(seeds)))
    return seeds


def against_simulator(graphs: Graphs) -> None:
    from cynetdiff.utils import networkx_to_ic_model

    heading("seeds on pgp", "seconds", "spread, by cynetdiff")
    part = largest_component(graphs["pgp"])
    model, _ = networkx_to_ic_model(part, activation_prob=PROBABILITY, rng=0)
    select = partial(
        gtc.best_group, gtc.Graph.from_networkx(part), "cascade", probability=PROBABILITY
    )
    ours = measure(partial(select, SIZE), 3)
    seconds, theirs = timed(partial(_lazy_greedy, model, len(part), 100))
    for name, spent, seeds in (
        ("greedy on cynetdiff, 100 trials a gain", seconds, theirs),
        ("gtc", ours.seconds, ours.outcome.members),
    ):
        row(name, spent, f"{model.compute_marginal_gains(seeds, [], 10_000)[0]:,.1f}")


def on_a_million(_graphs: Graphs) -> None:
    heading("1,000,000 nodes", "seconds", "MB", "worth")
    graph = lfr_case(1_000_000).graph()
    for game, size, options in (
        ("degree", SIZE, {}),
        ("cascade", 100, {"probability": PROBABILITY}),
    ):
        gtc.best_group(nx.path_graph(3), game, 1, **options)
        done = measure(partial(gtc.best_group, graph, game, size, **options), 1)
        row(
            f"{game}, {size} members",
            done.seconds,
            round(done.peak_mb),
            f"{done.outcome.worth:,.0f}",
        )
