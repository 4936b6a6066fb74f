"""Which arcs lie on weighted shortest paths, for LANES sources at once.

This is a multi-source label-correcting search. Its distances and ties are those of
`support.search`, to the last bit.
"""

from typing import NamedTuple

import numpy as np

from gtc_neo4j.kernels.support.arrays import Arcs, Floats, Nodes
from gtc_neo4j.kernels.support.compiling import kernel
from gtc_neo4j.kernels.support.heap import place, pop
from gtc_neo4j.kernels.support.search import ONE_ULP
from gtc_neo4j.kernels.support.vectors import filled, larger, least, less, load, store, where


class Routes(NamedTuple):
    """Sparse rows of the arcs worth following, each with the mask of the sources that use it."""

    starts: Nodes  # by node, and one more: its first route
    heads: Nodes  # by route: the node that it leads to
    masks: Nodes  # empty when unweighted, where any arc to a node not yet seen is used
    arcs: Nodes  # by route: its arc; empty when unweighted, where routes are arcs


@kernel
def find_routes(arcs: Arcs, sources: Nodes, distances: Floats, routes: Routes) -> None:
    """Fill `distances` with a row for each node, and `routes` with the arcs on shortest paths."""
    _find_distances(arcs, sources, distances)
    starts, heads, weights, tolerance = arcs
    slack = filled(1.0 + tolerance)
    kept = np.uint64(0)
    for v in range(len(distances)):
        routes.starts[v] = kept
        here = load(distances, v)
        least_step = here * filled(ONE_ULP)  # as in `support.search._extended`
        for arc in range(starts[v], starts[v + 1]):
            there = load(distances, heads[arc])
            farther = here + larger(filled(weights[arc]), least_step)
            mask = less(here, there) & ~less(there * slack, farther)  # leads away, and ties
            routes.heads[kept] = heads[arc]
            routes.masks[kept] = mask
            routes.arcs[kept] = arc
            kept += np.uint64(mask != 0)
    routes.starts[len(distances)] = kept


@kernel
def _find_distances(arcs: Arcs, sources: Nodes, distances: Floats) -> None:
    """Dijkstra on whole rows. A node waits under the least distance that has improved.

    Each scan makes that lane final, so a node is scanned at most once for each source. Sources that
    lie close together share most scans, since they reach most nodes by the same arc.
    """
    starts, heads, weights, _ = arcs
    node_count = len(distances)
    one = np.uint64(1)
    unreached = filled(np.inf)
    waiting = np.full(node_count, np.inf)  # by node: its key in the heap; infinite if not waiting
    keys = np.empty(3 * node_count + 2)  # the heap, with room for outdated entries
    nodes = np.empty(3 * node_count + 2, np.uint32)
    distances[:] = np.inf
    size = np.uint64(0)
    for lane, source in enumerate(sources):
        distances[source, lane] = waiting[source] = 0.0
        size += one
        place(keys, nodes, size, 0.0, source)
    while size:
        key, v = keys[1], nodes[1]
        size = pop(keys, nodes, size)
        if key != waiting[v]:
            continue
        waiting[v] = np.inf
        here = load(distances, v)
        least_step = here * filled(ONE_ULP)
        for arc in range(starts[v], starts[v + 1]):
            x = heads[arc]
            there = load(distances, x)
            farther = here + larger(filled(weights[arc]), least_step)
            improved = less(farther, there)
            if improved:
                store(distances, x, where(improved, farther, there))
                nearest = least(where(improved, farther, unreached))
                if nearest < waiting[x]:
                    waiting[x] = nearest
                    size += one
                    place(keys, nodes, size, nearest, x)
        if size > 2 * node_count:
            size = _rebuild(keys, nodes, waiting)


@kernel
def _rebuild(keys: Floats, nodes: Nodes, waiting: Floats) -> np.uint64:
    """Rebuild the heap without its outdated entries, which would overflow it. Return its size."""
    size = np.uint64(0)
    for v in range(len(waiting)):
        if waiting[v] < np.inf:
            size += np.uint64(1)
            place(keys, nodes, size, waiting[v], v)
    return size
