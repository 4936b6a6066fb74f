"""A close bound on the best group, where each client pays only the best offer of a member.

Give each client a price. A group earns at most all the prices, plus what its members' offers exceed
them by, and those excesses add up. Subgradient steps then move the prices so as to lower that sum
(Cornuéjols, Fisher and Nemhauser 1977). Every choice of prices gives a true bound.
"""

from dataclasses import replace

import numpy as np

from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.engine.hit_lists import spans
from gtc_neo4j.kernels.groups.offers import Offers, excess, highest
from gtc_neo4j.kernels.support.arrays import Floats, Ints
from gtc_neo4j.progress import pause

MOST_OFFERS = 20_000_000
_OFFERS_A_ROUND = 300_000  # the steps look only at the players that lead
_ROUNDS, _STEPS_A_ROUND, _PATIENCE = 4, 120, 8
_CLOSE_ENOUGH = 5e-4


def priced_bound(
    offers: Offers, floors: Floats, burdens: Floats, constraints: Constraints, worth: float
) -> float:
    """floors: by client, the least price; offers below it need not be listed.
    burdens: by player, what a group loses by having it as a member.
    worth: of the best group known.
    """
    floors = highest(_of(offers, constraints.included), floors)
    fixed, prices = float(burdens[constraints.included].sum()), floors.copy()
    is_whole = all((each == np.rint(each)).all() for each in (offers.amounts, floors, burdens))
    gains, bound = excess(offers, prices) - burdens, np.inf
    leading, sizes = np.zeros_like(constraints.allowed), np.diff(offers.starts)
    for _ in range(max(1, round(_ROUNDS * constraints.effort))):
        outside = np.flatnonzero(constraints.allowed & ~leading)
        outside = outside[np.argsort(-gains[outside] / constraints.divisors[outside])]
        count = np.searchsorted(np.cumsum(sizes[outside]), _OFFERS_A_ROUND)
        leading[outside[: count + constraints.free_places]] = True
        players = np.flatnonzero(leading)
        own = _of(offers, players)
        clients, numbers = np.unique(own.clients, return_inverse=True)
        among = replace(
            constraints,
            size=constraints.free_places,
            budget=None if constraints.budget is None else constraints.funds,
            costs=constraints.costs[players],
            included=players[:0],
            allowed=np.ones(len(players), np.bool_),
        )
        prices[clients] = _descend(
            own._replace(clients=numbers.astype(np.uint32)),
            floors[clients],
            prices[clients],
            burdens[players],
            among,
            worth + fixed - (floors.sum() - floors[clients].sum()),
        )
        gains = excess(offers, prices) - burdens
        found = float(prices.sum()) + constraints.most_of(gains) - fixed
        bound = min(bound, np.floor(found + 1e-9 * abs(found) + 1e-9) if is_whole else found)
        if bound - worth <= _CLOSE_ENOUGH * abs(worth):
            break
    return float(bound)


def _of(offers: Offers, players: Ints) -> Offers:
    sizes = offers.starts[players + 1] - offers.starts[players]
    kept = spans(offers.starts[players], sizes)
    return Offers(np.append(0, np.cumsum(sizes)), offers.clients[kept], offers.amounts[kept])


def _descend(
    offers: Offers,
    floors: Floats,
    prices: Floats,
    burdens: Floats,
    constraints: Constraints,
    goal: float,
) -> Floats:
    """The best prices that were met."""
    ceilings = highest(offers, floors)
    least, best, stride, idle = np.inf, prices, 1.0, 0
    heading: Floats = np.zeros(len(prices))
    for _ in range(_STEPS_A_ROUND):
        pause(0)
        gains = excess(offers, prices) - burdens
        players, shares = constraints.richest(gains)
        if (bound := prices.sum() + gains[players] @ shares) < least:
            least, best, idle = bound, prices, 0
        elif (idle := idle + 1) == _PATIENCE:
            stride, idle = stride / 2, 0
        taken = _of(offers, players)
        counts = np.repeat(shares, np.diff(taken.starts)) * (taken.amounts > prices[taken.clients])
        # A client that several members serve was too cheap. Momentum keeps steps from zigzagging.
        heading = 0.7 * heading + 0.3 * (np.bincount(taken.clients, counts, len(prices)) - 1)
        is_free = np.where(heading > 0, prices < ceilings, prices > floors)
        move = heading * is_free * (ceilings - floors)
        if bound <= goal or not move.any():
            break
        prices = np.clip(
            prices + move * (0.3 * stride * (bound - goal) / (move @ heading)), floors, ceilings
        )
    return best
