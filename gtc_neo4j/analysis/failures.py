"""The simultaneous-failure experiment of Szczepański's dissertation."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.analysis.measure import Measure
from gtc_neo4j.analysis.ranks import levels
from gtc_neo4j.engine.executors import Executor, split
from gtc_neo4j.errors import InputError
from gtc_neo4j.graph.arcs import renumbered
from gtc_neo4j.graph.columns import as_numbers
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.graph.public import data_of
from gtc_neo4j.kernels.closeness import sweep
from gtc_neo4j.kernels.support.arrays import Arcs, Flags, Floats, Ints
from gtc_neo4j.options import COUNT, Kind, Spec

# As the table names them, and as people read them.
PROTECTIONS = {"inverse-square-rank": "1/rank²", "top-tenth": "top 10%"}
_MOST_SOURCES = 256


def resilience(
    graph: Any,
    rankings: Mapping[str, Any] | None = None,
    *,
    largest: int | Sequence[int] | None = None,
    trials: int = 400,
    confidence: float = 0.95,
    seed: int = 0,
) -> pd.DataFrame:
    """Protect nodes by each ranking, fail random groups, and see how much of the network remains.

    rankings: a name for each `Result`, or Series or dict of scores by node; higher is better. The
        last is the baseline. By default, Shapley betweenness against classic betweenness.
    largest: the experiment is run for each of these; a failing group has from 1 to that many
        nodes. By default a tenth, a quarter, half and all of the nodes.

    Returns a row for each protection, largest and ranking. `remaining` is the mean sum of inverse
    distances, in hops, between the surviving nodes (`intact` is that sum without failures), and
    `advantage` is its excess over the baseline's in the same trials. Both have a confidence
    interval, in columns that end in _low and _high.
    """
    graph = data_of(graph)
    size = len(graph)
    trials = Spec(Kind.INTEGER, "", least=30).checked("trials", trials)
    seed = Spec(Kind.INTEGER, "", least=0).checked("seed", seed)
    largest = largest if largest is None or isinstance(largest, Iterable) else [largest]
    shares = sorted({max(1, round(size * share)) for share in (0.1, 0.25, 0.5, 1)})
    largest = [COUNT.checked("largest", each) for each in (shares if largest is None else largest)]
    if not largest or max(largest) > size or not 0 < confidence < 1:
        raise InputError(f"largest needs sizes up to {size:,}, and confidence a share below 1.")
    if rankings is None:
        rankings = {
            name: Measure.of("betweenness", {"value": value}).compute(graph)
            for name, value in (("shapley", "shapley"), ("classic", "sizes:1-1"))
        }
    if not isinstance(rankings, Mapping) or not rankings:
        raise InputError("rankings needs a dict from names to results, the baseline last.")
    ranked = np.array([_levels_of(graph, *each) for each in rankings.items()])
    work = partial(_run_trials, _Experiment(graph.arcs(), ranked, largest))
    seeds = np.random.default_rng(seed).integers(2**63, size=trials)
    with Executor(None) as executor:
        batches = split(seeds, 400 * (size + len(graph.sources)))
        outcomes = np.concatenate(list(executor.map("failures", work, batches)))
    spread, rows = NormalDist().inv_cdf((1 + confidence) / 2) / np.sqrt(trials), []

    def interval(name: str, samples: Floats) -> dict[str, float]:
        mean, half = samples.mean(), spread * samples.std(ddof=1)
        return {name: mean, f"{name}_low": mean - half, f"{name}_high": mean + half}

    for p, protection in enumerate(PROTECTIONS):
        for g, group in enumerate(largest):
            sums = outcomes[:, g, p]
            rows += [
                {"protection": protection, "largest": group, "ranking": name}
                | interval("remaining", sums[:, r])
                | interval("advantage", sums[:, r] - sums[:, -2])
                | {"intact": sums[:, -1].mean()}
                for r, name in enumerate(rankings)
            ]
    return pd.DataFrame(rows)


def _levels_of(graph: GraphData, name: str, ranking: Any) -> Floats:
    scores = getattr(ranking, "scores", ranking)
    if isinstance(scores, pd.Series | Mapping):
        numbers = as_numbers(graph.node_column(scores))
        if np.isfinite(numbers).all():
            return levels(numbers)
    raise InputError(
        f"The ranking {name!r} needs a score for every node of the graph, higher for better: "
        "a Result, or a Series or dict by node."
    )


@dataclass(frozen=True)
class _Experiment:
    arcs: Arcs
    levels: Floats  # [ranking, node]
    largest: Sequence[int]


def _run_trials(experiment: _Experiment, seeds: Ints) -> Floats:
    """[trial, largest, protection, ranking], with the intact network as one more ranking."""
    (rankings, size), groups = experiment.levels.shape, len(experiment.largest)
    sums = np.empty((len(seeds), groups, len(PROTECTIONS), rankings + 1))
    for trial, seed in enumerate(seeds):
        # All rankings face the same luck, so that their difference is measured closely.
        random = np.random.default_rng(seed)
        luck, ties, exposure = random.random(size), random.random(size), random.permutation(size)
        ranks = np.array([np.lexsort((ties, -each)).argsort() + 1 for each in experiment.levels])
        shields = (luck < 1.0 / ranks**2, ranks <= np.ceil(size / 10))
        remaining = _Remaining(experiment.arcs, random.permutation(size) < _MOST_SOURCES)
        sums[trial, ..., -1] = remaining(np.ones(size, np.bool_))
        for g, largest in enumerate(experiment.largest):
            spared = exposure >= random.integers(1, largest + 1)
            sums[trial, g, :, :-1] = [[remaining(spared | s) for s in each] for each in shields]
    return sums


class _Remaining:
    """The sum of inverse distances among the living, scaled up from a random set of sources."""

    def __init__(self, arcs: Arcs, is_source: Flags) -> None:
        self._arcs, self._is_source = arcs, is_source
        self._known: dict[bytes, float] = {}

    def __call__(self, alive: Flags) -> float:
        if (key := alive.tobytes()) not in self._known:
            arcs = renumbered(self._arcs, np.flatnonzero(alive).astype(np.uint32))
            sources, total = np.flatnonzero(self._is_source[alive]).astype(np.uint32), 0.0
            for first in range(0, len(sources), sweep.WIDTH):
                sizes = sweep.level_sizes(sweep.sweep(arcs, sources[first : first + sweep.WIDTH]))
                total += (sizes[1:].sum(1) / np.arange(1, len(sizes))).sum()
            self._known[key] = total / self._is_source.mean()
        return self._known[key]
