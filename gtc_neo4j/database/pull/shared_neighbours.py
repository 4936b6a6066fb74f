"""Linking nodes through the neighbours that they share, as actors through their films."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.cypher import any_of, is_data
from gtc_neo4j.database.pull.edges import Edges, refuse_none
from gtc_neo4j.database.pull.relationships import Steps
from gtc_neo4j.database.pull.scores import captions
from gtc_neo4j.errors import LimitError, counted, unknown
from gtc_neo4j.kernels.support.arrays import Column, Ints
from gtc_neo4j.options import Selection
from gtc_neo4j.spelling import spell

SHARED = "shared"
MOST_PAIRS_OF_ONE_HUB = 5_000_000  # unless the user gives a limit
MOST_PAIRS = 200_000_000
_ARROWS = {None: "-{}-", "out": "-{}->", "in": "<-{}-"}


def pull_shared(
    connection: Connection, selection: Selection, ids: "pd.Index[Any]", properties: Sequence[str]
) -> tuple[Edges, list[str]]:
    """The links, each with the number of distinct neighbours shared; and notes."""
    for name in set(properties) - {SHARED}:
        raise unknown(f"weight of {spell('shared_via')}", name, [SHARED])
    members, hubs, hub_ids = _memberships(connection, selection, ids)
    sizes = np.bincount(hubs, minlength=len(hub_ids))

    def largest(among: Ints) -> str:
        hub = among[sizes[among].argmax()]
        name = captions(connection, [hub_ids[hub]]).get(hub_ids[hub], hub_ids[hub])
        return f"{name!r}, shared by {sizes[hub]:,} nodes"

    notes = []
    is_kept = sizes <= (selection.max_hub_size or len(ids))
    if not is_kept.all():
        left_out = np.flatnonzero(~is_kept)
        notes.append(f"Left out {counted(len(left_out), 'hub')}, the largest {largest(left_out)}.")
    pairs = is_kept * sizes * (sizes - 1) // 2
    one_is_enormous = not selection.max_hub_size and pairs.max(initial=0) > MOST_PAIRS_OF_ONE_HUB
    if one_is_enormous or pairs.sum() > MOST_PAIRS:
        raise LimitError(
            f"The neighbour {largest(np.flatnonzero(is_kept))}, would make {pairs.max():,} of "
            f"{pairs.sum():,} pairs. Leave such hubs out with {spell('max_hub_size', like='N')}, "
            f"where N is the most nodes that may share one. At most {MOST_PAIRS:,} pairs are made."
        )
    edges = _pairs(members[is_kept[hubs]], sizes[is_kept], len(ids))
    refuse_none(edges, spell("shared_via", ", ".join(selection.shared_via)), len(ids))
    return edges, notes


def _memberships(
    connection: Connection, selection: Selection, ids: "pd.Index[Any]"
) -> tuple[Ints, Ints, Column]:
    """Each distinct pair of a node and a neighbour, by neighbour; and the neighbours' ids."""
    step = _ARROWS[selection.shared_direction].format(f"[r{any_of(selection.shared_via)}]")
    step += f"(m{any_of(filter(None, [selection.shared_label]))} WHERE m <> n AND {is_data('m')})"
    parts = Steps(connection, selection, step, ["elementId(m)"], {}).pull(
        ids, lambda nodes, found: (nodes, np.array(found[0], object))
    )
    nodes, neighbours = map(np.concatenate, zip(*parts, strict=True))
    hubs, hub_ids = pd.factorize(neighbours)
    hubs, members = np.divmod(np.unique(hubs * len(ids) + nodes), len(ids))
    return members, hubs, hub_ids


def _pairs(members: Ints, sizes: Ints, node_count: int) -> Edges:
    """`members` lists each hub's nodes in ascending order, hub after hub."""
    firsts = np.cumsum(sizes) - sizes
    codes = [np.empty(0, np.int64)]
    for size in np.unique(sizes[sizes > 1]):
        table = members[firsts[sizes == size, None] + np.arange(size)]  # a row for each hub
        one, other = np.triu_indices(size, 1)
        codes.append((table[:, one] * node_count + table[:, other]).ravel())
    distinct, shared = np.unique(np.concatenate(codes), return_counts=True)
    return Edges.among(*np.divmod(distinct, node_count), {SHARED: shared})
