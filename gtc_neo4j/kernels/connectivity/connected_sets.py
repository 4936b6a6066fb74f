"""Connected sets of nodes: enumerating, counting and drawing them.

Enumeration follows Redelmeier (1981). A set grows by one candidate at a time, the new member's
unseen neighbours become candidates, and a candidate that was passed over stays out, so each set is
met once. The first n candidates are the roots.

A candidate with no unseen neighbour is *free*: in or out, it changes nothing that follows. When
only a set's size matters, free candidates are summed over in closed form instead of branched on.

The games are those of the dissertation's chapter 7. Each connected set pays its members and charges
all other nodes, at rates that depend only on its size; see `Credits`.
"""

from typing import NamedTuple

import numpy as np

from gtc_neo4j.kernels.support.arrays import Arcs, Flags, Floats, Ints, Masks, Nodes
from gtc_neo4j.kernels.support.compiling import kernel, leaf_kernel
from gtc_neo4j.kernels.support.random import hashed

# The kinds of worth.
UNIT, EDGES_PER_WEIGHT, NODE_WEIGHTS, NODE_WEIGHTS_MAX_EDGE = range(4)
# The columns of `sums`, whose row c describes a set's first c members and the edges among them.
_NODE_WEIGHT, _EDGES, _EDGE_WEIGHT, _HEAVIEST = range(4)


class Worth(NamedTuple):
    """What a connected set is worth."""

    arcs: Arcs  # undirected; weighted if the kind uses edges
    kind: int  # UNIT, EDGES_PER_WEIGHT, NODE_WEIGHTS or NODE_WEIGHTS_MAX_EDGE
    node_weights: Floats  # by node


class Branch(NamedTuple):
    """The sets that extend the candidates at `chosen` with candidates from `first` on."""

    chosen: Ints  # by depth: the member's position in the list of candidates
    first: int  # the position at which to go on


class Credits(NamedTuple):
    """[c, f]: summed over the 2^f sets that have c fixed members and any of f free ones."""

    member: Floats  # what a member gets, which includes its loss back
    loss: Floats  # what every node pays


class Visited(NamedTuple):
    """The outcome of one batch. Its last three fields are the stack at which the budget ran out."""

    gains: Floats  # by node
    sets: int  # how many were credited
    chosen: Ints  # by depth: the position of the candidate in hand
    positions: Ints  # by depth: the position of the next one
    ends: Ints  # by depth: the end of the candidates


@leaf_kernel
def _add_member(
    arcs: Arcs, kind: int, node_weight: float, v: int, inside: Flags, sums: Floats, size: int
) -> float:
    """Extend the sums of the set of size - 1 by v; return the worth of the result."""
    starts, heads, weights, _ = arcs
    edges = sums[size - 1, _EDGES]
    weight = sums[size - 1, _EDGE_WEIGHT]
    heaviest = sums[size - 1, _HEAVIEST]
    if len(weights):
        for arc in range(starts[v], starts[v + 1]):
            edges += inside[heads[arc]]
            weight += inside[heads[arc]] * weights[arc]
            heaviest = max(heaviest, inside[heads[arc]] * weights[arc])
    node_weight += sums[size - 1, _NODE_WEIGHT]
    sums[size, _NODE_WEIGHT] = node_weight
    sums[size, _EDGES] = edges
    sums[size, _EDGE_WEIGHT] = weight
    sums[size, _HEAVIEST] = heaviest
    inside[v] = True
    if size == 1:
        return 0.0
    if kind == EDGES_PER_WEIGHT:
        return edges / weight  # type: ignore[no-any-return]
    return node_weight * (heaviest if kind == NODE_WEIGHTS_MAX_EDGE else 1.0)  # type: ignore[no-any-return]


@kernel
def visit_sets(worth: Worth, credits: Credits, budget: int, branch: Branch) -> Visited:
    """Credit the sets of the branch, in up to `budget` steps.

    The recursion is a loop over a stack, so that it can stop anywhere and hand back what is left.
    """
    arcs, kind, node_weights = worth
    starts = arcs.starts
    heads = arcs.heads
    member = credits.member
    n = len(starts) - 1
    floor = len(branch.chosen)  # the depth at which the branch begins
    most_free = member.shape[1] - 1
    candidates = np.arange(2 * n + 1).astype(np.uint32)  # the roots, then a stack of neighbours
    unseen = np.ones(n, np.uint8)  # by node: 1 if it may still become a candidate
    inside = np.zeros(n, np.bool_)  # by node: whether it is a member; only kept for `sums`
    unseen[: branch.chosen[0] if floor else branch.first] = 0
    # The stack, by depth, as in `Visited`.
    chosen, positions, ends = np.zeros((3, n + 2), np.int64)
    is_free = np.zeros(n + 2, np.bool_)  # by depth: whether that member is free
    sums = np.zeros((n + 2, 4))  # by size: the running totals that the worth needs
    gains = np.zeros(n)
    # What a fixed and a free member gain from the sets grown after them; totals pass up the stack.
    to_fixed = np.zeros(n + 2)
    to_free = np.zeros(n + 2)
    depth = 0
    free = 0  # free members on the stack
    steps = -floor  # negative while retracing the way to the branch
    sets = 0
    loss = 0.0
    position = branch.first
    end = n
    while steps < budget and (steps < 0 or position < end or depth > floor):
        if steps < 0:
            position = branch.chosen[depth]
        if position < end:  # take the next candidate
            v = candidates[position]
            chosen[depth] = position
            ends[depth] = end
            unseen[v] = 0
            for arc in range(starts[v], starts[v + 1]):
                x = candidates[np.uint64(end)] = heads[arc]
                end += unseen[x]
                unseen[x] = 0
            is_free[depth] = (end == ends[depth]) & (depth > 0) & (free < most_free)
            positions[depth] = end if is_free[depth] else position + 1
            position = position + 1 if depth else n
            depth += 1
            steps += 1
            value = 1.0
            fixed = depth - free
            if kind != UNIT:
                value = _add_member(arcs, kind, node_weights[v], v, inside, sums, depth)
            if steps <= 0:  # only retracing the way to the branch
                value = 0.0
                position = branch.first
                sets -= 1 << free
            # The sets that are new here hold v, and none of the candidates after it.
            gains[v] += value * member[fixed, free]
            to_fixed[depth - 1] += value * member[fixed, free]
            to_free[depth - 1] += member[fixed + 1, max(free - 1, 0)] * value
            to_fixed[depth] = to_free[depth] = 0.0
            loss += value * credits.loss[fixed, free]
            sets += 1 << free
            free += is_free[depth - 1]
        else:  # none is left, so put the last member back
            depth -= 1
            while end > ends[depth]:
                end -= 1
                unseen[candidates[end]] = 1
            position = positions[depth]
            v = candidates[chosen[depth]]
            gains[v] += to_free[depth + 1] if is_free[depth] else to_fixed[depth + 1]
            to_fixed[depth] += to_fixed[depth + 1]
            to_free[depth] += to_free[depth + 1]
            free -= is_free[depth]
            inside[v] = False
    positions[depth] = position
    ends[depth] = end
    # Settle with the members that are still on the stack.
    for level in range(depth - 1, -1, -1):
        below = to_free if is_free[level] else to_fixed
        gains[candidates[chosen[level]]] += below[level + 1]
        to_fixed[level] += to_fixed[level + 1]
        to_free[level] += to_free[level + 1]
    return Visited(gains - loss, sets, chosen[:depth], positions[: depth + 1], ends[: depth + 1])


@kernel
def estimate_sets(arcs: Arcs, keep: float, trials: int, enough: float) -> float:
    """Knuth's estimate of the number of connected sets, from walks down the enumeration.

    A walk takes each candidate with the chance `keep`. Stops once the estimate is past `enough`.
    """
    np.random.seed(0)
    n = len(arcs.starts) - 1
    estimate = 0.0
    candidates = np.empty(n, np.int64)  # of the walk in hand
    seen_in = np.full(n, -1)  # by node: the last walk that had it as a candidate
    for trial in range(trials):
        root = candidates[0] = trial * n // trials
        position = 0
        end = 1
        sets = n / trials  # the inverse of the walk's chance, over the number of trials
        while position < end and sets < 1e300:
            v = candidates[position]
            taken = position == 0 or np.random.random() < keep
            if position:
                sets /= keep if taken else 1.0 - keep
            position += 1
            if taken:
                for x in arcs.heads[arcs.starts[v] : arcs.starts[v + 1]]:
                    if x > root and seen_in[x] != trial:
                        seen_in[x] = trial
                        candidates[end] = x
                        end += 1
        estimate += sets
        if estimate > enough:
            break
    return estimate


@kernel
def worth_if_connected(worth: Worth, members: Nodes, waiting: Flags, inside: Flags) -> float:
    """The set's worth, or NaN if it is not connected. Both flag arrays start and end all false."""
    queue = np.empty(len(members), np.uint32)  # of a breadth-first search among the members
    sums = np.zeros((len(members) + 1, 4))  # by size: the running totals
    for v in members[1:]:
        waiting[v] = True
    queue[0] = members[0]
    done = 0
    count = 1
    value = 1.0
    while done < count:
        v = queue[done]
        done += 1
        if worth.kind != UNIT:
            value = _add_member(
                worth.arcs, worth.kind, worth.node_weights[v], v, inside, sums, done
            )
        for x in worth.arcs.heads[worth.arcs.starts[v] : worth.arcs.starts[v + 1]]:
            if waiting[x]:
                waiting[x] = False
                queue[count] = x
                count += 1
    for v in members:
        waiting[v] = inside[v] = False
    return value if count == len(members) else np.nan


@kernel
def draw_sets(worth: Worth, tokens: Masks, salts: Masks) -> tuple[Flags, Floats]:
    """For each salt, draw a set. Return the connected ones, with their worths.

    Each node joins with one chance, which is uniform. That makes all sizes from 0 to n alike.
    """
    n = len(tokens)
    kept = 0
    sets = np.zeros((len(salts), n), np.bool_)  # [set, node]: whether it is a member
    worths = np.empty(len(salts))
    members = np.empty(n + 1, np.uint32)
    waiting = np.zeros(n, np.bool_)  # this and `inside` are space for `worth_if_connected`
    inside = np.zeros(n, np.bool_)
    for salt in salts:
        size = 0
        for v in range(n):
            members[size] = v
            size += hashed(salt, ~tokens[v]) < salt
        worths[kept] = (
            worth_if_connected(worth, members[:size], waiting, inside) if size else np.nan
        )
        if not np.isnan(worths[kept]):
            for v in members[:size]:
                sets[kept, v] = True
            kept += 1
    return sets[:kept], worths[:kept]
