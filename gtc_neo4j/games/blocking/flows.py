"""Cuts by maximum flow.

For a price, the cut that minimises (the weight still exposed + price * cost) is a minimum cut. Each
such cut is the best at its own cost, and each flow bounds what any cut of another cost can do.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gtc_neo4j.games.blocking.ways import Ways
from gtc_neo4j.graph.arcs import degrees, tails_of
from gtc_neo4j.kernels.support.arrays import Flags, Floats, Ints
from gtc_neo4j.progress import pause

# scipy's flows are 32-bit integers, and an arc's spare capacity can be these two together.
_MOST_FLOW, _UNLIMITED = 2**29, 2**30
_MOST_PRICES = 40


class Cut(NamedTuple):
    members: Ints  # players
    exposed: float
    cost: float


class Envelope(NamedTuple):
    within: Cut  # the best found that is within the budget
    beyond: Cut  # the next, which may be that one too
    least_exposed: float  # by any cut within the budget


@dataclass(frozen=True)
class Cutting:
    """A request, among the players of `ways`."""

    ways: Ways
    included: Ints  # removed in any case
    allowed: Ints  # the others that may be

    def exposed(self, members: Ints) -> Flags:
        return self.ways.exposed(np.append(self.included, members))

    def cut(self, members: Ints, costs: Floats) -> Cut:
        exposed = float(self.ways.weights[self.exposed(members)].sum())
        return Cut(members, exposed, float(costs[members].sum()))

    def complete(self, costs: Floats) -> Cut:
        """The cheapest that blocks all that can be blocked."""
        can_be_blocked = (self.ways.weights > 0) & ~self.exposed(self.allowed)
        cut, ceiling = self.cut(self.allowed, costs), np.inf
        # Costs are rounded to a share of the best cut's so far, which a dear one would blur.
        while 0 < cut.cost < ceiling / 16:
            ceiling = cut.cost
            scale = _scale(ceiling)
            supplies = np.where(can_be_blocked, _UNLIMITED, 0)
            members, _ = self._minimum_cut(supplies, np.rint(costs * scale))
            cut = min(self.cut(members, costs), cut, key=lambda each: each.cost)
        if (costs[cut.members] == 0).any():  # those may all be in it, needed or not
            fewest = replace(self, allowed=cut.members).complete(np.ones(len(costs)))
            cut = self.cut(fewest.members, costs)
        return cut

    def envelope(self, costs: Floats, budget: float, complete: Cut) -> Envelope:
        """The two best cuts whose costs enclose the budget."""
        if complete.cost <= budget:
            return Envelope(complete, complete, complete.exposed)
        low, high, least = self.cut(self.allowed[:0], costs), complete, complete.exposed
        scale = _scale(self.ways.whole)
        supplies = np.floor(self.ways.weights * scale)
        for _ in range(_MOST_PRICES):
            price = (low.exposed - high.exposed) / (high.cost - low.cost)
            members, flow = self._minimum_cut(supplies, np.floor(costs * price * scale))
            # Capacities were rounded down, so this errs on the safe side.
            least, cut = max(least, flow / scale - price * budget), self.cut(members, costs)
            if cut.exposed + price * (cut.cost - low.cost) > low.exposed - 1e-9 * self.ways.whole:
                break
            low, high = (cut, high) if cut.cost <= budget else (low, cut)
        return Envelope(low, high, least)

    def _minimum_cut(self, supplies: Floats, capacities: Floats) -> tuple[Ints, int]:
        """Of all such cuts the one nearest to the targets, and the flow."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import breadth_first_order, maximum_flow

        pause(0)
        (entries, exits, tails, heads), supplied = self._network, np.flatnonzero(supplies)
        root, source = len(supplies) - 1, len(supplies) + len(self.allowed)
        tails = np.concatenate((tails, entries, np.full(len(supplied), source)))
        heads = np.concatenate((heads, exits, supplied))
        amounts = np.append(capacities[self.allowed], supplies[supplied])
        amounts = np.append(np.full(len(tails) - len(amounts), _UNLIMITED), amounts)
        # Turned round, with the flow starting at the root, which is quicker.
        used, ends = np.unique(np.concatenate((heads, tails, [root, source])), return_inverse=True)
        cells, (root, source) = tuple(ends[:-2].astype(np.int32).reshape(2, -1)), ends[-2:]
        network = csr_array((amounts, cells), (len(used), len(used)))
        network = network.minimum(_UNLIMITED).astype(np.int32)
        found = maximum_flow(network, root, source)
        is_near = np.zeros(used[-1] + 1, np.bool_)
        is_near[used[breadth_first_order(network - found.flow > 0, root)[0]]] = True
        return self.allowed[is_near[exits] & ~is_near[entries]], int(found.flow_value)

    @cached_property
    def _network(self) -> tuple[Ints, Ints, Ints, Ints]:
        """The two ends of the arc that stands for each allowed player, and of the unlimited arcs.

        A player's vertex is split in two. But one that only passes a thing on is an arc already.
        """
        ways, size = self.ways, len(self.ways.weights)
        own, is_open = ways.vertices[self.allowed], self.exposed(self.allowed[:0])
        is_link = (degrees(ways.toward) == 1) & (degrees(ways.away) == 1) & (ways.weights == 0)
        is_link &= (ways.nodes < 0) & is_open & np.isin(np.arange(size), own)
        way_in, way_out = np.arange(size), np.arange(size)
        way_out[own] = size + np.arange(len(own))
        links = np.flatnonzero(is_link)
        way_in[links] = ways.away.heads[ways.away.starts[links]]
        way_out[links] = ways.toward.heads[ways.toward.starts[links]]
        tails, heads, is_plain = tails_of(ways.toward), ways.toward.heads, is_open & ~is_link
        is_kept = is_plain[tails] & is_plain[heads]
        return way_in[own], way_out[own], way_out[tails[is_kept]], heads[is_kept]


def _scale(total: float) -> float:
    """A power of two, so that whole numbers stay whole where they can."""
    return float(2.0 ** np.floor(np.log2(_MOST_FLOW / total)))
