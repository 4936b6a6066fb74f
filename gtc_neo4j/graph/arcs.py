"""Building compressed sparse rows from a list of edges."""

import numpy as np

from gtc_neo4j.errors import LimitError
from gtc_neo4j.kernels.support.arrays import TOLERANCE, Arcs, Flags, Floats, Nodes

MOST_ARCS = 2**32 - 2
_REDUCERS = {"min": np.minimum, "max": np.maximum, "sum": np.add}
_HALF = np.uint64(32)


def merge_parallel(
    tails: Nodes, heads: Nodes, weights: Floats | None, aggregate: str, directed: bool
) -> tuple[Nodes, Nodes, Floats | None]:
    """One edge for each pair of nodes."""
    if not directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    tails, heads, weights = _sorted(tails, heads, weights)
    first = np.ones(len(tails), np.bool_)
    first[1:] = (tails[1:] != tails[:-1]) | (heads[1:] != heads[:-1])
    if weights is not None and len(weights):
        with np.errstate(over="ignore"):
            weights = _REDUCERS[aggregate].reduceat(weights, np.flatnonzero(first))
    return tails[first], heads[first], weights


def build_arcs(
    node_count: int, tails: Nodes, heads: Nodes, weights: Floats | None, both_ways: bool = False
) -> Arcs:
    if both_ways:
        tails, heads = np.concatenate((tails, heads)), np.concatenate((heads, tails))
        weights = None if weights is None else np.tile(weights, 2)
    if len(tails) > MOST_ARCS:
        raise LimitError(f"The graph has over {MOST_ARCS:,} arcs. Select a part of it.")
    return _in_rows(node_count, *_sorted(tails, heads, weights))


def with_parallel_arcs(
    node_count: int, tails: Nodes, heads: Nodes, distances: Floats | None, labels: Nodes
) -> tuple[Arcs, Nodes]:
    """Of parallel arcs, all stay that tie for the shortest. Also returns each one's label."""
    codes = tails.astype(np.uint64) << _HALF | heads
    order = np.argsort(codes)
    codes = codes[order]
    is_twin = np.append(False, codes[1:] == codes[:-1])
    is_twin[:-1] |= is_twin[1:]
    twins = np.flatnonzero(is_twin)  # which are few, so only they are sorted by label
    order[twins] = order[twins][np.lexsort((labels[order[twins]], codes[twins]))]
    labels, is_first = labels[order], np.append(True, codes[1:] != codes[:-1])
    is_kept = is_first | (labels != np.roll(labels, 1))  # a query may list one twice
    if distances is not None:
        own = distances[order]
        least = np.minimum.reduceat(own, np.flatnonzero(is_first))[np.cumsum(is_first) - 1]
        is_kept &= own <= least * (1 + TOLERANCE)
        distances = least[is_kept]
    order = order[is_kept]
    return _in_rows(node_count, tails[order], heads[order], distances), labels[is_kept]


def _in_rows(node_count: int, tails: Nodes, heads: Nodes, weights: Floats | None) -> Arcs:
    starts = np.zeros(node_count + 1, np.uint32)
    starts[1:] = np.cumsum(np.bincount(tails, minlength=node_count))
    if weights is None:
        return Arcs(starts, heads, np.empty(0), 0.0)
    # A search lengthens a path by an ulp for an arc of 0, so those need the tolerance too.
    exact = weights.sum() < 2**52 and (weights == np.floor(weights)).all() and weights.all()
    return Arcs(starts, heads, weights, 0.0 if exact else TOLERANCE)


def degrees(arcs: Arcs) -> np.ndarray:
    return np.diff(arcs.starts).astype(np.int64)


def tails_of(arcs: Arcs) -> Nodes:
    return np.repeat(np.arange(len(arcs.starts) - 1, dtype=np.uint32), degrees(arcs))


def renumbered(arcs: Arcs, kept: Nodes) -> Arcs:
    """The subgraph on the kept nodes, in which node kept[i] has the number i."""
    number = np.full(len(arcs.starts) - 1, len(kept), np.uint32)
    number[kept] = np.arange(len(kept))
    tails, heads = number[tails_of(arcs)], number[arcs.heads]
    inside = (tails < len(kept)) & (heads < len(kept))
    weights = arcs.weights[inside] if len(arcs.weights) else None
    return build_arcs(len(kept), tails[inside], heads[inside], weights)


def only_arcs(arcs: Arcs, is_kept: Flags) -> Arcs:
    """Without weights."""
    starts = np.append(0, np.cumsum(is_kept))[arcs.starts].astype(np.uint32)
    return Arcs(starts, arcs.heads[is_kept], np.empty(0), 0.0)


def reversed_arcs(arcs: Arcs) -> Arcs:
    weights = arcs.weights if len(arcs.weights) else None
    return build_arcs(len(arcs.starts) - 1, arcs.heads, tails_of(arcs), weights)


def _sorted(
    tails: Nodes, heads: Nodes, weights: Floats | None
) -> tuple[Nodes, Nodes, Floats | None]:
    keys = tails.astype(np.uint64)
    keys <<= _HALF
    keys |= heads
    if weights is None:
        keys.sort()
    else:
        order = np.argsort(keys)
        keys, weights = keys[order], weights[order]
    heads = keys.astype(np.uint32)
    keys >>= _HALF
    return keys.astype(np.uint32), heads, weights
