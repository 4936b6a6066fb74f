"""Picking sources, targets and candidates: by name, by a Cypher predicate, or by a value."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from gtc_neo4j.errors import InputError, suggest
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.graph.players import Players
from gtc_neo4j.kernels.support.arrays import Column, Flags
from gtc_neo4j.options import MeasureOptions, Predicate, ways_to_pick
from gtc_neo4j.spelling import spell


def picked(
    graph: GraphData,
    options: MeasureOptions,
    role: str,
    among: Players | None = None,
    *,
    as_text: bool = True,
    may_be_none: bool = False,
) -> Flags | None:
    """By node, or by one of `among`: whether it meets all that is asked. None if nothing is."""
    among = graph.players if among is None else among
    by_name, by_predicate, by_value = ways_to_pick(role)
    found: dict[str, Flags] = {}
    if (names := getattr(options, by_name)) is not None:
        found[spell(by_name)] = is_named = np.zeros(len(among), np.bool_)
        is_named[among.named(names, as_text=as_text)] = True
    if predicate := getattr(options, by_predicate):
        found[spell(by_predicate, predicate)] = graph.column_of(among, Predicate(predicate)) == 1
    for name, values in (getattr(options, by_value) or {}).items():
        cells = graph.column_of(among, name)
        found[f"{spell(by_value)} for {name!r}"] = np.any(
            [_holding(cells, name, each, among.noun) for each in values], axis=0
        )
    if not found:
        return None
    meets_all: Flags = np.all(list(found.values()), axis=0)
    if not (meets_all.any() or may_be_none):
        culprits = [way for way, flags in found.items() if not flags.any()] or found
        raise InputError(
            f"There are no {role}s: {' with '.join(culprits)} picks none of the selected "
            f"{among.noun}s. Correct it, or select more of the graph."
        )
    return meets_all


def _holding(column: Column, name: str, value: Any, noun: str) -> Flags:
    """By cell: whether it is the value, or a list with it."""
    forms, cells = _forms(value), column.tolist()

    def holds(cell: Any) -> bool:
        if isinstance(cell, list | tuple | set | frozenset):
            return any(map(holds, cell))
        return cell is not None and _text(cell) in forms

    if not (found := np.fromiter(map(holds, cells), np.bool_, len(cells))).any():
        known: Sequence[str] = [_text(cell) for cell in cells[:100_000] if cell is not None]
        raise InputError(f"No selected {noun} has {name} = {value!r}. {suggest(value, known)}")
    return found


def _text(value: Any) -> str:
    value = columns.plain(value)
    if isinstance(value, bool):
        return str(value).lower()
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _forms(value: Any) -> set[str]:
    """A flag gives text, which may stand for a number or a truth value."""
    forms = {_text(value)}
    if isinstance(value, str):
        forms |= {value.lower()} & {"true", "false"}
        with suppress(ValueError):
            forms |= {_text(float(value))} if "." in value else set()
    return forms
