"""The scores in one weighted vote, which is #P-hard in general.

Weights are in ascending order. The result has a cell for each voter, and a last one for the node
that is voted on, which wins by joining itself. `present[j]` is the chance that j voters are in.
"""

import math
from fractions import Fraction

import numpy as np

from gtc_neo4j.kernels.support.arrays import Floats, Ints
from gtc_neo4j.kernels.threshold import votes

MOST_LOSING_SETS = 2**17
MOST_UNITS = 10_000
MOST_TABLE_STEPS = 1_000_000_000


def equal_votes(present: Floats, needed: Ints) -> tuple[Floats, Floats]:
    """What a node and each of its in-neighbours get, when `needed` of them must be present."""
    degree = len(present) - 1
    short = np.minimum(needed - 1, degree)
    return np.cumsum(present)[short], present[short] * (degree - short) / max(degree, 1)


def without_the_node(present: Floats) -> Floats:
    """The table for a vote on something that is no player, from that of a voter's fellows."""
    degree = len(present)
    return np.append(present * degree / np.arange(degree, 0, -1), 0.0)


def exact_vote(
    weights: Floats, cutoff: float, present: Floats, share: float = 1.0
) -> Floats | None:
    """None if no exact method fits, in this share of the usual steps."""
    degree = len(weights)
    if weights[0] == weights[-1] or weights.sum() < cutoff:
        needed = math.ceil(min(cutoff / weights.mean(), degree + 1))
        own, to_each = equal_votes(present, np.array([needed]))
        return np.append(np.repeat(to_each, degree), own)
    if unit := _common_unit(weights[weights < cutoff], cutoff):
        needed = math.ceil(cutoff / unit)
        units = np.where(weights < cutoff, np.rint(weights / unit), needed).astype(np.int64)
        most_losing = int(np.searchsorted(np.cumsum(units), needed))
        table_steps = degree * (most_losing + 1) * needed * math.log2(2 * len(np.unique(units)))
        if table_steps <= share * MOST_TABLE_STEPS:
            return _count_vote(units, needed, most_losing, present)
    enumerated = votes.enumerate_losing(weights, cutoff, present, int(share * MOST_LOSING_SETS))
    return None if enumerated.past_budget else enumerated.credits


def _common_unit(weights: Floats, cutoff: float) -> float | None:
    """A unit of which all weights are multiples, and the cutoff at most MOST_UNITS."""
    if not len(weights):
        return cutoff
    parts = 1
    for ratio in (np.unique(weights) / weights[0]).tolist():
        if cutoff / weights[0] * parts > MOST_UNITS:
            return None
        fraction = Fraction(ratio).limit_denominator(MOST_UNITS)
        if abs(fraction - ratio) > 1e-12 * ratio:
            return None
        parts = math.lcm(parts, fraction.denominator)
    return weights[0] / parts if cutoff / weights[0] * parts <= MOST_UNITS else None


def _count_vote(units: Ints, needed: int, most_losing: int, present: Floats) -> Floats:
    """Exact, from tables of subsets by size and weight, with each distinct weight left out once."""
    degree, sizes = len(units), np.arange(most_losing + 1)
    credits = np.empty(degree + 1)

    def credit_arcs(table: Floats, low: int, high: int) -> None:
        # The table holds all arcs outside low:high. Halving adds each arc log times, and avoids
        # taking arcs out again, which is numerically unstable.
        count = degree - (high - low)
        if units[low] == units[high - 1]:
            tipped = votes.with_arcs(table, count, units[low + 1 : high])[:, needed - units[low] :]
            credits[low:high] = tipped.sum(1) @ (present[sizes] * (degree - sizes) / degree)
            return
        changes = low + 1 + np.flatnonzero(np.diff(units[low:high]))
        middle = int(changes[len(changes) // 2])
        credit_arcs(votes.with_arcs(table, count, units[middle:high]), low, middle)
        credit_arcs(votes.with_arcs(table, count, units[low:middle]), middle, high)

    empty = np.zeros((most_losing + 1, needed))
    empty[0, 0] = 1.0
    credit_arcs(empty, 0, degree)
    credits[degree] = votes.with_arcs(empty, 0, units).sum(1) @ present[sizes]
    return credits
