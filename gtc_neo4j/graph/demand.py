"""A table of trips: how much travels from each source to each target."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.errors import InputError, listed
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.headers import column_key, find_column
from gtc_neo4j.graph.players import Players
from gtc_neo4j.kernels.support.arrays import Column, Floats, Ints
from gtc_neo4j.spelling import spell

_AMOUNT_NAMES = ("amount", "trips", "demand", "flow", "volume", "count", "weight")
_END_NAMES = {"source": "origin", "target": "destination"}  # beside the usual ones


@dataclass(frozen=True, eq=False)
class Demand:
    """As the user gave it. The ends are keys or names."""

    sources: Column
    targets: Column
    amounts: Column
    place: Callable[[int], str] = lambda row: f" (row {row})"
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, given: Any) -> "Demand":
        """From a DataFrame, a mapping or Series from pairs to amounts, or rows."""
        if isinstance(given, Demand):
            return given
        if isinstance(given, pd.DataFrame):
            return cls._of_frame(given)
        if isinstance(given, Mapping | pd.Series):
            given = [(*p, each) if isinstance(p, tuple) else () for p, each in given.items()]
        rows = list(given) if isinstance(given, Iterable) else [given]
        for row in rows:
            if not (isinstance(row, list | tuple) and len(row) == 3):
                raise InputError(
                    f"{spell('demand')} has {row!r:.60} for a trip. Give a file, a DataFrame, rows "
                    "of (source, target, amount), or a dict from (source, target) to the amount."
                )
        sources, targets, amounts = (
            columns.as_column([columns.plain(row[i]) for row in rows]) for i in range(3)
        )
        return cls(sources, targets, amounts)

    @classmethod
    def _of_frame(cls, table: pd.DataFrame) -> "Demand":
        ends = []
        for role, other_name in _END_NAMES.items():
            name = find_column(table.columns, role, None)
            ends.append(find_column(table.columns, role, other_name) if name is None else name)
            if ends[-1] is None or table.columns.has_duplicates:
                raise InputError(
                    f"The demand has the columns {listed(table.columns.tolist())}. Give it one "
                    "each named source, target and amount."
                )
        amounts, notes = amounts_among(columns.frame_columns(table.drop(columns=ends)), len(table))
        sources, targets = (columns.series_column(table[name]) for name in ends)
        return cls(sources, targets, amounts, notes=notes)

    def digest(self) -> str:
        """The same in any order of the rows."""
        cells = zip(
            self.sources.tolist(), self.targets.tolist(), self.amounts.tolist(), strict=True
        )
        text = "\n".join(sorted(map(repr, cells)))
        return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]

    def among(self, nodes: Players) -> tuple[Ints, Ints, Floats]:
        """By row: the positions of its ends, and its amount."""
        if not len(self.amounts):
            raise InputError("The demand has no rows, so nothing travels. List some trips.")

        def trip(row: int) -> str:
            source, target = columns.plain(self.sources[row]), columns.plain(self.targets[row])
            return f"the trip {source!r} -> {target!r}{self.place(row)}"

        amounts, remedy = columns.as_numbers(self.amounts), "Correct it, or remove the row."
        is_fit = np.isfinite(amounts) & (amounts >= 0)
        columns.refuse_unfit(
            self.amounts, is_fit, "An amount", "a finite number, 0 or more", trip, remedy
        )
        found = []
        for ends in (self.sources, self.targets):
            is_one = np.array([each is not None and each.__hash__ is not None for each in ends])
            columns.refuse_unfit(ends, is_one, "An end of a trip", "one node", trip, remedy)
            codes, names = pd.factorize(ends)
            try:
                found.append(nodes.positions(names.tolist(), as_text=True)[codes])
            except InputError as error:
                raise InputError(f"In the demand: {error}") from None
        return found[0], found[1], amounts


def amounts_among(others: Mapping[str, Column], rows: int) -> tuple[Column, tuple[str, ...]]:
    """Of the columns beside the two ends, the one with the amounts; and a note on a guess."""
    if not others:
        return np.ones(rows), ("The demand has no amounts, so each row counts as one trip.",)
    by_key = {column_key(name): name for name in others}
    names = [by_key[key] for key in _AMOUNT_NAMES if key in by_key] or list(others)
    if "amount" not in by_key and len(names) > 1:
        raise InputError(
            f"The demand's amounts could be in {listed(names)}. Name that column amount."
        )
    is_guess = column_key(names[0]) not in _AMOUNT_NAMES
    return others[names[0]], (f"The demand's amounts are its column {names[0]!r}.",) * is_guess
