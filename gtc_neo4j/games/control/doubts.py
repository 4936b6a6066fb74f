"""What is odd in a register, and what was assumed about it."""

import numpy as np

from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.errors import listed
from gtc_neo4j.games.control.register import Register, totals_held
from gtc_neo4j.graph.picking import picked
from gtc_neo4j.kernels.support.arrays import Flags
from gtc_neo4j.spelling import spell

_ROUNDING = 1.005
_SCALES = {1.0: "fractions", 100.0: "percentages"}


def point_out_oddities(problem: Problem, register: Register) -> None:
    totals, shares = totals_held(register.holders), register.holders.weights
    options, is_held = problem.options, totals > 0
    typical = np.quantile(shares, 0.95) if len(shares) else np.inf
    whole = next((each for each in _SCALES if typical <= each * _ROUNDING), None)

    def say(which: Flags, what: str, *, warn: bool = False) -> None:
        if count := int(which.sum()):
            names = problem.graph.shown_names(np.flatnonzero(which)[:3].tolist())
            some = f"{count:,} {'company' if count == 1 else 'companies'}"
            some += f" ({listed(names)}{', ...' * (count > len(names))})"
            (problem.warn if warn else problem.notes.append)(what.replace("{}", some))

    if whole and options.cutoff is not None and not whole / 100 <= options.cutoff < whole:
        fitting = options.cutoff * (100 if whole == 100 else 0.01)
        problem.warn(
            f"The holdings look like {_SCALES[whole]}, and {spell('cutoff', options.cutoff)} does "
            f"not. Did you mean {spell('cutoff', fitting if fitting < whole else whole / 2)}?"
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
            f"{spell('cutoff', whole * (options.fraction or 0))}.",
        )
    say(
        ~register.can_fall,
        "No group of owners can control {}, since that would take a ring of cross-holdings.",
    )
    if (is_target := picked(problem.graph, options, "target")) is not None:
        what = "Among the targets, nobody can control {}, for lack of recorded holders."
        say(is_target & register.is_owner, what, warn=not (is_target & ~register.is_owner).any())
