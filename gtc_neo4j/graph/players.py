"""The players of a game: what gets a score, and how each is identified."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from gtc_neo4j.errors import InputError, listed, suggest
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.keys import tokens_of
from gtc_neo4j.kernels.support.arrays import Ints, Masks


def comparable(key: Any) -> Any:
    """The driver's dates equal Python's, but hash differently."""
    return key.to_native() if hasattr(key, "to_native") else key


class Part(NamedTuple):
    whole: "Players"
    places: Ints  # by player: its position in the whole
    reason: str  # why the others are no players


@dataclass(frozen=True, eq=False)
class Players:
    """Users know a player by its key, and the code by its position."""

    keys: "pd.Index[Any]"
    unknown_hint: str = ""
    called: Callable[[str], list[Any]] = lambda _caption: []  # the keys that are shown so
    shown: Sequence[Any] = ()  # some of the names that they are shown under
    part: "Part | None" = None  # unless they are all of their kind, in the graph's order

    noun: ClassVar[str] = "node"

    def __len__(self) -> int:
        return len(self.keys)

    @cached_property
    def tokens(self) -> Masks:
        """The hash of each key, which all random draws start from."""
        return self.whole.tokens[self.places] if self.part else tokens_of(self.keys)

    @property
    def whole(self) -> "Players":
        return self.part.whole if self.part else self

    @property
    def places(self) -> Ints:
        """By player: its position among all the nodes, or all the relationships."""
        return self.part.places if self.part else np.arange(len(self))

    @cached_property
    def at_place(self) -> Ints:
        """The reverse of `places`, with -1 where there is no player."""
        players = np.full(len(self.whole), -1)
        players[self.places] = np.arange(len(self))
        return players

    def only(self, chosen: Ints, reason: str = "") -> "Players":
        """Those at these positions, in this order."""
        reason = reason or (self.part.reason if self.part else "")
        return Players(self.keys[chosen], part=Part(self.whole, self.places[chosen], reason))

    def label(self, position: int) -> Any:
        """As a message shows one."""
        if self.part:
            return self.whole.label(int(self.places[position]))
        return columns.plain(self.keys[position])

    def find(self, keys: "Sequence[Any] | pd.Index[Any]", *, as_text: bool = False) -> Ints:
        """The position of each key, or -1. With `as_text`, "7" also finds the player 7."""
        if keys is self.keys:
            return np.arange(len(self))
        if self.part:
            places = self.whole.find(keys, as_text=as_text)
            return np.where(places < 0, -1, self.at_place[places])
        found = self.keys.get_indexer(columns.as_index(keys)).astype(np.int64)
        if (found < 0).any() and (as_text or self.keys.dtype == object):
            form = str if as_text else comparable
            by_form = {form(key): position for position, key in enumerate(self.keys)}
            found = np.where(found < 0, [by_form.get(form(key), -1) for key in keys], found)
        return found

    def positions(self, keys: "Sequence[Any] | pd.Index[Any]", *, as_text: bool = False) -> Ints:
        """As `find`, but all must be there. With `as_text`, a shown name serves too."""
        if self.part and keys is not self.keys:
            return self._among(self.whole.positions(keys, as_text=as_text))
        found = self.find(keys, as_text=as_text)
        for place in np.flatnonzero(found < 0).tolist():
            stranger = columns.plain(keys[place])
            namesakes = self.find(self.called(str(stranger)) if as_text else [])
            namesakes = namesakes[namesakes >= 0]
            if not len(namesakes):
                hint = self.unknown_hint or suggest(stranger, [*self.keys[:10_000], *self.shown])
                raise InputError(f"Unknown node {stranger!r}. {hint}")
            if len(namesakes) > 1:
                raise InputError(
                    f"{len(namesakes):,} nodes are called {stranger!r}. Name one of "
                    f"{listed(self.keys[namesakes].tolist())}."
                )
            found[place] = namesakes[0]
        return found

    def named(self, names: Sequence[Any], *, as_text: bool = False) -> Ints:
        """As `positions`, where a name may stand for several, as two ends do for parallel links."""
        if self.part:
            return self._among(self.whole.named(names, as_text=as_text))
        return self.positions(names, as_text=as_text)

    def _among(self, places: Ints) -> Ints:
        assert self.part is not None
        if len(strangers := places[self.at_place[places] < 0]):
            label = self.whole.label(int(strangers[0]))
            raise InputError(f"The {self.whole.noun} {label!r} is no player. {self.part.reason}")
        return self.at_place[places]
