"""Shortest paths from one source, weighted or not."""

from typing import Any, NamedTuple

import numpy as np

from gtc_neo4j.kernels.support.arrays import TOLERANCE, Arcs, Flags, Floats, Ints, Nodes
from gtc_neo4j.kernels.support.compiling import inlined, kernel, leaf_kernel
from gtc_neo4j.kernels.support.heap import place, pop
from gtc_neo4j.kernels.support.vectors import prefetch

EVERY_NODE = 2**62  # as `most`: no limit
ONE_ULP = 2.0**-52  # adding this share of a float to it always changes it


class Search(NamedTuple):
    """Space for searches, reused from one source to the next."""

    order: Nodes  # the nodes reached, nearest first
    distance: Floats  # by node; infinite where not reached
    heap_keys: Floats  # Dijkstra's heap: the distance of each entry
    heap_nodes: Nodes  # and its node
    first: Nodes  # order[i] is preceded by before[first[i]:first[i + 1]] on shortest paths
    before: Nodes  # the predecessors of all nodes reached, end to end
    via: Nodes  # as `before`: the incoming arc from each; empty unless from `keeping_arcs`


@kernel
def new_search(arcs: Arcs) -> Search:
    """Space for searches of this graph, with no node reached."""
    node_count = len(arcs.starts) - 1
    heap_size = len(arcs.weights) + node_count + 2
    return Search(
        np.empty(node_count + 1, np.uint32),
        np.full(node_count, np.inf),
        np.empty(heap_size),
        np.empty(heap_size, np.uint32),
        np.empty(node_count + 1, np.uint32),
        np.empty(len(arcs.heads) + 1, np.uint32),
        np.empty(0, np.uint32),
    )


@kernel
def keeping_arcs(search: Search) -> Search:
    order, distance, heap_keys, heap_nodes, first, before, _ = search
    return Search(order, distance, heap_keys, heap_nodes, first, before, np.empty_like(before))


@inlined
def extended(distance: float, weight: float) -> float:
    """The length of a path after one more arc.

    An arc too light to change the sum must still lengthen the path, or ties would form cycles.
    """
    return distance + max(weight, distance * ONE_ULP)


@leaf_kernel
def _look_ahead(starts: Nodes, heads: Nodes, order: Nodes, done: int, count: int) -> None:
    """Prefetch for the next nodes in the queue, whose arcs may be two cache misses away."""
    if done + 16 < count:
        prefetch(starts, order[done + 16])
        prefetch(heads, starts[order[done + 8]])


@kernel
def explore(arcs: Arcs, source: Any, radius: float, most: int, search: Search) -> int:
    """Reach the `most` nearest nodes within the radius, and return how many there are.

    Call `forget` before the next search.
    """
    search.distance[source] = 0.0
    if len(arcs.weights):
        return _dijkstra(arcs, source, radius, most, search)
    return _breadth_first(arcs, source, radius, most, search)


@kernel
def forget(search: Search, count: int) -> None:
    """Undo a search that reached `count` nodes, in time that follows that count."""
    order = search.order
    distance = search.distance
    for i in range(count):
        distance[order[i]] = np.inf


@kernel
def _breadth_first(arcs: Arcs, source: int, radius: float, most: int, search: Search) -> int:
    """`explore` without weights. `order` is also the queue: order[done:count] are waiting."""
    starts = arcs.starts
    heads = arcs.heads
    order = search.order
    distance = search.distance
    order[0] = source
    done = 0
    count = 1
    while done < count < most:
        _look_ahead(starts, heads, order, done, count)
        v = order[done]
        done += 1
        farther = distance[v] + 1.0
        if farther > radius:
            break
        for arc in range(starts[v], starts[v + 1]):
            x = heads[arc]
            if distance[x] > farther:
                order[count] = x
                distance[x] = farther
                count += 1
                if count == most:
                    break
    return count


@kernel
def _dijkstra(arcs: Arcs, source: int, radius: float, most: int, search: Search) -> int:
    """`explore` with weights. Outdated entries stay in the heap, and are skipped later."""
    starts = arcs.starts
    heads = arcs.heads
    weights = arcs.weights
    order = search.order
    distance = search.distance
    keys = search.heap_keys
    nodes = search.heap_nodes
    place(keys, nodes, np.uint64(1), 0.0, source)
    size = np.uint64(1)  # of the heap
    count = 0  # of the nodes settled
    while size and count < most:
        key, v = keys[1], nodes[1]
        size = pop(keys, nodes, size)
        if key > distance[v]:
            continue
        order[count] = v
        count += 1
        for arc in range(starts[v], starts[v + 1]):
            x = heads[arc]
            farther = extended(key, weights[arc])
            if farther < distance[x] and farther <= radius:
                distance[x] = farther
                size += np.uint64(1)
                place(keys, nodes, size, farther, x)
    for i in range(1, np.int64(size) + 1):  # found, but not among the nearest
        if keys[i] == distance[nodes[i]]:
            distance[nodes[i]] = np.inf
    return count


@kernel
def shortest_paths(
    outgoing: Arcs, incoming: Arcs, source: int, radius: float, search: Search
) -> int:
    """A search that also fills `first` and `before`. Returns how many nodes it reached.

    Ties are judged once all distances are final, so they cannot depend on the order of the arcs.
    """
    count = explore(outgoing, source, radius, EVERY_NODE, search)
    starts = incoming.starts
    tails = incoming.heads
    weights = incoming.weights
    order = search.order
    distance = search.distance
    first = search.first
    before = search.before
    via = search.via
    weighted = len(weights) > 0
    slack = 1.0 + incoming.tolerance
    kept = np.uint64(0)  # cells of `before` in use
    for i in range(count):
        _look_ahead(starts, tails, order, i, count)
        x = order[i]
        first[i] = kept
        here = distance[x]
        longest = here * slack  # the longest path that still ties
        for arc in range(starts[x], starts[x + 1]):
            v = tails[arc]
            if distance[v] < here and (
                not weighted or extended(distance[v], weights[arc]) <= longest
            ):
                before[kept] = v
                if len(via):
                    via[kept] = arc
                kept += np.uint64(1)
    first[count] = kept
    return count


@kernel
def count_paths(search: Search, count: int, paths: Floats) -> None:
    """Fill `paths` with the number of shortest paths from the source to each node reached.

    A node's count is the sum of its predecessors' (Brandes 2001).
    """
    order = search.order
    first = search.first
    before = search.before
    paths[order[0]] = 1.0
    for i in range(1, count):
        found = 0.0
        for arc in range(first[i], first[i + 1]):
            found += paths[before[arc]]
        paths[order[i]] = found


@kernel
def mean_effort(arcs: Arcs, radius: Floats, most: int, sources: Nodes) -> float:
    """The mean number of nodes and arcs that a search looks at. A few long ones settle it."""
    search = new_search(arcs)
    starts = arcs.starts
    effort = 0.0
    done = 0
    enough = len(starts) - 1 + len(arcs.heads)  # one search of the whole graph
    while done < len(sources) and effort < enough:
        count = explore(arcs, sources[done], radius[sources[done]], most, search)
        for v in search.order[:count]:
            effort += 1 + starts[v + 1] - starts[v]
        forget(search, count)
        done += 1
    return effort / done


@kernel
def reaches_over(arcs: Arcs, most: int) -> Flags:
    """Which nodes reach more than `most` nodes. One that reaches such a node does so too."""
    starts = arcs.starts
    heads = arcs.heads
    node_count = len(arcs.starts) - 1
    far = np.zeros(node_count, np.bool_)  # by node: the answer
    seen_by = np.full(node_count, -1)  # by node: the last source that reached it
    queue = np.empty(most + 1, np.uint32)  # of the breadth-first search in hand
    for source in range(node_count):
        queue[0] = source
        seen_by[source] = source
        done = 0
        count = 1
        while done < count and not far[source]:
            for arc in range(starts[queue[done]], starts[queue[done] + 1]):
                x = heads[arc]
                if seen_by[x] != source:
                    queue[count] = x
                    seen_by[x] = source
                    count += 1
                    if far[x] or count > most:
                        far[source] = True
                        break
            done += 1
    return far


@kernel
def reached_by_any(arcs: Arcs, sources: Nodes) -> Flags:
    """By node: whether it is one of these distinct sources, or one of them has a path to it."""
    starts = arcs.starts
    heads = arcs.heads
    is_reached = np.zeros(len(starts) - 1, np.bool_)
    queue = np.empty(len(is_reached), np.uint32)
    for i in range(len(sources)):
        queue[i] = sources[i]
        is_reached[sources[i]] = True
    done = 0
    count = len(sources)
    while done < count < len(queue):
        for arc in range(starts[queue[done]], starts[queue[done] + 1]):
            if not is_reached[heads[arc]]:
                is_reached[heads[arc]] = True
                queue[count] = heads[arc]
                count += 1
        done += 1
    return is_reached


@kernel
def near_radii(arcs: Arcs, most: int, most_steps: int, sources: Nodes) -> Floats:
    """For each source, a radius that holds at most that many nodes, with that many arcs.

    It lies halfway between two distances, so rounding cannot move a node across it.
    """
    search = new_search(arcs)
    starts = arcs.starts
    order = search.order
    distance = search.distance
    radii = np.zeros(len(sources))
    for number, source in enumerate(sources):
        count = explore(arcs, source, np.inf, most + 1, search)
        steps = 0
        for i in range(count):
            nearer, here = distance[order[max(i - 1, 0)]], distance[order[i]]
            if here > nearer * (1 + 100 * TOLERANCE):
                radii[number] = (nearer + here) / 2
            steps += starts[order[i] + 1] - starts[order[i]]
            if steps > most_steps:
                break
        if count <= most and steps <= most_steps:
            radii[number] = np.inf
        forget(search, count)
    return radii


@kernel
def all_pairs(outgoing: Arcs, incoming: Arcs) -> tuple[Floats, Floats]:
    """The matrices of distances and of numbers of shortest paths."""
    node_count = len(outgoing.starts) - 1
    distances = np.empty((node_count, node_count))
    paths = np.zeros((node_count, node_count))
    search = new_search(outgoing)
    for source in range(node_count):
        count = shortest_paths(outgoing, incoming, source, np.inf, search)
        count_paths(search, count, paths[source])
        for v in range(node_count):
            distances[source, v] = search.distance[v]
        forget(search, count)
    return distances, paths


@kernel
def clustered_order(arcs: Arcs, seeds: Ints, size: int) -> Nodes:
    """All nodes, ordered so that each run of `size` lies close together.

    Searches from such a run meet most nodes at the same few levels, which lanes need to pay off.

    `seeds` lists all nodes. Each that is not yet taken starts a search that fills the current run.
    """
    starts = arcs.starts
    heads = arcs.heads
    node_count = len(seeds)
    ordered = np.empty(node_count, np.uint32)  # the result; ordered[:placed] is filled
    queue = np.empty(node_count, np.uint32)  # of the search from the seed in hand
    taken = np.zeros(node_count, np.bool_)  # by node: whether it is in `ordered`
    visited_by = np.full(node_count, -1)  # by node: the last seed that reached it
    placed = 0
    for seed in seeds:
        if taken[seed]:
            continue
        taken[seed] = True
        visited_by[seed] = seed
        ordered[placed] = seed
        queue[0] = seed
        placed += 1
        done = 0
        count = 1
        effort = 0
        # The cap on effort keeps the whole linear once most nodes are taken.
        while done < count and placed % size and effort < 200 * size:
            v = queue[done]
            done += 1
            for arc in range(starts[v], starts[v + 1]):
                x = heads[arc]
                effort += 1
                if visited_by[x] != seed and placed % size:
                    visited_by[x] = seed
                    queue[count] = x
                    count += 1
                    if not taken[x]:
                        taken[x] = True
                        ordered[placed] = x
                        placed += 1
    return ordered
