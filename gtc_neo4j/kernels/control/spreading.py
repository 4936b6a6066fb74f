"""Control spreads from owners to companies, and from those to the companies that they hold."""

from typing import NamedTuple

import numpy as np

from gtc_neo4j.kernels.support.arrays import Arcs, Flags, Floats, Ints, Nodes
from gtc_neo4j.kernels.support.compiling import kernel, leaf_kernel


class Pyramid(NamedTuple):
    holdings: Arcs  # from holder to company
    bars: Floats  # by vertex; infinite for an owner
    worths: Floats  # by vertex


@leaf_kernel
def _spread(pyramid: Pyramid, margins: Floats, queue: Nodes, end: int, owner: int) -> int:
    """Put the owner into the queue, and then what falls to it. Returns the queue's new end.

    `margins` is by vertex: what more it can lose without falling. It is negative once it has.
    """
    starts, heads, shares, _ = pyramid.holdings
    queue[end] = owner
    done, end = end, end + 1
    while done < end:
        for arc in range(starts[queue[done]], starts[queue[done] + 1]):
            company = heads[arc]
            if margins[company] >= 0:
                margins[company] -= shares[arc]
                if margins[company] < 0:
                    queue[end] = company
                    end += 1
        done += 1
    return end


@kernel
def take_over(pyramid: Pyramid, owners: Ints) -> tuple[Floats, Nodes, Floats]:
    """What each owner adds to those before it; all that they then hold, in turn; the margins."""
    margins = pyramid.bars.copy()
    queue = np.empty(len(margins), np.uint32)
    gains = np.zeros(len(owners))
    end = 0
    for place in range(len(owners)):
        first, end = end, _spread(pyramid, margins, queue, end, owners[place])
        for i in range(first, end):
            gains[place] += pyramid.worths[queue[i]]
    return gains, queue[:end], margins


@kernel
def gains_beside(pyramid: Pyramid, margins: Floats, owners: Ints) -> Floats:
    """What each owner alone would add to a group that left these margins."""
    starts, heads, _, _ = pyramid.holdings
    trial = margins.copy()
    queue = np.empty(len(margins), np.uint32)
    gains = np.zeros(len(owners))
    for place in range(len(owners)):
        for v in queue[: _spread(pyramid, trial, queue, 0, owners[place])]:
            gains[place] += pyramid.worths[v]
            for arc in range(starts[v], starts[v + 1]):
                trial[heads[arc]] = margins[heads[arc]]
    return gains


@kernel
def find_heads(holders: Arcs, bars: Floats, in_turn: Nodes, can_fall: Flags, head: Nodes) -> bool:
    """One pass to set, by vertex, the one whose control is the same thing as its own.

    That is so where one holder, with what it heads, has enough, and all others together have not.
    `in_turn` is an order in which the companies can fall. Returns whether a head changed.
    """
    starts, tails, shares, _ = holders
    held = np.zeros(len(bars))  # by head, of the company in hand
    has_changed = False
    for company in in_turn:
        if head[company] != company:
            head[company] = head[head[company]]
            continue
        total = 0.0
        leader = company
        for arc in range(starts[company], starts[company + 1]):
            holder = head[tails[arc]]
            if can_fall[tails[arc]] and holder != company:
                held[holder] += shares[arc]
                total += shares[arc]
                if held[holder] > held[leader]:
                    leader = holder
        if held[leader] > bars[company] and total - held[leader] <= bars[company]:
            head[company], has_changed = leader, True
        for arc in range(starts[company], starts[company + 1]):
            held[head[tails[arc]]] = 0.0
    return has_changed
