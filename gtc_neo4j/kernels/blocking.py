"""Which vertices still have a way to the root, which stands for all targets and is the last.

`toward` are the arcs as they lead to it, and `away` the same arcs turned round.
"""

import numpy as np

from gtc_neo4j.kernels.support.arrays import Arcs, Flags, Floats, Ints
from gtc_neo4j.kernels.support.compiling import kernel, leaf_kernel

_UNSEEN, _REMOVED, _MET_WHILE_REMOVED, _EXPOSED = range(4)


@leaf_kernel
def _spread(away: Arcs, weights: Floats, state: Ints, stack: Ints, start: int) -> float:
    """Expose a vertex, and all that lead to it. Returns their weight."""
    starts, heads, _, _ = away
    state[start], stack[0] = _EXPOSED, start
    count = 1
    won = 0.0
    while count:
        count -= 1
        v = stack[count]
        won += weights[v]
        for arc in range(starts[v], starts[v + 1]):
            u = heads[arc]
            if state[u] == _UNSEEN:
                state[u], stack[count] = _EXPOSED, u
                count += 1
            elif state[u] == _REMOVED:
                state[u] = _MET_WHILE_REMOVED
    return won


@kernel
def restore(away: Arcs, weights: Floats, removed: Ints, kept_out: int) -> tuple[Floats, Ints]:
    """Remove these, and put all but the first `kept_out` back, from the last on.

    Returns the weight that each one's return exposes, and each vertex's state in the end.
    """
    state = np.zeros(len(weights), np.uint8)
    stack = np.empty(len(weights), np.uint32)
    gains = np.zeros(len(removed))
    for v in removed:
        state[v] = _REMOVED
    _spread(away, weights, state, stack, len(weights) - 1)
    for place in range(len(removed) - 1, kept_out - 1, -1):
        v = removed[place]
        if state[v] == _MET_WHILE_REMOVED:
            gains[place] = _spread(away, weights, state, stack, v)
        else:
            state[v] = _UNSEEN
    return gains, state


def exposed(away: Arcs, weights: Floats, removed: Ints) -> Flags:
    """By vertex: whether it has a way once these are removed."""
    return np.asarray(restore(away, weights, removed, len(removed))[1] == _EXPOSED)


@kernel
def dominators(toward: Arcs, away: Arcs, is_removed: Flags) -> tuple[Ints, Ints]:
    """The vertices that have a way, and for each the nearest that all its ways pass.

    That one is given by its place in the first list, where it comes earlier. The method is Semi-NCA
    (Georgiadis, Tarjan and Werneck 2006).
    """
    n = len(is_removed)
    place = np.full(n, -1, np.int64)
    order = np.empty(n, np.int64)
    above = np.zeros(n, np.int64)  # by place, as are the rest: first the parent in the search
    cursor = np.empty(n, np.int64)
    place[n - 1], order[0], cursor[0] = 0, n - 1, away.starts[n - 1]
    count = 1
    at = 0
    while at or cursor[0] < away.starts[n]:
        if cursor[at] == away.starts[order[at] + 1]:
            at = above[at]
            continue
        v = away.heads[cursor[at]]
        cursor[at] += 1
        if place[v] < 0 and not is_removed[v]:
            place[v], order[count], above[count], cursor[count] = count, v, at, away.starts[v]
            at = count
            count += 1
    semi = np.empty(n, np.int64)
    least = np.empty(n, np.int64)  # of `semi` on the way up to `link`
    link = np.empty(n, np.int64)
    path = cursor
    for at in range(count - 1, 0, -1):
        semi[at] = above[at]
        for arc in range(toward.starts[order[at]], toward.starts[order[at] + 1]):
            other = place[toward.heads[arc]]
            if other > at:
                depth = 0
                step = other
                while link[step] > at:
                    path[depth] = step
                    depth += 1
                    step = link[step]
                for i in range(depth - 1, -1, -1):
                    step = path[i]
                    least[step] = min(least[step], least[link[step]])
                    link[step] = link[link[step]]
                other = least[other]
            if other >= 0:
                semi[at] = min(semi[at], other)
        least[at], link[at] = semi[at], above[at]
    for at in range(1, count):
        while above[at] > semi[at]:
            above[at] = above[above[at]]
    return order[:count], above[:count]


@kernel
def sum_subtrees(above: Ints, weights: Floats) -> Floats:
    """Both are by place, as from `dominators`. The weights are used up."""
    for at in range(len(above) - 1, 0, -1):
        weights[above[at]] += weights[at]
    return weights


@kernel
def first_in_preorder(above: Ints, sizes: Floats) -> Floats:
    """Numbers under which each subtree is a range, of its size, that starts with its top."""
    firsts = np.zeros(len(above))
    taken = np.zeros(len(above))
    for at in range(1, len(above)):
        firsts[at] = firsts[above[at]] + 1 + taken[above[at]]
        taken[above[at]] += sizes[at]
    return firsts
