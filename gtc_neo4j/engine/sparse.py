"""Our arcs in scipy's graph methods. scipy is imported only when one is needed."""

from typing import Any

import numpy as np

from gtc_neo4j.graph.arcs import build_arcs, merge_parallel, tails_of
from gtc_neo4j.kernels.spread import sum_downstream
from gtc_neo4j.kernels.support.arrays import Arcs, Floats


def as_matrix(arcs: Arcs, entries: Floats | None = None) -> Any:
    from scipy.sparse import csr_array

    size, entries = len(arcs.starts) - 1, np.ones(len(arcs.heads)) if entries is None else entries
    return csr_array(
        (entries, arcs.heads.astype(np.int32), arcs.starts.astype(np.int32)), (size, size)
    )


def most_within_reach(arcs: Arcs, weights: Floats) -> Floats:
    """By vertex: at least the weight of all that it has a path to, and just that in a tree."""
    from scipy.sparse.csgraph import connected_components

    count, parts = connected_components(as_matrix(arcs), connection="strong")
    parts = parts.astype(np.uint32)
    tails, heads = parts[tails_of(arcs)], parts[arcs.heads]
    crosses = tails != heads
    upward = build_arcs(count, *merge_parallel(heads[crosses], tails[crosses], None, "min", True))
    return np.asarray(
        sum_downstream(upward, np.bincount(parts, weights, count).astype(float))[parts]
    )
