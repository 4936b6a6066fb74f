"""Drawing a shortest path between two given nodes, by searching from both ends at once.

On a small-world graph the two searches meet after about the square root of a whole search
(Borassi and Natale 2016). Each path is uniform among those between its ends. Paths come as `Hits`
of worth 1, from source to target; a pair without a path gives none. Parallel arcs make separate
paths, so each of them, and they come in a row, gets a clock of its own.
"""

from typing import NamedTuple

import numpy as np

from gtc_neo4j.kernels.betweenness.overflow import overflow_mark
from gtc_neo4j.kernels.support.arrays import Arcs, Floats, Hits, Ints, Masks, Nodes
from gtc_neo4j.kernels.support.compiling import kernel, leaf_kernel, with_room
from gtc_neo4j.kernels.support.heap import place, pop
from gtc_neo4j.kernels.support.random import clock, hashed
from gtc_neo4j.kernels.support.search import extended
from gtc_neo4j.kernels.support.vectors import prefetch

_FORWARD, _BACKWARD = range(2)
_PARENT, _EARLIER = range(2)  # the columns of `links`
_STEPS_IN_HEAP = 4  # what an arc costs by Dijkstra's method


class _Sides(NamedTuple):
    """Two searches. Each numbers the nodes that it reaches as entries: even from the source,
    odd from the target. Entries 2 and 3 are those two nodes.
    """

    reached: np.ndarray  # by side: a bit for each node
    entry_of: Nodes  # [side, node], if it was reached
    node_of: Nodes  # by entry
    paths: Floats  # by entry: shortest paths from its side's end
    last_link: Nodes  # by entry: the newest of its links; 0 if it has none
    links: Nodes  # [link]: an entry one step nearer on a shortest path, and the link before
    joins: Nodes  # [join]: the entries at the ends of an arc from one side to the other
    ends: Ints  # by side: its next free entry


@kernel
def _new_sides(node_count: int, arc_count: int) -> _Sides:
    """Pages that are never touched cost no memory."""
    entries = 2 * node_count + 4
    return _Sides(
        np.zeros((2, node_count // 8 + 1), np.uint8),
        np.empty((2, node_count), np.uint32),
        np.empty(entries, np.uint32),
        np.empty(entries),
        np.empty(entries, np.uint32),
        np.empty((2 * arc_count + 2, 2), np.uint32),
        np.empty((arc_count + 1, 2), np.uint32),
        np.empty(2, np.int64),
    )


@leaf_kernel
def _degree(starts: Nodes, v: int) -> int:
    return int(np.int64(starts[v + 1] - starts[v]))


@leaf_kernel
def _begin(sides: _Sides, source: int, target: int) -> None:
    """Forget the last pair, and let each side hold its end alone."""
    reached, entry_of, node_of, paths, last_link, _, _, ends = sides
    for side in range(2):
        for entry in range(2 + side, ends[side], 2):
            reached[side, node_of[entry] >> 3] = 0
        v = source if side == _FORWARD else target
        reached[side, v >> 3] |= 1 << (v & 7)
        entry_of[side, v] = 2 + side
        node_of[2 + side], paths[2 + side], last_link[2 + side] = v, 1.0, 0
        ends[side] = 4 + side


@kernel
def draw_between_pairs(
    outgoing: Arcs,
    incoming: Arcs,
    distances: Floats | None,
    tokens: Masks,
    sources: Nodes,
    targets: Nodes,
    salts: Masks,
) -> tuple[Hits, int]:
    """A path for each pair of distinct nodes, and the steps taken.

    `distances` is the arcs' weights, or None, which spares compiling Dijkstra's method.
    """
    sides = _new_sides(len(tokens), len(outgoing.heads))
    sides.ends[:] = 0
    if distances is not None:
        heaps = _new_heaps(len(tokens), len(outgoing.heads))
    firsts = np.zeros(len(sources) + 1, np.int64)
    worths = np.empty(len(sources))
    nodes = np.empty(0, np.uint32)
    kept = 0
    steps = 0
    for pair in range(len(sources)):
        _begin(sides, sources[pair], targets[pair])
        if distances is None:
            joins, taken = _meet_by_levels(outgoing, incoming, sides)
        else:
            joins, taken = _meet_by_distance(outgoing, incoming, sides, heaps)
        steps += taken
        if joins:
            first = firsts[kept]
            nodes = with_room(nodes, first, first + (sides.ends[0] + sides.ends[1]) // 2)
            size, paths = _choose_path(sides, joins, tokens, salts[pair], nodes[first:])
            worths[kept] = 1.0 + overflow_mark(paths)
            kept += 1
            firsts[kept] = first + size
    return Hits(firsts[: kept + 1], nodes[: firsts[kept]].copy(), worths[:kept]), steps


@leaf_kernel
def _meet_by_levels(outgoing: Arcs, incoming: Arcs, sides: _Sides) -> tuple[int, int]:
    """Without weights, always grow the cheaper side. Returns the number of joins, and the steps."""
    reached, entry_of, node_of, paths, last_link, links, joins, ends = sides
    # Each side's last level starts at this entry, and has this many arcs.
    first, other_first = 2, 3
    cost = _degree(outgoing.starts, node_of[2])
    other_cost = _degree(incoming.starts, node_of[3])
    link = join = steps = 0
    while cost > 0 and other_cost > 0:
        if other_cost < cost:
            first, other_first, cost, other_cost = other_first, first, other_cost, cost
        side = first & 1
        starts = outgoing.starts if side == _FORWARD else incoming.starts
        heads = outgoing.heads if side == _FORWARD else incoming.heads
        level_end = grown = ends[side]
        steps += cost
        # Most arcs are those of the last level, which need only this look at the small bitmap.
        own, opposite = reached[side], reached[1 - side]
        for entry in range(first, level_end, 2):
            if entry + 16 < level_end:
                prefetch(heads, starts[node_of[entry + 16]])
            v = node_of[entry]
            for arc in range(starts[v], starts[v + 1]):
                x = heads[arc]
                if opposite[x >> 3] >> (x & 7) & 1:
                    joins[join, side], joins[join, 1 - side] = entry, entry_of[1 - side, x]
                    join += 1
        if join:
            break
        for entry in range(first, level_end, 2):
            v = node_of[entry]
            for arc in range(starts[v], starts[v + 1]):
                x = heads[arc]
                if not own[x >> 3] >> (x & 7) & 1:
                    own[x >> 3] |= 1 << (x & 7)
                    link += 1
                    links[link, _PARENT], links[link, _EARLIER] = entry, 0
                    entry_of[side, x] = grown
                    node_of[grown], paths[grown], last_link[grown] = x, paths[entry], link
                    grown += 2
                elif entry_of[side, x] >= level_end:
                    known = entry_of[side, x]
                    link += 1
                    links[link, _PARENT], links[link, _EARLIER] = entry, last_link[known]
                    last_link[known] = link
                    paths[known] += paths[entry]
        first, ends[side], cost = level_end, grown, 0
        for entry in range(level_end, grown, 2):
            cost += _degree(starts, node_of[entry])
    return join, steps


class _Heaps(NamedTuple):
    """What Dijkstra's method needs beyond `_Sides`."""

    keys: Floats  # by side: the heap's distances
    entries: Nodes  # by side: the heap's entries
    sizes: Masks  # by side: of the heap
    distance: Floats  # by entry
    is_settled: np.ndarray  # by entry
    link_length: Floats  # by link: of the path that comes by it
    join_length: Floats  # by join: of the whole path through it


@kernel
def _new_heaps(node_count: int, arc_count: int) -> _Heaps:
    return _Heaps(
        np.empty((2, arc_count + 3)),
        np.empty((2, arc_count + 3), np.uint32),
        np.empty(2, np.uint64),
        np.empty(2 * node_count + 4),
        np.empty(2 * node_count + 4, np.bool_),
        np.empty(2 * arc_count + 2),
        np.empty(arc_count + 1),
    )


@leaf_kernel
def _meet_by_distance(
    outgoing: Arcs, incoming: Arcs, sides: _Sides, heaps: _Heaps
) -> tuple[int, int]:
    """As `_meet_by_levels`, with weights.

    It stops once the two heaps' least distances add up to more than the best path. Every shortest
    path then leaves the source's settled nodes by just one arc, to a node that the target settled.
    """
    reached, entry_of, node_of, _, last_link, links, joins, ends = sides
    keys, entries, sizes, distance, is_settled, link_length, join_length = heaps
    slack = 1.0 + outgoing.tolerance
    for side in range(2):
        distance[2 + side], is_settled[2 + side], sizes[side] = 0.0, False, 1
        keys[side, 1], entries[side, 1] = 0.0, 2 + side
    best = np.inf  # of the paths through a join
    bound = np.inf  # of those through any node that both sides reached
    link = join = steps = lead = 0  # the forward side has looked at `lead` more arcs
    while sizes[0] and sizes[1] and keys[0, 1] + keys[1, 1] <= best * slack:
        side = _FORWARD if lead <= 0 else _BACKWARD
        starts, heads, weights, _ = outgoing if side == _FORWARD else incoming
        own, opposite = reached[side], reached[1 - side]
        # Nodes that are equally far are settled together, so that their order does not matter.
        key, rest = keys[side, 1], keys[1 - side, 1]
        while sizes[side] and keys[side, 1] == key:
            entry = entries[side, 1]
            sizes[side] = pop(keys[side], entries[side], sizes[side])
            if is_settled[entry]:
                continue
            v = node_of[entry]
            if v == node_of[3 - side]:  # the far end, when only rounding kept the search going
                return _shortest_joins(sides, heaps, join, best * slack), steps
            _settle(sides, heaps, entry, key * slack)
            degree = _degree(starts, v)
            steps += _STEPS_IN_HEAP * degree
            lead += 1 + degree if side == _FORWARD else -1 - degree
            for arc in range(starts[v], starts[v + 1]):
                x, length = heads[arc], extended(key, weights[arc])
                if opposite[x >> 3] >> (x & 7) & 1:
                    met = entry_of[1 - side, x]
                    bound = min(bound, length + distance[met])
                    if is_settled[met]:
                        joins[join, side], joins[join, 1 - side] = entry, met
                        join_length[join] = length + distance[met]
                        best = min(best, join_length[join])
                        join += 1
                elif length + rest > bound * slack:  # x is at least `rest` from the far end
                    continue
                if own[x >> 3] >> (x & 7) & 1:
                    known = int(np.int64(entry_of[side, x]))
                    if length > distance[known] * slack or is_settled[known]:
                        continue
                else:
                    own[x >> 3] |= 1 << (x & 7)
                    known = ends[side]
                    ends[side] += 2
                    entry_of[side, x], node_of[known], last_link[known] = known, x, 0
                    distance[known], is_settled[known] = np.inf, False
                link += 1
                links[link, _PARENT], links[link, _EARLIER] = entry, last_link[known]
                link_length[link], last_link[known] = length, link
                if length < distance[known]:
                    distance[known] = length
                    sizes[side] += np.uint64(1)
                    place(keys[side], entries[side], sizes[side], length, known)
    return _shortest_joins(sides, heaps, join, best * slack), steps


@leaf_kernel
def _settle(sides: _Sides, heaps: _Heaps, entry: int, longest: float) -> None:
    """Keep only the entry's links that tie for shortest, and count the paths by them."""
    _, _, _, paths, last_link, links, _, _ = sides
    heaps.is_settled[entry] = True
    link = last_link[entry]
    if link:
        paths[entry], last_link[entry] = 0.0, 0
    while link:
        earlier = links[link, _EARLIER]
        if heaps.link_length[link] <= longest:
            paths[entry] += paths[links[link, _PARENT]]
            links[link, _EARLIER], last_link[entry] = last_link[entry], link
        link = earlier


@leaf_kernel
def _shortest_joins(sides: _Sides, heaps: _Heaps, count: int, longest: float) -> int:
    """Keep the joins by which shortest paths leave the source's settled nodes; count them."""
    reached, entry_of, node_of, _, _, _, joins, _ = sides
    kept = 0
    for join in range(count):
        x = node_of[joins[join, _BACKWARD]]
        stays = reached[_FORWARD, x >> 3] >> (x & 7) & 1 and heaps.is_settled[entry_of[_FORWARD, x]]
        if heaps.join_length[join] <= longest and not stays:
            joins[kept, 0], joins[kept, 1] = joins[join, 0], joins[join, 1]
            kept += 1
    return kept


@leaf_kernel
def _choose_path(
    sides: _Sides, count: int, tokens: Masks, salt: np.uint64, nodes: Nodes
) -> tuple[int, float]:
    """Put a random path through one of the joins into `nodes`. Returns its size, and all paths."""
    _, _, node_of, paths, last_link, links, joins, _ = sides
    chosen, all_paths, soonest = 0, 0.0, np.inf
    repeat = np.uint64(0)
    for join in range(count):
        near, far = joins[join, _FORWARD], joins[join, _BACKWARD]
        through = paths[near] * paths[far]
        all_paths += through
        if count > 1:
            again = join > 0 and joins[join - 1, 0] == near and joins[join - 1, 1] == far
            repeat = repeat + np.uint64(1) if again else np.uint64(0)
            time = clock(
                hashed(salt, tokens[node_of[far]]), tokens[node_of[near]] + repeat, through
            )
            if time < soonest:
                chosen, soonest = join, time
    size = 0
    for side in range(2):
        entry = joins[chosen, side]
        while True:
            nodes[size] = node_of[entry]
            size += 1
            link = last_link[entry]
            if not link:
                break
            own_salt, soonest = hashed(~salt, tokens[node_of[entry]]), np.inf
            entry, is_tied = links[link, _PARENT], links[link, _EARLIER] > 0
            parent = np.uint32(0)
            while link and is_tied:
                repeat = repeat + np.uint64(1) if links[link, _PARENT] == parent else np.uint64(0)
                parent = links[link, _PARENT]
                time = clock(own_salt, tokens[node_of[parent]] + repeat, paths[parent])
                if time < soonest:
                    entry, soonest = parent, time
                link = links[link, _EARLIER]
        if side == _FORWARD:  # that half was walked toward the source
            for i in range(size // 2):
                nodes[i], nodes[size - 1 - i] = nodes[size - 1 - i], nodes[i]
    return size, all_paths
