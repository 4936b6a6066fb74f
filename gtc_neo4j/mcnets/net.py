"""A game as a list of rules."""

import math
from collections.abc import Iterable, Set
from numbers import Real

import pandas as pd

from gtc_neo4j.errors import InputError, LimitError
from gtc_neo4j.mcnets.formula import Atom, Formula
from gtc_neo4j.mcnets.parser import parse_rules
from gtc_neo4j.mcnets.solver import player_values
from gtc_neo4j.values import NOWAK_RADZIK, SHAPLEY, Binomial, OrderedValue, parse_value


class MCNet:
    """Rules `formula -> number`. A sequence of players is worth the sum over the rules it meets.

    >>> net = MCNet.parse("<a, b> & !{c} -> 6")
    >>> net.worth(["a", "b"]), net.worth(["b", "a"])
    (6.0, 0.0)
    >>> net.values("nowak-radzik").round(9).to_dict()
    {'a': 0.0, 'b': 1.0, 'c': -1.0}
    """

    def __init__(self, rules: Iterable[tuple[Formula, float]] = ()) -> None:
        self._rules = tuple(map(_checked, rules))

    @classmethod
    def parse(cls, text: str) -> "MCNet":
        """Returns the rules in a text, one a line. `str` gives such text back."""
        if not isinstance(text, str):
            raise InputError(f"Rules are parsed from text, not from a {type(text).__name__}.")
        return cls(parse_rules(text))

    @property
    def rules(self) -> tuple[tuple[Formula, float], ...]:
        return self._rules

    @property
    def players(self) -> list[str]:
        """In order of first appearance."""
        atoms = (atom for formula, _ in self._rules for atom in formula._atoms())
        return list(dict.fromkeys(player for atom in atoms for player in atom.players))

    def worth(self, sequence: Iterable[str]) -> float:
        """Returns what the players are worth when they arrive in this order."""
        arrivals = [str(player) for player in sequence]
        if isinstance(sequence, Set) and len(arrivals) > 1 and (atom := self._ordered_atom()):
            raise InputError(f"{atom!s:.60} minds the order, and a set has none. Give a list.")
        position = {player: place for place, player in enumerate(arrivals)}
        if len(position) < len(arrivals):
            raise InputError("The sequence names a player twice. Name each once.")
        return math.fsum(worth for formula, worth in self._rules if formula._holds(position))

    def values(self, value: str = NOWAK_RADZIK.name) -> "pd.Series[float]":
        """Returns each player's exact value, as a Series.

        nowak-radzik and sanchez-bergantinos suit every net; shapley, banzhaf and binomial:p suit
        those in which order plays no part.
        """
        concept = parse_value(value)
        if not isinstance(concept, OrderedValue):
            if not (concept is SHAPLEY or isinstance(concept, Binomial)):
                raise InputError(
                    f"MC-nets have no {concept.name} value. "
                    "Use nowak-radzik, sanchez-bergantinos, shapley, banzhaf or binomial:p."
                )
            if atom := self._ordered_atom():
                raise InputError(
                    f"{concept.name} ignores order, but the net has the ordered atom {atom!s:.60}. "
                    "Use nowak-radzik or sanchez-bergantinos."
                )
        totals = dict.fromkeys(self.players, 0.0)
        for formula, worth in self._rules:
            for player, share in player_values(formula, concept).items():
                totals[player] += worth * share
        if not all(map(math.isfinite, totals.values())):
            raise LimitError("The values overflow a float. Rescale the rules' numbers.")
        index = pd.Index(list(totals), dtype=object, name="player")
        return pd.Series(list(totals.values()), index, dtype=float, name="score")

    def _ordered_atom(self) -> Atom | None:
        atoms = (atom for formula, _ in self._rules for atom in formula._atoms())
        return next((atom for atom in atoms if atom.ordered and len(atom.players) > 1), None)

    def __len__(self) -> int:
        return len(self._rules)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MCNet) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def __str__(self) -> str:
        return "\n".join(
            f"{formula} -> {repr(worth).removesuffix('.0')}" for formula, worth in self._rules
        )

    def __repr__(self) -> str:
        return f"<MCNet: {len(self):,} rules, {len(self.players):,} players>"


def _checked(rule: object) -> tuple[Formula, float]:
    match rule:
        case (Formula() as formula, Real() as worth) if abs(float(worth)) < math.inf:
            formula._check()
            return formula, float(worth)
    raise InputError(
        f"A rule is a pair of a Formula and a finite number, not {rule!r:.80}. "
        "For text, use MCNet.parse."
    )
