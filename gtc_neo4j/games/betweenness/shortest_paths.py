"""What the ways of summing over shortest paths share."""

from functools import partial

import numpy as np

from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.searches import search_steps
from gtc_neo4j.errors import LimitError
from gtc_neo4j.graph.arcs import degrees
from gtc_neo4j.kernels.betweenness.group_worth import paths_met
from gtc_neo4j.kernels.support.arrays import Arcs, Floats, Ints
from gtc_neo4j.kernels.support.search import count_paths, forget, new_search, shortest_paths

_NODES_TO_OVERFLOW = 1_000  # fewer cannot have that many paths


def table_length(problem: Problem) -> int:
    return problem.size + 4


def directions(problem: Problem) -> list[tuple[Arcs, Arcs]]:
    """The searches that between them meet each path once from either end."""
    forward = (problem.outgoing, problem.incoming)
    return [forward, forward[::-1]] if problem.graph.directed else [forward]


def refuse_overflow(sums: Floats) -> None:
    if not np.isfinite(sums).all():
        raise LimitError(
            "Path counts overflow: some pair of nodes has over 1e308 shortest paths, as in a very "
            "large regular grid. Use weights that break the ties, or a smaller selection."
        )


def look_for_overflow(problem: Problem) -> None:
    """Before long work. Paths are most numerous between nodes far apart, so it tries those."""
    if problem.size > _NODES_TO_OVERFLOW:
        search, source = new_search(problem.outgoing), int(degrees(problem.outgoing).argmax())
        for forward, backward in (directions(problem) * 2)[:2]:
            paths = np.zeros(problem.size)
            count = shortest_paths(forward, backward, source, np.inf, search)
            count_paths(search, count, paths)
            refuse_overflow(paths)
            source = int(search.order[count - 1])
            forget(search, count)


def share_of_paths_met(problem: Problem, place: Ints) -> float:
    """Over ordered pairs outside a group, the share of shortest paths that meet it."""
    sources = np.flatnonzero(place == 0).astype(np.uint32)
    if not len(sources) or not place.any():
        return 0.0
    work = partial(paths_met, problem.outgoing, problem.incoming, place, int(place.max()))
    batches = split(sources, 2 * search_steps(problem.outgoing))
    met = problem.executor.total(problem.game_name, work, batches)
    refuse_overflow(met)
    return float(met[0])
