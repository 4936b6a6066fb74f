"""What groups are worth in traffic, exactly."""

import numpy as np

from gtc_neo4j.kernels.betweenness.trips import AMOUNT, NOBODY, player_on, weigh_paths
from gtc_neo4j.kernels.support.arrays import (
    Arcs,
    Flags,
    Floats,
    Ints,
    Nodes,
    OnPath,
    Trips,
)
from gtc_neo4j.kernels.support.compiling import kernel
from gtc_neo4j.kernels.support.search import (
    forget,
    keeping_arcs,
    new_search,
    shortest_paths,
)


@kernel
def traffic_met(
    outgoing: Arcs,
    incoming: Arcs,
    trips: Trips,
    on_path: OnPath,
    place: Ints,
    groups: int,
    starts: Nodes,
) -> Floats:
    """The worths of nested groups: the j-th has the players whose place is at most j.

    One more cell holds all the traffic that has a path.
    """
    node_count = len(trips.of_end)
    sums = np.zeros(groups + 1)
    search = keeping_arcs(new_search(outgoing))
    order, first, before = search.order, search.first, search.before
    paths, worths, routed = np.empty(node_count), np.empty(node_count), np.empty(2)
    met = np.empty((node_count, groups))  # the paths to a node that meet a group
    for start in starts:
        count = shortest_paths(outgoing, incoming, start, trips.radius, search)
        weigh_paths(trips, search, count, paths, worths, routed)
        sums[groups] += routed[AMOUNT]
        for group in range(groups):
            met[start, group] = on_path.with_ends and place[start] <= group
        for i in range(1, count):
            x = order[i]
            met[x] = 0.0
            for slot in range(first[i], first[i + 1]):
                v, player = before[slot], player_on(on_path, search, slot, x)
                since = groups if player == NOBODY else place[player]
                for group in range(groups):
                    met[x, group] += paths[v] if since <= group else met[v, group]
            for group in range(groups):
                sums[group] += met[x, group] * worths[x]
        forget(search, count)
    return sums


@kernel
def gains_beside(
    outgoing: Arcs, incoming: Arcs, trips: Trips, on_path: OnPath, is_member: Flags, starts: Nodes
) -> Floats:
    """By player: the traffic through it that the group does not meet."""
    node_count = len(trips.of_end)
    gains = np.zeros(on_path.players)
    search = keeping_arcs(new_search(outgoing))
    order, first, before = search.order, search.first, search.before
    unmet, below, routed = np.empty(node_count), np.empty(node_count), np.empty(2)
    for start in starts:
        count = shortest_paths(outgoing, incoming, start, trips.radius, search)
        weigh_paths(trips, search, count, unmet, below, routed)
        unmet[start] = not (on_path.with_ends and is_member[start])
        for i in range(1, count):
            x = order[i]
            unmet[x] = 0.0
            for slot in range(first[i], first[i + 1]):
                player = player_on(on_path, search, slot, x)
                if player == NOBODY or not is_member[player]:
                    unmet[x] += unmet[before[slot]]
        for i in range(count - 1, 0, -1):
            x = order[i]
            for slot in range(first[i], first[i + 1]):
                player = player_on(on_path, search, slot, x)
                if player == NOBODY or not is_member[player]:
                    below[before[slot]] += below[x]
                    if player != NOBODY:
                        gains[player] += unmet[before[slot]] * below[x]
        if on_path.with_ends:
            gains[start] += unmet[start] * below[start]
        forget(search, count)
    return gains
