"""What one given group is worth in the shortest-path games.

These are the definitions of group betweenness (dissertation, chapter 5) and of path betweenness
(section 8.3).
"""

import numpy as np

from gtc_neo4j.kernels.betweenness.overflow import overflow_mark
from gtc_neo4j.kernels.support.arrays import Arcs, Floats, Ints, Nodes
from gtc_neo4j.kernels.support.compiling import kernel
from gtc_neo4j.kernels.support.search import count_paths, forget, new_search, shortest_paths


@kernel
def paths_met(outgoing: Arcs, incoming: Arcs, place: Ints, needed: int, sources: Nodes) -> Floats:
    """Sum, over pairs outside the group, the share of shortest paths that meet it.

    place[v] is 0 outside the group. A path must visit places 1, 2, ... `needed` in that order, so a
    plain group has all its members at place 1.

    Only the paths that have come furthest through the group can still complete it, so only those
    are counted. The sum comes as an array of one cell, and may be OVERFLOWED.
    """
    search = new_search(outgoing)
    node_count = len(place)
    order = search.order
    first = search.first
    before = search.before
    paths = np.empty(node_count)  # by node: all shortest paths to it
    leading = np.empty(node_count)  # by node: those of them that have come furthest
    reached = np.zeros_like(place)  # by node: the place that they have come to
    worth = np.zeros(1)
    for source in sources:
        count = shortest_paths(outgoing, incoming, source, np.inf, search)
        count_paths(search, count, paths)
        leading[source] = 1.0
        reached[source] = 0
        for i in range(1, count):
            x = order[i]
            best = 0
            found = 0.0
            for v in before[first[i] : first[i + 1]]:
                if reached[v] > best:
                    best = reached[v]
                    found = 0.0
                if reached[v] == best:
                    found += leading[v]
            if place[x] == 1:
                best = 1
                found = paths[x]
            elif place[x] == best + 1:
                best += 1
            leading[x] = found
            reached[x] = best
            worth[0] += (place[x] == 0 and best == needed) * found / paths[x]
            worth[0] += overflow_mark(paths[x])
        forget(search, count)
    return worth
