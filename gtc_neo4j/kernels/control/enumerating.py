"""A company with few owners above it, as a sum of hits on sets of those owners.

The worths of the hits are the Möbius transform of the dual game: whether the others lose the
company without a set. They are whole numbers, and mostly 0.
"""

import numpy as np

from gtc_neo4j.kernels.support.arrays import Arcs, Floats, Hits, Ints, Nodes
from gtc_neo4j.kernels.support.compiling import kernel, leaf_kernel, with_room

MOST_ARCS = 400  # above one company


@leaf_kernel
def _gather(
    holders: Arcs, company: int, most_owners: int, place: Nodes, above: Nodes
) -> tuple[int, int, int]:
    """List the company and all above it, with `place` counting from 1. Only owners have no holders.

    Returns their number, and that of the owners and the arcs. It stops once those are too many.
    """
    starts, tails, _, _ = holders
    above[0], place[company] = company, 1
    done, end, owners, arcs = 0, 1, 0, 0
    while done < end and owners <= most_owners:
        v = above[done]
        done += 1
        arcs += int(np.int64(starts[v + 1] - starts[v]))
        if arcs > MOST_ARCS:
            break
        for u in tails[starts[v] : starts[v + 1]]:
            if not place[u]:
                above[end] = u
                end += 1
                place[u] = end
                owners += starts[u] == starts[u + 1]
    return end, owners, arcs


@kernel
def steps_to_enumerate(holders: Arcs, most_owners: int, companies: Ints) -> Floats:
    """By company; infinite if it has too many owners or arcs above it."""
    place = np.zeros(len(holders.starts), np.uint32)
    above = np.empty(MOST_ARCS + 1, np.uint32)
    steps = np.empty(len(companies))
    for i in range(len(companies)):
        count, owners, arcs = _gather(holders, companies[i], most_owners, place, above)
        steps[i] = 3.0 * (arcs << owners) if owners <= most_owners and arcs <= MOST_ARCS else np.inf
        for v in above[:count]:
            place[v] = 0
    return steps


@kernel
def list_hits(
    holders: Arcs, bars: Floats, player_of: Ints, most_owners: int, companies: Ints
) -> tuple[Hits, Ints]:
    """The hits of the companies, each of which is worth 1; and how many each has."""
    starts, tails, shares, _ = holders
    place = np.zeros(len(bars), np.uint32)
    above = np.empty(MOST_ARCS + 1, np.uint32)
    is_held = np.empty(MOST_ARCS + 2, np.bool_)  # by place
    owners = np.empty(most_owners + 1, np.uint32)
    table = np.empty(1 << most_owners, np.int64)
    counts = np.zeros(len(companies), np.int64)
    firsts = np.zeros(1, np.int64)
    players = np.empty(0, np.uint32)
    worths = np.empty(0)
    hits = 0
    for i in range(len(companies)):
        count, _, _ = _gather(holders, companies[i], most_owners, place, above)
        size = 0
        for v in above[:count]:
            if starts[v] == starts[v + 1]:
                owners[size] = v
                size += 1
        for absent in range(1 << size):
            for at in range(1, count + 1):
                is_held[at] = False
            for bit in range(size):
                is_held[place[owners[bit]]] = not absent >> bit & 1
            has_grown = True
            while has_grown and not is_held[1]:
                has_grown = False
                for at in range(count, 0, -1):
                    if not is_held[at]:
                        v = above[at - 1]
                        load = 0.0
                        for arc in range(starts[v], starts[v + 1]):
                            load += shares[arc] * is_held[place[tails[arc]]]
                        if load > bars[v]:
                            is_held[at] = has_grown = True
            table[absent] = not is_held[1]
        for bit in range(size):
            for mask in range(1 << size):
                if mask >> bit & 1:
                    table[mask] -= table[mask ^ (1 << bit)]
        end = firsts[hits]
        firsts = with_room(firsts, hits + 1, hits + 1 + (1 << size))
        worths = with_room(worths, hits, hits + (1 << size))
        players = with_room(players, end, end + (size << size))
        for mask in range(1, 1 << size):
            if table[mask]:
                for bit in range(size):
                    if mask >> bit & 1:
                        players[end] = player_of[owners[bit]]
                        end += 1
                worths[hits], firsts[hits + 1] = table[mask], end
                hits += 1
                counts[i] += 1
        for v in above[:count]:
            place[v] = 0
    return Hits(firsts[: hits + 1], players[: firsts[hits]], worths[:hits]), counts
