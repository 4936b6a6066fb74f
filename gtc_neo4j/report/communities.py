"""Communities in the report: their colours and their totals."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gtc_neo4j.graph.communities import Communities, owners_of_copies
from gtc_neo4j.kernels.support.arrays import Floats, Ints, Nodes
from gtc_neo4j.report import charts

_MOST_LISTED = 50


def main_communities(communities: Communities, by_copy: Floats) -> Nodes:
    """By node: the community in which it earns most."""
    copies = communities.copies
    return communities.numbers[np.lexsort((-by_copy, owners_of_copies(copies)))[copies[:-1]]]


def choose_colours(communities: Communities, numbers: Nodes, leading: int) -> dict[int, str]:
    """By community: first those of the leading nodes, then those with most nodes in the picture.

    `numbers` are the drawn nodes' communities, by rank. Nodes without one get no colour.
    """
    present, counts = np.unique(numbers, return_counts=True)
    in_turn = [*numbers[:leading].tolist(), *present[np.argsort(-counts, kind="stable")].tolist()]
    named = [c for c in dict.fromkeys(in_turn) if c < len(communities.names)]
    return dict(zip(named, charts.PALETTE, strict=False))


def community_rows(
    communities: Communities, by_copy: Floats, by_rank: Ints, colours: Mapping[int, str]
) -> list[dict[str, Any]]:
    """The communities with the highest totals, and any others that have a colour."""
    numbers = communities.numbers
    totals, sizes = np.bincount(numbers, by_copy), np.bincount(numbers)
    owners = owners_of_copies(communities.copies)
    in_turn = np.argsort(np.argsort(by_rank)[owners], kind="stable")
    leaders = owners[in_turn[np.unique(numbers[in_turn], return_index=True)[1]]]
    by_total = np.argsort(-totals[: len(communities.names)], kind="stable").tolist()
    return [
        {"name": communities.names[c], "size": sizes[c], "total": totals[c], "place": place}
        | {"leader": int(leaders[c]), "colour": colours.get(c, charts.GREY)}
        for place, c in enumerate(by_total, 1)
        if place <= _MOST_LISTED or c in colours
    ]
