"""What a run did in the database."""

from dataclasses import dataclass, field
from typing import Generic

import pandas as pd

from gtc_neo4j.analysis.base import Outcome
from gtc_neo4j.analysis.groups import Group
from gtc_neo4j.analysis.result import Result
from gtc_neo4j.jobs.movers import no_movers


@dataclass(frozen=True, kw_only=True, eq=False)
class Done(Generic[Outcome]):
    result: Outcome
    timings: dict[str, float]
    id: str | None = None
    job: str | None = None
    written: int = 0
    changed: int = 0
    skipped: int = 0
    outdated: int = 0
    cleared: int = 0
    batched: bool = False
    _movers: pd.DataFrame | None = field(default=None, repr=False)

    def _repr_html_(self) -> str | None:
        shown = getattr(self.result, "_repr_html_", None)
        write = f"<p>Written: {self.written:,}; changed: {self.changed:,}.</p>" * bool(self.id)
        return None if shown is None else f"{shown()}{write}"


@dataclass(frozen=True, kw_only=True, eq=False)
class Run(Done[Result]):
    """What `Database.run` or `Database.write` did.

    written: nodes that hold this run's score.
    changed: those of them that did not hold it already; no others were touched.
    skipped: nodes that were gone, or no longer the same, at the write.
    outdated: those of the skipped that are still there, without this run's score.
    cleared: stale scores removed.
    batched: whether the write took more than one transaction.
    id: that of the run record; None if nothing was written.
    timings: seconds to pull, compute and write.
    """

    @property
    def scores(self) -> "pd.Series[float]":
        return self.result.scores

    @property
    def stderr(self) -> "pd.Series[float] | None":
        return self.result.stderr

    @property
    def movers(self) -> pd.DataFrame:
        """By key: the 20 largest moves of this write, and who entered or left the top ten.

        The columns are before, after, rank_before, rank_after, top ("entered", "left" or None),
        and within_error, which marks a move of an estimate that may be chance. Largest move first.
        """
        return no_movers() if self._movers is None else self._movers

    @property
    def exact(self) -> bool:
        return self.result.exact


@dataclass(frozen=True, kw_only=True, eq=False)
class GroupRun(Done[Group]):
    """What `Database.best_group` did. As `Run`, where `cleared` counts former members."""
