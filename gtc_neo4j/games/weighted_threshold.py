"""A group wins a node when its arcs into that node are strong enough together.

Each node is a weighted voting game, which is #P-hard in general. Nodes of small degree are
enumerated; each hub gets the first exact method that fits, and is otherwise approximated.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from gtc_neo4j.engine import meanings, voting
from gtc_neo4j.engine.accuracy import Sampler, sample
from gtc_neo4j.engine.draws import Stream, mixed
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.explain_votes import explain_votes
from gtc_neo4j.engine.game import STRENGTH_OPTIONS, Game, Support
from gtc_neo4j.engine.groups.plain import plainly
from gtc_neo4j.engine.one_vote import MOST_LOSING_SETS, exact_vote
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sampling import sample_mean, with_unseen
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.errors import InputError, counted, unknown
from gtc_neo4j.graph.arcs import degrees, tails_of
from gtc_neo4j.graph.data import Weighting
from gtc_neo4j.kernels.support.arrays import TOLERANCE, Arcs, Floats, Ints, Nodes
from gtc_neo4j.kernels.threshold import votes
from gtc_neo4j.options import MeasureOptions, refuse_ignored
from gtc_neo4j.spelling import spell
from gtc_neo4j.values import CoalitionalValue, Semivalue, Value

METHODS = ("sample", "normal")
SMALL_DEGREE = 20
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
    _point_to_control(problem)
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
        exact = exact_vote(weights, cutoff, present)
        if exact is not None:
            return Scores(exact)
        if self.orders is None:
            return Scores(votes.approximate_normally(weights, cutoff, present), exact=False)
        tokens = self.stream.tokens[players]
        salts = mixed(self.stream.salts(self.orders) ^ tokens[-1])
        sums, squares = votes.sample_orders(weights, cutoff, present, tokens[:-1], salts)
        return sample_mean(sums, squares, len(salts))


def _as_votes(problem: Problem) -> tuple[Arcs, Floats]:
    return problem.incoming, _cutoffs(problem)


def _point_to_control(problem: Problem) -> None:
    """Holdings add up to 1 or to 100, and some of those who are held hold others."""
    graph, options = problem.graph, problem.options
    stored = graph.stored_weights(Weighting.of(options, "sum", invert=False))
    totals = np.bincount(graph.targets, stored, problem.size)
    is_whole = np.isclose(totals, 1, rtol=0.01) | np.isclose(totals, 100, rtol=0.01)
    is_majority = options.fraction == 0.5 or (
        isinstance(options.cutoff, float)
        and (0.5 <= options.cutoff <= 0.51 or 50 <= options.cutoff <= 51)
    )
    if (
        is_majority
        and 4 * is_whole.sum() > np.count_nonzero(totals)
        and is_whole[graph.sources].any()
    ):
        problem.notes.append(
            "These weights look like holdings, and this game looks one step only. For who controls "
            "what through chains of ownership, use the game control."
        )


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
    worth=lambda problem, members: voting.worth_in(problem, *_as_votes(problem))(members),
    meaning=meanings.of_nodes,
    select=plainly(_solve, lambda problem: voting.worth_in(problem, *_as_votes(problem))),
    explain=lambda problem, node: explain_votes(problem, node, *_as_votes(problem)),
    check=_check,
    classic="degree",
    weights="strengths",
)
