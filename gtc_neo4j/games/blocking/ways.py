"""The part of the graph that lies on some way from a source to a target."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gtc_neo4j.engine.monotone import Monotone
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.removal import vertices_of
from gtc_neo4j.engine.sparse import as_matrix, most_within_reach
from gtc_neo4j.errors import InputError
from gtc_neo4j.graph.arcs import (
    build_arcs,
    merge_parallel,
    only_arcs,
    renumbered,
    reversed_arcs,
    tails_of,
)
from gtc_neo4j.graph.picking import picked
from gtc_neo4j.kernels import blocking
from gtc_neo4j.kernels.support.arrays import Arcs, Flags, Floats, Ints
from gtc_neo4j.kernels.support.search import reached_by_any
from gtc_neo4j.spelling import spell


@dataclass
class Ways(Monotone):
    """Its last vertex, the root, stands for all the targets."""

    toward: Arcs
    away: Arcs
    weights: Floats  # by vertex; 0 unless it is a source
    nodes: Ints  # by vertex: its node, or -1
    targets: Ints  # by vertex: a target that it has an arc into, or -1
    players: Ints
    vertices: Ints  # by player

    @classmethod
    def of(cls, problem: Problem) -> "Ways":
        size, tails, heads, of_player = vertices_of(problem)
        is_target, weights = np.zeros(size + 1, np.bool_), np.zeros(size + 1)
        is_target[: problem.size] = picked(problem.graph, problem.options, "target")
        weights[: problem.size] = _source_weights(problem, is_target[: problem.size])
        tails, heads = tails[~is_target[tails]], heads[~is_target[tails]]
        targets, arrives = np.full(size + 1, -1), is_target[heads]
        targets[tails[arrives]], heads[arrives] = heads[arrives], size
        toward = build_arcs(size + 1, *merge_parallel(tails, heads, None, "min", directed=True))
        toward = only_arcs(toward, _makes_progress(toward))
        is_kept = reached_by_any(toward, np.flatnonzero(weights).astype(np.uint32))
        is_kept &= np.diff(toward.starts) > 0
        kept = np.append(np.flatnonzero(is_kept), size)
        toward, players = renumbered(toward, kept.astype(np.uint32)), is_kept[of_player]
        problem.point_out_lost_directions()
        problem.counts["exposed"] = int(np.count_nonzero(weights[kept]))
        if not problem.counts["exposed"]:
            problem.warn(
                "No source has a path to a target, so there is nothing to block. If the "
                f"relationships point from the targets, give {spell('orientation', 'reverse')}."
            )
        return cls(
            toward,
            reversed_arcs(toward),
            weights[kept],
            np.where(kept < problem.size, kept, -1),
            targets[kept],
            np.flatnonzero(players),
            np.searchsorted(kept, of_player[players]),
        )

    def __post_init__(self) -> None:
        self.steps = 10.0 * len(self.weights) + 4 * len(self.toward.heads)

    @cached_property
    def whole(self) -> float:
        """What is exposed before anything is removed."""
        return float(self.weights.sum())

    def along(self, members: Ints) -> Floats:
        return blocking.restore(self.away, self.weights, self.vertices[members], 0)[0]

    def beside(self, inside: Flags) -> Floats:
        is_removed, cut_off = np.zeros(len(self.weights), np.bool_), np.zeros(len(self.weights))
        is_removed[self.vertices[inside]] = True
        order, above = blocking.dominators(self.toward, self.away, is_removed)
        cut_off[order] = blocking.sum_subtrees(above, self.weights[order])
        return cut_off[self.vertices]

    def limits(self) -> tuple[Floats, float]:
        return most_within_reach(self.away, self.weights)[self.vertices], float(self.weights.max())

    def exposed(self, members: Ints) -> Flags:
        """By vertex, once these are removed."""
        return blocking.exposed(self.away, self.weights, self.vertices[members])

    def cut_off_by(self, player: int, inside: Flags) -> Flags:
        """By vertex: whether removing the player as well takes its last way."""
        members = np.flatnonzero(inside)
        return self.exposed(members) & ~self.exposed(np.append(members, player))

    def remaining_path(self, members: Ints) -> list[int]:
        """The nodes of a shortest path from the heaviest source that stays exposed."""
        from scipy.sparse.csgraph import breadth_first_order

        is_exposed, root = self.exposed(members), len(self.weights) - 1
        open_arcs = as_matrix(only_arcs(self.away, is_exposed[self.away.heads]))
        order, following = breadth_first_order(open_arcs, root)
        path = [int(order[self.weights[order].argmax()])]
        while following[path[-1]] != root:
            path.append(int(following[path[-1]]))
        return [*(v for v in self.nodes[path].tolist() if v >= 0), int(self.targets[path[-1]])]


def _source_weights(problem: Problem, is_target: Flags) -> Floats:
    is_source = picked(problem.graph, problem.options, "source")
    is_source = ~is_target if is_source is None else is_source & ~is_target
    if not is_source.any():
        raise InputError("Every source is a target, so there is nothing to block. Pick others.")
    return problem.weights_of(is_source)


def _makes_progress(toward: Arcs) -> Flags:
    """By arc: whether its head has a way to the root that does not pass its tail."""
    size = len(toward.starts) - 1
    order, above = blocking.dominators(toward, reversed_arcs(toward), np.zeros(size, np.bool_))
    firsts, sizes = np.full(size, -1.0), np.zeros(size)
    sizes[order] = blocking.sum_subtrees(above, np.ones(len(order)))
    firsts[order] = blocking.first_in_preorder(above, sizes[order])
    tails, heads = tails_of(toward), toward.heads
    is_below = (firsts[heads] >= firsts[tails]) & (firsts[heads] < firsts[tails] + sizes[tails])
    return np.asarray((firsts[heads] >= 0) & ~is_below)
