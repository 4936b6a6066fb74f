"""Explaining a score in closeness and reach: each centre owns the balls around it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from gtc_neo4j.engine.balls import Decay, balls_of, decay_of, suits_sweeps
from gtc_neo4j.engine.breakdown import Breakdown, interaction_table
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.searches import ball_sizes, clustered_nodes, search_steps, whole_graph_steps
from gtc_neo4j.engine.strata import sample_by_weight, with_floor
from gtc_neo4j.kernels.closeness import nested_balls, sweep
from gtc_neo4j.kernels.support import search
from gtc_neo4j.kernels.support.arrays import Floats, HitChances, Nodes


def explain_balls(problem: Problem, node: int) -> Breakdown:
    """A sample takes the nearest centres, which pay most, and as many others by weight."""
    balls, space = balls_of(problem), search.new_search(problem.outgoing)
    radius = float(balls.radius.max())
    count = search.explore(problem.outgoing, np.uint32(node), radius, search.EVERY_NODE, space)
    table = interaction_table(problem, problem.size)
    chances = problem.hit_chances(problem.size)
    around = _Around(balls, decay_of(problem, balls), chances, table, node, space.distance)
    centres = space.order[:count][balls.worth[space.order[:count]] > 0]
    samples = problem.options.samples or count
    # All that are as far as the last near one are left to chance, in whatever order they were met.
    limit = space.distance[centres[samples]] if samples < len(centres) else np.inf
    is_near = space.distance[centres] < limit
    near, far = centres[is_near], centres[~is_near]

    def credit(some: Nodes) -> tuple[Floats, Floats]:
        rows = _total(problem, around, some)
        return rows, rows[0, some]

    rows = credit(near)[0] if len(near) else np.zeros((2, problem.size))
    weights = balls.worth * around.outlook(far)
    more, variance = sample_by_weight(problem.stream("centres"), far, weights, samples, credit)
    if variance is not None:
        problem.notes.append(
            f"Sampled: beyond the {len(near):,} nearest sources, {samples:,} stand for "
            f"{len(far):,}."
        )
    sources, interactions = rows + more
    return Breakdown(sources, None if table is None else interactions, variance)


def _total(problem: Problem, around: "_Around", centres: Nodes) -> Floats:
    arcs = around.balls.incoming
    if problem.coalitional or not suits_sweeps(around.balls):
        batches = split(centres, 2 * search_steps(arcs, centres, around.balls.radius) + 5_000)
        return problem.executor.total("sources", partial(_Around.one_by_one, around), batches)
    order = clustered_nodes(arcs, sweep.WIDTH)
    batches = split(order[np.isin(order, centres)], whole_graph_steps(arcs) / 16, sweep.WIDTH)
    return problem.executor.total("sources", partial(_Around.swept, around), batches)


@dataclass(frozen=True)
class _Around:
    """Its methods return two rows by node: the sources, and the interactions.

    Another node shares with the explained one the balls that reach out to both.
    """

    balls: nested_balls.Balls
    decay: Decay
    chances: HitChances
    table: Floats | None
    node: int
    distance: Floats  # from the node to each centre

    def outlook(self, centres: Nodes) -> Floats:
        """By node: about what these centres pay, if their balls grow as this node's own do."""
        guess, distances = np.zeros(len(self.distance)), self.distance[centres]
        if not len(centres):
            return guess
        sizes = ball_sizes(self.distance)[centres]
        is_semivalue = len(self.chances.offsets) == 1
        shares = self.chances.within[sizes - 1] if is_semivalue else 1 / sizes
        guess[centres] = np.abs(self.decay(distances)) * shares
        return with_floor(guess, centres)

    def one_by_one(self, centres: Nodes) -> Floats:
        balls, size = self.balls, len(self.distance)
        space, tally = search.new_search(balls.incoming), nested_balls.new_tally(self.chances)
        copies = slice(*self.chances.copies[self.node : self.node + 2])
        own, joint = np.zeros((2, 3, len(self.chances.community)))
        sources = np.zeros(size)
        for centre in centres:
            radius = balls.radius[centre]
            count = search.explore(balls.incoming, centre, radius, search.EVERY_NODE, space)
            order = space.order[:count]
            if np.isfinite(space.distance[self.node]):
                closeness = self.decay(space.distance[order])
                own[nested_balls.GAIN, copies] = 0.0
                nested_balls.credit_nested(
                    balls, centre, space, closeness, self.chances, tally, own
                )
                sources[centre] = own[nested_balls.GAIN, copies].sum()
                if self.table is not None:
                    holding = balls._replace(fewest=int((order == self.node).argmax()))
                    chances = self.chances._replace(within=self.table)
                    nested_balls.credit_nested(
                        holding, centre, space, closeness, chances, tally, joint
                    )
            search.forget(space, count)
        return np.stack((sources, joint[nested_balls.GAIN, :size]))

    def swept(self, centres: Nodes) -> Floats:
        sources, interactions = rows = np.zeros((2, len(self.distance)))
        for first in range(0, len(centres), sweep.WIDTH):
            group = centres[first : first + sweep.WIDTH]
            levels = sweep.sweep(self.balls.incoming, group)
            sizes, worth = sweep.level_sizes(levels), self.balls.worth[group]
            closeness = self.decay(np.arange(len(sizes), dtype=np.float64))
            lanes, own_level = np.arange(len(group)), self.distance[group].astype(np.int64)
            credits = sweep.level_credits(sizes, closeness, self.chances.within, worth)
            sources[group] = credits[own_level, lanes]
            if self.table is not None:
                credits = sweep.level_credits(sizes, closeness, self.table, worth)
                farther = np.maximum(np.arange(len(sizes))[:, None], own_level)
                credits[:, lanes] = credits[farther, lanes]
                sweep.add_credits(levels, credits, interactions)
        return rows
