"""Crediting shortest paths one source at a time, for the graphs that do not suit `lanes`.

The two sweeps are those of Brandes, "A Faster Algorithm for Betweenness Centrality" (2001). That a
path's pay depends only on its number of nodes, so that paths are counted by that number, is from
the dissertation, sections 5.3 and 5.4. Its recurrence for weighted graphs is not used, since it
goes wrong where tied paths differ in that number.
"""

import numpy as np

from gtc_neo4j.kernels.betweenness.bands import CELL, HIGH, LOW, count_by_size, lay_out_bands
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
    bands = np.empty((node_count, 3), np.uint32)  # by node: CELL, LOW and HIGH
    paths = np.empty(node_count)  # by cell: the shortest paths of that size to that node
    below = np.empty(node_count)  # by cell: what one such path earns further on
    for source in sources:
        count = shortest_paths(outgoing, incoming, source, radius[source], search)
        cells = lay_out_bands(search, count, bands)
        paths = with_room(paths, 0, cells)
        below = with_room(below, 0, cells)
        paths[:cells] = below[:cells] = 0.0
        count_by_size(search, count, bands, paths)
        _credit(search, count, bands, paths, below, leaves, credits, gains)
        forget(search, count)
    return gains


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
        base = bands[x, CELL]
        low = bands[x, LOW]
        width = bands[x, HIGH] - low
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
            cell = base + bands[v, LOW] + np.uint32(1) - low
            below[bands[v, CELL]] += below[cell]
            for step in range(np.uint32(1), bands[v, HIGH] - bands[v, LOW]):
                below[bands[v, CELL] + step] += below[cell + step]
    gains[NODE_GAIN, order[0]] += source_gain
