"""A group of ultimate owners is worth the companies that it controls, directly or through others.

After Gambarelli and Owen (1994), and Crama and Leruth (2007).
"""

from dataclasses import replace
from functools import cache

import numpy as np

from gtc_neo4j.engine import meanings
from gtc_neo4j.engine.game import STRENGTH_OPTIONS, TARGET_OPTIONS, Game, Support
from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.engine.groups.greedy import Choice
from gtc_neo4j.engine.groups.plain import MOST_TRIALS, choose_plainly
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.errors import InputError, LimitError
from gtc_neo4j.games.control import explain
from gtc_neo4j.games.control.doubts import checked_register
from gtc_neo4j.games.control.pyramids import Pyramids
from gtc_neo4j.games.control.register import Register, ultimate_owners
from gtc_neo4j.games.control.scoring import MOST_OWNERS, scores_of
from gtc_neo4j.kernels.support.arrays import Floats, Ints
from gtc_neo4j.options import MeasureOptions
from gtc_neo4j.spelling import spell
from gtc_neo4j.values import Value


def _solve(problem: Problem) -> Scores:
    register = checked_register(problem)
    scores = scores_of(problem, register, register.worths(problem))
    exact, companies = problem.counts["exact_companies"], problem.counts["companies"]
    problem.notes.append(
        f"Exact for {exact:,} of {companies:,} companies that can be controlled"
        f"{'; the others have too many owners above them, and were sampled' * (exact < companies)}."
    )
    return scores


def _curve(problem: Problem, register: Register, members: Ints) -> Floats:
    stakes = register.stakes(register.worths(problem))
    return Pyramids.below(problem, register, stakes, members).curve(members)


def _select(problem: Problem, constraints: Constraints) -> Choice:
    """Among the owners who score most for what they cost."""
    register = checked_register(problem)
    worths, ranking = (
        register.worths(problem),
        problem.under(problem.value, problem.options.samples),
    )
    scores = cache(lambda: scores_of(ranking, register, worths).values)
    count = int(np.sqrt(MOST_TRIALS * constraints.effort))
    if constraints.budget is None and constraints.free_places > count:
        raise LimitError(
            f"In control, a group can have up to {count:,} members. Lower {spell('size')}, raise "
            f"{spell('effort')}, or take the top by score."
        )
    allowed = np.flatnonzero(constraints.allowed & (constraints.costs <= constraints.funds))
    is_listed = np.zeros_like(constraints.allowed)
    is_listed[
        allowed[np.argsort(-(scores() / constraints.divisors)[allowed], kind="stable")[:count]]
    ] = True
    listed = np.append(constraints.included, np.flatnonzero(is_listed))
    game = Pyramids.below(problem, register, register.stakes(worths), listed)
    short = replace(constraints, allowed=is_listed)
    choice = choose_plainly(
        lambda members: game.worth(np.searchsorted(game.players, members)),
        scores,
        short,
        short.best_by(scores()),
    )
    return replace(choice, curve=lambda members: _curve(problem, register, members))


def _meaning(problem: Problem, _members: Ints, worth: float) -> str:
    whole = float(Register.of(problem).worths(problem).sum())
    return meanings.share_of(worth, whole, meanings.weighed(problem, "companies controlled"))


def _check(options: MeasureOptions, _value: Value) -> None:
    if not (options.weight or options.aggregate):
        raise InputError(f"control needs {spell('weight')}: the property that holds the shares.")
    if (options.cutoff is None) == (options.fraction is None):
        raise InputError(
            f"control needs either {spell('cutoff')}, the holding that must be exceeded, as 50 or "
            f"0.5; or {spell('fraction')}, the share of the recorded holdings that must be."
        )
    if options.fraction == 1:
        raise InputError(f"Nobody can hold more than all. Lower {spell('fraction')}.")
    if not (options.cutoff is None or (isinstance(options.cutoff, float) and options.cutoff >= 0)):
        raise InputError(
            f"In control, {spell('cutoff')} is one number, 0 or more, not {options.cutoff!r:.60}."
        )


_SUPPORT = Support(
    f"exact for companies with up to {MOST_OWNERS} owners above them, and some more; else sampled",
    "2^owners a company; samples * (n + m)",
)
CONTROL = Game(
    name="control",
    question="Who controls the companies, directly or through others?",
    options=(
        *("cutoff", "fraction", *STRENGTH_OPTIONS, "node_weight", *TARGET_OPTIONS),
        *("samples", "seed", "scheduler"),
    ),
    support={"semivalues": _SUPPORT, "coalitional": _SUPPORT},
    solve=_solve,
    worth=lambda problem, members: float(
        _curve(problem, checked_register(problem), members).max(initial=0.0)
    ),
    meaning=_meaning,
    select=_select,
    samples_groups=True,
    explain=explain.explain_owner,
    explain_other=explain.explain_company,
    players=ultimate_owners,
    needs_direction=True,
    check=_check,
    classic="control",
    alone="what the owner controls alone",
    weights="strengths",
    takes_zero=True,
)
