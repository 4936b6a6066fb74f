"""Knowing at the write that an element id still stands for the node that was pulled.

On a single server the hold is enough. Otherwise there are three signs, the surest first: the
user's key; a mark, which no new node can have got while we hold the lease; labels and degree.
A relationship has no key, and its looks are its type and its ends.
"""

from dataclasses import dataclass
from typing import Any

from gtc_neo4j.database.cypher import mark_of, quote
from gtc_neo4j.database.entities import NODE, RELATIONSHIP, Entity
from gtc_neo4j.kernels.support.arrays import Column


def sign_to_pull(entity: Entity, key: str | None, single_server: bool) -> str | None:
    """An expression on n that should be the same at the write as at the pull."""
    if key and entity == NODE:
        # Others go as text, since a datetime can come back from Python in another zone.
        value = f"n.{quote(key)}"
        return f"CASE WHEN {value} IS :: INTEGER THEN {value} ELSE toStringOrNull({value}) END"
    return None if single_server else entity.looks


@dataclass(frozen=True)
class Identity:
    """By default nothing is checked."""

    sign: str | None = None
    pulled: Column | None = None  # the sign of each node to be written
    all_marked: bool = False  # each of those nodes had a mark at the pull

    @property
    def by_looks(self) -> bool:
        return self.sign in (NODE.looks, RELATIONSHIP.looks)

    @property
    def by_key(self) -> bool:
        return self.sign is not None and not self.by_looks

    @property
    def needs_hold(self) -> bool:
        return not (self.by_key or self.all_marked)

    def conditions(self, name: str) -> list[str]:
        """For the node n at position i, when the property `name` is written."""
        same, marked = f"{self.sign} = $signs[i]", f"n.{mark_of(name)} IS NOT NULL"
        if self.by_key:
            return [same]
        if self.all_marked:
            return [marked]
        return [f"({marked} OR {same})"] if self.by_looks else []

    def parameters(self, part: slice) -> dict[str, Any]:
        return {} if self.pulled is None else {"signs": self.pulled[part].tolist()}
