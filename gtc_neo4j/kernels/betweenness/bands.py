"""Counting shortest paths by their *size*, which is their number of nodes.

Tied paths can differ in size, so each node keeps a band of cells, one for each size. The band
nearly always has one cell.
"""

import numpy as np

from gtc_neo4j.kernels.support.arrays import Floats, Nodes
from gtc_neo4j.kernels.support.compiling import kernel
from gtc_neo4j.kernels.support.search import Search

# The columns of a node's band: its first cell, the size that this cell counts, and the last + 1.
CELL, LOW, HIGH = range(3)


@kernel
def lay_out_bands(search: Search, count: int, bands: Nodes) -> int:
    """Give each node a band that spans its predecessors' sizes + 1. Return the number of cells."""
    order = search.order
    first = search.first
    before = search.before
    bands[order[0], CELL] = 0
    bands[order[0], LOW] = 1
    bands[order[0], HIGH] = 2
    cells = 1
    for i in range(1, count):
        x = order[i]
        v = before[first[i]]
        low, high = bands[v, LOW], bands[v, HIGH]
        for arc in range(first[i] + 1, first[i + 1]):
            low, high = min(low, bands[before[arc], LOW]), max(high, bands[before[arc], HIGH])
        bands[x, CELL] = cells
        bands[x, LOW] = low + 1
        bands[x, HIGH] = high + 1
        cells += np.int64(high - low)  # type: ignore[assignment]
    return cells


@kernel
def count_by_size(search: Search, count: int, bands: Nodes, paths: Floats) -> None:
    """The forward sweep: add each predecessor's counts to the cells for one node more."""
    order = search.order
    first = search.first
    before = search.before
    paths[0] = 1.0
    for i in range(1, count):
        x = order[i]
        for arc in range(first[i], first[i + 1]):
            v = before[arc]
            cell = bands[x, CELL] + bands[v, LOW] + np.uint32(1) - bands[x, LOW]
            paths[cell] += paths[bands[v, CELL]]
            for step in range(np.uint32(1), bands[v, HIGH] - bands[v, LOW]):
                paths[cell + step] += paths[bands[v, CELL] + step]
