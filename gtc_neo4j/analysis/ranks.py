"""Ranks, and comparing them with the classic ones."""

from typing import Literal

import numpy as np
import pandas as pd

from gtc_neo4j.kernels.support.arrays import Floats

Z = 1.96  # standard errors in half a 95% interval


def levels(scores: Floats) -> Floats:
    """The scores as steps of a staircase, on which those that differ by rounding alone tie."""
    order = np.argsort(scores)
    rises = np.diff(scores[order]) > 1e-9 * np.abs(scores[order][1:]) + 1e-14 * np.abs(scores).max()
    steps = np.empty(len(scores))
    steps[order] = np.concatenate(([0], np.cumsum(rises)))
    return steps


def ranks(scores: "pd.Series[float]", ties: Literal["min", "max"] = "min") -> "pd.Series[int]":
    """From 1 for the highest. Ties share the best of their places, or the worst."""
    return pd.Series(-levels(scores.to_numpy()), scores.index).rank(method=ties).astype(int)


def _within_errors(
    scores: "pd.Series[float]", stderr: "pd.Series[float] | None"
) -> tuple["pd.Series[int]", "pd.Series[int]"]:
    """The best and the worst rank that ties and 95% intervals allow."""
    best, worst = ranks(scores), ranks(scores, "max")
    if stderr is None:
        return best, worst
    low, high = scores - Z * stderr, scores + Z * stderr
    surely_above = len(scores) - np.searchsorted(np.sort(low), high, "right")
    maybe_above = len(scores) - np.searchsorted(np.sort(high), low, "left")
    return best.clip(upper=surely_above + 1), worst.clip(lower=maybe_above)


def compare_ranks(
    scores: "pd.Series[float]",
    classic: "pd.Series[float]",
    stderr: "pd.Series[float] | None" = None,
    classic_stderr: "pd.Series[float] | None" = None,
) -> pd.DataFrame:
    """Best first. `moved` is the places gained, beyond what ties and errors could explain."""
    best, worst = ranks(scores), ranks(scores, "max")
    classic_best, classic_worst = ranks(classic), ranks(classic, "max")
    (high, low), (classic_high, classic_low) = (
        _within_errors(*each) for each in ((scores, stderr), (classic, classic_stderr))
    )
    moved = (classic_high - low).clip(lower=0) - (high - classic_low).clip(lower=0)
    columns = {"rank": best, "score": scores, "classic_rank": classic_best, "classic": classic}
    table = pd.DataFrame(
        {
            **columns,
            "moved": moved,
            "could_lead": high == 1,
            "error": np.nan if stderr is None else Z * stderr,
            "tied": best < worst,
            "classic_tied": classic_best < classic_worst,
            "position": np.arange(len(scores)),
        }
    )
    return table.sort_values("rank", kind="stable")
