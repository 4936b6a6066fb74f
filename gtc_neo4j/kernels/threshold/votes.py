"""Weighted thresholds: each node is a small voting game among its in-arcs.

Weights arrive in ascending order. A set of arcs loses if it weighs less than the cutoff. Results
have a cell for each arc and a last one for the node itself. `present[j]` is the chance that j of
the arcs' tails are in the coalition.

This is the game of the dissertation's section 4.3.5. The node earns from each losing set, and an
arc from each losing set that it would tip.
"""

import math
from typing import NamedTuple

import numpy as np

from gtc_neo4j.kernels.support.arrays import Arcs, Floats, Ints, Masks, Nodes
from gtc_neo4j.kernels.support.compiling import inlined, kernel
from gtc_neo4j.kernels.support.random import new_sort_space, shuffle

_NO_BUDGET = 2**62
# The rows of the result of `sample_orders`.
SUMS, SQUARES = range(2)


class Enumerated(NamedTuple):
    """The outcome of visiting the losing sets of one vote."""

    credits: Floats  # by arc, then the node's own
    past_budget: bool  # there were too many losing sets, so the credits must not be used


@kernel
def enumerate_losing(weights: Floats, cutoff: float, present: Floats, budget: int) -> Enumerated:
    """Exact credits, by visiting each losing set once, unless there are more than `budget`."""
    degree = len(weights)
    chance = np.empty(degree + 1)  # [j]: of one particular set of j arcs
    subsets = 1.0  # C(degree, j)
    for j in range(degree + 1):
        chance[j] = present[j] / subsets
        subsets *= (degree - j) / (j + 1) if j < degree else 1.0
    # An arc earns from the losing sets that lack it, less those that still lose with it.
    credits = np.zeros(degree + 1)
    all_losing = np.zeros(degree + 1)  # [j]: how many sets of j arcs lose
    chosen = np.empty(degree + 1, np.int64)  # by size, a stack: the arc added last
    load = np.zeros(degree + 1)  # by size: the weight of the set
    below = np.zeros(degree + 1)  # by size: what that arc forgoes in the sets grown from here
    size = 0
    arc = 0
    all_losing[0] = 1.0
    while True:
        if arc < degree and load[size] + weights[arc] < cutoff:
            budget -= 1
            if budget < 0:
                return Enumerated(credits, True)
            size += 1
            chosen[size] = arc
            load[size] = load[size - 1] + weights[arc]
            below[size] = chance[size] + chance[size - 1]
            all_losing[size] += 1.0
        elif size:
            arc = chosen[size]
            credits[arc] -= below[size]
            below[size - 1] += below[size]
            size -= 1
        else:
            return Enumerated(credits + (all_losing * chance).sum(), False)
        arc += 1


@kernel
def credit_small_votes(
    incoming: Arcs, cutoffs: Floats, worth: Floats, present: Floats, nodes: Nodes
) -> Floats:
    """The gains from nodes of small degree d, whose chances are the row present[d]."""
    gains = np.zeros(len(worth))
    for u in nodes:
        low, high = incoming.starts[u], incoming.starts[u + 1]
        arcs = np.argsort(incoming.weights[low:high]) + np.int64(low)
        credits = enumerate_losing(
            incoming.weights[arcs], cutoffs[u], present[len(arcs)], _NO_BUDGET
        ).credits
        for i, arc in enumerate(arcs):
            gains[incoming.heads[arc]] += worth[u] * credits[i]
        gains[u] += worth[u] * credits[-1]
    return gains


@kernel
def with_arcs(table: Floats, count: int, units: Ints) -> Floats:
    """table[j, s] is the chance that j random arcs out of `count` weigh s units. Add more arcs.

    Chances stay within a float's range, where counts of subsets would not.
    """
    table = table.copy()
    for weight in units:
        count += 1
        for j in range(min(count, len(table) - 1), 0, -1):
            taken = j / count
            row = table[j]
            fewer = table[j - 1]
            for s in range(len(row)):
                row[s] *= 1.0 - taken
            heavier = row[weight:]
            for s in range(len(heavier)):
                heavier[s] += taken * fewer[s]
    return table


@kernel
def sample_orders(
    weights: Floats, cutoff: float, present: Floats, tokens: Masks, salts: Masks
) -> Floats:
    """Unbiased credits from an order of the arcs for each salt, in the rows SUMS and SQUARES.

    Every losing prefix of an order credits every later arc that would tip it, not just the next
    one, which cuts the variance by about the degree.
    """
    degree = len(weights)
    sums = np.zeros((2, degree + 1))
    order = np.empty(degree, np.uint32)
    space = new_sort_space(degree)
    place = np.empty(degree, np.int64)  # by arc: how many prefixes lack it
    gap = np.empty(degree + 1)  # [j]: the weight that the first j arcs are short of the cutoff
    below = np.zeros(degree + 2)  # [j]: the chance that fewer than j tails are present
    for j in range(degree + 1):
        below[j + 1] = below[j] + present[j]
    for salt in salts:
        shuffle(tokens, salt, space, order)
        place[:] = degree
        losing = 0  # how many prefixes lose, counting the empty one
        missing = cutoff
        while missing > 0:
            gap[losing] = missing
            losing += 1
            if losing > degree:
                break
            arc = order[losing - 1]
            place[arc] = losing
            missing -= weights[arc]
        tipped = losing  # the shortest prefix that the arc in hand tips
        for arc in range(degree):
            while tipped and gap[tipped - 1] <= weights[arc]:
                tipped -= 1
            credit = max(below[min(place[arc], losing)] - below[tipped], 0.0)
            sums[SUMS, arc] += credit
            sums[SQUARES, arc] += credit * credit
        sums[SUMS, degree] += below[losing]
        sums[SQUARES, degree] += below[losing] ** 2
    return sums


@inlined
def _chance_below(limit: float, j: int, count: int, mean: float, variance: float) -> float:
    """The chance that j of `count` weights sum to under the limit, if that sum is normal.

    Drawn without replacement, it has variance * j * (count - j) / (count - 1) as its variance.
    """
    spread = math.sqrt(2 * max(variance, 0.0) * j * (count - j) / (count - 1))
    return 0.5 * math.erfc((j * mean - limit) / spread) if spread else 1.0 * (j * mean < limit)


@kernel
def approximate_normally(weights: Floats, cutoff: float, present: Floats) -> Floats:
    """Credits as in the dissertation, section 4.3.5: the weight of j random arcs is taken as
    normal.
    """
    degree = len(weights)
    whole = weights.sum()
    squares = (weights * weights).sum()
    credits = np.zeros(degree + 1)
    mean = whole / degree
    for j in range(degree + 1):
        losing = _chance_below(cutoff, j, degree, mean, squares / degree - mean * mean)
        credits[degree] += present[j] * losing
    for arc, weight in enumerate(weights):
        mean = (whole - weight) / (degree - 1)
        variance = (squares - weight * weight) / (degree - 1) - mean * mean
        for j in range(degree):
            tipping = _chance_below(cutoff, j, degree - 1, mean, variance)
            tipping -= _chance_below(cutoff - weight, j, degree - 1, mean, variance)
            credits[arc] += present[j] * (degree - j) / degree * tipping
    return credits
