"""Crediting trips one start at a time, under a semivalue (after Brandes 2008)."""

import numpy as np

from gtc_neo4j.kernels.betweenness.bands import CELL, HIGH, LOW, count_by_size, lay_out_bands
from gtc_neo4j.kernels.betweenness.trips import NOBODY, player_on, weigh_paths
from gtc_neo4j.kernels.support.arrays import (
    Arcs,
    Floats,
    Nodes,
    OnPath,
    Trips,
)
from gtc_neo4j.kernels.support.compiling import kernel, with_room
from gtc_neo4j.kernels.support.search import (
    forget,
    keeping_arcs,
    new_search,
    shortest_paths,
)


@kernel
def credit_trips(
    outgoing: Arcs,
    incoming: Arcs,
    trips: Trips,
    on_path: OnPath,
    pay: Floats,
    starts: Nodes,
    routed: Floats,
) -> Floats:
    """By player: the gains from the trips of these starts."""
    node_count = len(trips.of_end)
    gains = np.zeros(on_path.players)
    search = keeping_arcs(new_search(outgoing))
    order, first, before = search.order, search.first, search.before
    bands = np.empty((node_count, 3), np.uint32)
    all_paths, worths = np.empty(node_count), np.empty(node_count)
    paths = np.empty(node_count)  # by cell
    below = np.empty(node_count)  # by cell: what one such path earns, there and further on
    for number, start in enumerate(starts):
        count = shortest_paths(outgoing, incoming, start, trips.radius, search)
        weigh_paths(trips, search, count, all_paths, worths, routed[number])
        cells = lay_out_bands(search, count, bands)
        paths, below = with_room(paths, 0, cells), with_room(below, 0, cells)
        paths[:cells] = below[:cells] = 0.0
        count_by_size(search, count, bands, paths)
        for i in range(count - 1, 0, -1):
            x = order[i]
            for step in range(bands[x, HIGH] - bands[x, LOW]):
                below[bands[x, CELL] + step] += worths[x] * pay[bands[x, LOW] + step]
            for slot in range(first[i], first[i + 1]):
                v = before[slot]
                cell = bands[x, CELL] + bands[v, LOW] + np.uint32(1) - bands[x, LOW]
                credit = 0.0
                for step in range(bands[v, HIGH] - bands[v, LOW]):
                    credit += paths[bands[v, CELL] + step] * below[cell + step]
                    below[bands[v, CELL] + step] += below[cell + step]
                player = player_on(on_path, search, slot, x)
                if player != NOBODY:
                    gains[player] += credit
        if on_path.with_ends:
            gains[start] += below[0]
        forget(search, count)
    return gains
