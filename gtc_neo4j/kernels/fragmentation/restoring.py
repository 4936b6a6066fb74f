"""Putting removed vertices back, those first that rejoin the fewest pairs for what they cost."""

import numpy as np

from gtc_neo4j.kernels.support.arrays import Arcs, Flags, Floats, Ints, Nodes
from gtc_neo4j.kernels.support.compiling import kernel, leaf_kernel
from gtc_neo4j.kernels.support.heap import place, pop


@leaf_kernel
def _root(parent: Nodes, v: int) -> int:
    while parent[v] != v:
        parent[v] = parent[parent[v]]
        v = parent[v]
    return v


@leaf_kernel
def _put_back(arcs: Arcs, is_removed: Flags, parent: Nodes, size: Floats, v: int) -> None:
    is_removed[v] = False
    for arc in range(arcs.starts[v], arcs.starts[v + 1]):
        if not is_removed[arcs.heads[arc]]:
            one, other = _root(parent, v), _root(parent, arcs.heads[arc])
            if one != other:
                if size[one] < size[other]:
                    one, other = other, one
                parent[other] = one
                size[one] += size[other]


@kernel
def put_back(
    arcs: Arcs,
    weights: Floats,
    is_removed: Flags,
    members: Ints,
    costs: Floats,
    leanings: Floats,
    places: int,
    funds: float,
) -> None:
    """Clear `is_removed` for some of the members, until the others fit the places and the funds.

    costs, leanings: by member. The pairs that one would rejoin are multiplied by its leaning.
    """
    parent = np.empty(len(weights), np.uint32)
    size = np.empty(len(weights))
    for v in range(len(weights)):
        parent[v], size[v] = v, weights[v]
    for v in range(len(weights)):
        if not is_removed[v]:
            _put_back(arcs, is_removed, parent, size, v)
    keys = np.empty(len(members) + 2)
    queued = np.empty(len(members) + 2, np.uint32)
    left = np.uint64(0)
    spent = 0.0
    for i in range(len(members)):
        left += np.uint64(1)
        spent += costs[i]
        place(keys, queued, left, -1.0, i)
    counted_at = np.zeros(len(weights), np.int64)  # by root: the last look that met it
    looks = 0
    while left and (left > places or spent > funds):
        key, i = keys[1], queued[1]
        left = pop(keys, queued, left)
        v = members[i]
        looks += 1
        joined = weights[v]
        pairs = 0.0
        for arc in range(arcs.starts[v], arcs.starts[v + 1]):
            if not is_removed[arcs.heads[arc]]:
                root = _root(parent, arcs.heads[arc])
                if counted_at[root] != looks:
                    counted_at[root] = looks
                    pairs += joined * size[root]
                    joined += size[root]
        # A key that has hardly grown will do. Else a giant part would age all keys at each step.
        if pairs * leanings[i] > key * 1.02:
            left += np.uint64(1)
            place(keys, queued, left, pairs * leanings[i], i)
        else:
            spent -= costs[i]
            _put_back(arcs, is_removed, parent, size, v)
