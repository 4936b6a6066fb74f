"""What closeness and reach share: both are sums of hits on the nested balls around each node.

A node's ball holds all nodes within some distance of it. `reach` is the case in which closeness is
1 up to the cutoff and 0 beyond.
"""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial

import numpy as np

from gtc_neo4j.engine.accuracy import Sampler, note_exactness, rival_of, sample, to_accuracy
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.game import called
from gtc_neo4j.engine.hit_lists import spans
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sampling import (
    is_seldom_met,
    sample_total,
    samples_some,
    squared_credits,
    weighty,
    widened,
    with_variance_by_node,
)
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.engine.searches import (
    clustered_nodes,
    is_small,
    search_steps,
    steady_steps,
    whole_graph_steps,
)
from gtc_neo4j.engine.strata import Strata
from gtc_neo4j.graph.arcs import build_arcs, renumbered, tails_of
from gtc_neo4j.kernels.closeness import nested_balls, sweep
from gtc_neo4j.kernels.closeness.by_community import credit_by_community
from gtc_neo4j.kernels.support import search
from gtc_neo4j.kernels.support.arrays import TOLERANCE, Floats, HitChances, Ints, Nodes

Decay = Callable[[Floats], Floats]
_DECAYS = {
    "inverse": nested_balls.INVERSE,
    "inverse-square": nested_balls.INVERSE_SQUARE,
    "exponential": nested_balls.EXPONENTIAL,
}
# A sweep clears a mask for every node, so its searches must cover this share of the graph.
_SWEEP_LEAST_SHARE = 1 / 1_000
_SHARED_BY = 16  # a sweep costs each of its centres this part of a search
_FIRST_CENTRES = 128
_FEWEST_SMALL, _MOST_SMALL_STEPS = 48, 3e7  # nodes in each small ball, and in all together


def balls_of(problem: Problem) -> nested_balls.Balls:
    options = problem.options
    if options.cutoff is None:
        radius = np.full(problem.size, np.inf)
        decay = _DECAYS[options.decay] if isinstance(options.decay, str) else nested_balls.INVERSE
    else:
        cutoffs = problem.per_node("cutoff", options.cutoff, "0 or more", lambda each: each >= 0)
        exact = not problem.incoming.tolerance and (cutoffs == np.floor(cutoffs)).all()
        radius, decay = cutoffs * (1.0 if exact else 1 + TOLERANCE), nested_balls.FLAT
    return nested_balls.Balls(
        problem.incoming, radius, problem.node_weights, decay, 0, problem.size
    )


def decay_of(problem: Problem, balls: nested_balls.Balls) -> Decay:
    if callable(problem.options.decay):
        return partial(_decayed_by_function, problem.options.decay)
    return partial(nested_balls.decayed, balls.decay)


def _decayed_by_function(function: Callable[[float], float], distances: Floats) -> Floats:
    distinct, places = np.unique(distances, return_inverse=True)
    # Rounded, so that a function with a step sees 0.1 + 0.2 as 0.3.
    rounded = (each if each.is_integer() else float(f"{each:.12g}") for each in distinct.tolist())
    return np.array([called(function, each, "decay") for each in rounded])[places]


def suits_sweeps(balls: nested_balls.Balls) -> bool:
    """Whether searching from 64 centres at once is possible, and pays."""
    arcs = balls.incoming
    if len(arcs.weights) or balls.decay == nested_balls.FLAT or is_small(arcs):
        return False
    return search_steps(arcs) >= _SWEEP_LEAST_SHARE * whole_graph_steps(arcs)


def solve_balls(problem: Problem) -> Scores:
    balls = balls_of(problem)
    if samples_some(problem):
        return sample(problem, _BallSampler(problem, balls).sampler(), problem.size)
    if problem.options.error:
        centres = np.flatnonzero(balls.worth)
        exact_steps = rival_of(len(centres) * _steps_a_centre(problem, balls, centres))
        if exact_steps and (
            scores := to_accuracy(problem, _BallSampler(problem, balls).sampler(), exact_steps)
        ):
            return scores
        note_exactness(problem)
    return _exactly(problem, balls)


def _exactly(problem: Problem, balls: nested_balls.Balls) -> Scores:
    if not suits_sweeps(balls):
        return Scores(_credit(problem, balls, _centres_of(balls))[nested_balls.GAIN])
    order = clustered_nodes(balls.incoming, sweep.WIDTH)
    chances = problem.hit_chances(problem.size)
    sizes = np.diff(chances.copies).astype(np.int64)[order]
    copies = spans(chances.copies[order].astype(np.int64), sizes)  # in their new order
    chances = chances._replace(
        community=chances.community[copies],
        copies=np.concatenate(([0], np.cumsum(sizes))).astype(np.uint32),
    )
    balls = balls._replace(incoming=renumbered(balls.incoming, order), worth=balls.worth[order])
    gains = np.empty(len(copies))
    gains[copies] = _sweep(problem, balls, chances, _centres_of(balls), rows=1)[0]
    return Scores(gains)


def _centres_of(balls: nested_balls.Balls) -> Nodes:
    """Those that are worth something; but one at least, so that there is a batch."""
    return np.flatnonzero(balls.worth if balls.worth.any() else [1]).astype(np.uint32)


def _steps_a_centre(problem: Problem, balls: nested_balls.Balls, centres: Ints) -> float:
    if suits_sweeps(balls):
        return whole_graph_steps(balls.incoming) / _SHARED_BY
    return 2 * steady_steps(problem, balls.incoming, centres, balls.radius)


class _BallSampler:
    """Small balls exactly, large ones from a sample of centres that are drawn by weight.

    Most of a score comes from the few small balls that hold the node, which a sample would miss.
    """

    def __init__(self, problem: Problem, balls: nested_balls.Balls) -> None:
        self._problem, size = problem, problem.size
        samples = problem.options.samples or _FIRST_CENTRES
        # So large that each node is in about eight of the sampled balls, if that is affordable.
        wanted = min(max(samples, min(8 * size // samples, 1_024)), 4_096)
        small = min(wanted, max(_FEWEST_SMALL, int(_MOST_SMALL_STEPS / size)))
        with problem.executor.in_earnest() if problem.options.error else nullcontext():
            near = _credit(problem, balls._replace(most=small), _centres_of(balls))
        self._near = Scores(near[nested_balls.GAIN], np.zeros(size))
        self._centres = np.flatnonzero(near[nested_balls.UNFINISHED, :size] * balls.worth)
        self._strata = Strata(problem.stream("centres"), self._centres, balls.worth)
        self._far = balls._replace(fewest=small)
        self._sweeps = suits_sweeps(self._far)
        self._chances = problem.hit_chances(size)
        counts = np.diff(self._chances.copies)
        # By stratum and copy: whether one of those centres' balls could hold it.
        self._exposed = [
            np.repeat(search.reached_by_any(balls.incoming, each), counts)
            for each in self._strata.members
        ]
        self._sums = np.zeros((len(self._exposed), 2, len(self._chances.community)))

    def sampler(self) -> Sampler:
        return Sampler(
            extend=self._extend,
            unit="distant nodes",
            steps=_steps_a_centre(self._problem, self._far, self._centres),
            first=_FIRST_CENTRES,
            fewest=self._strata.fewest,
            most=max(2, len(self._strata)),
        )

    def _extend(self, count: int) -> Scores:
        problem, scores = self._problem, self._near
        for stratum, centres in enumerate(self._strata.draw(count)):
            if len(centres) and self._sweeps:
                self._sums[stratum] += _sweep(problem, self._far, self._chances, centres, rows=2)
            elif len(centres):
                self._sums[stratum] += _credit(problem, self._far, centres)[:2]
            scores += with_variance_by_node(problem, self._estimate(stratum))
        return scores

    def _estimate(self, stratum: int) -> Scores:
        members, drawn = self._strata.members[stratum], int(self._strata.drawn[stratum])
        sums, squares = self._sums[stratum]
        # The centres near a node may all have been missed. They pay it as they pay themselves.
        own = self._chances.copies[members[:drawn]]
        missed = weighty(squared_credits(sums[own], squares[own]))
        squares = squares + missed * (self._exposed[stratum] & is_seldom_met(sums, squares))
        return widened(sample_total(sums, squares, drawn, len(members)), squares > 0)


def _sweep(
    problem: Problem, balls: nested_balls.Balls, chances: HitChances, centres: Nodes, rows: int
) -> Floats:
    """The gains; and with two rows, their squares."""
    work = partial(_credit_swept, balls, chances, decay_of(problem, balls), rows)
    batches = split(centres, whole_graph_steps(balls.incoming) / _SHARED_BY, sweep.WIDTH)
    return problem.executor.total(problem.game_name, work, batches)


def _credit(problem: Problem, balls: nested_balls.Balls, centres: Nodes) -> Floats:
    chances = problem.hit_chances(problem.size)
    work = partial(nested_balls.credit_balls, balls, chances)
    if callable(problem.options.decay):
        work = partial(_credit_by_function, balls, chances, decay_of(problem, balls))
    steps = search_steps(balls.incoming, centres, balls.radius, balls.most + 1)
    return problem.executor.total(problem.game_name, work, split(centres, 2 * steps))


def _credit_by_function(
    balls: nested_balls.Balls, chances: HitChances, decay: Decay, centres: Nodes
) -> Floats:
    gains = np.zeros((3, len(chances.community)))
    space, tally = search.new_search(balls.incoming), nested_balls.new_tally(chances)
    for centre in centres:
        count = search.explore(balls.incoming, centre, np.inf, balls.most + 1, space)
        closeness = decay(space.distance[space.order[:count]])
        nested_balls.credit_nested(balls, centre, space, closeness, chances, tally, gains)
        search.forget(space, count)
    return gains


def _credit_swept(
    balls: nested_balls.Balls, chances: HitChances, decay: Decay, rows: int, centres: Nodes
) -> Floats:
    sums = np.zeros((rows, len(chances.community)))
    is_plain = rows == 1 and len(chances.offsets) == 1  # a semivalue, with all the balls
    for first in range(0, len(centres), sweep.WIDTH):
        group = centres[first : first + sweep.WIDTH]
        levels, worth = sweep.sweep(balls.incoming, group), balls.worth[group]
        closeness = decay(np.arange(len(levels.starts) - 1.0))
        if is_plain:
            sweep.credit_levels(levels, closeness, chances.within, worth, sums[0])
        else:
            credit_by_community(levels, closeness, balls.fewest, chances, worth, sums)
    return sums


def distances_to_nearest(problem: Problem, members: Ints) -> Floats:
    """By node: from the nearest member."""
    arcs, extra = problem.outgoing, problem.size
    # One search from an extra node, whose arcs to the members are too light to count.
    weights = arcs.weights if len(arcs.weights) else np.ones(len(arcs.heads))
    joined = build_arcs(
        extra + 1,
        np.append(tails_of(arcs), np.full(len(members), extra)).astype(np.uint32),
        np.append(arcs.heads, members).astype(np.uint32),
        np.append(weights, np.zeros(len(members))),
    )
    space = search.new_search(joined)
    search.explore(joined, np.uint32(extra), np.inf, search.EVERY_NODE, space)
    return space.distance[:extra]


def worth_of_balls(problem: Problem, members: Ints) -> float:
    balls, distances = balls_of(problem), distances_to_nearest(problem, members)
    reached = np.isfinite(distances) & (distances <= balls.radius)
    return float(balls.worth[reached] @ decay_of(problem, balls)(distances[reached]))
