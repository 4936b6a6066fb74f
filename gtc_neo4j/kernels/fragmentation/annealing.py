"""Simulated annealing among the sets of removed vertices.

A move puts one member back, finds the damage of every vertex in the part that results, and removes
one of them or none, the better ones more likely. Other moves remove a vertex from any part. Going
over the limits has a price, which is kept at a level where it happens some of the time. So members
can move from one part to another, and a dear one can take the place of several.
"""

from typing import NamedTuple

import numpy as np

from gtc_neo4j.kernels.fragmentation.damage import assess, new_walk
from gtc_neo4j.kernels.support.arrays import Arcs, Flags, Floats, Ints
from gtc_neo4j.kernels.support.compiling import kernel, leaf_kernel
from gtc_neo4j.kernels.support.random import uniform

_SHARE_PUT_BACK = 0.7
_PRICE_STEP = 1.002
_NEGLIGIBLE = 12.0  # temperatures below the best option


class Limits(NamedTuple):
    candidates: Ints  # vertices
    costs: Floats  # by vertex, as multiples of a usual cost; negative unless it is a candidate
    places: int
    funds: float


@leaf_kernel
def _penalty(limits: Limits, members: int, spent: float) -> float:
    over = max(members - limits.places, spent - limits.funds, 0.0)
    return over * (1.0 + over)


@kernel
def anneal(
    arcs: Arcs,
    weights: Floats,
    limits: Limits,
    is_removed: Flags,
    price: float,
    warmth: float,
    steps: int,
    salt: np.uint64,
) -> tuple[Ints, Ints, float]:
    """The last members, the best that were within the limits, and the price in the end.

    `is_removed` is where to start, and is used up. The temperature is `warmth` times the price.
    """
    candidates, costs, places, funds = limits
    walk = new_walk(len(weights))
    reached, damage = walk.reached, walk.damage
    members = np.empty(len(candidates), np.int64)
    best = np.empty(len(candidates), np.int64)
    count = 0
    spent = 0.0
    for v in candidates:
        if is_removed[v]:
            members[count] = v
            count += 1
            spent += costs[v]
    pairs = 0.0  # against the start
    least, best_count = np.inf, 0
    draws = np.uint64(0)
    while steps > 0:
        is_over = count > places or spent > funds
        if not is_over and pairs < least:
            least, best_count = pairs, count
            for i in range(count):
                best[i] = members[i]
        price = price * _PRICE_STEP if is_over else max(price / _PRICE_STEP, 1e-200)
        draws += np.uint64(3)
        steps -= 10
        spot = uniform(salt, draws)
        puts_back = count > 0 and (is_over or uniform(salt, draws + np.uint64(1)) < _SHARE_PUT_BACK)
        if puts_back:
            i = int(spot * count)
            count -= 1
            start, members[i] = members[i], members[count]
            is_removed[start] = False
            spent = spent - costs[start] if count else 0.0
        else:
            start = candidates[int(spot * len(candidates))]
            if is_removed[start]:
                continue
        size = assess(arcs, weights, is_removed, start, walk)
        pairs += damage[1] * puts_back
        before, temperature = _penalty(limits, count, spent), warmth * price
        merits = walk.below  # by place; 0 is for removing none
        merits[0] = top = 0.0
        for at in range(1, size + 1):
            v = reached[at]
            walk.place[v] = 0
            steps -= 4 + int(np.int64(arcs.starts[v + 1] - arcs.starts[v]))
            merit = damage[at] - price * (_penalty(limits, count + 1, spent + costs[v]) - before)
            merits[at] = merit if costs[v] >= 0 else -np.inf
            top = max(top, merits[at])
        total = 0.0
        for at in range(size + 1):
            if merits[at] >= top - _NEGLIGIBLE * temperature:
                total += np.exp((merits[at] - top) / temperature)
            merits[at] = total
        spot = uniform(salt, draws + np.uint64(2)) * total
        at = 0
        while at < size and merits[at] <= spot:
            at += 1
        if at:
            members[count] = reached[at]
            count += 1
            is_removed[reached[at]] = True
            spent += costs[reached[at]]
            pairs -= damage[at]
    return members[:count], best[:best_count], price
