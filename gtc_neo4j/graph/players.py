"""The players of a game: what gets a score, and how each is identified."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.errors import InputError, listed, suggest
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.keys import tokens_of
from gtc_neo4j.kernels.support.arrays import Ints, Masks


def comparable(key: Any) -> Any:
    """The driver's dates equal Python's, but hash differently."""
    return key.to_native() if hasattr(key, "to_native") else key


@dataclass(frozen=True, eq=False)
class Players:
    """Users know a player by its key, and the code by its position."""

    keys: "pd.Index[Any]"
    unknown_hint: str = ""
    called: Callable[[str], list[Any]] = lambda _caption: []  # the keys that are shown so

    def __len__(self) -> int:
        return len(self.keys)

    @cached_property
    def tokens(self) -> Masks:
        """The hash of each key, which all random draws start from."""
        return tokens_of(self.keys)

    def find(self, keys: "Sequence[Any] | pd.Index[Any]", *, as_text: bool = False) -> Ints:
        """The position of each key, or -1. With `as_text`, "7" also finds the player 7."""
        if keys is self.keys:
            return np.arange(len(self))
        found = self.keys.get_indexer(columns.as_index(keys)).astype(np.int64)
        if (found < 0).any() and (as_text or self.keys.dtype == object):
            form = str if as_text else comparable
            by_form = {form(key): position for position, key in enumerate(self.keys)}
            found = np.where(found < 0, [by_form.get(form(key), -1) for key in keys], found)
        return found

    def positions(self, keys: "Sequence[Any] | pd.Index[Any]", *, as_text: bool = False) -> Ints:
        """As `find`, but all must be there. With `as_text`, a shown name serves too."""
        found = self.find(keys, as_text=as_text)
        for place in np.flatnonzero(found < 0).tolist():
            stranger = columns.plain(keys[place])
            namesakes = self.find(self.called(str(stranger)) if as_text else [])
            namesakes = namesakes[namesakes >= 0]
            if not len(namesakes):
                hint = self.unknown_hint or suggest(stranger, self.keys[:10_000])
                raise InputError(f"Unknown node {stranger!r}. {hint}")
            if len(namesakes) > 1:
                raise InputError(
                    f"{len(namesakes):,} nodes are called {stranger!r}. Name one of "
                    f"{listed(self.keys[namesakes].tolist())}."
                )
            found[place] = namesakes[0]
        return found
