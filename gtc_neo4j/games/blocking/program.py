"""The best cut as an integer program, for up to some thousands of arcs.

x says that a player is removed, and y that a vertex stays exposed: y[tail] >= y[head] - x[tail].
"""

import numpy as np

from gtc_neo4j.games.blocking.flows import Cutting
from gtc_neo4j.graph.arcs import tails_of
from gtc_neo4j.kernels.support.arrays import Flags, Floats, Ints
from gtc_neo4j.progress import pause

MOST_ARCS = 9_000
_WIDEST_RANGE, _TOLERANCE = 1e6, 1e-5  # of the weights, and the solver's, in its own unit
_STEPS = 600_000  # arcs times nodes of the search tree


def solve_program(
    cutting: Cutting,
    limits: list[tuple[Floats, float]],
    stays: Flags,
    is_exposed: Flags,
    effort: float,
    doomed: Ints | None = None,
) -> tuple[Ints, float] | None:
    """A cut, and the least weight that any can leave exposed; None if it is too large.

    limits: costs by player, each with its budget.
    stays, is_exposed: by vertex, whether it must stay exposed, and whether it may.
    doomed: vertices that must be cut off, though their arcs count.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    ways = cutting.ways
    tails, heads = tails_of(ways.toward), ways.toward.heads
    is_open = is_exposed & ~stays
    is_kept = is_open[tails] & is_exposed[heads]
    tails, heads, count = tails[is_kept], heads[is_kept], int(is_open.sum())
    players = cutting.allowed[is_open[ways.vertices[cutting.allowed]]]
    if len(tails) > MOST_ARCS * np.sqrt(effort) or not len(players):
        return None
    y, x = np.cumsum(is_open) - 1, np.full(len(stays), -1)
    x[ways.vertices[players]] = count + np.arange(len(players))
    arcs, has_y, has_x = np.arange(len(tails)), is_open[heads], x[tails] >= 0
    rows = np.concatenate((arcs, arcs[has_x], arcs[has_y]))
    columns = np.concatenate((y[tails], x[tails[has_x]], y[heads[has_y]]))
    entries = np.repeat([1.0, -1.0], [len(arcs) + has_x.sum(), has_y.sum()])
    matrix = coo_array((entries, (rows, columns)), (len(arcs), count + len(players)))
    constraints = [LinearConstraint(matrix, 1.0 * ~has_y, np.inf)]
    for costs, budget in limits:
        scale = budget or 1.0  # the solver's tolerances are for numbers near 1
        row = np.append(np.zeros(count), np.minimum(costs[players] / scale, 2.0))
        constraints.append(LinearConstraint(row, -np.inf, budget / scale))
    weights, highest = ways.weights[is_open], np.ones(count + len(players))
    if doomed is not None:
        highest[y[doomed[is_open[doomed]]]] = 0.0
    lightest = weights[weights > 0].min(initial=weights.max() or 1.0)
    unit = max(lightest, weights.max() / _WIDEST_RANGE)
    pause(0)
    found = milp(
        np.append(weights / unit, np.zeros(len(players))),
        constraints=constraints,
        integrality=np.repeat([0, 1], [count, len(players)]),
        bounds=Bounds(0, highest),
        options={"node_limit": int(max(_STEPS * effort / len(arcs), 1)), "mip_rel_gap": 0.0},
    )
    if found.x is None:
        return None
    least = found.mip_dual_bound * unit + ways.weights[is_exposed & stays].sum()
    members = players[found.x[count:] > 0.5]
    left, slack = float(ways.weights[cutting.exposed(members)].sum()), _TOLERANCE * unit
    is_proved = found.status == 0 and left - least < slack and lightest > 100 * slack
    least = left if is_proved else least - slack - (lightest <= 100 * slack) * slack * count
    return members, float(least)
