"""Crediting sets that are listed one by one, under any value."""

import numpy as np

from gtc_neo4j.kernels.support.arrays import Floats, HitChances, Hits, Ints, Nodes
from gtc_neo4j.kernels.support.compiling import kernel, leaf_kernel


@leaf_kernel
def credit_set(
    nodes: Nodes,
    worth: float,
    chances: HitChances,
    members: Ints,
    by_copy: Floats,
    by_place: Floats,
) -> None:
    """Add each copy's credit to `by_copy`, and put that of nodes[i] into by_place[i].

    `members` is space to count in by community. It starts and ends all zero.
    """
    community, between, within, offsets, copies = chances
    if len(offsets) == 1:  # a semivalue, which needs no counting
        credit = worth * within[len(nodes) - 1]
        for place in range(len(nodes)):
            by_copy[nodes[place]] += credit
            by_place[place] = credit
        return
    present = 0  # communities in the set
    for v in nodes:
        for copy in range(copies[v], copies[v + 1]):
            present += members[community[copy]] == 0
            members[community[copy]] += 1
    share = worth * between[present - 1]
    for place in range(len(nodes)):
        by_place[place] = 0.0
        for copy in range(copies[nodes[place]], copies[nodes[place] + 1]):
            c = community[copy]
            credit = share * within[offsets[c] + members[c] - 1]
            by_copy[copy] += credit
            by_place[place] += credit
    for v in nodes:
        for copy in range(copies[v], copies[v + 1]):
            members[community[copy]] = 0


@kernel
def credit_repeated_hits(
    hits: Hits, ends: Ints, repeats: int, chances: HitChances
) -> tuple[Floats, Floats]:
    """The gains by copy, and their variance by node, when each stratum drew `repeats` sets.

    Stratum i's sets end before ends[i]; those that are missing were worth 0. Only the spread among
    one stratum's draws is variance.
    """
    starts, nodes, worths = hits
    node_count = len(chances.copies) - 1
    gains = np.zeros(len(chances.community))
    variance = np.zeros(node_count)
    sums = np.zeros(node_count)  # by node: its credit from the stratum in hand
    members = np.zeros(len(chances.offsets), np.int64)
    by_place = np.empty(node_count)
    first = 0
    for end in ends:
        for i in range(first, end):
            hit = nodes[starts[i] : starts[i + 1]]
            credit_set(hit, worths[i], chances, members, gains, by_place)
            for place in range(len(hit)):
                sums[hit[place]] += by_place[place]
                variance[hit[place]] += by_place[place] ** 2
        for v in nodes[starts[first] : starts[end]]:
            variance[v] -= sums[v] ** 2 / repeats
            sums[v] = 0.0
        first = end
    return gains, variance * (repeats / (repeats - 1))


@kernel
def credits_of(node: int, hits: Hits, chances: HitChances) -> Floats:
    """What each set pays this node."""
    starts, nodes, worths = hits
    credits = np.zeros(len(worths))
    unused = np.zeros(len(chances.community))
    members = np.zeros(len(chances.offsets), np.int64)
    by_place = np.empty(len(chances.copies))
    for i in range(len(worths)):
        hit = nodes[starts[i] : starts[i + 1]]
        for place in range(len(hit)):
            if hit[place] == node:
                credit_set(hit, worths[i], chances, members, unused, by_place)
                credits[i] = by_place[place]
    return credits


@kernel
def credit_drawn_hits(
    hits: Hits, chances: HitChances, gains: Floats, squares: Floats, moments: Floats
) -> None:
    """Add to the gains by copy, and to the squares of the credits by player.

    `moments` sums the second and the fourth powers of all credits together.
    """
    members = np.zeros(len(chances.offsets), np.int64)
    by_place = np.empty(len(squares))
    for i in range(len(hits.worths)):
        hit = hits.nodes[hits.starts[i] : hits.starts[i + 1]]
        credit_set(hit, hits.worths[i], chances, members, gains, by_place)
        for place in range(len(hit)):
            squares[hit[place]] += by_place[place] ** 2
            moments[0] += by_place[place] ** 2
            moments[1] += by_place[place] ** 4
