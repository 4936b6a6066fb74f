"""What the game-theoretic answer gains over the classic one, question by question."""

import networkx as nx
import numpy as np
import pandas as pd

import gtc_neo4j as gtc
from benchmarks.cuts import CRITICAL, LINKS
from benchmarks.graphs import Graphs
from benchmarks.groups import NAMES, SIZE, largest_component
from benchmarks.measuring import heading, row


def _protection() -> None:
    """The dissertation's experiment. Each graph gives one figure, over all sizes of failure."""
    tables = [
        gtc.resilience(nx.barabasi_albert_graph(160, 2, seed=seed), trials=100, seed=seed)
        for seed in range(30)
    ]
    for protection in tables[0]["protection"].unique():
        own = [table[table["protection"] == protection].groupby("ranking") for table in tables]
        left = pd.DataFrame(
            [100 * each["remaining"].mean() / each["intact"].mean() for each in own]
        )
        lead = left["shapley"] - left["classic"]
        row(
            f"protection, {protection}",
            *(f"{left[name].mean():.2f}%" for name in ("classic", "shapley")),
            f"lead {lead.mean():.3f} ± {1.96 * lead.sem():.3f}",
        )


def _groups(graphs: Graphs) -> None:
    parts = [gtc.Graph.from_networkx(largest_component(graphs[name])) for name in NAMES]
    for game in ("degree", "closeness", "betweenness"):
        shares = []
        for graph in parts[: 3 if game == "betweenness" else None]:
            group = gtc.best_group(graph, game, SIZE)
            classic = gtc.centrality(graph, game, value="sizes:1-1").top(SIZE).index
            picks = (classic, group.top_by_score, group.members)
            worths = np.array([gtc.group_worth(graph, game, each) for each in picks])
            shares.append(worths / worths[-1])
        ranges = zip(np.min(shares, 0), np.max(shares, 0), strict=True)
        row(f"{SIZE} nodes, {game}", *(f"{low:.0%} to {high:.0%}" for low, high in ranges))


def _communities(graphs: Graphs) -> None:
    """Five whole communities are picked by their totals."""
    for case in (graphs["email-eu-core"], graphs["football"]):
        graph, of_node = case.graph(), case.nodes["community"]
        values = [{"value": "sizes:1-1"}, {"value": "owen", "community": "community"}]
        totals = (
            gtc.centrality(graph, "degree", **each).scores.groupby(of_node).sum() for each in values
        )
        picks = (of_node.index[of_node.isin(each.nlargest(5).index)] for each in totals)
        row(
            f"5 communities, {case.name}",
            *(gtc.group_worth(graph, "degree", each) for each in picks),
            "",
        )


def _cuts(graphs: Graphs) -> None:
    assert graphs.folder
    files = (graphs.folder / f"directory.{table}.csv" for table in ("edges", "nodes"))
    graph = gtc.read_graph(*files, orientation="natural")
    ends = {"source_with": "kind=User", "targets": ["0"], **LINKS}
    classic = gtc.centrality(graph, "traffic", value="sizes:1-1", **ends).top(15).index
    cut = gtc.best_group(graph, "blocking", 15, **ends)
    row(
        "15 rights, users cut off",
        gtc.group_worth(graph, "blocking", classic, **ends),
        cut.top_worth,
        cut.worth,
    )
    grid, size = (
        pd.read_csv(graphs.folder / "critical" / "powergrid.edges.csv"),
        CRITICAL["powergrid"][0],
    )
    group = gtc.best_group(grid, "fragmentation", size)
    whole = group.worth + group.to_frame()["connected"].iloc[-1]
    classic = gtc.centrality(grid, "betweenness", value="sizes:1-1").top(size).index
    worths = gtc.group_worth(grid, "fragmentation", classic), group.top_worth, group.worth
    row(f"{size} nodes of the power grid, pairs left", *(f"{whole - each:,.0f}" for each in worths))


def _control(graphs: Graphs) -> None:
    """The classic answer multiplies the shares along every chain."""
    assert graphs.folder
    graph = gtc.read_graph(
        *(graphs.folder / f"media.{table}.csv" for table in ("edges", "nodes")),
        orientation="natural",
    )
    scores = gtc.centrality(
        graph, "control", weight="weight", cutoff=50, node_weight="outlet"
    ).scores
    shares = pd.DataFrame(nx.to_numpy_array(graph.to_networkx()) / 100, graph.nodes, graph.nodes)
    shares[scores.index] = 0.0  # ultimate owners are held by nobody
    outlets = graph.node_properties["outlet"].to_numpy(float)
    held = pd.Series(np.linalg.solve(np.eye(len(graph)) - shares, outlets) - outlets, graph.nodes)
    gaps = (held[scores.index] - scores).abs()
    for owner in gaps.nlargest(2).index:
        row(f"outlets of {owner}", held[owner], scores[owner], "")
    row("outlets credited otherwise", gaps.sum() / 2, f"of {scores.sum():.0f}", "")


def over_the_classic_measures(graphs: Graphs) -> None:
    heading("question", "classic", "by score", "by `select`")
    _protection()
    _groups(graphs)
    if graphs.folder:
        _communities(graphs)
        _cuts(graphs)
        _control(graphs)
