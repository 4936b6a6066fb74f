"""Estimates with standard errors. An error is 0 only where the score is proved."""

from dataclasses import replace

import numpy as np

from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.kernels.support.arrays import Flags, Floats

# A sample cannot show what it never met. As in Agresti and Coull's interval (1998), every variance
# counts this many credits more than were seen.
UNSEEN = 2
_SELDOM = 5  # credits, in effect
_MOST_PEERS = 200  # on either side
_OF_PEERS = 0.5


def sample_mean(sums: Floats, squares: Floats, drawn: int) -> Scores:
    """The mean of independent draws."""
    spread = np.maximum(squares - sums * sums / drawn, 0.0) / max(drawn - 1, 1)
    return Scores(sums / drawn, spread / drawn, exact=False)


def mean_by_copy(problem: Problem, sums: Floats, squares: Floats, drawn: int) -> Scores:
    """As `sample_mean`, from sums by copy and squares by node."""
    return replace(sample_mean(problem.by_node(sums), squares, drawn), values=sums / drawn)


def with_unseen(scores: Scores, jumps: Floats | float) -> Scores:
    """`jumps` is by node: how far one credit that the sample missed would have moved its score."""
    assert scores.variance is not None
    return replace(scores, variance=scores.variance + UNSEEN * np.square(jumps))


def with_variance_by_node(problem: Problem, scores: Scores) -> Scores:
    """From variances by copy. A node's copies err alike, so their errors are added."""
    assert scores.variance is not None
    if len(scores.variance) == len(problem.players):
        return scores
    return replace(scores, variance=problem.by_node(np.sqrt(scores.variance)) ** 2)


def sample_total(sums: Floats, squares: Floats, drawn: int, population: int) -> Scores:
    """The total over a population, from a part of it drawn without replacement.

    Draws that are all alike do not prove that the rest are: a few may differ by half a draw.
    """
    mean = sample_mean(sums, squares, drawn)
    assert mean.variance is not None
    variance = np.maximum(mean.variance, UNSEEN * squares / drawn / (2 * drawn) ** 2)
    total = Scores(mean.values, variance * (1 - drawn / population), drawn == population)
    return total.scaled(population)


def jump_of_total(drawn: int, population: int) -> float:
    """For `with_unseen`: what a credit of 1 counts for in `sample_total`."""
    return float(population / drawn * np.sqrt(1 - drawn / population))


def sample_variance(drawn: Floats, population: int) -> float:
    """Of one total over a population, from the items that were drawn without replacement."""
    if len(drawn) >= population:
        return 0.0
    return float(drawn.var(ddof=1) * population * (population - len(drawn)) / len(drawn))


def is_seldom_met(sums: Floats, squares: Floats) -> Flags:
    """Whether so few credits make up a sum that they say little about its variance."""
    return sums**2 <= _SELDOM * squares


def squared_credits(sums: Floats, squares: Floats) -> Floats:
    """The square of one of the credits that make up most of each sum."""
    times_met = sums**2 / np.maximum(squares, np.finfo(float).tiny)  # in effect
    return np.asarray(squares / np.maximum(times_met, 1))


def weighty(squares: Floats) -> float:
    """Of some credits' squares, one like those that make up most of their sum."""
    return float(squares @ (squares / (squares.sum() or 1.0)))


def samples_some(problem: Problem) -> bool:
    """Whether the user asked for a sample that leaves some sources out."""
    return (problem.options.samples or len(problem.players)) < len(problem.players)


def widened(scores: Scores, sampled: Flags) -> Scores:
    """With no variance far below that of the sampled nodes with similar scores.

    Part of a score can come from a few sources. A node whose few were all missed shows no sign of
    them, but some of its peers' were drawn, and their variances tell what it risks.
    """
    assert scores.variance is not None
    values, own = scores.values[sampled], scores.variance[sampled]
    # Scores that differ by rounding alone share a level, so that their order does not matter.
    rounded = (values / (np.abs(values).max(initial=0.0) or 1.0)).astype(np.float32)
    _, levels, counts = np.unique(rounded, return_inverse=True, return_counts=True)
    firsts = np.concatenate(([0], np.cumsum(counts)))
    middles = firsts[:-1] + counts // 2
    # Few peers near the ends, where scores differ most.
    reach = np.minimum(np.minimum(middles, len(own) - 1 - middles) // 2, _MOST_PEERS)
    low = np.searchsorted(firsts, middles - reach, "right") - 1
    high = np.searchsorted(firsts, middles + reach, "right")
    sums = np.concatenate(([0.0], np.cumsum(np.bincount(levels, own))))
    of_peers = (sums[high] - sums[low]) / (firsts[high] - firsts[low])
    variance = scores.variance.copy()
    variance[sampled] = np.maximum(own, _OF_PEERS * of_peers[levels])
    return replace(scores, variance=variance)
