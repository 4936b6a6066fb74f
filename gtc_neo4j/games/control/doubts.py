"""What is odd in a register, and what was assumed about it."""

import numpy as np

from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.errors import listed
from gtc_neo4j.games.control.register import Register, totals_held
from gtc_neo4j.graph.picking import picked
from gtc_neo4j.kernels.support.arrays import Flags, Floats
from gtc_neo4j.spelling import spell

_ROUNDING = 1.005
_SCALES = {1.0: "fractions", 100.0: "percentages"}


def checked_register(problem: Problem) -> Register:
    register = Register.of(problem)
    _point_out_oddities(problem, register)
    return register


def _whole(totals: Floats, shares: Floats) -> float | None:
    """What all of a company is, if the holdings are fractions or percentages."""
    if not totals.any():
        return None
    total, share = np.median(totals[totals > 0]), np.quantile(shares, 0.95)
    return next((each for each in _SCALES if total <= 2 * each and share <= each * _ROUNDING), None)


def _point_out_oddities(problem: Problem, register: Register) -> None:
    totals, options = totals_held(register.holders), problem.options
    whole, is_held = _whole(totals, register.holders.weights), totals > 0

    def say(which: Flags, what: str, *, warn: bool = False) -> None:
        if count := int(which.sum()):
            nodes = np.flatnonzero(which)
            nodes = nodes[np.argsort(problem.graph.players.tokens[nodes])]  # not by the rows
            names = sorted(problem.graph.shown_names(nodes[:3].tolist()))
            some = f"{count:,} {'company' if count == 1 else 'companies'}"
            some += f" ({listed(names)}{', ...' * (count > len(names))})"
            (problem.warn if warn else problem.notes.append)(what.replace("{}", some))

    if whole and options.cutoff is not None and not whole / 100 <= options.cutoff < whole:
        fitting = options.cutoff * (100 if whole == 100 else 0.01)
        given, meant = (
            spell("cutoff", _plain(each))
            for each in (options.cutoff, fitting if fitting < whole else whole / 2)
        )
        problem.warn(
            f"The holdings look like {_SCALES[whole]}, and {given} does not. Did you mean {meant}?"
        )
    elif register.is_owner.all():
        problem.warn(f"No node has holders enough to control it. Check the {spell('cutoff')}.")
    if whole:
        say(
            totals > whole * _ROUNDING,
            f"Holdings add up to over {whole:g} in {{}}. They count as recorded, so two rival "
            "groups may each control such a company.",
        )
    if whole == 100:
        say(
            np.isclose(totals, 1, rtol=0.01),
            "Holdings add up to about 1 in {}, and were read as percentages like the others.",
        )
    if options.cutoff is not None:
        say(
            is_held & register.is_owner,
            "The recorded holders together cannot control {}. Such a company counts as an "
            "ultimate owner, and is scored for what it controls itself.",
        )
    elif whole:
        say(
            is_held & (totals <= whole / 2),
            "At most half is on record of {}. The recorded holders were taken to be the only ones "
            "who vote; for a share of the whole, give "
            f"{spell('cutoff', _plain(whole * (options.fraction or 0)))}.",
        )
    say(
        ~register.can_fall,
        "No group of owners can control {}, since that would take a ring of cross-holdings.",
    )
    if (is_target := picked(problem.graph, options, "target")) is not None:
        what = "Among the targets, nobody can control {}, for lack of recorded holders."
        say(is_target & register.is_owner, what, warn=not (is_target & ~register.is_owner).any())


def _plain(number: float) -> float:
    """As people write it: 50, and not 50.0 or 56.99999999999999."""
    rounded = float(f"{number:.12g}")
    return int(rounded) if rounded.is_integer() else rounded
