"""Shortest paths as `Hits` on the players that they meet. None of those is empty."""

import numpy as np

from gtc_neo4j.kernels.betweenness.trips import NOBODY, player_on, weigh_paths
from gtc_neo4j.kernels.support.arrays import (
    Arcs,
    Hits,
    Masks,
    Nodes,
    OnPath,
    Trips,
)
from gtc_neo4j.kernels.support.compiling import kernel, with_room
from gtc_neo4j.kernels.support.random import bucket_of, hashed
from gtc_neo4j.kernels.support.search import (
    forget,
    keeping_arcs,
    new_search,
    shortest_paths,
)


@kernel
def list_paths(
    outgoing: Arcs, incoming: Arcs, trips: Trips, on_path: OnPath, most: int, starts: Nodes
) -> tuple[Hits, bool]:
    """All that carry the trips of these starts; and whether `most` cells were enough for them."""
    node_count = len(trips.of_end)
    search = keeping_arcs(new_search(outgoing))
    order, first, before = search.order, search.first, search.before
    paths, worths, routed = np.empty(node_count), np.empty(node_count), np.empty(2)
    place_of = np.empty(node_count, np.int64)  # by node: where it is in `order`
    firsts, players, amounts = np.zeros(1, np.int64), np.empty(0, np.uint32), np.empty(0)
    kept = used = 0
    for start in starts:
        count = shortest_paths(outgoing, incoming, start, trips.radius, search)
        weigh_paths(trips, search, count, paths, worths, routed)
        forget(search, count)
        for i in range(count):
            place_of[order[i]] = i
        for end in order[1:count]:
            for number in range(int(min(paths[end], most + 1.0)) if worths[end] else 0):
                if used > most or paths[end] > most:
                    return Hits(firsts[:1], players[:0], amounts[:0]), False
                players = with_room(players, used, used + count)
                i, rest = place_of[end], float(number)
                while i:  # the paths to a node are numbered predecessor by predecessor
                    slot = int(np.int64(first[i]))
                    while rest >= paths[before[slot]]:
                        rest -= paths[before[slot]]
                        slot += 1
                    player = player_on(on_path, search, slot, order[i])
                    if player != NOBODY:
                        players[used] = player
                        used += 1
                    i = place_of[before[slot]]
                if on_path.with_ends:
                    players[used] = start
                    used += 1
                if used > firsts[kept]:
                    firsts = with_room(firsts, kept + 1, kept + 2)
                    amounts = with_room(amounts, kept, kept + 1)
                    amounts[kept], firsts[kept + 1] = worths[end], used
                    kept += 1
    return Hits(firsts[: kept + 1], players[:used].copy(), amounts[:kept]), True


@kernel
def players_met(
    paths: Hits,
    outgoing: Arcs,
    trips: Trips,
    on_path: OnPath,
    starts: Nodes,
    ends: Nodes,
    salts: Masks,
) -> tuple[Hits, Nodes, float]:
    """From the nodes of the paths that were drawn for these pairs.

    Also returns a row with each hit's two ends, and the worth of all paths, even of empty ones.
    Here `on_path` goes by outgoing arcs. Of parallel ones, a path takes any.
    """
    firsts = np.zeros(len(paths.starts), np.int64)
    players, worths = np.empty_like(paths.nodes), np.empty_like(paths.worths)
    path_ends = np.empty((len(worths), 2), np.uint32)
    kept = used = pair = 0
    routed = 0.0
    for i in range(len(paths.worths)):
        path = paths.nodes[paths.starts[i] : paths.starts[i + 1]]
        while starts[pair] != path[0] or ends[pair] != path[-1]:  # a pair without a path
            pair += 1
        salt, length = salts[pair], 0.0
        pair += 1
        if on_path.with_ends:
            players[used] = path[0]
            used += 1
        for step in range(1, len(path)):
            low = np.int64(outgoing.starts[path[step - 1]])
            heads = outgoing.heads[low : outgoing.starts[path[step - 1] + 1]]
            arc = low + np.searchsorted(heads, path[step])
            length += outgoing.weights[arc] if len(outgoing.weights) else 1.0
            if len(on_path.of_arc):
                parallel = low + np.searchsorted(heads, path[step], side="right") - arc
                arc += np.int64(bucket_of(hashed(salt, np.uint64(step)), parallel))
                players[used] = on_path.of_arc[arc]
                used += 1
            elif on_path.with_ends or step < len(path) - 1:
                players[used] = path[step]
                used += 1
        worth = paths.worths[i] * (0.5 if trips.is_both[path[0]] and trips.is_both[path[-1]] else 1)
        if length > trips.radius:
            used = firsts[kept]
            continue
        routed += worth
        if used > firsts[kept]:
            worths[kept], firsts[kept + 1] = worth, used
            path_ends[kept, 0], path_ends[kept, 1] = path[0], path[-1]
            kept += 1
    return Hits(firsts[: kept + 1], players[:used], worths[:kept]), path_ends[:kept], routed
