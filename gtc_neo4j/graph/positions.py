"""Where nodes lie: from two properties, or from one that holds a point."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gtc_neo4j.errors import InputError
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.kernels.support.arrays import Floats

_OF_THE_EARTH = (4326, 4979)  # Neo4j's ids for WGS 84


def position_names(given: Any) -> tuple[str, ...]:
    names = [given] if isinstance(given, str) else [] if given is None else given
    is_list = isinstance(names, list | tuple) and all(isinstance(n, str) and n for n in names)
    if not is_list or len(names) > 2:
        raise InputError(
            "A position is two node properties, as longitude and latitude, or one that holds a "
            f"point; not {given!r:.80}."
        )
    return tuple(names)


def positions_of(graph: GraphData, names: Sequence[str]) -> Floats:
    """A row of x and y for each node, to the same scale; NaN where it has none."""
    names = sorted(names, key=_is_latitude)
    cells = [graph.node_column(name) for name in names]
    if len(cells) == 1:
        points = [each if _is_point(each) else (None, None) for each in cells[0].tolist()]
        axes = [columns.as_column([point[axis] for point in points]) for axis in range(2)]
        is_on_earth = any(getattr(each, "srid", None) in _OF_THE_EARTH for each in points)
    else:
        axes, is_on_earth = cells, _is_latitude(names[1])
    found = np.column_stack([columns.as_numbers(each) for each in axes])
    for axis, (name, column) in enumerate(zip(names, cells, strict=True)):
        is_there = np.isfinite(found[:, axis] if len(cells) == 2 else found.sum(1))
        columns.refuse_unfit(
            column,
            is_there | columns.absent(column) | (column != column if len(cells) == 2 else False),
            f"The position {name!r}",
            "a number" if len(cells) == 2 else "a point",
            graph.describe_node,
            "Name two properties that hold numbers, or one that holds points.",
        )
    found[~np.isfinite(found).all(1)] = np.nan
    if np.isnan(found).all():
        raise InputError(f"No node has a position in {' and '.join(names)}.")
    if is_on_earth:  # a degree of longitude is shorter away from the equator
        found[:, 0] *= max(np.cos(np.radians(np.nanmean(found[:, 1]))), 0.05)
    return found


def _is_latitude(name: str) -> bool:
    return name.lower() in ("lat", "latitude") or name.lower().endswith(("_lat", "_latitude"))


def _is_point(cell: object) -> bool:
    return isinstance(cell, tuple | list | np.ndarray) and len(cell) in (2, 3)
