"""Turning the values that users store into arrays, and refusing those that do not fit."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from datetime import timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.errors import InputError
from gtc_neo4j.kernels.support.arrays import Column, Flags, Floats
from gtc_neo4j.options import as_written

_NUMBER = re.compile(r"[-+]?[0-9]*\.?[0-9]+([eE][-+]?[0-9]+)?")


class CommaNumber(float):
    """A cell such as 1,2 in a node table, which may turn out to be a list of communities."""

    text: str

    @classmethod
    def of(cls, text: str) -> "CommaNumber":
        number = cls(text.replace(",", "."))
        number.text = text
        return number


def as_column(values: Collection[Any]) -> Column:
    """An array that keeps each value as it is. None stands for a missing one."""
    kinds = set(map(type, values))
    try:
        if kinds == {float}:
            return np.fromiter(values, np.float64, len(values))
        if kinds == {int}:
            return np.fromiter(values, np.int64, len(values))
    except OverflowError:
        pass
    return np.fromiter(values, object, len(values))


def series_column(series: "pd.Series[Any]") -> Column:
    """As `as_column`, for pandas, where NaN means missing."""
    if isinstance(series.dtype, pd.SparseDtype):
        series = pd.Series(series.to_numpy())
    missing = series.isna().to_numpy()
    if series.dtype.kind == "f" and (size := series.dtype.itemsize) < 8:  # type: ignore[union-attr]
        short = series.to_numpy(f"f{size}", na_value=np.nan)
        distinct, places = np.unique(short, return_inverse=True)
        series = pd.Series(np.array([as_written(each) for each in distinct], float)[places])
    if not missing.any() and isinstance(series.dtype, np.dtype) and series.dtype.kind in "if":
        return series.to_numpy(copy=True)
    column = series.to_numpy(dtype=object, copy=True)
    column[missing] = None
    return column


def frame_columns(table: pd.DataFrame) -> dict[str, Column]:
    return {str(name): series_column(table[name]) for name in table.columns}


def as_index(labels: Collection[Any]) -> "pd.Index[Any]":
    column = as_column(labels)
    return pd.Index(column, dtype=column.dtype, tupleize_cols=False, name="node")


def plain(value: Any) -> Any:
    """A numpy scalar as the Python value that users wrote."""
    if isinstance(value, CommaNumber):
        return float(value)
    return value.item() if isinstance(value, np.generic) else value


def is_comparable(value: object) -> bool:
    """The driver's vectors, and its stand-ins for types that it lacks, equal only themselves."""
    kind = type(value)
    is_alone = kind.__hash__ is None or kind.__eq__ is object.__eq__
    return not (is_alone and kind.__module__.startswith("neo4j."))


def absent(column: Column) -> Flags:
    if column.dtype != object:
        return np.zeros(len(column), np.bool_)
    return np.fromiter((each is None for each in column), np.bool_, len(column))


def as_numbers(column: Column) -> Floats:
    """Floats, with durations in seconds, and NaN for all else that is no number, such as text."""
    if column.dtype.kind in "iuf":
        return column.astype(np.float64)
    return np.fromiter(map(_number, column), np.float64, len(column))


def has_months(value: object) -> bool:
    """Whether it is a Neo4j duration without a fixed length."""
    return hasattr(value, "nanoseconds") and bool(getattr(value, "months", 0))


def _number(value: Any) -> float:
    if isinstance(value, timedelta):
        return value.total_seconds()
    if hasattr(value, "nanoseconds") and getattr(value, "months", None) == 0:  # Neo4j's duration
        return float(86_400 * value.days + value.seconds + value.nanoseconds / 1e9)
    if isinstance(value, bool) or not isinstance(value, float | int | Real | Decimal):
        return np.nan
    try:
        return as_written(value)
    except OverflowError:
        return np.inf


def look_alikes(distinct: Iterable[Any], what: str) -> list[str]:
    """A note if two names differ only as slips do.

    That is in case, width, spaces or a last full stop, or as 2, "2" and "2.0" do.
    """
    seen: dict[str, Any] = {}
    for name in distinct:
        if type(name) in (str, int, float):
            key = unicodedata.normalize("NFKC", str(name)).casefold().strip().rstrip(".")
            key = key.removesuffix(".0")
            if seen.setdefault(key, name) != name:
                return [f"{what} {seen[key]!r} and {name!r} look alike, but count as two."]
    return []


def refuse_unfit(
    column: Column, fit: Flags, what: str, needed: str, owner: Callable[[int], str], remedy: str
) -> None:
    """Raise an error that names one unfit value and counts them all."""
    unfit = np.flatnonzero(~fit)
    if len(unfit):
        value = plain(column[unfit[0]])
        found = "has none" if value is None else f"has {value!r:.80}"
        if "number" in needed and isinstance(value, str) and _NUMBER.fullmatch(value):
            found += ", which is text"
            remedy = f"Store them as numbers, as with toFloat() in Cypher. {remedy}"
        raise InputError(
            f"{what} must be {needed}, but {owner(int(unfit[0]))} {found} "
            f"({len(unfit):,} of {len(column):,} do not fit). {remedy}"
        )
