"""A group wins a node when its arcs into that node are strong enough together.

Each node is a weighted voting game, which is #P-hard in general. Nodes of small degree are
enumerated; each hub gets the first exact method that fits, and is otherwise approximated.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from gtc_neo4j.engine import voting
from gtc_neo4j.engine.accuracy import Sampler, sample
from gtc_neo4j.engine.draws import Stream, mixed
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.game import STRENGTH_OPTIONS, Game, Support
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sampling import sample_mean, with_unseen
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.errors import InputError, counted, unknown
from gtc_neo4j.graph.arcs import degrees, tails_of
from gtc_neo4j.kernels.support.arrays import TOLERANCE, Arcs, Floats, Ints, Nodes
from gtc_neo4j.kernels.threshold import votes
from gtc_neo4j.options import MeasureOptions, refuse_ignored
from gtc_neo4j.spelling import spell
from gtc_neo4j.values import CoalitionalValue, Semivalue, Value

METHODS = ("sample", "normal")
SMALL_DEGREE = 20
MOST_LOSING_SETS = 2**17
MOST_UNITS = 10_000
MOST_TABLE_STEPS = 1_000_000_000
DEFAULT_ORDERS = 5_000
# The rows of what hubs give. A jump is about what one more losing prefix of an order pays.
_GAIN, _VARIANCE, _SQUARED_JUMP, _APPROXIMATED = range(4)


def _cutoffs(problem: Problem) -> Floats:
    """Lowered a little, so that 0.1 + 0.2 reaches 0.3 however it rounds."""
    incoming, fraction = problem.incoming, problem.options.fraction
    if fraction is None:
        cutoffs = problem.per_node("cutoff", problem.options.cutoff, "above 0", lambda c: c > 0)
    else:
        strength = np.bincount(tails_of(incoming), incoming.weights, problem.size)
        cutoffs = np.where(strength > 0, fraction * strength, 1.0)
    return cutoffs * (1 - TOLERANCE)


def _solve(problem: Problem) -> Scores:
    incoming, cutoffs, worth = problem.incoming, _cutoffs(problem), problem.node_weights
    if problem.coalitional:
        return voting.sample_coalitions(problem, incoming, cutoffs)
    degree, everyone = degrees(incoming), np.arange(problem.size, dtype=np.uint32)
    small, hubs = everyone[degree <= SMALL_DEGREE], everyone[degree > SMALL_DEGREE]
    scores = Scores(np.zeros(problem.size))
    if len(small):
        present = np.zeros((SMALL_DEGREE + 1, SMALL_DEGREE + 1))
        for count in np.unique(degree[small]).tolist():
            present[count, : count + 1] = problem.semivalue.present(problem.size, count)
        work = partial(votes.credit_small_votes, incoming, cutoffs, worth, present)
        batches = split(small, 50 + np.exp2(degree[small]).mean())
        scores = Scores(problem.executor.total("weighted-threshold", work, batches))
    return _solve_hubs(problem, cutoffs, hubs, scores) if len(hubs) else scores


def _solve_hubs(problem: Problem, cutoffs: Floats, hubs: Nodes, others: Scores) -> Scores:
    """Their gains, on top of those from the other nodes."""
    normal = problem.options.method == "normal"
    steps_an_order = 2.0 * degrees(problem.incoming)[hubs].sum()
    steps = MOST_LOSING_SETS + DEFAULT_ORDERS * steps_an_order / len(hubs)
    given = problem.incoming, cutoffs, problem.node_weights, problem.semivalue

    def draw(orders: range) -> Floats:
        work = _Hubs(*given, problem.stream("orders"), None if normal else orders)
        rows = problem.executor.total("hubs", work, split(hubs, steps))
        rows[_VARIANCE] *= len(orders)
        return rows * len(orders)

    def estimate(rows: Floats, count: int) -> Scores:
        gains, variance, squared_jumps, approximated = rows / count
        if not approximated.any():
            return others + Scores(gains)
        problem.notes.append(
            f"Approximate: {counted(int(np.count_nonzero(approximated)), 'hub')} estimated"
            f"{' by a normal approximation' * normal}; all other nodes are exact."
        )
        if normal:
            return others + Scores(gains, exact=False)
        scores = Scores(gains, variance / count, exact=False)
        return others + with_unseen(scores, np.sqrt(squared_jumps) / count)

    if normal:
        return estimate(draw(range(1)), 1)
    unit = "random orders of each hub's arcs"
    sampler = Sampler.summing(draw, estimate, unit, steps_an_order, 1_000)
    return sample(problem, sampler, DEFAULT_ORDERS)


@dataclass(frozen=True)
class _Hubs:
    incoming: Arcs
    cutoffs: Floats
    worth: Floats
    value: Semivalue
    stream: Stream
    orders: range | None  # None for the normal approximation

    def __call__(self, hubs: Nodes) -> Floats:
        """By node, in the rows _GAIN, _VARIANCE, _SQUARED_JUMP and _APPROXIMATED."""
        starts, tails, all_weights, _ = self.incoming
        sums = np.zeros((4, len(self.worth)))
        for hub in hubs:
            arcs = np.argsort(all_weights[starts[hub] : starts[hub + 1]], kind="stable")
            arcs += starts[hub]
            present = self.value.present(len(self.worth), len(arcs))
            players, worth = np.append(tails[arcs], hub), self.worth[hub]
            scores = self._vote(all_weights[arcs], self.cutoffs[hub], present, players).scaled(
                worth
            )
            sums[_GAIN, players] += scores.values
            if scores.variance is not None:
                sums[_VARIANCE, players] += scores.variance
                sums[_SQUARED_JUMP, players] += (worth * present.max()) ** 2
            sums[_APPROXIMATED, hub] = not scores.exact
        return sums

    def _vote(self, weights: Floats, cutoff: float, present: Floats, players: Ints) -> Scores:
        """The players are the arcs' tails, and last the hub."""
        exact = _exact_vote(weights, cutoff, present)
        if exact is not None:
            return Scores(exact)
        if self.orders is None:
            return Scores(votes.approximate_normally(weights, cutoff, present), exact=False)
        tokens = self.stream.tokens[players]
        salts = mixed(self.stream.salts(self.orders) ^ tokens[-1])
        sums, squares = votes.sample_orders(weights, cutoff, present, tokens[:-1], salts)
        return sample_mean(sums, squares, len(salts))


def _exact_vote(weights: Floats, cutoff: float, present: Floats) -> Floats | None:
    """None if no exact method fits."""
    degree = len(weights)
    if weights[0] == weights[-1] or weights.sum() < cutoff:
        needed = math.ceil(min(cutoff / weights.mean(), degree + 1))
        own, to_each = voting.equal_votes(present, np.array([needed]))
        return np.append(np.repeat(to_each, degree), own)
    if unit := _common_unit(weights[weights < cutoff], cutoff):
        needed = math.ceil(cutoff / unit)
        units = np.where(weights < cutoff, np.rint(weights / unit), needed).astype(np.int64)
        most_losing = int(np.searchsorted(np.cumsum(units), needed))
        table_steps = degree * (most_losing + 1) * needed * math.log2(2 * len(np.unique(units)))
        if table_steps <= MOST_TABLE_STEPS:
            return _count_vote(units, needed, most_losing, present)
    enumerated = votes.enumerate_losing(weights, cutoff, present, MOST_LOSING_SETS)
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


def _worth(problem: Problem, members: Ints) -> float:
    return voting.worth_of_votes(problem, members, problem.incoming, _cutoffs(problem))


def _check(options: MeasureOptions, value: Value) -> None:
    voting.need_one_bar(options, "weighted-threshold", "cutoff")
    if not (options.weight or options.aggregate):
        raise InputError(
            f"weighted-threshold needs {spell('weight')}. Without weights, use threshold."
        )
    if options.method not in (None, *METHODS):
        raise unknown("method of weighted-threshold", options.method, METHODS)
    if options.method == "normal":
        if isinstance(value, CoalitionalValue):
            raise InputError(
                f"{spell('method', 'normal')} is for semivalues; {value.name} is always sampled."
            )
        refuse_ignored(options, ("samples", "error"), f"with {spell('method', 'normal')}")


WEIGHTED_THRESHOLD = Game(
    name="weighted-threshold",
    question="Who helps most to win over nodes that follow only strong enough ties?",
    options=(
        *("cutoff", "fraction", *STRENGTH_OPTIONS, "node_weight"),
        *("method", "samples", "seed", "scheduler"),
    ),
    support={
        "semivalues": Support(
            f"exact, but sampled at some hubs of degree over {SMALL_DEGREE}",
            "2^degree a node; samples * degree a hub",
        ),
        "coalitional": voting.SAMPLED_COALITIONS,
    },
    solve=_solve,
    worth=_worth,
    check=_check,
    classic="degree",
    weights="strengths",
)
