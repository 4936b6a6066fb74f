"""Where one node's score comes from, and who could stand in for it.

Each hit has an owner, the node that is won. A node's credits, added up by owner, are its *sources*.
The *interaction index* of two nodes (Grabisch and Roubens 1999) is what they add to a group
together, less what they add apart. For a hit on a set that holds both it is -avoid(size - 2).
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gtc_neo4j.engine.hit_lists import owners_of, spans
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.errors import InputError
from gtc_neo4j.kernels.hits import credits_of
from gtc_neo4j.kernels.support.arrays import Floats, Hits, Ints


@dataclass(frozen=True)
class Breakdown:
    """Of one player's score."""

    sources: Floats  # by node
    interactions: Floats | None  # by player
    variance: float | None = None  # of the score, if it is an estimate
    chains: Mapping[int, Ints] | None = None  # by source: the nodes that link it to the player


def interaction_table(problem: Problem, largest: int) -> Floats | None:
    """[i]: the index of two nodes in a hit on i + 1 nodes. None if the value defines none."""
    if problem.coalitional:
        return None
    if len(problem.players) == 1:
        return np.zeros(largest)
    try:  # the two count as one player
        avoid = problem.semivalue.avoid(len(problem.players) - 1, largest)
    except InputError:
        problem.notes.append(
            f"No substitutes: {problem.value.name} includes groups of all the players, and two "
            "outsiders cannot join those. Use smaller sizes."
        )
        return None
    return np.concatenate(([0.0], -avoid[:-1]))


def split_hits(
    hits: Hits, credits: Floats, node: int, size: int, table: Floats | None
) -> tuple[Floats, Floats]:
    """By node: the sources and the interactions. `credits` is what each set pays the node."""
    sources, interactions = np.zeros((2, size))
    sources += np.bincount(owners_of(hits), credits, size)
    if table is not None:
        held = np.searchsorted(hits.starts, np.flatnonzero(hits.nodes == node), "right") - 1
        sizes = np.diff(hits.starts)[held]
        indices = np.repeat(hits.worths[held] * table[sizes - 1], sizes)
        interactions += np.bincount(hits.nodes[spans(hits.starts[held], sizes)], indices, size)
    return sources, interactions


def explain_hits(problem: Problem, hits: Hits, node: int) -> Breakdown:
    largest = int(np.diff(hits.starts).max())
    table = interaction_table(problem, largest)
    credits = credits_of(node, hits, problem.hit_chances(largest))
    sources, interactions = split_hits(hits, credits, node, problem.size, table)
    return Breakdown(sources, None if table is None else interactions)
