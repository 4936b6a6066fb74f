"""Refusing weights so light that they would make longer paths tie with the shortest."""

import numpy as np

from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.searches import distances_from
from gtc_neo4j.errors import LimitError
from gtc_neo4j.graph.arcs import tails_of
from gtc_neo4j.graph.columns import plain
from gtc_neo4j.kernels.support.arrays import Arcs

_MOST_ARCS_TRIED = 20


def refuse_false_ties(problem: Problem, *directions: Arcs) -> None:
    """A vanishing arc does harm where its two ends are equally far from a node without it."""
    for arcs in (directions or (problem.outgoing, problem.incoming))[: 1 + problem.graph.directed]:
        weights = arcs.weights
        if not len(weights) or weights.min() >= arcs.tolerance * weights.max():
            return
        tails = tails_of(arcs)
        for arc in np.argsort(weights)[:_MOST_ARCS_TRIED]:
            ends = tails[arc], arcs.heads[arc]
            between_ends = np.isin(tails, ends) & np.isin(arcs.heads, ends)
            without = arcs._replace(weights=np.where(between_ends, np.inf, weights))
            one, other = (distances_from(without, end) for end in ends)
            far = np.isfinite(one) & (arcs.tolerance * one > weights[arc])
            if np.isclose(one[far], other[far], rtol=arcs.tolerance, atol=0).any():
                first, second = (plain(problem.graph.nodes[end]) for end in ends)
                raise LimitError(
                    f"The distance {weights[arc]:g} between {first!r} and {second!r} vanishes "
                    "beside the others, so longer paths would count as shortest. Keep weights "
                    "within ten orders of magnitude of each other, or merge those nodes."
                )
