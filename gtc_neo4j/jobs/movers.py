"""What a write changed: the largest moves, and who entered or left the top."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.analysis.ranks import ranks
from gtc_neo4j.analysis.result import Result
from gtc_neo4j.database.write.stored import Stored
from gtc_neo4j.graph import columns

TOP, LARGEST = 10, 20
_Z = 1.96
_TYPES = {
    "before": "float64",
    "after": "float64",
    "rank_before": "Int64",
    "rank_after": "Int64",
    "top": "object",
    "within_error": "bool",
}


def no_movers() -> pd.DataFrame:
    return pd.DataFrame(columns=list(_TYPES)).astype(_TYPES).rename_axis("node")


def movers_of(
    result: Result, scores: Stored, errors: Stored | None, last_record: Mapping[str, Any]
) -> pd.DataFrame:
    """The stored numbers are in the result's order. The last record knows leaders that are gone."""
    if np.isnan(scores.numbers[scores.own]).all():  # as where whole numbers stood
        return no_movers()
    keys, new = result.scores.index, result.scores.to_numpy()
    leaders = dict(
        zip(last_record.get("leaders", ()), last_record.get("leader_scores", ()), strict=True)
    )
    gone = [key for key in leaders if key not in keys]
    gone = list(set(gone).difference(map(str, keys))) if gone else gone
    lacking = np.full(len(gone), np.nan)
    table = pd.DataFrame(
        {
            "before": np.append(
                np.where(scores.own, scores.numbers, np.nan), [leaders[key] for key in gone]
            ),
            "after": np.append(new, lacking),
        }
    )
    for when in ("before", "after"):
        table[f"rank_{when}"] = ranks(table[when].dropna())
    was_top, is_top = table["rank_before"] <= TOP, table["rank_after"] <= TOP
    table["top"] = np.select([is_top & ~was_top, was_top & ~is_top], ["entered", "left"], "")
    moves = (table["after"] - table["before"]).abs()
    stderr = np.zeros(len(new)) if result.stderr is None else result.stderr.to_numpy()
    old_stderr = stderr if errors is None else np.where(errors.own, errors.numbers, stderr)
    chance = np.append(_Z * np.hypot(stderr, old_stderr), lacking)
    table["within_error"] = (moves <= chance) & (chance > 0)
    largest = moves[: len(new)][scores.own & scores.differs_from(new)].nlargest(LARGEST).index
    # Many can tie for the top, so these are bounded too.
    crossers = [table.index[table["top"] == way][:TOP] for way in ("entered", "left")]
    chosen = moves[largest.union(crossers[0]).union(crossers[1])]
    places = chosen.sort_values(ascending=False, kind="stable").index
    names = [keys[i] if i < len(keys) else gone[i - len(keys)] for i in places]
    table = table.loc[places].set_axis(columns.as_index(list(map(columns.plain, names))))
    return _typed(table)


def _typed(table: pd.DataFrame) -> pd.DataFrame:
    tops = pd.Series([each or None for each in table["top"]], table.index, dtype=object)
    return table.assign(top=tops).astype(_TYPES).rename_axis("node")


def as_fields(result: Result, movers: pd.DataFrame) -> dict[str, list[Any]]:
    """For a run record: lists side by side, which plain Cypher can read. None can hold a null."""
    leaders = result.scores.nlargest(TOP)
    filled = movers.fillna({"rank_before": 0, "rank_after": 0, "top": ""})
    return {
        "leaders": _storable(leaders.index),
        "leader_scores": leaders.tolist(),
        "movers": _storable(movers.index),
        **{f"mover_{name}": filled[name].tolist() for name in _TYPES},
    }


def from_fields(record: Mapping[str, Any]) -> pd.DataFrame:
    lists = {name: record.get(f"mover_{name}", []) for name in _TYPES}
    table = pd.DataFrame(lists, columns.as_index(record.get("movers", [])))
    for name in ("rank_before", "rank_after"):
        table[name] = table[name].mask(table[name] == 0)
    return _typed(table)


def _storable(keys: "pd.Index[Any]") -> list[Any]:
    """A list in a property holds one type."""
    listed = list(map(columns.plain, keys))
    return listed if all(type(key) is int for key in listed) else list(map(str, listed))
