"""Finding communities from the edges, with the Leiden method (Traag, Waltman and van Eck 2019)."""

import numpy as np
import pandas as pd

from gtc_neo4j.errors import LimitError
from gtc_neo4j.graph.arcs import build_arcs, degrees, merge_parallel, tails_of
from gtc_neo4j.graph.communities import Communities
from gtc_neo4j.graph.data import GraphData, Weighting
from gtc_neo4j.kernels.support.arrays import Arcs, Floats, Ints
from gtc_neo4j.options import MeasureOptions
from gtc_neo4j.spelling import spell

DETECTION_OPTIONS = (
    *("resolution", "seed"),
    *("weight", "aggregate", "default_weight", "min_weight", "invert_weight"),
)
# Each round improves a little on the one before. Small graphs can afford several.
_MOST_ROUNDS, _ARCS_OF_ALL_ROUNDS = 10, 1_000_000
_WORTHWHILE = 0.005  # of the modularity
_WEAKEST = 1e-100  # as a share of the strongest tie, so that no strength is rounded to 0


def detected_communities(
    graph: GraphData,
    options: MeasureOptions,
    before: Floats | None = None,
    *,
    distances: bool = False,
) -> Communities:
    """Numbered from the largest. `distances` says whether the game takes weights for those.

    before: by node, a number or NaN. Those communities are improved on, and keep their numbers.
    """
    graph, order = graph.in_key_order()  # the method visits nodes by position
    ties = _ties(graph, options, distances and not options.invert_weight)
    old = np.full(len(graph), -1) if before is None else np.nan_to_num(before[order], nan=-1)
    old = old.astype(np.int64)
    found = pd.factorize(_leiden(ties, options, old))[0]  # in the order of their first nodes
    new = _numbers(found, old)[found]
    if (old >= 0).any() and len(ties.heads):
        new = _steadied(ties, old, new, options.resolution)
    numbers = np.empty(len(graph), np.int64)
    numbers[order] = new
    return numbered(numbers)


def _steadied(ties: Arcs, old: Ints, new: Ints, resolution: float) -> Ints:
    """Leiden always finds some slight gain by regrouping, even in a graph that is as it was.

    Unless that gain is worth it, only the nodes move whose own ties draw them away.
    """
    tails, held = tails_of(ties), np.where(old >= 0, old, new)

    def strength_into(labels: Ints) -> Floats:
        strengths = ties.weights * (held[ties.heads] == labels[tails])
        return np.asarray(np.bincount(tails, strengths, len(old)))

    def modularity(labels: Ints) -> float:
        inside, whole = ties.weights[labels[tails] == labels[ties.heads]].sum(), ties.weights.sum()
        shares = np.bincount(pd.factorize(labels)[0][tails], ties.weights) / whole
        return float(inside / whole - resolution * shares @ shares)

    own = strength_into(held)
    steady = np.where((strength_into(new) > own) | (own == 0), new, held)
    best = modularity(new)
    return new if best - modularity(steady) > _WORTHWHILE * abs(best) else steady


def numbered(numbers: Ints) -> Communities:
    """From each node's number."""
    names, places = np.unique(numbers, return_inverse=True)
    return Communities(places.astype(np.uint32), names.tolist(), 0)


def _numbers(found: Ints, old: Ints) -> Ints:
    """By community: that of the old one which it shares most nodes with, or else a new one."""
    numbers, taken = np.full(found.max() + 1, -1), set()
    shared = pd.DataFrame({"new": found, "old": old})[old >= 0].value_counts(sort=False)
    for new, number in shared.sort_index().sort_values(ascending=False, kind="stable").index:
        if numbers[new] < 0 and number not in taken:
            numbers[new] = number
            taken.add(number)
    by_size = np.argsort(-np.bincount(found), kind="stable")
    unnumbered = by_size[numbers[by_size] < 0]
    numbers[unnumbered] = old.max() + 1 + np.arange(len(unnumbered))
    return numbers


def _ties(graph: GraphData, options: MeasureOptions, are_distances: bool) -> Arcs:
    """The undirected graph, with strengths of mean 1. Those of the two directions add up."""
    weighting = None
    if options.weight or options.aggregate:
        aggregate = options.aggregate or ("min" if are_distances else "sum")
        weighting = Weighting.of(options, aggregate, invert=are_distances)
    arcs = graph.arcs(weighting)
    if graph.directed:
        weights = arcs.weights if weighting else None
        merged = merge_parallel(tails_of(arcs), arcs.heads, weights, "sum", directed=False)
        arcs = build_arcs(len(graph), *merged, both_ways=True)
    if not len(arcs.weights):
        return arcs._replace(weights=np.ones(len(arcs.heads)))
    shares = np.maximum(arcs.weights / arcs.weights.max(), _WEAKEST)
    return arcs._replace(weights=shares / shares.mean())


def _leiden(ties: Arcs, options: MeasureOptions, old: Ints) -> Ints:
    """A label for each node. The library uses one thread, so the seed fixes its answer."""
    from graspologic_native import leiden, leiden_csr

    size = len(ties.starts) - 1
    if size > np.iinfo(np.int32).max:
        raise LimitError(
            f"The graph has too many nodes for {spell('detect_communities')}. Select a part."
        )
    labels = -1 - np.arange(size)  # a node without ties stays alone
    is_tied = degrees(ties) > 0
    tied = np.flatnonzero(is_tied)
    seed = int(np.random.SeedSequence(options.seed or 0).generate_state(1, np.uint64)[0])
    settings = {"resolution": options.resolution, "seed": seed}
    if (old[tied] >= 0).any():  # only this function can start from given ones, and it wants text
        names, tails = np.array(list(map(str, range(size))), object), tails_of(ties)
        once = tails < ties.heads
        ends = names[tails[once]].tolist(), names[ties.heads[once]].tolist()
        edges = list(zip(*ends, ties.weights[once].tolist(), strict=True))
        starts = pd.factorize(np.where(old >= 0, old, labels)[tied])[0].tolist()
        _, found = leiden(edges, dict(zip(names[tied], starts, strict=True)), **settings)
        labels[np.fromiter(map(int, found), np.int64)] = np.fromiter(found.values(), np.int64)
    elif len(tied):
        _, found = leiden_csr(
            np.append(ties.starts[tied], len(ties.heads)).astype(np.int64),
            (np.cumsum(is_tied, dtype=np.int32) - 1)[ties.heads],
            ties.weights,
            len(tied),
            iterations=max(1, min(_ARCS_OF_ALL_ROUNDS // len(ties.heads), _MOST_ROUNDS)),
            **settings,
        )
        labels[tied[np.fromiter(found, np.int64)]] = np.fromiter(found.values(), np.int64)
    return labels
