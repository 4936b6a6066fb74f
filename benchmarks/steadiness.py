"""How far estimates move when the graph hardly does, and how often their error bars hold."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import gtc_neo4j as gtc
from benchmarks.graphs import Case, Graphs, lfr_case, weighted
from benchmarks.measuring import heading, row

NODES, NEW_NODES, NEW_TIES = 100_000, 10, 5
_OWEN = {"value": "owen", "community": "community"}
MEASURES: list[tuple[str, dict[str, Any]]] = [
    ("betweenness", {"error": 0.05}),
    ("betweenness", {"error": 0.05, **_OWEN}),
    ("betweenness", {"error": 0.05, "weight": "weight"}),
    ("betweenness", {"samples": 100}),
    ("closeness", {"error": 0.05}),
    ("reach", {"cutoff": 4, "samples": 256}),
    ("cascade", {"probability": "1/in-degree"}),
    ("cohesion", {}),
    ("traffic", {"samples": 200_000}),
    ("blocking", {"targets": range(100)}),
    ("threshold", {"k": 2, "samples": 200, **_OWEN}),
    ("weighted-threshold", {"fraction": 0.5, "weight": "weight", "samples": 200}),
]
_CALIBRATION_NODES, _FIRST_SEEDS, _MOST_SEEDS = 1_600, 20, 200


def _grown(case: Case) -> Case:
    """With a few new nodes, and all rows in another order."""
    random, size = np.random.default_rng(1), len(case.nodes)
    new = np.arange(size, size + NEW_NODES)
    ties = {
        "source": new.repeat(NEW_TIES),
        "target": random.integers(size, size=len(new) * NEW_TIES),
    }
    edges = pd.concat([case.edges, pd.DataFrame(ties).assign(weight=1.5)])
    nodes = pd.concat([case.nodes, case.nodes.sample(len(new), random_state=1).assign(id=new)])
    return replace(
        case, edges=edges.sample(frac=1, random_state=1), nodes=nodes.sample(frac=1, random_state=1)
    )


def after_a_small_change(_graphs: Graphs) -> None:
    heading("game", "options", "moved by over ¼ standard error", "of the top 100 replaced")
    case = weighted(lfr_case(NODES))
    graphs = case.graph(), _grown(case).graph()
    for game, options in MEASURES:
        before, after = (gtc.centrality(graph, game, **options) for graph in graphs)
        moves = (after.scores.reindex(before.scores.index) - before.scores).abs()
        is_sampled = before.stderr > 0
        moved = (moves > before.stderr / 4)[is_sampled].mean()
        last = before.top(100)["score"].min()  # a node that ties with it was in the top too
        replaced = (~(before.scores.reindex(after.top(100).index) >= last - 1e-9 * abs(last))).sum()
        said = ", ".join(f"{name}={each}" for name, each in options.items() if name != "community")
        row(game, said, f"{moved:.2%}", replaced)


def calibration(_graphs: Graphs) -> None:
    """Each cell is the worst over the values. A dash: every score was proved."""
    from tests.calibration import CASES, SHAPES, Cell, values_of

    heading("sampler", *SHAPES, "wrong with an error of 0")
    for case in CASES:
        shares, falsely_certain = [], 0
        for shape in SHAPES:
            values = values_of(case) if shape in case.shapes else []
            with warnings.catch_warnings(action="ignore", category=gtc.GtcWarning):
                cells = [
                    Cell(case, shape, value, _CALIBRATION_NODES).settle(_FIRST_SEEDS, _MOST_SEEDS)
                    for value in values
                ]
            held = [cell.held for cell in cells if cell.held is not None]
            shares.append(f"{min(held):.0%}" if held else "-" if cells else "")
            falsely_certain += sum(cell.falsely_certain for cell in cells)
        row(case.name, *shares, falsely_certain)
