"""Which marked nodes hold a value of gtc's, and which are copies that an application made.

A copy has its original's mark, whose hint then names another node. In doubt nothing is deleted.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import IntEnum

from gtc_neo4j.database.chunks import read_columns
from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.cypher import HINT, mark_of, quote
from gtc_neo4j.database.entities import Property
from gtc_neo4j.errors import counted


class _Mark(IntEnum):
    OWN = 0  # made for this node, or without a value to lose
    OLD = 1  # from before marks had hints
    OTHERS = 2  # made for another node, or for this one before the database was renumbered


@dataclass(frozen=True)
class Marked:
    """The element ids of nodes with a mark."""

    sure: list[str]
    unsure: list[str]
    copies: list[str]

    @classmethod
    def scan(
        cls,
        connection: Connection,
        stored: Property,
        job_number: int | None,
        *,
        renumbered: bool,
        apart_from: Collection[str] = (),
    ) -> "Marked":
        """Those of one job or any, from a scan of all nodes or all relationships."""
        mark = f"n.{mark_of(stored.name)}"
        kind = (
            f"CASE WHEN size({mark}) = 1 OR {mark}[2] = {HINT} THEN {_Mark.OWN} "
            f"WHEN size({mark}) = 2 THEN {_Mark.OLD} ELSE {_Mark.OTHERS} END"
        )
        match = f"{stored.on.match()} WHERE {mark}[0] = coalesce($job, {mark}[0])"
        rows = read_columns(connection, match, "n", ["elementId(n)", kind], {"job": job_number})
        kinds = dict(zip(*rows, strict=True))
        found: list[list[str]] = [[], [], []]
        for node in kinds.keys() - apart_from:
            found[min(kinds[node], _Mark.OLD) if renumbered else kinds[node]].append(node)
        return cls(*found)

    def leavers(self, missing: int) -> tuple[list[str], list[str]]:
        """Given how many scored nodes are missing: who loses the value, and who is in doubt."""
        if len(self.sure) + len(self.unsure) <= missing:
            return self.sure + self.unsure, self.copies
        return self.sure, self.unsure + self.copies


def note_on_copies(stored: Property, copies: Sequence[str]) -> str:
    name = stored.name
    return (
        f"{name!r} stays on {counted(len(copies), stored.on.noun)} that may have been copied from "
        f"scored ones, such as {min(copies)}. If it is not yours, REMOVE n.{quote(name)}, "
        f"n.{mark_of(name)} from them."
    )
