"""Crediting shortest paths from LANES sources at once.

After Then et al., "The More the Merrier" (VLDB 2014). A level holds the paths that have one number
of nodes. A visit is a node with the mask of the sources that reach it at one level; a link is an
arc with the mask of the sources whose shortest paths use it. Each node has a row, which holds its
path counts on the way out and, lane by lane, what a path to it earns on the way back.

Weighted paths can tie yet differ in their number of nodes. When a source comes to a node at a
second level, the node moves on to a spare row.

The sums are those of `single_source`, after Brandes (2001), with one lane for each source.
"""

from typing import NamedTuple

import numpy as np

from gtc_neo4j.kernels.betweenness.lane_routes import Routes, find_routes
from gtc_neo4j.kernels.betweenness.overflow import overflow_mark
from gtc_neo4j.kernels.support.arrays import (
    FROM_LEAF,
    FROM_SOURCE,
    LEAF_GAIN,
    NODE_GAIN,
    Arcs,
    Floats,
    Ints,
    Nodes,
    PathCredits,
)
from gtc_neo4j.kernels.support.compiling import kernel, with_room
from gtc_neo4j.kernels.support.vectors import (
    LANES,
    filled,
    load,
    prefetch,
    row_table,
    store,
    total,
    where,
)

# Rows are fetched this many steps early. Past the last step that fetches junk, which is harmless.
AHEAD = 12
OUT_OF_ROWS = -1


class _Trail(NamedTuple):
    """What the forward sweep records, for the backward sweep to retrace."""

    levels: Ints  # the visits of level l are levels[l]:levels[l + 1]
    visit_rows: Nodes  # by visit: the row of its node
    visit_masks: Nodes  # by visit: the sources that make it
    visit_links: Nodes  # the links that leave visit i are visit_links[i]:visit_links[i + 1]
    link_rows: Nodes  # by link: the row that it leads to
    link_masks: Nodes  # by link: the sources that use it
    link_routes: Nodes  # by link: its route; empty unless the space keeps them


class Space(NamedTuple):
    """Working arrays, kept from batch to batch: mapping them anew takes a fifth of the time."""

    rows: Floats  # one for each node, then the spare ones
    owners: Nodes  # the node of each row
    # By node, its paths of all levels; until those are counted, its distances. Unweighted: `rows`.
    all_paths: Floats
    routes: Routes  # the arcs to follow from the sources in hand
    trail: _Trail  # of the last forward sweep


class LaneGains(NamedTuple):
    """The outcome of one batch of sources."""

    gains: Floats  # as from `single_source.credit_paths`
    out_of_rows: bool  # the spare rows ran out, so the gains are incomplete and must not be used
    space: Space  # for the next batch; its trail may have grown


@kernel
def new_space(outgoing: Arcs, spare_rows: int, keeps_routes: bool) -> Space:
    """Space for one thread. Only weighted graphs need spare rows."""
    starts, heads, weights, _ = outgoing
    node_count = len(starts) - 1
    none = np.empty(0, np.uint32)
    rows = all_paths = row_table(node_count + spare_rows)
    owners = np.empty(len(rows), np.uint32)
    routes = Routes(starts, heads, none, none)
    owners[:node_count] = np.arange(node_count)
    if len(weights):
        all_paths = row_table(node_count)
        room = np.empty((3, len(heads) + 1), np.uint32)
        routes = Routes(starts.copy(), room[0], room[1], room[2])
    link_routes = np.empty(1 if keeps_routes else 0, np.uint32)
    trail = _Trail(np.zeros(node_count + 2, np.int64), none, none, none, none, none, link_routes)
    return Space(rows, owners, all_paths, routes, trail)


@kernel
def credit_paths_in_lanes(
    outgoing: Arcs, leaves: Floats, credits: PathCredits, sources: Nodes, space: Space
) -> LaneGains:
    """What `single_source.credit_paths` computes, unless the spare rows run out."""
    gains = np.zeros((2, len(leaves)))
    for first in range(0, len(sources), LANES):
        group = sources[first : first + LANES]
        space, depth, mark = sweep_forward(outgoing, group, space)
        if depth == OUT_OF_ROWS:
            return LaneGains(gains, True, space)
        gains[NODE_GAIN, 0] += mark
        _credit(space, depth, group, leaves, credits, gains)
    return LaneGains(gains, False, space)


@kernel
def sweep_forward(outgoing: Arcs, sources: Nodes, space: Space) -> tuple[Space, int, float]:
    """Count the paths from up to LANES sources into `rows` and `all_paths`.

    Returns the space with its new trail; the number of levels, or OUT_OF_ROWS; an overflow mark.
    """
    rows, owners, all_paths, routes, _ = space
    node_count = len(outgoing.starts) - 1
    weighted = len(outgoing.weights) > 0
    if weighted:
        find_routes(outgoing, sources, all_paths, routes)
    trail, depth, used_rows = _count_paths(sources, space)
    mark = 0.0
    if used_rows > len(rows):
        depth = OUT_OF_ROWS
    elif weighted:
        for v in range(node_count):
            store(all_paths, v, load(rows, v))
        for spare in range(node_count, used_rows):
            summed = load(all_paths, owners[spare]) + load(rows, spare)
            store(all_paths, owners[spare], summed)
            mark += overflow_mark(total(summed))
    return Space(rows, owners, all_paths, routes, trail), depth, mark


@kernel
def _count_paths(sources: Nodes, space: Space) -> tuple[_Trail, int, int]:
    """The forward sweep from up to LANES sources, which leaves path counts in the rows.

    Returns the trail, its number of levels, and the number of rows needed. If that is more than the
    space has, the sweep stopped early. Each level takes three passes: list its links, add the
    counts along them, and close the visits of the next level.
    """
    rows, owners, _, routes, trail = space
    starts, heads, route_masks, _ = routes
    levels, visit_rows, masks, first_link, link_rows, link_masks, link_routes = trail
    keeps_routes = len(link_routes) > 0
    used_rows = len(starts) - 1
    weighted = len(route_masks) > 0
    latest_row = owners[:used_rows].copy()  # by node: the row that it has moved on to
    seen = np.zeros(len(rows), np.uint32)  # by row: the lanes that earlier levels filled
    arriving = np.zeros(len(rows), np.uint32)  # by row: the lanes that this level fills
    visit_rows = with_room(visit_rows, 0, LANES)
    masks = with_room(masks, 0, LANES)
    rows[:used_rows] = 0.0
    for lane, source in enumerate(sources):
        visit_rows[lane] = source
        masks[lane] = seen[source] = 1 << lane
        rows[source, lane] = 1.0
    visits = np.uint64(len(sources))
    links = np.uint64(0)
    depth = 0
    while np.int64(visits) > levels[depth]:
        used = int(np.int64(visits))
        linked = int(np.int64(links))
        levels[depth + 1] = used
        visit_rows = with_room(visit_rows, used, used + len(starts) + AHEAD)
        masks = with_room(masks, used, used + len(starts))
        first_link = with_room(first_link, levels[depth], used + 1)
        link_rows = with_room(link_rows, linked, linked + len(heads) + 1 + AHEAD)
        link_masks = with_room(link_masks, linked, linked + len(heads) + 1 + AHEAD)
        if keeps_routes:
            link_routes = with_room(link_routes, linked, linked + len(heads) + 1)
        for visit in range(np.uint64(levels[depth]), np.uint64(used)):
            v = owners[visit_rows[visit]]
            mask = masks[visit]
            first_link[visit] = links
            for arc in range(starts[v], starts[v + 1]):
                # Written always and kept only if used, since a branch here is hard to predict.
                x = heads[arc]
                fresh = mask & (route_masks[arc] if weighted else ~seen[x])
                link_rows[links] = x
                link_masks[links] = fresh
                if keeps_routes:
                    link_routes[links] = arc
                links += np.uint64(fresh != 0)
        first_link[used] = links
        if weighted:
            new = slice(linked, np.int64(links))
            used_rows = _find_rows(
                link_rows[new], link_masks[new], seen, latest_row, rows, owners, used_rows
            )
            if used_rows > len(rows):
                break
        for visit in range(np.uint64(levels[depth]), np.uint64(used)):
            paths = load(rows, visit_rows[visit])
            for link in range(first_link[visit], first_link[visit + np.uint64(1)]):
                prefetch(rows, link_rows[link + np.uint64(AHEAD)])
                x = link_rows[link]
                fresh = link_masks[link]
                visit_rows[visits] = x
                visits += np.uint64(arriving[x] == 0)
                arriving[x] |= fresh
                row = load(rows, x)
                store(rows, x, where(fresh, row + paths, row))
        for visit in range(np.uint64(used), visits):
            x = visit_rows[visit]
            masks[visit] = arriving[x]
            seen[x] |= arriving[x]
            arriving[x] = 0
        depth += 1
    trail = _Trail(levels, visit_rows, masks, first_link, link_rows, link_masks, link_routes)
    return trail, depth, used_rows


@kernel
def _find_rows(
    heads: Nodes, masks: Nodes, seen: Nodes, latest: Nodes, rows: Floats, owners: Nodes, used: int
) -> int:
    """Replace each link's node by a row whose lanes are free. Return how many rows that takes.

    A number above len(rows) says that they do not suffice.
    """
    for link, x in enumerate(heads):
        if masks[link] & seen[latest[x]]:
            if used == len(rows):
                return used + 1
            latest[x] = used
            owners[used] = x
            store(rows, used, filled(0.0))
            used += 1
    for link, x in enumerate(heads):
        heads[link] = latest[x]
    return used


@kernel
def _credit(
    space: Space, depth: int, sources: Nodes, leaves: Floats, credits: PathCredits, gains: Floats
) -> None:
    """The backward sweep: `single_source._credit` on rows. Adds to `gains`.

    Level by level, it replaces the path counts in a row by what one such path earns from there on.
    """
    rows, owners, all_paths, _, trail = space
    levels, visit_rows, masks, first_link, link_rows, link_masks, _ = trail
    scratch = row_table(1)  # for moving single lanes into and out of a row
    scratch[:] = 0.0
    for lane, source in enumerate(sources):
        scratch[0, lane] = leaves[source]
    own_leaves = load(scratch, 0)  # by lane: the leaves folded into its source
    zero = source_gain = filled(0.0)
    one = filled(1.0)
    second_position = filled(credits.position[FROM_SOURCE, 2])

    def by_lane(table: Floats, size: int) -> Floats:
        """The table's pay for a path from each source, and for those from its leaves."""
        return filled(table[FROM_SOURCE, size]) + own_leaves * filled(table[FROM_LEAF, size])  # type: ignore[no-any-return]

    for level in range(depth - 1, 0, -1):
        size = level + 1  # the nodes on a path of this level
        through = by_lane(credits.through, size)
        leaf_through = by_lane(credits.through, size + 1)
        end = by_lane(credits.end, size)
        leaf_end = by_lane(credits.end, size + 1)
        position = by_lane(credits.position, size)
        start = credits.start[size]
        for visit in range(np.uint64(levels[level]), np.uint64(levels[level + 1])):
            row = visit_rows[visit]
            mask = masks[visit]
            below = zero  # what one path to this visit earns further on
            x = owners[row]
            prefetch(rows, visit_rows[visit + np.uint64(AHEAD)])
            for link in range(first_link[visit], first_link[visit + np.uint64(1)]):
                prefetch(rows, link_rows[link + np.uint64(AHEAD)])
                below = where(link_masks[link], below + load(rows, link_rows[link]), below)
            paths = load(rows, row)
            each = one / load(all_paths, x)  # the weight of one path to x
            share = paths * each
            gain = share * end
            if leaves[x]:
                to_leaves = filled(leaves[x]) * leaf_through
                below = below + to_leaves * each
                gain = gain + share * second_position * to_leaves
                gains[LEAF_GAIN, x] += total(where(mask, share * leaf_end, zero))
            gains[NODE_GAIN, x] += total(where(mask, gain + position * paths * below, zero))
            if start:
                source_gain = where(mask, source_gain + share * filled(start), source_gain)
            store(rows, row, where(mask, below + through * each, paths))
    store(scratch, 0, source_gain)
    for lane, source in enumerate(sources):
        gains[NODE_GAIN, source] += scratch[0, lane]
