"""Sampling as much as the user asked for: a number of samples, or until an error is reached.

Every choice here follows counted steps and the sample itself, never the clock, so that a seed fixes
the result. Stopping looks only at the worst of a hundred errors, each of which rests on hundreds of
observations by then, so it biases neither the scores nor their errors by a noticeable amount.

A sample stops only at sizes on a fixed ladder, so a small change to the graph seldom changes it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import NamedTuple

import numpy as np

from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.kernels.support.arrays import TOLERANCE, Floats
from gtc_neo4j.progress import monitor
from gtc_neo4j.spelling import spell

LEADING = 100
# A score nearer to zero than these shares, of the leading scores' median and of the largest, is
# measured against that size instead. Else no number of samples would be enough.
_OF_MEDIAN, _OF_LARGEST = 0.1, 0.001
MOST_STEPS = 1e11  # some minutes on one core; more where the graph outgrows the caches
_GRACE = 1.25  # times that many, if the target is then in sight
_WARY_GROWTH, _MOST_GROWTH = 1.4, 5.6
_RUNGS_TO_DOUBLE = 4
# The leaders of a small sample are the lucky nodes, whose errors make the forecast far too long.
# So it is believed only once this share of the exact method's steps has been spent.
_SHARE_FOR_FORECAST = 0.03
_SEPARATED, _MOST_RIVALS = 1.96, 10  # standard errors; nodes
_TRIAL_SECONDS = 2.0
_QUICK_STEPS = 1e8  # work that no sample is worth saving
MAY_GO_EXACT = True  # turned off to study the samplers on graphs whose exact scores are known


@dataclass(frozen=True, kw_only=True)
class Sampler:
    extend: Callable[[int], Scores]  # draws that many more samples; the estimate from all so far
    unit: str  # what a sample is, in the plural
    steps: float  # for each sample
    first: int = 200  # enough for a first idea of the errors
    fewest: int = 2
    most: float = np.inf  # there are no more to draw
    # By node: a part of the score that is known, and so large that it would hide the errors.
    constant: Floats | None = None

    @classmethod
    def summing(
        cls,
        draw: Callable[[range], Floats],
        estimate: Callable[[Floats, int], Scores],
        unit: str,
        steps: float,
        first: int = 200,
    ) -> "Sampler":
        """`draw` sums the samples with those numbers; `estimate` takes a sum and its count."""
        sums: Floats | float = 0.0
        drawn = 0

        def extend(count: int) -> Scores:
            nonlocal sums, drawn
            sums = total = sums + draw(range(drawn, drawn + count))
            drawn += count
            return estimate(total, drawn)

        return cls(extend=extend, unit=unit, steps=steps, first=first)


def rung(size: float) -> int:
    """The least size on the ladder that is as large.

    >>> [rung(size) for size in (64, 65, 77, 128)]
    [64, 76, 90, 128]
    """
    steps = np.ceil(_RUNGS_TO_DOUBLE * np.log2(max(size, 1)) - 1e-9)
    return int(2 ** (steps / _RUNGS_TO_DOUBLE))


def sample(problem: Problem, sampler: Sampler, default: int) -> Scores:
    """By `error`, else by `samples`, else by the default."""
    if problem.options.error:
        scores = to_accuracy(problem, sampler)
        assert scores is not None
        return scores
    count = max(problem.options.samples or default, sampler.fewest)
    scores = sampler.extend(count)
    if not scores.exact:
        problem.notes.append(f"Sampled from {count:,} {sampler.unit}.")
    return scores


def rival_of(exact_steps: float) -> float:
    """The steps past which a sample gives way to the exact method; 0 if that is quick anyway."""
    if not MAY_GO_EXACT or exact_steps > MOST_STEPS:
        return np.inf
    return exact_steps if exact_steps > _QUICK_STEPS else 0.0


def note_exactness(problem: Problem) -> None:
    problem.notes.append("Computed exactly, which is quicker here than a sample.")


class Alternative(NamedTuple):
    """A second sampler, which is tried once the first has more left to do than it usually takes."""

    make: Callable[[], Sampler]
    usual_steps: float


class _Attempt:
    """One sampler's progress toward the target error."""

    def __init__(self, problem: Problem, sampler: Sampler, target: float) -> None:
        self._problem, self._target, self.sampler = problem, target, sampler
        self._affordable = max(MOST_STEPS / sampler.steps, sampler.first)
        self._most = min(sampler.most, self._affordable)
        unit, count = problem.sample or (None, 0)
        self._wanted = float(max(sampler.first, count * (unit == sampler.unit)))
        self.drawn, self.seconds, self.reached, self.is_over = 0, 0.0, np.inf, False

    @property
    def steps_left(self) -> float:
        return (self._wanted - self.drawn) * self.sampler.steps

    @property
    def drawn_in_the_end(self) -> float:
        return min(self._wanted, self._most)

    def go_on(self, growth: float) -> Scores:
        """Let the sample grow by at most that factor, and forecast anew."""
        began, drawn = perf_counter(), self.drawn
        # While single lucky credits make the errors, these fall as 1 / samples, not as its root.
        growth = min(growth, max(self.reached / self._target, _WARY_GROWTH))
        goal = rung(
            np.clip(self._wanted, drawn + 2, max(growth * drawn, drawn + 2))
            if drawn
            else self._wanted
        )
        count = int(min(max(min(goal, self._most) - drawn, 2), self.sampler.most - drawn))
        with self._problem.executor.in_earnest():
            scores = self.sampler.extend(count)
        self.drawn += count
        values = self._problem.by_node(scores.values)
        self.reached, is_all_noise = _worst_error(values, scores.variance, self.sampler.constant)
        is_hopeless = is_all_noise and self.drawn > 100 / self._target**2
        self._wanted = self.drawn * (self.reached / self._target) ** 2
        if self._wanted <= _GRACE * self._affordable:
            self._most = min(self.sampler.most, _GRACE * self._affordable)
        self.is_over = self.reached <= self._target or self.drawn + 1 > self._most or is_hopeless
        self.seconds += perf_counter() - began
        return scores


def to_accuracy(
    problem: Problem,
    sampler: Sampler,
    exact_steps: float = np.inf,
    alternative: Alternative | None = None,
) -> Scores | None:
    """By the sampler that has the fewest steps left; None if the exact method has fewer still."""
    target, executor = problem.options.error, problem.executor
    assert target is not None
    if alternative and problem.sample and problem.sample[0] != sampler.unit:
        sampler, alternative = alternative.make(), None  # it won the last time
    elif problem.sample and problem.sample[0] == sampler.unit:
        alternative = None
    attempts = [_Attempt(problem, sampler, target)]
    while True:
        if alternative and attempts[0].steps_left > min(alternative.usual_steps, exact_steps):
            attempts.append(_Attempt(problem, alternative.make(), target))
            alternative = None
        best = min(attempts, key=lambda each: each.steps_left)
        looks_slower = best.steps_left > exact_steps
        spent = sum(each.drawn * each.sampler.steps for each in attempts)
        if looks_slower and (not best.drawn or spent > _SHARE_FOR_FORECAST * exact_steps):
            return None
        scores = best.go_on(_WARY_GROWTH if looks_slower else _MOST_GROWTH)
        if best.is_over and best.reached > target and exact_steps < np.inf:
            return None
        if best.is_over:
            break
        if executor.trial and best.seconds > _TRIAL_SECONDS:
            executor.unspent_seconds += best.seconds * (best.drawn_in_the_end / best.drawn - 1)
            break
        monitor().say(
            f"Error {best.reached:.1%} after {best.drawn:,} {best.sampler.unit}; "
            f"{target:.3g} will take about {best.drawn_in_the_end:,.0f}."
        )
    if not scores.exact:
        problem.sample = best.sampler.unit, best.drawn
        _report(problem, f"{best.drawn:,} {best.sampler.unit}", best.reached, target)
    return scores


def _report(problem: Problem, samples: str, reached: float, target: float) -> None:
    said = (
        f"Sampled from {samples}: the standard errors of the leading "
        f"{min(LEADING, len(problem.players)):,} {problem.options.players} are "
        f"within {reached:.2%} of their scores"
    )
    if reached <= target or problem.executor.trial:
        problem.notes.append(f"{said}.")
    else:
        problem.warn(
            f"{said}, which misses {spell('error', target)}. To go on longer, give "
            f"{spell('samples')}."
        )


def _worst_error(
    values: Floats, variance: Floats | None, constant: Floats | None
) -> tuple[float, bool]:
    """The largest relative error among the leading nodes; and whether all could be zero."""
    if variance is None:
        return 0.0, False
    count = min(LEADING, len(values))
    varying = values if constant is None else values - constant
    last = np.partition(varying, -count)[-count]
    leading = varying >= last - TOLERANCE * abs(last)  # with all that tie, in whatever order
    # A constant part can make a score look large, or put it at zero by chance.
    sizes = np.abs(varying[leading])
    sizes, errors = np.clip(np.abs(values[leading]), sizes / 2, sizes), np.sqrt(variance[leading])
    floor = max(_OF_MEDIAN * float(np.median(sizes)), _OF_LARGEST * sizes.max())
    # No error counts as more than ten times a score, which keeps the first forecasts finite.
    relative = errors / np.maximum(np.maximum(sizes, floor), errors / 10 + 1e-300)
    is_above_zero = values.min() >= 0 < values.max()  # where no credit is negative, one proves it
    return float(relative.max()), bool((sizes <= 4 * errors).all() and not is_above_zero)


def inseparable_leaders(values: Floats, variance: Floats) -> int:
    """How many nodes the errors do not tell from the top one, if that makes a ranking idle."""
    top = values.max()
    tied = values >= top - 1e-9 * abs(top)
    errors = np.sqrt(variance + variance[tied].max())
    rivals = int(((top - values < _SEPARATED * errors) & (errors > 0)).sum())
    return rivals if rivals > max(min(_MOST_RIVALS, len(values) // 2), 1) else 0
