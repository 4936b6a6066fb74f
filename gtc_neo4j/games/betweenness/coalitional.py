"""Exact betweenness under a coalitional value, within a budget of states."""

from functools import partial

import numpy as np

from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.engine.searches import search_steps
from gtc_neo4j.errors import LimitError
from gtc_neo4j.games.betweenness import shortest_paths
from gtc_neo4j.games.betweenness.from_sources import PathGame
from gtc_neo4j.games.betweenness.summing import BY_STATES, by_some_method
from gtc_neo4j.kernels.betweenness.coalitional import Partition, StateGains, credit_states
from gtc_neo4j.kernels.support.arrays import Arcs, Floats, Nodes
from gtc_neo4j.spelling import spell

DEFAULT_STATES = 1_000_000
_STATES_PER_NODE = 8


def solve_coalitional(problem: Problem) -> Scores:
    partition, arcs = partition_of(problem), (problem.outgoing, problem.incoming)
    share = 1.0 if problem.graph.directed else 0.5

    def exactly() -> Scores | None:
        swept = sweep_states(problem, partition, arcs, np.arange(problem.size, dtype=np.uint32))
        return swept and Scores(swept.gains * share)

    def within(radius: Floats, sources: Nodes) -> Floats | None:
        swept = sweep_states(problem, partition, arcs, sources, radius=radius)
        return None if swept is None else swept.gains * share

    def game() -> PathGame:
        chances, counts = problem.hit_chances(problem.size), np.diff(problem.copies)
        # The two ends of a path are seldom in one community, unless there is only one.
        table = chances.between if len(chances.offsets) > 1 else np.append(chances.within, 0.0)
        return PathGame(
            by_direction=[partition] * 2,
            factor=1.0,
            charge=0.0,
            usual_loss=np.repeat(table.take(counts, mode="clip"), counts),
            short_path=max(float(table[1]), 0.25),
            pays_ends=True,
            chances=chances,
            within=within,
        )

    if scores := by_some_method(problem, exactly, BY_STATES, game):
        return scores
    raise past_budget(
        problem,
        (
            f"Estimate it with {spell('error', 0.05)} or {spell('samples', 1000)}, or raise "
            f"{spell('max_states')}."
        ),
    )


def partition_of(problem: Problem) -> Partition:
    chances = problem.hit_chances(problem.size)
    loners = len(chances.offsets)
    alone = np.bincount(chances.community)[chances.community] == 1
    community = np.where(alone, loners, chances.community).astype(np.uint32)
    tokens = np.random.default_rng(0).integers(2**64, size=loners + 1, dtype=np.uint64)
    by_node = np.add.reduceat(tokens[community], chances.copies[:-1].astype(np.int64))
    return Partition(chances._replace(community=community), loners, by_node)


def budget_of(problem: Problem) -> int:
    return problem.options.max_states or max(DEFAULT_STATES, _STATES_PER_NODE * problem.size)


def past_budget(problem: Problem, remedy: str) -> LimitError:
    return LimitError(
        f"Exact {problem.value.name} {problem.game_name} is past its budget of "
        f"{budget_of(problem):,} states for one source: tied shortest paths cross too many mixes "
        f"of communities. {remedy}"
    )


def sweep_states(
    problem: Problem,
    partition: Partition,
    arcs: tuple[Arcs, Arcs],
    sources: Nodes,
    focus: int = 0,
    radius: Floats | None = None,
) -> StateGains | None:
    """With `to_focus` by node. None as soon as a source is past the budget."""
    # Shuffled, so that a region that is past the budget shows up early.
    steps = 30 * search_steps(arcs[0], sources, radius)
    batches = split(np.random.default_rng(0).permutation(sources), steps)
    radii = np.empty(0) if radius is None else radius
    work = partial(credit_states, *arcs, partition, budget_of(problem), focus, radii)
    gains, to_focus = np.zeros(len(partition.chances.community)), np.zeros(problem.size)
    outcomes = problem.executor.map("betweenness", work, batches)
    for outcome, batch in zip(outcomes, batches, strict=False):  # a trial runs only some
        if outcome.past_budget:
            return None
        gains += outcome.gains
        if not problem.executor.trial:
            to_focus[batch] = outcome.to_focus
    shortest_paths.refuse_overflow(gains)
    return StateGains(gains, to_focus, past_budget=False)
