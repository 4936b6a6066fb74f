"""What a property holds before a job writes it, and which of the new values are news."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from gtc_neo4j.database.cypher import HINT, is_ours, mark_of, quote
from gtc_neo4j.kernels.support.arrays import Column, Flags, Floats, Ints

# Summing the same terms in another order moves a score by about this share of itself,
_NOISE = 1e-12
# and by this share of a typical score where terms cancel.
_CANCELLATION_NOISE = 1e-12


class Standing(IntEnum):
    """What a node holds in a property that a job is about to write."""

    FREE = 0  # nothing, or another job's value
    OWN = 1
    FOREIGN = 2  # the user's data
    COPIED = 3  # the job's value for another node


def standing_of(name: str, job_number: int) -> str:
    mark = f"n.{mark_of(name)}"
    return (
        f"CASE WHEN n.{quote(name)} IS NULL THEN {Standing.FREE} "
        f"WHEN NOT {is_ours(name, mark)} THEN {Standing.FOREIGN} "
        f"WHEN {mark}[0] <> {job_number:d} THEN {Standing.FREE} "
        f"WHEN {mark}[2] <> {HINT} THEN {Standing.COPIED} ELSE {Standing.OWN} END"
    )


def number_in(name: str, whole: bool) -> str:
    """The stored number; NaN unless it is of the type that the job writes."""
    value, kind = f"n.{quote(name)}", "INTEGER" if whole else "FLOAT"
    return f"CASE WHEN {value} IS :: {kind} NOT NULL THEN toFloat({value}) ELSE NaN END"


@dataclass(frozen=True)
class Stored:
    """By node of the projection, as the pull found it."""

    standing: Column
    numbers: Floats

    def at(self, places: Ints) -> "Stored":
        return Stored(self.standing[places], self.numbers[places])

    @property
    def own(self) -> Flags:
        return np.asarray(self.standing == Standing.OWN)

    @property
    def marked(self) -> Flags:
        return np.isin(self.standing, (Standing.OWN, Standing.COPIED))

    @property
    def foreign_count(self) -> int:
        return int((self.standing == Standing.FOREIGN).sum())

    def differs_from(self, values: Column, *, cancels: bool = True) -> Flags:
        """By more than rounding. `cancels` says that the values are sums of our own."""
        sizes = np.abs(values)
        noise = _NOISE * sizes
        if cancels and (values < 0).any():
            noise += _CANCELLATION_NOISE * np.quantile(sizes, 0.5, method="lower")
        return np.asarray(~(self.own & (np.abs(values - self.numbers) <= noise)))
