"""Drawing nodes by weight, without replacement.

Nodes of like weight form a *stratum*, and each stratum is drawn from in proportion to its whole
weight. The heaviest strata soon run out, and are then known exactly.
"""

from collections.abc import Callable

import numpy as np

from gtc_neo4j.engine.draws import Stream
from gtc_neo4j.engine.sampling import jump_of_total, sample_variance, weighty
from gtc_neo4j.kernels.support.arrays import Floats, Ints, Nodes

_OCTAVES = 2  # a stratum's weights are within a factor of four
_MOST_STRATA = 8  # the last takes all that are lighter still
_FEWEST = 2  # from each stratum, to show its variance


class Strata:
    """`weights` is by node, and above 0 for those in the population."""

    def __init__(self, stream: Stream, population: Ints, weights: Floats) -> None:
        nodes = stream.shuffled(population)
        bands = np.frexp(weights[nodes])[1] // _OCTAVES
        bands = np.maximum(bands, bands.max(initial=-(2**20)) - _MOST_STRATA + 1)
        self.members = [nodes[bands == band] for band in np.unique(bands)]
        self.drawn = np.zeros(len(self.members), np.int64)  # by stratum
        self.fewest = sum(min(len(each), _FEWEST) for each in self.members)
        # Each stratum takes a turn at intervals that are shorter the heavier it is.
        times = [
            np.maximum(np.arange(len(each)) + 1 - _FEWEST, 0) / weights[each].sum()
            for each in self.members
        ]
        strata = np.repeat(np.arange(len(times)), list(map(len, times)))
        self._turns = strata[np.argsort(np.concatenate([[], *times]), kind="stable")]

    def __len__(self) -> int:
        return len(self._turns)

    def draw(self, count: int) -> list[Nodes]:
        """That many more nodes, by stratum. The first draw must take at least `fewest`."""
        before = self.drawn
        self.drawn = np.bincount(self._turns[: before.sum() + count], minlength=len(before))
        spans = zip(self.members, before, self.drawn, strict=True)
        return [members[first:end] for members, first, end in spans]


def sample_by_weight(
    stream: Stream,
    population: Ints,
    weights: Floats,
    count: int,
    credit: Callable[[Nodes], tuple[Floats, Floats]],
) -> tuple[Floats | float, float | None]:
    """Estimate sums over a population, with the variance of one score; None if all were drawn.

    For some nodes, `credit` gives their sums, and what each of them adds to that score.
    """
    strata = Strata(stream, population, weights)
    total: Floats | float = 0.0
    variance = 0.0
    for members, drawn in zip(strata.members, strata.draw(max(count, strata.fewest)), strict=True):
        sums, credits = credit(drawn)
        total = total + sums * (len(members) / len(drawn))
        # Count one credit more than was seen, since the largest are the easiest to miss.
        unseen = weighty(credits**2) * jump_of_total(len(drawn), len(members)) ** 2
        variance += sample_variance(credits, len(members)) + unseen
    return total, variance if strata.drawn.sum() < len(strata) else None


def with_floor(outlook: Floats, population: Ints) -> Floats:
    """Weights from a guess at each node's credit. A floor limits the harm of a wrong guess."""
    # Rounded, so that the order of a sum cannot move a node to another stratum.
    return np.asarray(np.round(outlook / (outlook[population].mean() or 1.0), 6) + 1 / 3)
