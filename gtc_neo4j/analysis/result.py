"""What a computation returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from gtc_neo4j.analysis.display import as_html, title_of
from gtc_neo4j.graph.communities import Communities, community_column, community_totals
from gtc_neo4j.kernels.support.arrays import Column, Floats
from gtc_neo4j.options import COUNT

if TYPE_CHECKING:
    from gtc_neo4j.mcnets import MCNet

_DROPPED = {
    "self_loops": "self-loops dropped",
    "dangling": "relationships to unselected nodes dropped",
    "without_community": "players without a community, each taken as its own",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """The scores of one measure.

    scores: by player, in the graph's order. Relationships go by source, target and key.
    exact: False if any number was sampled or approximated; `notes` then says how.
    stderr: the standard error of each score where sampled, else None.
    counts: nodes, relationships, edges after merging, self-loops dropped, communities, and so on.
    rules: the rules that an MC-net method solved, else None.
    """

    game: str
    value: str
    scores: "pd.Series[float]"
    exact: bool
    stderr: "pd.Series[float] | None"
    orientation: str
    counts: dict[str, int]
    seconds: float
    notes: tuple[str, ...] = ()
    rules: "MCNet | None" = None
    _communities: Communities | None = field(default=None)
    _by_copy: Floats | None = field(default=None)
    _sample: tuple[str, int] | None = field(default=None)
    _types: Column | None = field(default=None)

    def __repr__(self) -> str:
        kind = "exact" if self.exact else "approximate"
        size = f"{len(self.scores):,} {noun_of(self.scores.index)}s"
        return f"<Result: {self.game} under {self.value}, {size}, {kind}>"

    def _repr_html_(self) -> str:
        best = self.to_frame().sort_values("score", ascending=False, kind="stable")
        return as_html(title_of(self), {"Scores": best}, [note_on_input(self.counts), *self.notes])

    @cached_property
    def communities(self) -> "pd.Series[Any] | None":
        """Each node's community (None if it has none), when communities were used or detected.

        With `overlapping`, each node has a list of them.
        """
        if self._communities is None:
            return None
        column = community_column(self._communities)
        return pd.Series(column, self.scores.index, dtype=column.dtype, name="community")

    @cached_property
    def community_scores(self) -> "pd.Series[float] | None":
        """Each community's total, largest first. A node without a community is listed alone."""
        if self._communities is None:
            return None
        return community_totals(self._communities, self.scores.index, scores_by_copy(self))

    def to_frame(self) -> pd.DataFrame:
        """Returns a row for each player: any type, the score, then any stderr and community."""
        parts = {"type": self._types, "score": self.scores}
        parts |= {"stderr": self.stderr, "community": self.communities}
        return pd.DataFrame(
            {name: each for name, each in parts.items() if each is not None}, self.scores.index
        )

    def top(self, limit: int = 10) -> pd.DataFrame:
        """Returns the rows of `to_frame` with the highest scores."""
        return self.to_frame().nlargest(COUNT.checked("limit", limit), "score")


def noun_of(index: "pd.Index[Any]") -> str:
    return "relationship" if isinstance(index, pd.MultiIndex) else "node"


def communities_of(result: Result) -> Communities | None:
    return result._communities


def sample_of(result: Result) -> tuple[str, int] | None:
    """What was drawn to reach an error, and how many."""
    return result._sample


def note_on_input(counts: Mapping[str, int]) -> str | None:
    """What was dropped, merged or filled in on the way to the graph."""
    changes = [f"{text}: {counts[key]:,}" for key, text in _DROPPED.items() if counts.get(key)]
    if "edges" in counts and (
        merged := counts["relationships"] - counts["self_loops"] - counts["edges"]
    ):
        changes.append(f"parallel relationships merged: {merged:,}")
    said = "; ".join(changes)
    return (
        f"Input: {said if 'players' in counts else said.replace('players', 'nodes')}."
        if said
        else None
    )


def scores_by_copy(result: Result) -> Floats:
    """What each node earns as a member of each of its communities."""
    return result.scores.to_numpy() if result._by_copy is None else result._by_copy


@dataclass(frozen=True)
class Estimate:
    """What a computation would take, judged from a short trial."""

    seconds: float
    memory_bytes: int  # the peak of this process so far, trial included
