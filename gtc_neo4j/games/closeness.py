"""A group earns from each node according to its distance from the nearest member."""

import numpy as np

from gtc_neo4j.engine.balls import distances_to_nearest, solve_balls, worth_of_balls
from gtc_neo4j.engine.explain_balls import explain_balls
from gtc_neo4j.engine.game import DISTANCE_OPTIONS, Game, Support
from gtc_neo4j.engine.groups.nearest import choose_nearest
from gtc_neo4j.engine.meanings import amount
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.errors import InputError, counted
from gtc_neo4j.kernels.support.arrays import Ints
from gtc_neo4j.options import MeasureOptions
from gtc_neo4j.values import Value


def _check(options: MeasureOptions, _value: Value) -> None:
    if not (options.decay is None or isinstance(options.decay, str) or callable(options.decay)):
        raise InputError(f"decay needs a name or a function of distance, not {options.decay!r}.")


def _meaning(problem: Problem, members: Ints, _worth: float) -> str | None:
    counts = problem.node_weights > 0
    distances, weights = (
        distances_to_nearest(problem, members)[counts],
        problem.node_weights[counts],
    )
    if not (reached := np.isfinite(distances)).any():
        return None
    mean, missed = np.average(distances[reached], weights=weights[reached]), int((~reached).sum())
    return (
        f"a mean distance of {mean:,.3g} to the nearest member, and a longest of "
        f"{amount(distances[reached].max())}"
    ) + f", apart from {counted(missed, 'node')} out of reach" * bool(missed)


_SEARCHES = Support("exact", "n * m")
CLOSENESS = Game(
    name="closeness",
    question="Who brings a group closer to the rest of the network?",
    options=("decay", *DISTANCE_OPTIONS, "node_weight", "samples", "scheduler"),
    support={"semivalues": _SEARCHES, "coalitional": _SEARCHES},
    solve=solve_balls,
    worth=worth_of_balls,
    meaning=_meaning,
    select=choose_nearest,
    explain=explain_balls,
    classic="closeness",
    alone="its own closeness, with the same decay",
    is_global=True,
    weights="distances",
    takes_zero=True,
    check=_check,
)
