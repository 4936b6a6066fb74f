"""What a write changed: the largest moves, and who entered or left the top."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.analysis.history import Write
from gtc_neo4j.analysis.ranks import Z, ranks
from gtc_neo4j.analysis.result import Result
from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.entities import Property
from gtc_neo4j.database.pull.scores import names_by_key
from gtc_neo4j.database.write import records
from gtc_neo4j.database.write.stored import Stored
from gtc_neo4j.errors import InputError
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.relationships import LEVELS, written

TOP, LARGEST = 10, 20
_RECALLED = 12  # writes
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
    known = _keys_in(last_record, "leader")
    leaders = dict(zip(known, last_record.get("leader_scores", ()), strict=True))
    gone = _missing_from(keys, known)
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
    chance = np.append(Z * np.hypot(stderr, old_stderr), lacking)
    table["within_error"] = (moves <= chance) & (chance > 0)
    largest = moves[: len(new)][scores.own & scores.differs_from(new)].nlargest(LARGEST).index
    # Many can tie for the top, so these are bounded too.
    crossers = [table.index[table["top"] == way][:TOP] for way in ("entered", "left")]
    chosen = moves[largest.union(crossers[0]).union(crossers[1])]
    places = chosen.sort_values(ascending=False, kind="stable").index
    names = [keys[i] if i < len(keys) else gone[i - len(keys)] for i in places]
    table = table.loc[places].set_axis(_as_index(names, isinstance(keys, pd.MultiIndex)))
    return _typed(table)


def _missing_from(keys: "pd.Index[Any]", recorded: "pd.Index[Any]") -> list[Any]:
    """A record may hold a key as text."""
    gone = [key for key in recorded if key not in keys]
    if gone and isinstance(keys, pd.MultiIndex):
        levels = [list(map(str, level)) for level in keys.levels]
        texts = keys.set_levels(levels, verify_integrity=False)
        return [key for key in gone if tuple(map(str, key)) not in texts]
    return list(set(gone).difference(map(str, keys))) if gone else gone


def _as_index(keys: Sequence[Any], of_relationships: bool) -> "pd.Index[Any]":
    if not of_relationships:
        return columns.as_index(list(map(columns.plain, keys)))
    levels = [columns.as_index([columns.plain(key[i]) for key in keys]) for i in range(3)]
    return pd.MultiIndex.from_arrays(levels, names=LEVELS)


def _typed(table: pd.DataFrame) -> pd.DataFrame:
    tops = pd.Series([each or None for each in table["top"]], table.index, dtype=object)
    return table.assign(top=tops).astype(_TYPES)


def as_fields(result: Result, movers: pd.DataFrame) -> dict[str, list[Any]]:
    """For a run record: lists side by side, which plain Cypher can read. None can hold a null."""
    leaders = result.scores.nlargest(TOP)
    filled = movers.fillna({"rank_before": 0, "rank_after": 0, "top": ""})
    return {
        **_key_fields(leaders.index, "leader"),
        "leader_scores": leaders.tolist(),
        **_key_fields(movers.index, "mover"),
        **{f"mover_{name}": filled[name].tolist() for name in _TYPES},
    }


def from_fields(record: Mapping[str, Any]) -> pd.DataFrame:
    lists = {name: record.get(f"mover_{name}", []) for name in _TYPES}
    table = pd.DataFrame(lists, _keys_in(record, "mover"))
    for name in ("rank_before", "rank_after"):
        table[name] = table[name].mask(table[name] == 0)
    return _typed(table)


def last_writes(connection: Connection, stored: Property, job: str | None = None) -> list[Write]:
    """Newest first, and all by the job that wrote last."""
    newest = _with_movers(records.last_write(connection, stored, job), stored)
    return [
        Write(
            record["finished"].to_native(),
            record["job"],
            pd.Series(record["leader_scores"], _keys_in(record, "leader"), dtype=float),
            from_fields(record),
        )
        for record in records.last_writes(connection, stored, newest["job"], _RECALLED)
        if "movers" in record
    ]


def last_moves(
    connection: Connection, stored: Property, job: str | None, node_name: str | None
) -> pd.DataFrame:
    """`node_name` is a node property, which is added for each node or end."""
    record = _with_movers(records.last_write(connection, stored, job), stored)
    table, selection = from_fields(record), json.loads(record.get("selection", "{}"))
    for place, level in enumerate(table.index.names[:2] if node_name else ()):
        keys, labels = table.index.get_level_values(place).tolist(), selection.get("labels", ())
        names = names_by_key(connection, labels, selection.get("key"), keys, str(node_name))
        column = "name" if level == "node" else f"{level}_name"
        table.insert(place, column, [names.get(str(key)) for key in keys])
    return table


def _with_movers(record: dict[str, Any], stored: Property) -> dict[str, Any]:
    if "movers" not in record:
        raise InputError(
            f"No moves are on record for {stored.name!r}. They are kept with each write of scores; "
            "`gtc runs` lists the writes."
        )
    return record


def _key_fields(keys: "pd.Index[Any]", role: str) -> dict[str, list[Any]]:
    if not isinstance(keys, pd.MultiIndex):
        return {f"{role}s": _storable(keys)}
    fields = {f"{role}_{level}": _storable(keys.get_level_values(level)) for level in LEVELS}
    return fields | {f"{role}s": [written(s, t, None, key or None) for s, t, key in keys]}


def _keys_in(record: Mapping[str, Any], role: str) -> "pd.Index[Any]":
    if f"{role}_key" not in record:
        return _as_index(record.get(f"{role}s", []), False)
    return _as_index(list(zip(*(record[f"{role}_{each}"] for each in LEVELS), strict=True)), True)


def _storable(keys: "pd.Index[Any]") -> list[Any]:
    """A list in a property holds one type."""
    listed = list(map(columns.plain, keys))
    return listed if all(type(key) is int for key in listed) else list(map(str, listed))
