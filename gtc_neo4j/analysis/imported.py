"""Scores that were computed without the graph, as an analysis: the user's own, or an MC-net's."""

import datetime
import hashlib
import time
import uuid
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.analysis.base import Analysis, OutputColumn
from gtc_neo4j.analysis.result import Result
from gtc_neo4j.errors import InputError, counted, listed
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.graph.players import Players, comparable
from gtc_neo4j.kernels.support.arrays import Ints
from gtc_neo4j.mcnets import MCNet
from gtc_neo4j.options import Inputs

_NAMED = 5  # keys in one message


@dataclass(frozen=True)
class Imported(Analysis[Result]):
    result: Result
    keys: list[Any]
    about: dict[str, Any]  # for the run record
    as_text: bool = False  # the keys are the text of the players' own
    is_known: bool = True  # whether the result can say if it is exact
    match: Callable[[Players], Ints] | None = None  # finds the keys, or says what is wrong

    @classmethod
    def of_scores(cls, scores: object) -> "Imported":
        series = _series(scores)
        keys = _keys(series.index)
        numbers = _numbers(series, keys)
        if isinstance(scores, Result):
            return cls(replace(scores, scores=numbers), keys, {"given": "Result"})
        about = {"given": type(scores).__name__}
        about |= {} if series.name is None else {"name": str(series.name)}
        return cls(_as_result("series", "given", numbers), keys, about, is_known=False)

    @classmethod
    def of_rules(cls, net: MCNet, value: str) -> "Imported":
        if not net.players:
            raise InputError("To match players with nodes, give at least one rule.")
        began, result = time.perf_counter(), _as_result("mcnet", value, net.values(value))
        counts, seconds = result.counts | {"rules": len(net)}, time.perf_counter() - began
        about: dict[str, Any] = {"rules": len(net), "players": len(result.scores)}
        about["digest"] = hashlib.sha256(str(net).encode(errors="replace")).hexdigest()[:16]
        keys = result.scores.index.tolist()
        return cls(replace(result, counts=counts, seconds=seconds), keys, about, as_text=True)

    def given(self) -> dict[str, Any]:
        return self.about

    @property
    def inputs(self) -> Inputs:
        return Inputs.of({})  # what it records are no options

    @property
    def knows_exactness(self) -> bool:
        return self.is_known

    @property
    def columns(self) -> tuple[OutputColumn, ...]:
        names = self.result.game, self.result.value
        return (OutputColumn("score", float, attrgetter("scores"), names, may_cancel=False),)

    def compute(self, graph: GraphData) -> Result:
        assert self.match is not None
        keys = graph.players.keys[self.match(graph.players)]
        scores = self.result.scores
        return replace(self.result, scores=scores.set_axis(keys) if self.as_text else scores)


def _series(scores: object) -> "pd.Series[Any]":
    if isinstance(scores, Result):
        scores = scores.scores
    elif isinstance(scores, Mapping):
        scores = pd.Series(columns.as_column(scores.values()), columns.as_index(scores.keys()))
    if not isinstance(scores, pd.Series):
        raise InputError(
            f"Got a {type(scores).__name__} for the scores. Give a Result, or a Series or dict of "
            "numbers by key, such as one column of a DataFrame."
        )
    if scores.empty:
        raise InputError("There are no scores to write. To remove stored ones, call db.clear().")
    return scores


def _keys(index: "pd.Index[Any]") -> list[Any]:
    if isinstance(index, pd.MultiIndex):
        raise InputError(
            "The scores have a MultiIndex. Index them by one property's values. To store scores "
            "on relationships, compute them with db.run."
        )
    keys = [columns.plain(key) for key in index.tolist()]
    if unfit := [key for key in keys if not _can_be_key(key)]:
        raise InputError(
            f"The scores have {counted(len(unfit), 'key')} that cannot name a node: "
            f"{listed(unfit)}. Index them by text, numbers or dates, with none missing."
        )
    if repeated := [key for key, times in Counter(map(comparable, keys)).items() if times > 1]:
        raise InputError(
            f"The scores repeat {counted(len(repeated), 'key')}: {listed(repeated)}. "
            "Keep one score for each, as with scores.groupby(level=0).mean()."
        )
    return keys


def _can_be_key(key: Any) -> bool:
    if isinstance(key, str):
        return key.isascii() or not any("\ud800" <= each <= "\udfff" for each in key)
    if isinstance(key, int):
        return -(2**63) <= key < 2**63
    if isinstance(key, float | datetime.date | datetime.time):
        return bool(key == key)  # not NaN or NaT
    is_pulled = type(key).__module__.startswith("neo4j.")  # as dates and points are
    return isinstance(key, uuid.UUID) or (is_pulled and columns.is_comparable(key))


def _numbers(series: "pd.Series[Any]", keys: Sequence[Any]) -> "pd.Series[float]":
    if series.dtype.kind in "mM":
        raise InputError(f"The scores are of type {series.dtype}. Turn them into numbers.")
    numbers = columns.as_numbers(columns.series_column(series))
    if len(unfit := np.flatnonzero(~np.isfinite(numbers))):
        found = [
            f"{keys[i]!r:.60} has {columns.plain(series.iloc[i])!r:.60}" for i in unfit[:_NAMED]
        ]
        raise InputError(
            f"Scores must be finite numbers, but {', '.join(found)} ({len(unfit):,} of "
            f"{len(keys):,} do not fit). Convert them, fill them in, or leave them out."
        )
    return pd.Series(numbers, series.index, name="score")


def _as_result(game: str, value: str, numbers: "pd.Series[float]") -> Result:
    return Result(
        game=game,
        value=value,
        scores=numbers,
        exact=True,
        stderr=None,
        orientation="undirected",
        counts={"nodes": len(numbers)},
        seconds=0.0,
    )
