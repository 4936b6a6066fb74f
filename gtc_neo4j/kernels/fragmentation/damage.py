"""The pairs that removing one vertex would separate, by cut vertices (Hopcroft and Tarjan 1973)."""

from typing import NamedTuple

import numpy as np

from gtc_neo4j.kernels.support.arrays import Arcs, Flags, Floats, Nodes
from gtc_neo4j.kernels.support.compiling import kernel, leaf_kernel


class Walk(NamedTuple):
    """Space for a depth-first search of one connected part."""

    place: Nodes  # by vertex: where it is in `reached`, or 0
    reached: Nodes  # the vertices, from place 1 on
    above: Nodes  # by place, as are the rest: the place that it was reached from
    low: Nodes  # the earliest place that its subtree has an arc to
    cursor: Nodes  # its next arc
    below: Floats  # the weight of its subtree
    cut_off: Floats  # its own weight, and that of the pieces that only it links to the rest
    damage: Floats


@kernel
def new_walk(size: int) -> Walk:
    return Walk(
        np.zeros(size, np.uint32),
        np.empty(size + 1, np.uint32),
        np.empty(size + 1, np.uint32),
        np.empty(size + 1, np.uint32),
        np.empty(size + 1, np.uint32),
        np.empty(size + 1),
        np.empty(size + 1),
        np.empty(size + 1),
    )


@leaf_kernel
def assess(arcs: Arcs, weights: Floats, is_removed: Flags, start: int, walk: Walk) -> int:
    """Fill in the damages in the part of `start`, and return its size. `place` stays set."""
    starts, heads, _, _ = arcs
    place, reached, above, low, cursor, below, cut_off, damage = walk
    count = at = np.uint32(1)
    place[start], reached[1], above[1], low[1], cursor[1] = 1, start, 0, 1, starts[start]
    below[1], cut_off[1], damage[1] = weights[start], weights[start], 0.0
    while at:
        arc, end, lowest = cursor[at], starts[reached[at] + np.uint32(1)], low[at]
        v = reached[at]
        while arc < end and place[v]:
            u = heads[arc]
            arc += np.uint32(1)
            if place[u]:
                lowest = min(lowest, place[u])
            elif not is_removed[u]:
                v = u
        cursor[at], low[at] = arc, lowest
        if not place[v]:
            count += np.uint32(1)
            place[v], reached[count], above[count], low[count] = count, v, at, count
            cursor[count], damage[count] = starts[v], 0.0
            below[count] = cut_off[count] = weights[v]
            at = count
            continue
        child, at = at, above[at]
        if at:
            below[at] += below[child]
            low[at] = min(low[at], lowest)
            if lowest >= at:
                damage[at] += cut_off[at] * below[child]
                cut_off[at] += below[child]
    for other in range(2, np.int64(count) + 1):
        damage[other] += cut_off[other] * max(below[1] - cut_off[other], 0.0)
    return int(np.int64(count))


@kernel
def damages(arcs: Arcs, weights: Floats, is_removed: Flags) -> Floats:
    """By vertex."""
    walk = new_walk(len(weights))
    found = np.zeros(len(weights))
    for start in range(len(weights)):
        if not (is_removed[start] or walk.place[start]):
            for at in range(1, assess(arcs, weights, is_removed, start, walk) + 1):
                found[walk.reached[at]] = walk.damage[at]
    return found
