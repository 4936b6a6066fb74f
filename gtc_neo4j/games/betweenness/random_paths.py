"""Random shortest paths that stand for all of them: between random pairs, or from random sources.

Pairs suit small-world graphs, where two searches soon meet. Sources suit roads.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gtc_neo4j.engine import hit_lists
from gtc_neo4j.engine.draws import Pairs, Stream
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.searches import search_steps
from gtc_neo4j.games.betweenness.shortest_paths import refuse_overflow
from gtc_neo4j.kernels.betweenness.meeting import draw_between_pairs
from gtc_neo4j.kernels.betweenness.sampled_paths import draw_from_sources
from gtc_neo4j.kernels.support.arrays import Arcs, Hits, Masks, Nodes

_TRIAL_PAIRS = 64
_STEPS_TO_START = 60  # a pair's share of drawing, walking back and crediting
_PAIRS_AT_ONCE = 2_000_000


def _draw(outgoing: Arcs, incoming: Arcs, tokens: Masks, pairs: Pairs) -> tuple[Hits, int]:
    distances = outgoing.weights if len(outgoing.weights) else None
    return draw_between_pairs(outgoing, incoming, distances, tokens, *pairs)


def steps_a_pair(problem: Problem) -> float:
    """Infinite where there are no pairs."""
    if problem.size < 2:
        return np.inf
    pairs = problem.stream("steps").few_pairs(_TRIAL_PAIRS)
    steps = _draw(problem.outgoing, problem.incoming, problem.players.tokens, pairs)[1]
    return _STEPS_TO_START + steps / len(pairs.sources)


def pairs_in_all(problem: Problem) -> float:
    return problem.size * (problem.size - 1) / (1 if problem.graph.directed else 2)


def paths_between(problem: Problem, pairs: Pairs, steps: float) -> Iterator[Hits]:
    work = partial(_draw, problem.outgoing, problem.incoming, problem.players.tokens)
    batches = list(map(Pairs, *(split(each, steps) for each in pairs)))
    for paths, _ in problem.executor.map("random paths", work, batches):
        refuse_overflow(paths.worths)
        yield paths


def random_pairs(problem: Problem, stream: Stream, samples: range, steps: float) -> Iterator[Hits]:
    """The paths between the stream's pairs with these numbers."""
    for first in range(0, len(samples), _PAIRS_AT_ONCE):
        pairs = stream.pairs(samples[first : first + _PAIRS_AT_ONCE])
        yield from paths_between(problem, pairs, steps)


def between_pairs(problem: Problem, stream: Stream, count: int, steps: float) -> Hits:
    """Each path is worth the pairs that it stands for."""
    paths = hit_lists.joined(random_pairs(problem, stream, range(count), steps))
    return hit_lists.scaled(paths, pairs_in_all(problem) / count)


def from_sources(problem: Problem, stream: Stream, sources: Nodes, each: int) -> Hits:
    """About `each` paths from each source, worth the pairs that they stand for."""
    salt = stream.salts(range(1))[0]
    work = partial(draw_from_sources, problem.outgoing, problem.incoming, stream.tokens, salt, each)
    batches = split(sources, 2 * search_steps(problem.outgoing) + _STEPS_TO_START * each)
    paths = hit_lists.joined(problem.executor.map("random paths", work, batches))
    refuse_overflow(paths.worths)
    share = 1.0 if problem.graph.directed else 0.5
    return hit_lists.scaled(paths, share * problem.size / len(sources))


def ends_of(paths: Hits) -> Hits:
    """The hits that take back each path whose end is a member."""
    ends = np.column_stack((hit_lists.owners_of(paths), paths.nodes[paths.starts[1:] - 1]))
    return hit_lists.hits_of(np.full(len(ends), 2), ends.ravel(), -paths.worths)
