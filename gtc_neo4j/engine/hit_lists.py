"""Making and combining lists of hits."""

from collections.abc import Iterable

import numpy as np

from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.kernels.support.arrays import Floats, HitChances, Hits, Ints, Nodes


def hits_of(sizes: Ints, nodes: Nodes, worths: Floats) -> Hits:
    return Hits(np.concatenate(([0], np.cumsum(sizes, dtype=np.int64))), nodes, worths)


def joined(parts: Iterable[Hits]) -> Hits:
    starts, nodes, worths = zip(*parts, strict=True)
    sizes = np.concatenate([np.diff(each) for each in starts])
    return hits_of(sizes, np.concatenate(nodes), np.concatenate(worths))


def scaled(hits: Hits, factor: float) -> Hits:
    return hits._replace(worths=hits.worths * factor)


def owners_of(hits: Hits) -> Nodes:
    return hits.nodes[hits.starts[:-1]]


def chance_of_being_new(chances: HitChances) -> Floats:
    """By copy: that no other copy of its player is in the coalition."""
    counts = np.diff(chances.copies)
    return np.repeat(chances.between[counts - 1], counts)


def spans(firsts: Ints, sizes: Ints) -> Ints:
    """The positions in the ranges that start at `firsts` and have these sizes, end to end."""
    shifts = np.repeat(firsts - (np.cumsum(sizes) - sizes), sizes)
    return np.asarray(shifts + np.arange(len(shifts)))


def neighbourhoods(problem: Problem, owners: Ints) -> Hits:
    """Each owner with its in-neighbours, worth its node weight."""
    starts, tails = problem.incoming.starts.astype(np.int64), problem.incoming.heads
    degrees = starts[owners + 1] - starts[owners]
    nodes = np.insert(tails[spans(starts[owners], degrees)], np.cumsum(degrees) - degrees, owners)
    return hits_of(degrees + 1, nodes, problem.node_weights[owners])


def first_met(hits: Hits, members: Ints, node_count: int) -> Ints:
    """By set: the place in `members` of the first that is in it, or else their number."""
    place = np.full(node_count, len(members), np.int32)
    place[members] = np.arange(len(members))
    if not len(hits.worths):
        return place[:0]
    return np.minimum.reduceat(place[hits.nodes], hits.starts[:-1])


def worth_curve(hits: Hits, node_count: int, members: Ints) -> Floats:
    """The worth of the first member, of the first two, and so on."""
    gains = np.bincount(first_met(hits, members, node_count), hits.worths, len(members) + 1)
    return np.cumsum(gains[:-1], dtype=np.float64)


def shapley_scores(hits: Hits, node_count: int) -> Floats:
    sizes = np.diff(hits.starts)
    shares = np.repeat(hits.worths / sizes, sizes)
    return np.asarray(np.bincount(hits.nodes, shares, node_count), np.float64)
