"""Each connected part of a group earns by its size, and the group is worth the sum.

Under Shapley, `pairs` gives the Myerson centrality of Gómez et al. (2003), and `attachment` the
attachment centrality of Skibski et al. (2016).
"""

from functools import partial

import numpy as np

from gtc_neo4j.engine import accuracy, meanings
from gtc_neo4j.engine.game import Game, Support
from gtc_neo4j.engine.groups.plain import plainly
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.errors import InputError
from gtc_neo4j.games.cohesion.exact import exact_scores, worth_of
from gtc_neo4j.games.cohesion.sampled import sampled_scores
from gtc_neo4j.kernels.support.arrays import Floats, Ints
from gtc_neo4j.options import MeasureOptions
from gtc_neo4j.spelling import spell
from gtc_neo4j.values import Value


def part_worths(problem: Problem) -> Floats:
    """By size: what a connected part earns."""
    problem.refuse_directions()
    sizes = np.arange(problem.size + 1.0)
    links = np.maximum(sizes - 1, 0)
    return 2 * links if problem.options.worth == "attachment" else sizes * links / 2


def _solve(problem: Problem) -> Scores:
    worths, options = part_worths(problem), problem.options
    may_be_exact = accuracy.MAY_GO_EXACT if options.error else not options.samples
    if may_be_exact and (scores := exact_scores(problem, worths)):
        if options.error:
            problem.notes.append("Computed exactly, which is quick here.")
        return scores
    return sampled_scores(problem, worths)


def _worth(problem: Problem, members: Ints) -> float:
    return worth_of(problem.outgoing, part_worths(problem), members)


def _meaning(problem: Problem, members: Ints, worth: float) -> str | None:
    is_of_pairs = problem.options.worth != "attachment"
    return meanings.of_pairs(problem, members, worth) if is_of_pairs else None


def _check(options: MeasureOptions, _value: Value) -> None:
    worth = options.worth
    if worth is not None and not (isinstance(worth, str) and worth in ("pairs", "attachment")):
        given = "a function" if callable(worth) else repr(worth)
        raise InputError(f"In cohesion, {spell('worth')} is pairs or attachment, not {given}.")


COHESION = Game(
    name="cohesion",
    question="Who holds the network together, so that others can reach each other?",
    options=("worth", "samples", "seed", "scheduler"),
    support={
        "semivalues": Support("exact if small, else sampled", "samples * (n + m)"),
        "coalitional": Support("exact if tiny, else sampled", "samples * (n + m) log n"),
    },
    solve=_solve,
    worth=_worth,
    meaning=_meaning,
    select=plainly(
        _solve, lambda problem: partial(worth_of, problem.outgoing, part_worths(problem))
    ),
    samples_groups=True,
    check=_check,
    classic="degree",
)
