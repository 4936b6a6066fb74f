"""Reading `Trips` and `OnPath` during a search from one start."""

import numpy as np

from gtc_neo4j.kernels.betweenness.overflow import overflow_mark
from gtc_neo4j.kernels.support.arrays import Floats, OnPath, Trips
from gtc_neo4j.kernels.support.compiling import kernel, leaf_kernel
from gtc_neo4j.kernels.support.search import Search, count_paths

NOBODY = -1
# The columns of `routed`, which has a row for each start: what of its trips has a path.
AMOUNT, PAIRS = range(2)


@leaf_kernel
def player_on(on_path: OnPath, search: Search, slot: int, head: int) -> int:
    """Whom a path meets by its step from before[slot] to the head. The start is met by no step."""
    if len(on_path.of_arc):
        return int(np.int64(on_path.of_arc[search.via[slot]]))
    if on_path.with_ends:
        return int(np.int64(head))
    tail = search.before[slot]
    return NOBODY if tail == search.order[0] else int(np.int64(tail))


@kernel
def weigh_paths(
    trips: Trips, search: Search, count: int, paths: Floats, worths: Floats, routed: Floats
) -> None:
    """By node reached: fill in its shortest paths, and what travels on each of them.

    `routed` is the start's row, and may be OVERFLOWED.
    """
    of_start, of_end, is_both, listed, _ = trips
    order, start = search.order, search.order[0]
    count_paths(search, count, paths)
    for x in order[:count]:
        worths[x] = of_start[start] * of_end[x] * (0.5 if is_both[start] and is_both[x] else 1.0)
    if len(listed.starts):
        for row in range(listed.starts[start], listed.starts[start + 1]):
            worths[listed.heads[row]] = listed.weights[row]
    worths[start] = 0.0
    amount = pairs = 0.0
    for x in order[1:count]:
        amount += worths[x] + overflow_mark(paths[x])
        pairs += worths[x] > 0
        worths[x] /= paths[x]
    routed[AMOUNT], routed[PAIRS] = amount, pairs
