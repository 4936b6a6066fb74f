"""The trips that pass one player, the *focus*, under a semivalue."""

import numpy as np

from gtc_neo4j.kernels.betweenness.bands import CELL, HIGH, LOW, count_by_size, lay_out_bands
from gtc_neo4j.kernels.betweenness.trips import AMOUNT, NOBODY, player_on, weigh_paths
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
def trace_player(
    outgoing: Arcs,
    incoming: Arcs,
    trips: Trips,
    on_path: OnPath,
    focus: int,
    pay: Floats,
    joint_pay: Floats,
    starts: Nodes,
) -> tuple[Floats, Floats, Floats]:
    """The focus's credit by start and by end; and by player, `joint_pay` for paths with both."""
    node_count = len(trips.of_end)
    by_start, by_end = np.zeros(len(starts)), np.zeros(node_count)
    joint = np.zeros(on_path.players)
    search = keeping_arcs(new_search(outgoing))
    order, first, before = search.order, search.first, search.before
    bands = np.empty((node_count, 3), np.uint32)
    all_paths, worths, routed = np.empty(node_count), np.empty(node_count), np.empty(2)
    room = np.empty(4 * node_count)
    for number, start in enumerate(starts):
        count = shortest_paths(outgoing, incoming, start, trips.radius, search)
        weigh_paths(trips, search, count, all_paths, worths, routed)
        cells = lay_out_bands(search, count, bands)
        room = with_room(room, 0, 4 * cells)
        room[: 4 * cells] = 0.0
        # By cell: its paths, and those that have met the focus; then what one path earns further
        # on, and what it earns there by meeting the focus.
        paths, met = room[:cells], room[cells : 2 * cells]
        below, later = room[2 * cells : 3 * cells], room[3 * cells : 4 * cells]
        count_by_size(search, count, bands, paths)
        met[0] = on_path.with_ends and start == focus
        for i in range(1, count):
            x = order[i]
            for slot in range(first[i], first[i + 1]):
                v, is_focus = before[slot], player_on(on_path, search, slot, x) == focus
                cell = bands[x, CELL] + bands[v, LOW] + np.uint32(1) - bands[x, LOW]
                for step in range(bands[v, HIGH] - bands[v, LOW]):
                    own = bands[v, CELL] + step
                    met[cell + step] += paths[own] if is_focus else met[own]
        for i in range(count - 1, 0, -1):
            x = order[i]
            for step in range(bands[x, HIGH] - bands[x, LOW]):
                cell, size = bands[x, CELL] + step, bands[x, LOW] + step
                by_start[number] += met[cell] * worths[x] * pay[size]
                by_end[x] += met[cell] * worths[x] * pay[size]
                below[cell] += worths[x] * joint_pay[size]
            for slot in range(first[i], first[i + 1]):
                v, player = before[slot], player_on(on_path, search, slot, x)
                cell = bands[x, CELL] + bands[v, LOW] + np.uint32(1) - bands[x, LOW]
                for step in range(bands[v, HIGH] - bands[v, LOW]):
                    own, onward = bands[v, CELL] + step, cell + step
                    below[own] += below[onward]
                    later[own] += below[onward] if player == focus else later[onward]
                    if player != NOBODY:
                        joint[player] += met[own] * below[onward]
                        joint[player] += (paths[own] - met[own]) * later[onward]
        if on_path.with_ends:
            joint[start] += later[0]
        by_start[number] += 0 * routed[AMOUNT]  # which passes on an overflow
        forget(search, count)
    return by_start, by_end, joint
