"""One property's change, and the statements that apply a part of it.

Each statement changes the mark before it reads the value. That locks the node, so a value that the
user is storing at that moment is seen. What is said of nodes here holds for relationships too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gtc_neo4j.database.chunks import CHUNK, chunks
from gtc_neo4j.database.connection import Transaction
from gtc_neo4j.database.cypher import HINT, any_of, is_ours, mark_of, quote, staged_of
from gtc_neo4j.database.entities import Property
from gtc_neo4j.database.write import ledgers
from gtc_neo4j.database.write.identity import Identity
from gtc_neo4j.errors import InputError, counted
from gtc_neo4j.kernels.support.arrays import Column
from gtc_neo4j.spelling import spell


def foreign_data(stored: Property, count: int) -> InputError:
    return InputError(
        f"{stored.name!r} already holds values that gtc did not write, on "
        f"{counted(count, stored.on.noun)}, so nothing was written. Choose another property, or "
        f"replace them with {spell('overwrite')}."
    )


@dataclass(frozen=True)
class Tally:
    """Counts of nodes, as `Run` describes them."""

    written: int = 0
    changed: int = 0
    skipped: int = 0
    outdated: int = 0
    cleared: int = 0
    batched: bool = False


@dataclass(frozen=True, kw_only=True)
class Change:
    property: Property
    job_number: int | None  # None clears every job's values
    ids: Column  # the nodes whose value is new
    values: Column
    kept: int = 0  # nodes that hold their value already, and are not touched
    stale: Sequence[str]  # nodes that lose the job's value
    ledger: ledgers.Ledger | None = None  # None retires the job
    overwrite: bool = False
    labels: Sequence[str] = ()  # or types
    identity: Identity = field(default_factory=Identity)

    def write(self, transaction: Transaction, part: slice, *, staged: bool) -> list[str]:
        """Write or stage some of the values; return the ids of the nodes that were skipped."""
        ids = self.ids[part]
        checks = [f"n{any_of(self.labels)}"] if self.labels else []
        checks += self.identity.conditions(self.property.name)
        parameters: dict[str, Any] = {
            "ids": ids.tolist(),
            "values": self.values[part].tolist(),
            "job": float(self.job_number or 0),
            **self.identity.parameters(part),
        }
        name, holder = (
            quote(self.property.name),
            (staged_of if staged else mark_of)(self.property.name),
        )
        ours = is_ours(self.property.name, "mark")
        query = f"""
        {" AND ".join([self.property.on.each, *checks])}
        WITH n, i, $values[i] AS value, n.{mark_of(self.property.name)} AS mark
        SET n.{holder} = [$job, toFloat(value){"" if staged else f", {HINT}"}]
        WITH n, i, value, n.{name} IS NOT NULL AND NOT {ours} AS foreign
        {"" if staged else f"SET n.{name} = value"}
        WITH collect(i) AS reached, sum(toInteger(foreign)) AS foreign
        RETURN CASE WHEN size(reached) < size($ids) THEN reached END, foreign
        """
        reached, foreign = transaction.run(query, parameters).single(strict=True)
        if foreign and not self.overwrite:
            raise foreign_data(self.property, foreign)
        return [] if reached is None else np.delete(ids, reached).tolist()

    def clear(self, transaction: Transaction, part: slice, *, staged: bool) -> int:
        """Remove some stale values, or stage their removal as a mark without a value."""
        mark, name = f"n.{mark_of(self.property.name)}", f"n.{quote(self.property.name)}"
        query = f"""
        {self.property.on.each} AND {mark}[0] = coalesce($job, {mark}[0])
        WITH n, {mark} AS mark
        SET {f"n.{staged_of(self.property.name)} = [mark[0]]" if staged else f"{mark} = null"}
        WITH n WHERE {is_ours(self.property.name, "mark")}
        {"" if staged else f"REMOVE {name}"}
        RETURN count(*)
        """
        parameters = {"ids": list(self.stale[part]), "job": self.job_number}
        return int(transaction.run(query, parameters).single(strict=True)[0])

    def follow_up(self, transaction: Transaction, skipped: Sequence[str]) -> int:
        """Count the skipped nodes that are still there.

        One that merely looked different gets a mark without a value. The next run knows it by
        that, however busy it is.
        """
        mark = f"n.{mark_of(self.property.name)}"
        claim = f"SET {mark} = coalesce({mark}, [$job])" if self.identity.by_looks else ""
        query, job = f"{self.property.on.each} {claim} RETURN count(n)", float(self.job_number or 0)
        return sum(
            transaction.run(query, ids=list(skipped[part]), job=job).single(strict=True)[0]
            for part in chunks(len(skipped), CHUNK)
        )

    def tally(self, skipped: int, outdated: int, cleared: int, *, batched: bool) -> Tally:
        changed = len(self.ids) - skipped
        return Tally(self.kept + changed, changed, skipped, outdated, cleared, batched)

    def enter_in_ledger(self, transaction: Transaction, tally: Tally) -> None:
        if self.job_number is None or self.ledger is None:
            ledgers.drop(transaction, self.property, self.job_number)
        else:
            # Without these the next tick computes again, and reaches the skipped nodes.
            unsure = replace(self.ledger, fingerprint=None, members=None)
            ledger = unsure if tally.skipped else self.ledger
            ledgers.save(transaction, self.property, self.job_number, ledger)
