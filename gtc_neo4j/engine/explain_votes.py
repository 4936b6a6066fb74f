"""Explaining a score in the threshold games: a node earns from its own vote and its neighbours'."""

from functools import partial

import numpy as np

from gtc_neo4j.engine.breakdown import Breakdown, interaction_table
from gtc_neo4j.engine.draws import mixed
from gtc_neo4j.engine.explain_joining import chances_to_win
from gtc_neo4j.engine.hit_lists import spans
from gtc_neo4j.engine.one_vote import exact_vote, without_the_node
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sampling import sample_mean, with_unseen
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.graph.arcs import degrees, tails_of
from gtc_neo4j.kernels.support.arrays import Arcs, Flags, Floats, Ints
from gtc_neo4j.kernels.threshold import votes
from gtc_neo4j.progress import pause

_ORDERS = 5_000
_SHARE_IF_SMALL = 16.0  # of the usual steps: enough for any vote that the scores enumerate


def explain_votes(problem: Problem, node: int, incoming: Arcs, cutoffs: Floats) -> Breakdown:
    voted = np.append(tails_of(incoming)[incoming.heads == node], node).astype(np.int64)
    sources, worths = np.zeros(problem.size), problem.node_weights
    if problem.coalitional:
        wins = partial(_wins, incoming, cutoffs, voted)
        steps = 10.0 * degrees(incoming)[voted].sum()
        chances, variance = chances_to_win(problem, node, wins, worths[voted], steps)
        sources[voted] = chances * worths[voted]
        return Breakdown(sources, None, variance)
    interactions = None if interaction_table(problem, 1) is None else np.zeros(problem.size)
    variances = []
    for target in voted.tolist():
        pause(0)
        arcs = np.arange(incoming.starts[target], incoming.starts[target + 1])
        arcs = arcs[np.argsort(incoming.weights[arcs], kind="stable")]
        weights, players = incoming.weights[arcs], np.append(incoming.heads[arcs], target)
        place, cutoff = int((players == node).argmax()), cutoffs[target]
        found = _vote(problem, weights, cutoff, players, problem.size).scaled(worths[target])
        sources[target] = found.values[place]
        variances += [] if found.variance is None else [found.variance[place]]
        if interactions is not None and len(arcs):
            # What the others score with the node always in, less with it always out.
            others, rest = np.delete(players, place), problem.size - 1
            if target == node:
                change = -_vote(problem, weights, cutoff, players, rest, is_out=True).values[:-1]
            else:
                own, weights = weights[place], np.delete(weights, place)
                change = _vote(problem, weights, cutoff - own, others, rest).values
                change = change - _vote(problem, weights, cutoff, others, rest).values
            interactions[others] += worths[target] * change
    if variances:
        problem.notes.append(f"Sampled at {len(variances):,} of the nodes that it could win.")
    return Breakdown(sources, interactions, float(sum(variances)) if variances else None)


def _vote(
    problem: Problem,
    weights: Floats,
    cutoff: float,
    players: Ints,
    among: int,
    *,
    is_out: bool = False,
) -> Scores:
    """As `exact_vote`, among that many players. `is_out`: the node itself is none of them."""
    if cutoff <= 0 or not len(weights):
        return Scores(np.append(np.zeros(len(weights)), float(cutoff > 0)))
    value, degree = problem.semivalue, len(weights)
    present = (
        without_the_node(value.present(among, degree - 1))
        if is_out
        else value.present(among, degree)
    )
    if (
        exact := exact_vote(weights, cutoff, present, _SHARE_IF_SMALL if degree <= 20 else 1.0)
    ) is not None:
        return Scores(exact)
    stream = problem.stream("orders")
    tokens, count = stream.tokens[players], problem.options.samples or _ORDERS
    salts = mixed(stream.salts(range(count)) ^ tokens[-1])
    sums, squares = votes.sample_orders(weights, cutoff, present, tokens[:-1], salts)
    return with_unseen(sample_mean(sums, squares, count), present.max() / count)


def _wins(incoming: Arcs, cutoffs: Floats, voted: Ints, inside: Flags) -> Flags:
    """For each of the voted, of which the last is the node itself."""
    sizes = (incoming.starts[voted + 1] - incoming.starts[voted]).astype(np.int64)
    arcs = spans(incoming.starts[voted].astype(np.int64), sizes)
    owners, voters = np.repeat(np.arange(len(voted)), sizes), incoming.heads[arcs]

    def is_won(is_in: Flags) -> Flags:
        loads = np.bincount(owners, incoming.weights[arcs] * is_in[voters], len(voted))
        return np.asarray(is_in[voted] | (loads >= cutoffs[voted]))

    joined = inside.copy()
    joined[voted[-1]] = True
    return is_won(joined) & ~is_won(inside)
