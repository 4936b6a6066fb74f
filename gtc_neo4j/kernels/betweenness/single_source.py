"""Crediting shortest paths one source at a time, for the graphs that do not suit `lanes`.

Tied paths can differ in their number of nodes, so each node keeps a band of cells, one for each
number. The band nearly always has one cell.

The two sweeps are those of Brandes, "A Faster Algorithm for Betweenness Centrality" (2001). That a
path's pay depends only on its number of nodes, so that paths are counted by that number, is from
the dissertation, sections 5.3 and 5.4. Its recurrence for weighted graphs is not used, since it
goes wrong where tied paths differ in that number.
"""

import numpy as np

from gtc_neo4j.kernels.betweenness.overflow import overflow_mark
from gtc_neo4j.kernels.support.arrays import (
    FROM_LEAF,
    FROM_SOURCE,
    LEAF_GAIN,
    NODE_GAIN,
    Arcs,
    Floats,
    Nodes,
    PathCredits,
)
from gtc_neo4j.kernels.support.compiling import kernel, with_room
from gtc_neo4j.kernels.support.search import Search, forget, new_search, shortest_paths

# The columns of a node's band: its first cell, the size of path which that cell counts, and its
# last size + 1. A path's size is its number of nodes.
_CELL, _LOW, _HIGH = range(3)


@kernel
def credit_paths(
    outgoing: Arcs,
    incoming: Arcs,
    leaves: Floats,
    credits: PathCredits,
    radius: Floats,
    sources: Nodes,
) -> Floats:
    """The gains from the paths that start at these sources, in the rows NODE_GAIN and LEAF_GAIN.

    `leaves` counts the leaves folded into each node, and `radius` is by source: longer paths are
    left out. A gain may be OVERFLOWED.
    """
    node_count = len(leaves)
    gains = np.zeros((2, node_count))
    search = new_search(outgoing)
    bands = np.empty((node_count, 3), np.uint32)  # by node: _CELL, _LOW and _HIGH
    paths = np.empty(node_count)  # by cell: the shortest paths of that size to that node
    below = np.empty(node_count)  # by cell: what one such path earns further on
    for source in sources:
        count = shortest_paths(outgoing, incoming, source, radius[source], search)
        cells = _lay_out_bands(search, count, bands)
        paths = with_room(paths, 0, cells)
        below = with_room(below, 0, cells)
        paths[:cells] = below[:cells] = 0.0
        _count_by_size(search, count, bands, paths)
        _credit(search, count, bands, paths, below, leaves, credits, gains)
        forget(search, count)
    return gains


@kernel
def _lay_out_bands(search: Search, count: int, bands: Nodes) -> int:
    """Give each node a band that spans its predecessors' sizes + 1. Return the number of cells."""
    order = search.order
    first = search.first
    before = search.before
    bands[order[0], _CELL] = 0
    bands[order[0], _LOW] = 1
    bands[order[0], _HIGH] = 2
    cells = 1
    for i in range(1, count):
        x = order[i]
        v = before[first[i]]
        low, high = bands[v, _LOW], bands[v, _HIGH]
        for arc in range(first[i] + 1, first[i + 1]):
            low, high = min(low, bands[before[arc], _LOW]), max(high, bands[before[arc], _HIGH])
        bands[x, _CELL] = cells
        bands[x, _LOW] = low + 1
        bands[x, _HIGH] = high + 1
        cells += np.int64(high - low)  # type: ignore[assignment]
    return cells


@kernel
def _count_by_size(search: Search, count: int, bands: Nodes, paths: Floats) -> None:
    """The forward sweep: add each predecessor's counts to the cells for one node more."""
    order = search.order
    first = search.first
    before = search.before
    paths[0] = 1.0
    for i in range(1, count):
        x = order[i]
        for arc in range(first[i], first[i + 1]):
            v = before[arc]
            cell = bands[x, _CELL] + bands[v, _LOW] + np.uint32(1) - bands[x, _LOW]
            paths[cell] += paths[bands[v, _CELL]]
            for step in range(np.uint32(1), bands[v, _HIGH] - bands[v, _LOW]):
                paths[cell + step] += paths[bands[v, _CELL] + step]


@kernel
def _credit(
    search: Search,
    count: int,
    bands: Nodes,
    paths: Floats,
    below: Floats,
    leaves: Floats,
    credits: PathCredits,
    gains: Floats,
) -> None:
    """The backward sweep. below[cell] is what one path counted in that cell earns further on.

    It stands for Brandes' dependency of the source on a node, divided by the paths to that node.
    """
    order = search.order
    first = search.first
    before = search.before
    through, position, end, start = credits
    own_leaves = leaves[order[0]]  # each repeats the source's paths, one node longer
    source_gain = 0.0
    for i in range(count - 1, 0, -1):
        x = order[i]
        base = bands[x, _CELL]
        low = bands[x, _LOW]
        width = bands[x, _HIGH] - low
        all_paths = paths[base]
        for step in range(np.uint32(1), width):
            all_paths += paths[base + step]
        each = 1.0 / all_paths  # the weight of one path to x
        gain = leaf_gain = overflow_mark(all_paths)
        for step in range(width):
            cell = base + step
            size = low + step
            longer = size + np.uint32(1)
            share = paths[cell] * each
            # The pay for going on to x's leaves.
            to_leaves = leaves[x] * (
                through[FROM_SOURCE, longer] + own_leaves * through[FROM_LEAF, longer]
            )
            onward = below[cell] + to_leaves * each
            gain += (
                (position[FROM_SOURCE, size] + own_leaves * position[FROM_LEAF, size])
                * paths[cell]
                * onward
            )
            gain += share * (
                position[FROM_SOURCE, 2] * to_leaves
                + end[FROM_SOURCE, size]
                + own_leaves * end[FROM_LEAF, size]
            )
            leaf_gain += share * (end[FROM_SOURCE, longer] + own_leaves * end[FROM_LEAF, longer])
            source_gain += share * start[size]
            below[cell] = (
                onward + (through[FROM_SOURCE, size] + own_leaves * through[FROM_LEAF, size]) * each
            )
        gains[NODE_GAIN, x] += gain
        gains[LEAF_GAIN, x] += leaf_gain
        for arc in range(first[i], first[i + 1]):
            v = before[arc]
            cell = base + bands[v, _LOW] + np.uint32(1) - low
            below[bands[v, _CELL]] += below[cell]
            for step in range(np.uint32(1), bands[v, _HIGH] - bands[v, _LOW]):
                below[bands[v, _CELL] + step] += below[cell + step]
    gains[NODE_GAIN, order[0]] += source_gain
