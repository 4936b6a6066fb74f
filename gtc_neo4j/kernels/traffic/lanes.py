"""What `single_source` computes, from LANES starts at once. Trips have no radius here."""

import numpy as np

from gtc_neo4j.kernels.betweenness.lanes import AHEAD, OUT_OF_ROWS, LaneGains, Space, sweep_forward
from gtc_neo4j.kernels.betweenness.trips import AMOUNT, PAIRS
from gtc_neo4j.kernels.support.arrays import (
    Arcs,
    Floats,
    Nodes,
    OnPath,
    Trips,
)
from gtc_neo4j.kernels.support.compiling import kernel
from gtc_neo4j.kernels.support.vectors import (
    LANES,
    filled,
    less,
    load,
    prefetch,
    row_table,
    store,
    total,
    where,
)


@kernel
def credit_trips_in_lanes(
    outgoing: Arcs,
    trips: Trips,
    on_path: OnPath,
    pay: Floats,
    starts: Nodes,
    routed: Floats,
    space: Space,
) -> LaneGains:
    """`on_path` goes by outgoing arcs, and for relationships the space must keep routes."""
    gains = np.zeros(on_path.players)
    for first in range(0, len(starts), LANES):
        group = starts[first : first + LANES]
        space, depth, mark = sweep_forward(outgoing, group, space)
        if depth == OUT_OF_ROWS:
            return LaneGains(gains, True, space)
        row_of, amounts = _amounts(trips, group)
        sums = _credit(space, depth, trips.of_end, row_of, amounts, on_path, pay, gains)
        for lane in range(len(group)):
            routed[first + lane, AMOUNT] = sums[AMOUNT, lane] + mark
            routed[first + lane, PAIRS] = sums[PAIRS, lane]
    return LaneGains(gains, False, space)


@kernel
def _amounts(trips: Trips, starts: Nodes) -> tuple[Nodes, Floats]:
    """By node, its row in a table of amounts by lane, or 0 if it is no end; and that table.

    Unless trips are listed, the row is yet to be multiplied by the node's `of_end`.
    """
    of_start, of_end, is_both, listed, _ = trips
    row_of = np.zeros(len(of_end), np.uint32)
    if not len(listed.starts):
        amounts = row_table(3)
        amounts[:] = 0.0
        for lane, start in enumerate(starts):
            amounts[1, lane] = of_start[start]
            amounts[2, lane] = of_start[start] * (0.5 if is_both[start] else 1.0)
        for v in range(len(row_of)):
            row_of[v] = (of_end[v] > 0) * (1 + is_both[v])
        return row_of, amounts
    rows = 1
    for start in starts:
        for end in listed.heads[listed.starts[start] : listed.starts[start + 1]]:
            if not row_of[end]:
                row_of[end] = rows
                rows += 1
    amounts = row_table(rows)
    amounts[:] = 0.0
    for lane, start in enumerate(starts):
        for trip in range(listed.starts[start], listed.starts[start + 1]):
            amounts[row_of[listed.heads[trip]], lane] = listed.weights[trip]
    return row_of, amounts


@kernel
def _credit(
    space: Space,
    depth: int,
    of_end: Floats,
    row_of: Nodes,
    amounts: Floats,
    on_path: OnPath,
    pay: Floats,
    gains: Floats,
) -> Floats:
    """The backward sweep, which adds to `gains`. Returns the rows AMOUNT and PAIRS, by lane."""
    rows, owners, all_paths, routes, trail = space
    levels, visit_rows, masks, first_link, link_rows, link_masks, link_routes = trail
    _, of_arc, with_ends = on_path
    arc_of = routes.arcs
    zero = routed = pairs = filled(0.0)
    one = filled(1.0)
    for level in range(depth - 1, -1, -1):
        paid = filled(pay[level + 1])
        for visit in range(np.uint64(levels[level]), np.uint64(levels[level + 1])):
            row, mask = visit_rows[visit], masks[visit]
            x, paths = owners[row], load(rows, row)
            below = zero  # what one path to this visit earns further on
            prefetch(rows, visit_rows[visit + np.uint64(AHEAD)])
            for link in range(first_link[visit], first_link[visit + np.uint64(1)]):
                prefetch(rows, link_rows[link + np.uint64(AHEAD)])
                onward = where(link_masks[link], load(rows, link_rows[link]), zero)
                below = below + onward
                if len(of_arc):
                    arc = arc_of[link_routes[link]] if len(arc_of) else link_routes[link]
                    gains[of_arc[arc]] += total(paths * onward)
            earned = below
            if level and row_of[x]:
                amount = load(amounts, row_of[x]) * filled(of_end[x] or 1.0)
                each = one / load(all_paths, x)
                earned = below + paid * amount * each
                routed = where(mask, routed + paths * each * amount, routed)
                pairs = where(mask & less(zero, amount), pairs + paths * each, pairs)
            if with_ends or (level and not len(of_arc)):
                gains[x] += total(where(mask, paths * (earned if with_ends else below), zero))
            store(rows, row, where(mask, earned, paths))
    sums = row_table(2)
    store(sums, AMOUNT, routed)
    store(sums, PAIRS, pairs)
    return sums
