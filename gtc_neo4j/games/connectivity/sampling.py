"""Estimated scores from random sets."""

from functools import partial

import numpy as np

from gtc_neo4j.engine.accuracy import Sampler, sample
from gtc_neo4j.engine.draws import Stream
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sampling import sample_mean, with_unseen
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.games.connectivity.worths import USE_COHESION, SetWorth
from gtc_neo4j.kernels.connectivity import connected_sets
from gtc_neo4j.kernels.support.arrays import Floats
from gtc_neo4j.spelling import spell

TRUSTED_SETS = 100
_FIRST_SETS = 20_000


def sample_sets(problem: Problem, rule: connected_sets.Worth, function: SetWorth | None) -> Scores:
    n = problem.size
    beta, size = np.append(problem.semivalue.sizes(n), 0.0), np.arange(n + 1)
    # The credits, divided by the chance 1 / ((n + 1) C(n, size)) of drawing the set.
    inside = (n + 1) * n * beta[size - 1] / np.maximum(size, 1)
    outside = -(n + 1) * n * beta / np.maximum(n - size, 1)
    steps = 4 * (n + len(rule.arcs.heads))
    work = partial(_sum_drawn, rule, function, inside, outside, problem.stream("sets"))

    def draw(samples: range) -> Floats:
        return problem.executor.total("random sets", work, split(samples, steps))

    def estimate(totals: Floats, count: int) -> Scores:
        useful, paying, squared_worths = totals[-3:]
        problem.counts["connected_sets"] = int(useful)
        worth = np.sqrt(squared_worths / paying) if paying else 1.0
        jump = worth * max(inside.max(), -outside.min()) / count
        return with_unseen(sample_mean(totals[:n], totals[n:-3], count), jump)

    sampler = Sampler.summing(draw, estimate, "random sets", steps, _FIRST_SETS)
    scores = sample(problem, sampler, _FIRST_SETS)
    useful = problem.counts["connected_sets"]
    if useful < TRUSTED_SETS and not problem.executor.trial:
        problem.warn(
            f"Too few connected sets were drawn ({useful} of two or more nodes) to trust the "
            f"scores or their standard errors. Raise {spell('samples')}, or use a smaller, denser "
            "graph. " + USE_COHESION
        )
    return scores


def _sum_drawn(
    rule: connected_sets.Worth,
    function: SetWorth | None,
    inside: Floats,
    outside: Floats,
    stream: Stream,
    samples: range,
) -> Floats:
    """The sums of credits by node, and of their squares.

    Then the number of informative sets, that of sets with a worth, and their worths' squares.
    """
    sets, worths = connected_sets.draw_sets(rule, stream.tokens, stream.salts(samples))
    if function:
        worths = np.array([function(np.flatnonzero(each)) for each in sets])
    sizes = sets.sum(1)
    credits = np.where(sets, (worths * inside[sizes])[:, None], (worths * outside[sizes])[:, None])
    # The whole graph and single nodes say nothing about who holds groups together.
    useful = ((sizes > 1) & (sizes < sets.shape[1]) & credits.any(1)).sum()
    tallies = [useful, np.count_nonzero(worths), worths @ worths]
    return np.concatenate((credits.sum(0), (credits**2).sum(0), tallies))
