"""Sampling shortest paths: from each source, a random tree holds one uniform path to each node.

Only the far half of a path is paid; the near half is paid by the search from its other end. This
is bisection scaling (Geisberger, Sanders and Schultes, 2008). Without it, a few sources close to
a node carry much of its score, and a sample that misses them is wrong with a small error bar.

Nodes go by their place in the search's order, and their copies by slots in that order, so
that a source costs only what it reaches.
"""

from typing import NamedTuple

import numpy as np

from gtc_neo4j.kernels.betweenness.coalitional import Partition, charge_end, within
from gtc_neo4j.kernels.betweenness.overflow import overflow_mark
from gtc_neo4j.kernels.support.arrays import Arcs, Flags, Floats, Masks, Nodes, Payoffs
from gtc_neo4j.kernels.support.compiling import kernel
from gtc_neo4j.kernels.support.random import clock, hashed
from gtc_neo4j.kernels.support.search import Search, forget, new_search, shortest_paths

# The rows of the result, each by copy: its gain; the sum over sources of that gain's square; and
# the variance due to the choice of trees.
GAIN, SQUARES, TREE_VARIANCE = range(3)
_NEXT_SPOT, _SIZE = range(2)  # the columns of `free` in `_draw_tree`


class _Tree(NamedTuple):
    """One shortest path from the source to each node. A spot is an index into these arrays."""

    nodes: Nodes  # in depth-first order, so that each node's path is on a stack
    sizes: Nodes  # the number of nodes on the path to each


class Ends(NamedTuple):
    """What a path's end usually loses is left out where the path is known to exist."""

    charge: float  # what every path takes from an end, if paths pay by their size
    usual: Floats  # by copy: the charge, less the usual pay
    is_start: Flags  # by node: the paths from these to the finishes are known
    is_finish: Flags


class Near(NamedTuple):
    """The paths that are not to be paid here: those within a radius of their start."""

    radius: Floats  # by node
    # In which parts the search's source, and its target, count as the start.
    by_source: float
    by_target: float


@kernel
def credit_trees(
    outgoing: Arcs,
    incoming: Arcs,
    pay: Payoffs | None,
    partition: Partition | None,
    ends: Ends,
    near: Near,
    tokens: Masks,
    salts: Masks,
    sources: Nodes,
) -> tuple[Floats, float]:
    """The estimate from these sources, in the rows GAIN, SQUARES and TREE_VARIANCE; and all that
    was paid before the ends were charged.

    Paths pay by their size (give `pay`) or by their communities (give `partition`). There is a
    salt for each of two trees, whose difference shows the variance. A gain may be OVERFLOWED.
    """
    search = new_search(outgoing)
    places = np.empty(len(tokens), np.uint32)  # by node: its place in the search's order
    gains = np.zeros((3, len(ends.usual)))
    to_all = np.zeros((3, 1))  # the same rows, for what every node gets alike
    members = np.zeros(len(ends.usual) + 1, np.uint32)  # by community, for `_pay_by_community`
    has_radii = near.radius.max() > 0
    paid = 0.0
    for source in sources:
        count = shortest_paths(outgoing, incoming, source, np.inf, search)
        copies = slots = order = search.order[:count]
        if partition is not None:
            copies, slots = _slots(order, partition.chances.copies)
        owed = np.ones(count)  # by place: the share of the path to it that is to be paid
        tokens_by_place = np.empty(count, np.uint64)
        for place, v in enumerate(order):
            tokens_by_place[place] = tokens[v]
            if has_radii:
                owed[place] -= near.by_source * (search.distance[v] <= near.radius[source])
                owed[place] -= near.by_target * (search.distance[v] <= near.radius[v])
        forget(search, count)
        paths = _count_by_place(search, count, places)
        drawn = np.zeros((2, len(copies)))  # [tree, slot]: the gain
        bills = np.zeros(2)  # by tree: what every node of the graph pays
        for draw in range(2):
            tree = _draw_tree(search, paths, tokens_by_place, hashed(salts[draw], tokens[source]))
            if pay is not None:
                bills[draw] = _pay_by_size(tree, pay, owed, drawn[draw]) / len(tokens)
            if partition is not None:
                _pay_by_community(tree, order, slots, partition, owed, members, drawn[draw])
        paid += drawn[0].sum()
        charged = _charge_ends(order, copies, slots, partition, ends)
        _add_up(copies, drawn, charged, bills, gains, to_all)
        gains[GAIN, 0] += overflow_mark(paths.max())
    return gains + to_all, paid


@kernel
def _charge_ends(
    order: Nodes, copies: Nodes, slots: Nodes, partition: Partition | None, ends: Ends
) -> Floats:
    """By slot: what the path from order[0] takes from its far end, beyond what is known."""
    gains = np.zeros(len(copies))
    for place in range(1, len(order)):
        v = order[place]
        is_known = ends.is_start[order[0]] and ends.is_finish[v]
        if partition is None:
            gains[place] = is_known * ends.usual[v] - ends.charge
        else:
            charge_end(partition.chances, partition.loners, v, order[0], slots[place], gains)
            for slot in range(slots[place], slots[place + 1]):
                gains[slot] += is_known * ends.usual[copies[slot]]
    return gains


@kernel
def _slots(order: Nodes, first_copy: Nodes) -> tuple[Nodes, Nodes]:
    """The copy in each slot, and the first slot of each place."""
    slots = np.zeros(len(order) + 1, np.uint32)
    for place, v in enumerate(order):
        slots[place + 1] = slots[place] + (first_copy[v + 1] - first_copy[v])
    copies = np.empty(slots[-1], np.uint32)
    for place, v in enumerate(order):
        for slot in range(slots[place], slots[place + 1]):
            copies[slot] = first_copy[v] + (slot - slots[place])
    return copies, slots


@kernel
def _add_up(
    copies: Nodes, drawn: Floats, charged: Floats, bills: Floats, gains: Floats, to_all: Floats
) -> None:
    """Add the mean of one source's two trees to the result; half their difference is the noise.

    Every node pays the bill; those that were reached get the difference that a gain makes.
    """
    bill = (bills[0] + bills[1]) / 2
    bill_noise = (bills[0] - bills[1]) / 2
    to_all[GAIN, 0] -= bill
    to_all[SQUARES, 0] += bill**2
    to_all[TREE_VARIANCE, 0] += bill_noise**2
    for i in range(len(copies)):
        gain = (drawn[0, i] + drawn[1, i]) / 2 + charged[i]
        noise = (drawn[0, i] - drawn[1, i]) / 2
        gains[GAIN, copies[i]] += gain
        gains[SQUARES, copies[i]] += gain * (gain - 2 * bill)
        gains[TREE_VARIANCE, copies[i]] += noise * (noise - 2 * bill_noise)


@kernel
def _count_by_place(search: Search, count: int, places: Nodes) -> Floats:
    """The number of shortest paths to each place. `search.before` is turned into places too."""
    order = search.order
    first = search.first
    before = search.before
    for i in range(count):
        places[order[i]] = i
    for arc in range(first[count]):
        before[arc] = places[before[arc]]
    paths = np.zeros(count)
    paths[0] = 1.0
    for i in range(1, count):
        for arc in range(first[i], first[i + 1]):
            paths[i] += paths[before[arc]]
    return paths


@kernel
def _draw_tree(search: Search, paths: Floats, tokens: Masks, salt: np.uint64) -> _Tree:
    """Draw each node's parent in proportion to the paths through it, which makes paths uniform."""
    first = search.first
    before = search.before
    count = len(paths)
    parents = np.empty(count, np.uint32)  # by place
    spans = np.ones(count, np.uint32)  # by place: the nodes in its subtree
    for i in range(count - 1, 0, -1):
        parent = before[first[i]]
        if first[i + 1] - first[i] > 1:
            own_salt, soonest = hashed(salt, tokens[i]), np.inf
            for arc in range(first[i], first[i + 1]):
                time = clock(own_salt, tokens[before[arc]], paths[before[arc]])
                parent, soonest = before[arc] if time < soonest else parent, min(time, soonest)
        parents[i] = parent
        spans[parent] += spans[i]
    nodes = np.empty(count, np.uint32)
    sizes = np.empty(count, np.uint32)
    # By node: the next free spot in its subtree's span, and its path's size.
    free = np.empty((count, 2), np.uint32)
    nodes[0] = 0
    sizes[0] = 1
    free[0, _NEXT_SPOT] = 1
    free[0, _SIZE] = 1
    for i in range(1, count):
        spot = free[parents[i], _NEXT_SPOT]
        size = free[parents[i], _SIZE] + 1
        nodes[spot] = i
        sizes[spot] = size
        free[i, _NEXT_SPOT] = spot + 1
        free[i, _SIZE] = size
        free[parents[i], _NEXT_SPOT] += spans[i]
    return _Tree(nodes, sizes)


@kernel
def _pay_by_size(tree: _Tree, pay: Payoffs, owed: Floats, drawn: Floats) -> float:
    """Fill `drawn` with what the tree's paths pay each place. Return the bill that all share."""
    nodes, sizes = tree
    inner, end, by_position, zero_sum = pay
    # Pay starts at the target's parent and is cancelled at the middle; subtree sums spread it.
    stack = np.empty(len(nodes) + 1, np.int64)  # by depth: the spots on the path in hand
    below = np.zeros(len(nodes))  # by spot: its pay as an inner node
    stack[1] = 0
    depth = 1
    paid = 0.0
    for spot in range(1, len(nodes) + 1):
        size = sizes[spot] if spot < len(nodes) else 2
        while depth >= size:
            done = stack[depth]
            below[stack[depth - 1]] += below[done]
            own = end[depth] + by_position[depth] * (spot - done - 1)
            gain = below[done] + owed[nodes[done]] * own
            drawn[nodes[done]] = gain
            paid += gain
            depth -= 1
        if spot < len(nodes):
            depth = size
            stack[size] = spot
            due = owed[nodes[spot]] * inner[size]
            below[stack[size - 1]] += due
            below[stack[(size + 1) // 2]] -= due / 2
            below[stack[size // 2]] -= due / 2
    return paid if zero_sum else 0.0


@kernel
def _pay_by_community(
    tree: _Tree,
    order: Nodes,
    slots: Nodes,
    partition: Partition,
    owed: Floats,
    members: Nodes,
    drawn: Floats,
) -> None:
    """Add to `drawn` what the tree's paths pay each slot, as `HitChances` says.

    `members` counts a path's nodes by community. It starts and ends all zero.
    """
    nodes, sizes = tree
    chances, loners, _ = partition
    community, between, _, _, copies = chances
    # A stack with an entry for each copy on the path in hand.
    slot_of = np.empty(len(drawn), np.uint32)
    community_of = np.empty(len(drawn), np.uint32)
    heights = np.zeros(len(nodes) + 1, np.int64)  # by depth: the entries up to that node
    height = present = 0
    for spot, target in enumerate(nodes):
        depth = np.int64(sizes[spot])
        while height > heights[depth - 1]:
            height -= 1
            c = community_of[height]
            members[c] -= 1
            present -= members[c] == 0 or c == loners
        v = order[target]
        for copy in range(copies[v], copies[v + 1]):
            c = community[copy]
            slot_of[height] = slots[target] + (copy - copies[v])
            community_of[height] = c
            height += 1
            present += members[c] == 0 or c == loners
            members[c] += 1
        heights[depth] = height
        if spot and owed[target]:
            due = owed[target] * between[present - 1]
            past_middle = heights[(depth + 1) // 2]
            for entry in range(heights[depth // 2], height):
                c = community_of[entry]
                share = due * (1.0 if entry >= past_middle else 0.5)
                drawn[slot_of[entry]] += share * within(partition, c, members[c])
    for entry in range(height):
        members[community_of[entry]] = 0
