"""The independent cascade of Kempe, Kleinberg and Tardos (2003). An arc's weight is its chance.

Once all arcs are tossed, a group sets a node off if it meets the set of nodes that reach it. So
the game is an expected sum of hits (Borgs et al. 2014; Chen and Teng 2017).
"""

from typing import NamedTuple

import numpy as np

from gtc_neo4j.kernels.support.arrays import Arcs, Floats, Hits, Ints, Masks, Nodes
from gtc_neo4j.kernels.support.compiling import kernel, with_room
from gtc_neo4j.kernels.support.random import hashed, uniform


class Lots(NamedTuple):
    """The nodes' weights, cut into lots. Each lot gets random sets of its own."""

    owners: Nodes
    worths: Floats
    tokens: Masks


@kernel
def draw_reaching_sets(
    incoming: Arcs, coins: Masks, small: int, salts: Masks, lots: Lots
) -> tuple[Hits, Ints, int]:
    """For each lot and salt, a random set of the nodes that reach its owner.

    `coins` has a token for each arc. Also returns where each lot's sets end, and how many nodes
    were searched from.

    Each time a search doubles past `small` nodes, a coin drops it or doubles its worth. That is
    unbiased, and keeps a cascade through the whole graph from costing its size for every owner.
    """
    starts, tails, chances, _ = incoming
    node_count = len(starts) - 1
    firsts = np.zeros(len(lots.owners) * len(salts) + 1, np.int64)
    worths = np.empty(len(firsts) - 1)
    ends = np.empty(len(lots.owners), np.int64)
    nodes = np.empty(0, np.uint32)  # the sets; the one in hand is also the search's queue
    is_reached = np.zeros(node_count, np.bool_)
    kept = 0
    searched = 0
    for lot, owner in enumerate(lots.owners):
        for of_sample in salts:
            salt = hashed(of_sample, lots.tokens[lot])
            first = firsts[kept]
            if len(nodes) < first + node_count:
                nodes = with_room(nodes, first, first + node_count)
            nodes[first] = owner
            is_reached[owner] = True
            done = first
            end = first + 1
            next_toss = small
            weight = lots.worths[lot]
            while done < end and weight > 0:
                v = nodes[done]
                done += 1
                for arc in range(starts[v], starts[v + 1]):
                    if uniform(salt, coins[arc]) < chances[arc] and not is_reached[tails[arc]]:
                        is_reached[tails[arc]] = True
                        nodes[end] = tails[arc]
                        end += 1
                if done - first == next_toss and done < end:
                    weight *= (
                        2.0 if uniform(hashed(salt, np.uint64(next_toss)), salt) < 0.5 else 0.0
                    )
                    next_toss *= 2
            searched += done - first
            for place in range(first, end):
                is_reached[nodes[place]] = False
            if weight > 0:
                worths[kept] = weight
                kept += 1
                firsts[kept] = end
        ends[lot] = kept
    return Hits(firsts[: kept + 1], nodes[: firsts[kept]].copy(), worths[:kept]), ends, searched


@kernel
def spread(
    outgoing: Arcs, coins: Masks, worth: Floats, members: Ints, salts: Masks
) -> tuple[Floats, int]:
    """[trial, i]: the worth that members[:i + 1] set off, in a trial for each salt; and steps."""
    starts, heads, chances, _ = outgoing
    reached = np.zeros((len(salts), len(members)))
    queue = np.empty(len(worth), np.uint32)
    is_active = np.zeros(len(worth), np.bool_)
    steps = 0
    for trial, salt in enumerate(salts):
        done = 0
        end = 0
        total = 0.0
        for i in range(len(members)):
            if not is_active[members[i]]:
                is_active[members[i]] = True
                queue[end] = members[i]
                end += 1
            while done < end:
                v = queue[done]
                done += 1
                total += worth[v]
                steps += 1 + starts[v + 1] - starts[v]
                for arc in range(starts[v], starts[v + 1]):
                    if uniform(salt, coins[arc]) < chances[arc] and not is_active[heads[arc]]:
                        is_active[heads[arc]] = True
                        queue[end] = heads[arc]
                        end += 1
            reached[trial, i] = total
        for v in queue[:end]:
            is_active[v] = False
    return reached, steps
