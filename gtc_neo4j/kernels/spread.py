"""Adding up weights along the arcs of a graph without cycles."""

import numpy as np

from gtc_neo4j.kernels.support.arrays import Arcs, Floats
from gtc_neo4j.kernels.support.compiling import kernel


@kernel
def sum_downstream(arcs: Arcs, weights: Floats) -> Floats:
    """Each vertex passes its sum on to its heads. No sum is let exceed all the weights."""
    starts, heads, _, _ = arcs
    sums = np.empty(len(weights))
    waiting = np.zeros(len(weights), np.int64)  # by vertex: its arcs that have not yet delivered
    ready = np.empty(len(weights), np.int64)
    whole = 0.0
    count = 0
    for v in heads:
        waiting[v] += 1
    for v in range(len(weights)):
        sums[v] = weights[v]
        whole += weights[v]
        if not waiting[v]:
            ready[count] = v
            count += 1
    while count:
        count -= 1
        v = ready[count]
        for u in heads[starts[v] : starts[v + 1]]:
            sums[u] = min(sums[u] + sums[v], whole)
            waiting[u] -= 1
            if not waiting[u]:
                ready[count] = u
                count += 1
    return sums
