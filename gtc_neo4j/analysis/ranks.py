"""Ranks, and comparing them with the classic ones."""

from typing import Literal

import numpy as np
import pandas as pd

from gtc_neo4j.kernels.support.arrays import Floats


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


def compare_ranks(scores: "pd.Series[float]", classic: "pd.Series[float]") -> pd.DataFrame:
    """Best first. `moved` is the places gained, beyond what breaking a tie could explain."""
    best, worst = ranks(scores), ranks(scores, "max")
    classic_best, classic_worst = ranks(classic), ranks(classic, "max")
    moved = (classic_best - worst).clip(lower=0) - (best - classic_worst).clip(lower=0)
    columns = {"rank": best, "score": scores, "classic_rank": classic_best, "classic": classic}
    table = pd.DataFrame(
        {
            **columns,
            "moved": moved,
            "tied": best < worst,
            "classic_tied": classic_best < classic_worst,
            "position": np.arange(len(scores)),
        }
    )
    return table.sort_values("rank", kind="stable")
