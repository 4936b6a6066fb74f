"""The pairs that are known to have a path, without a search from each node.

Every path charges its two ends, which makes a large and nearly constant part of each score. For
these pairs the samplers count that part exactly, and sample only what differs from it.
"""

from typing import NamedTuple

import numpy as np

from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.graph.arcs import degrees
from gtc_neo4j.kernels.betweenness.folding import component_sizes
from gtc_neo4j.kernels.support.arrays import Flags, Floats
from gtc_neo4j.kernels.support.search import reached_by_any


class KnownPairs(NamedTuple):
    """A path from a start to a finish is known; in an undirected graph, every path is."""

    is_start: Flags
    is_finish: Flags
    as_start: Floats  # by node: the known pairs that begin there
    as_finish: Floats

    @classmethod
    def of(cls, problem: Problem) -> "KnownPairs":
        if not problem.graph.directed:
            everyone, partners = np.ones(problem.size, np.bool_), component_sizes(problem.outgoing)
            return cls(everyone, everyone, partners - 1.0, partners - 1.0)
        # All that reach a hub have a path to all that it reaches.
        traffic = degrees(problem.outgoing) * degrees(problem.incoming)
        hub = problem.stream("hub").shuffled(np.flatnonzero(traffic == traffic.max()), 1)
        is_start, is_finish = (
            reached_by_any(each, hub) for each in (problem.incoming, problem.outgoing)
        )
        as_start = is_start * (float(is_finish.sum()) - is_finish)
        return cls(is_start, is_finish, as_start, is_finish * (float(is_start.sum()) - is_start))

    def reversed(self) -> "KnownPairs":
        return KnownPairs(self.is_finish, self.is_start, self.as_finish, self.as_start)


def can_be_inner(problem: Problem) -> Flags:
    fewest = 1 if problem.graph.directed else 2
    return (degrees(problem.outgoing) >= fewest) & (degrees(problem.incoming) >= fewest)
