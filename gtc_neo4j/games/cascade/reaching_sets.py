"""Drawing, for every node, the set of nodes that would set it off; and the scores from those.

One sample is one such set for each node, and several for a heavy node. Taking all nodes in every
sample removes most variance.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from gtc_neo4j.engine import hit_lists
from gtc_neo4j.engine.accuracy import Sampler, sample
from gtc_neo4j.engine.breakdown import Breakdown, interaction_table, split_hits
from gtc_neo4j.engine.draws import Stream, arc_tokens, mixed
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sampling import UNSEEN, with_unseen
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.graph.arcs import degrees, tails_of
from gtc_neo4j.kernels.cascade import Lots, draw_reaching_sets
from gtc_neo4j.kernels.hits import credit_repeated_hits, credits_of
from gtc_neo4j.kernels.support.arrays import Arcs, Floats, HitChances, Hits, Ints, Masks

FEWEST_SAMPLES, MOST_SAMPLES = 8, 10_000  # by default
_DEFAULT_STEPS = 3e8
_SMALL_SET = 32
_TRIALS = 1_000
_FIRST_SAMPLES = 200
_UNIT = "random cascades to each node"


def _lots_of(problem: Problem) -> Lots:
    """No lot is worth over four times the mean weight, so no rare set is worth much."""
    weights = problem.node_weights
    largest = np.exp2(np.frexp(weights.mean())[1] + 1)  # a power of two, so that it seldom changes
    counts = np.ceil(weights / largest).astype(np.int64)
    owners = np.repeat(np.arange(problem.size, dtype=np.uint32), counts)
    numbers = hit_lists.spans(np.zeros_like(counts), counts).astype(np.uint64)
    tokens = mixed(problem.players.tokens[owners] + numbers)
    return Lots(owners, weights[owners] / counts[owners], tokens)


def _taken(lots: Lots, which: Ints | slice) -> Lots:
    return Lots(lots.owners[which], lots.worths[which], lots.tokens[which])


@dataclass(frozen=True)
class Drawer:
    incoming: Arcs
    coins: Masks
    lots: Lots
    stream: Stream  # of the lots
    small: int  # larger sets are thinned out

    @classmethod
    def of(cls, problem: Problem, small: int = _SMALL_SET) -> "Drawer":
        lots, coins = _lots_of(problem), arc_tokens(problem.incoming, problem.players.tokens)
        stream = problem.stream("cascades")._replace(tokens=lots.tokens)
        return cls(problem.incoming, coins, lots, stream, small)

    def __len__(self) -> int:
        return len(self.lots.owners)

    def of_some(self, count: int) -> "Drawer":
        """For that many random lots."""
        chosen = self.stream.shuffled(most=count)
        return replace(self, lots=_taken(self.lots, chosen))

    def draw(self, samples: range, batch: range) -> tuple[Hits, Ints, int]:
        lots = _taken(self.lots, slice(batch.start, batch.stop))
        salts = self.stream.salts(samples)
        return draw_reaching_sets(self.incoming, self.coins, self.small, salts, lots)

    @cached_property
    def steps_a_set(self) -> float:
        """From the nodes searched, since the arcs that a dropped search saw depend on its order."""
        trial, arcs = self.of_some(_TRIALS), self.incoming
        samples, degree = range(_TRIALS // max(len(trial), 1)), degrees(arcs)
        sets = max(len(samples) * len(trial), 1)
        others = trial.draw(samples, range(len(trial)))[2] / sets - 1
        typical = arcs.weights @ degree[arcs.heads] / (arcs.weights.sum() or 1.0)
        return float(11 + degree.mean() + max(others, 0) * (1 + typical))

    def batches(self, samples: range, steps_a_set: float) -> list[range]:
        return split(range(max(len(self), 1)), 2 * len(samples) * steps_a_set)

    def default_samples(self) -> int:
        """As many as take a second or two."""
        affordable = _DEFAULT_STEPS / (max(len(self), 1) * self.steps_a_set)
        return int(np.clip(affordable, FEWEST_SAMPLES, MOST_SAMPLES))

    def jumps(self) -> Floats:
        """By node: what one set could pay it that no sample showed."""
        arcs, size = self.incoming, len(self.incoming.starts) - 1
        is_open = arcs.weights > 0
        if size <= self.small and (arcs.weights[is_open] == 1).all():
            return np.zeros(size)  # no coin decides anything
        is_linked = np.zeros(size, np.bool_)
        is_linked[arcs.heads[is_open]] = is_linked[tails_of(arcs)[is_open]] = True
        return np.where(is_linked, self.lots.worths.max(initial=0.0), 0.0)


def _rounds(samples: range) -> Iterator[range]:
    """One lot's sets are all in memory at once, so very many samples come in rounds."""
    count = -(-len(samples) // MOST_SAMPLES)
    return (
        samples[each * len(samples) // count : (each + 1) * len(samples) // count]
        for each in range(count)
    )


def sample_scores(problem: Problem) -> Scores:
    drawer, chances = Drawer.of(problem), problem.hit_chances(problem.size)
    jumps, default = drawer.jumps() * _largest_share(chances), drawer.default_samples()

    def draw(samples: range) -> Floats:
        parts = (
            problem.executor.total(
                "cascades",
                partial(_credit, drawer, chances, each),
                drawer.batches(each, drawer.steps_a_set),
            )
            for each in _rounds(samples)
        )
        return np.asarray(sum(parts))

    def estimate(sums: Floats, count: int) -> Scores:
        gains, variance = sums[: -problem.size], np.maximum(sums[-problem.size :], 0)
        return with_unseen(Scores(gains, variance, exact=False), jumps).scaled(1 / count)

    steps = max(len(drawer), 1) * drawer.steps_a_set
    sampler = Sampler.summing(draw, estimate, _UNIT, steps, min(default, _FIRST_SAMPLES))
    return sample(problem, sampler, default)


def _largest_share(chances: HitChances) -> float:
    """Of a set's worth: what a node gains by joining another's set, or loses by being joined."""
    tables = [each for each in (chances.between, chances.within) if len(each) > 1]
    return max((max(each[1], 1 - each[1]) for each in tables), default=1.0)


def _credit(drawer: Drawer, chances: HitChances, samples: range, batch: range) -> Floats:
    hits, ends, _ = drawer.draw(samples, batch)
    return np.concatenate(credit_repeated_hits(hits, ends, len(samples), chances))


def explain(problem: Problem, node: int) -> Breakdown:
    drawer = Drawer.of(problem)
    count = problem.options.samples or drawer.default_samples()
    problem.notes.append(f"Sampled from {count:,} {_UNIT}.")
    chances, table = problem.hit_chances(problem.size), interaction_table(problem, problem.size)
    rows = np.zeros((3, problem.size))
    for samples in _rounds(range(count)):
        work = partial(_split, drawer, node, chances, table, samples)
        batches = drawer.batches(samples, drawer.steps_a_set)
        rows += problem.executor.total("cascades", work, batches)
    sources, interactions, variances = rows
    jump = drawer.jumps()[node] * _largest_share(chances)
    variance = float(max(variances.sum(), 0.0) + UNSEEN * jump**2) / count**2
    return Breakdown(sources / count, None if table is None else interactions / count, variance)


def _split(
    drawer: Drawer,
    node: int,
    chances: HitChances,
    table: Floats | None,
    samples: range,
    batch: range,
) -> Floats:
    """Rows by node: the sources, the interactions, and the variances of the sources."""
    hits, ends, _ = drawer.draw(samples, batch)
    credits, count = credits_of(node, hits, chances), len(samples)
    lots = np.repeat(np.arange(len(ends)), np.diff(ends, prepend=0))
    sums, squares = (np.bincount(lots, each, len(ends)) for each in (credits, credits**2))
    spreads = (squares - sums**2 / count) * count / (count - 1)
    size, owners = len(chances.copies) - 1, drawer.lots.owners[batch.start : batch.stop]
    parts = split_hits(hits, credits, node, size, table)
    return np.vstack((*parts, np.bincount(owners, spreads, size)))


def draw_all(problem: Problem, drawer: Drawer, samples: range, steps_a_set: float) -> Hits:
    work, batches = partial(Drawer.draw, drawer, samples), drawer.batches(samples, steps_a_set)
    return hit_lists.joined(hits for hits, _, _ in problem.executor.map("cascades", work, batches))
