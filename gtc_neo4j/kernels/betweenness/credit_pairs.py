"""Crediting sampled shortest paths: each is a hit on its nodes, less a hit on its two ends."""

from typing import NamedTuple

import numpy as np

from gtc_neo4j.kernels.hits import credit_set
from gtc_neo4j.kernels.support.arrays import Flags, Floats, HitChances, Hits
from gtc_neo4j.kernels.support.compiling import kernel

# The columns of `PairSums.moments`: the number of credits, and the sums of their powers.
COUNT, SUM, SQUARES, FOURTHS = range(4)
INNER, END = range(2)  # its rows


class Expected(NamedTuple):
    """What an end usually gets, on the pairs that are known to have a path.

    It is taken off here and added back in full, so that only differences from it are sampled.
    """

    credit: float
    is_start: Flags  # by node; each of these has a path to each of the others
    is_finish: Flags


class PairSums(NamedTuple):
    gains: Floats  # by copy
    squares: Floats  # by node: the sum of the squares of its credits
    moments: Floats  # of all credits together


@kernel
def credit_pairs(paths: Hits, chances: HitChances, expected: Expected, sums: PairSums) -> None:
    """Add the paths' credits to the sums."""
    gains, squares, moments = sums
    copies = chances.copies
    members = np.zeros(len(chances.offsets), np.int64)
    by_place = np.empty(len(squares))
    ends = np.empty(2, np.uint32)
    taken_back = np.empty(2)
    for i in range(len(paths.worths)):
        path = paths.nodes[paths.starts[i] : paths.starts[i + 1]]
        ends[0], ends[1] = path[0], path[-1]
        credit_set(path, 1.0, chances, members, gains, by_place)
        credit_set(ends, -1.0, chances, members, gains, taken_back)
        usual = expected.credit * (expected.is_start[ends[0]] and expected.is_finish[ends[1]])
        by_place[0] += taken_back[0] - usual
        by_place[len(path) - 1] += taken_back[1] - usual
        for v in ends:
            for copy in range(copies[v], copies[v + 1]):
                gains[copy] -= usual / (copies[v + 1] - copies[v])
        for place in range(len(path)):
            row = INNER if 0 < place < len(path) - 1 else END
            squares[path[place]] += by_place[place] ** 2
            moments[row, COUNT] += 1
            moments[row, SUM] += by_place[place]
            moments[row, FOURTHS] += by_place[place] ** 4
            moments[row, SQUARES] += by_place[place] ** 2
