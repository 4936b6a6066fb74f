"""Keeping a stored score that the new one hardly differs from, with the error that it has."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gtc_neo4j.analysis.result import Result
from gtc_neo4j.database.write.stored import Stored
from gtc_neo4j.errors import counted
from gtc_neo4j.options import share_in
from gtc_neo4j.spelling import spell

# Of a standard error. Keeping what is this near adds at most 6% to the mean squared error.
_WITHIN_ERROR = 0.25
_LIKE_ERROR = 0.5  # a stored error that is off by a larger share of the new one is renewed


def as_stored(
    result: Result, scores: Stored, errors: Stored | None, min_change: float | str, by_error: bool
) -> tuple[Result, list[str]]:
    """The result as the database will hold it, and what there is to say about that.

    The stored numbers are in the result's order. Gaps are measured from them, so that small steps
    cannot add up unseen.
    """
    new = result.scores.to_numpy()
    stderr = np.zeros(len(new)) if result.stderr is None else result.stderr.to_numpy()
    gaps = np.where(scores.own, np.abs(new - scores.numbers), np.inf)
    if errors is not None:
        is_alike = np.abs(errors.numbers - stderr) <= _LIKE_ERROR * stderr
        gaps[~(errors.own & is_alike)] = np.inf
    least = share_in(min_change) * np.abs(new) if isinstance(min_change, str) else min_change
    reasons = {
        "a quarter of a standard error": gaps < by_error * _WITHIN_ERROR * stderr,
        spell("min_change", min_change): gaps < least,
    }
    is_kept, notes = np.zeros(len(new), np.bool_), []
    for reason, is_within in reasons.items():
        if count := int((is_within & ~is_kept & scores.differs_from(new)).sum()):
            notes.append(f"keeps {counted(count, 'stored score')} within {reason} of the new value")
        is_kept |= is_within
    index = result.scores.index
    result = replace(result, scores=pd.Series(np.where(is_kept, scores.numbers, new), index))
    if errors is not None and result.stderr is not None:
        result = replace(result, stderr=pd.Series(np.where(is_kept, errors.numbers, stderr), index))
    return result, notes
