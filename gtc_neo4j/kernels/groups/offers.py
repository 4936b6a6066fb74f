"""What each player offers to each client, for the bound in `engine/groups/prices.py`."""

from typing import NamedTuple

import numpy as np

from gtc_neo4j.kernels.support.arrays import Floats, Ints, Nodes
from gtc_neo4j.kernels.support.compiling import kernel


class Offers(NamedTuple):
    starts: Ints  # player v's offers are those from starts[v] up to starts[v + 1]
    clients: Nodes  # by offer
    amounts: Floats  # by offer


@kernel
def excess(offers: Offers, prices: Floats) -> Floats:
    """By player: what its offers exceed their clients' prices by."""
    starts, clients, amounts = offers
    sums = np.empty(len(starts) - 1)
    for v in range(len(sums)):
        total = 0.0
        for i in range(np.uint64(starts[v]), np.uint64(starts[v + 1])):
            total += max(amounts[i] - prices[clients[i]], 0.0)
        sums[v] = total
    return sums


def highest(offers: Offers, floors: Floats) -> Floats:
    """By client: its best offer, or its floor."""
    best = floors.copy()
    np.maximum.at(best, offers.clients, offers.amounts)
    return best
