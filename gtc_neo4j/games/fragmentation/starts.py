"""Groups for the search to start from."""

from collections.abc import Iterator

import numpy as np

from gtc_neo4j.engine.draws import as_uniform, mixed
from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.games.fragmentation.parts import Parts
from gtc_neo4j.kernels.fragmentation.restoring import put_back
from gtc_neo4j.kernels.support.arrays import Floats, Ints, Masks
from gtc_neo4j.progress import pause

_FILLING_STEPS, _FEWEST_PASSES = 2e8, 8
_CLUSTERING_ARCS, _MOST_CLUSTERINGS = 2e7, 24


def trimmed(parts: Parts, constraints: Constraints, members: Ints, leanings: Floats) -> Ints:
    """Some of these, that fit. `leanings` is by player: a factor on what it would rejoin."""
    pause(0)
    is_removed = parts.flags(np.append(constraints.included, members))
    put_back(
        parts.arcs,
        parts.weights,
        is_removed,
        parts.vertices[members],
        constraints.costs[members],
        (leanings / constraints.divisors)[members],
        constraints.free_places,
        constraints.funds,
    )
    return members[is_removed[parts.vertices[members]]]


def filled(parts: Parts, constraints: Constraints, members: Ints) -> Ints:
    """With those that do most damage for what they cost; on a large graph, several at a time."""
    inside = np.zeros(len(parts.players), np.bool_)
    inside[constraints.included] = inside[members] = True
    passes = max(_FILLING_STEPS / parts.steps, _FEWEST_PASSES)
    batch = int(np.ceil((constraints.free_places - len(members)) / passes))
    while len(members) < constraints.free_places:
        pause(0)
        funds, gains = constraints.funds - constraints.costs[members].sum(), parts.beside(inside)
        among = constraints.allowed & ~inside & (constraints.costs <= funds)
        among = np.flatnonzero(among if constraints.budget is None else among & (gains > 0))
        ranked = among[np.argsort(-(gains / constraints.divisors)[among], kind="stable")]
        ranked = ranked[: min(batch, constraints.free_places - len(members))]
        if not len(ranked := ranked[np.cumsum(constraints.costs[ranked]) <= funds]):
            break
        members, inside[ranked] = np.append(members, ranked), True
    return members


def from_nothing(parts: Parts, constraints: Constraints, tokens: Masks, salt: np.uint64) -> Ints:
    """Remove all, and put back the harmless ones, with some luck in the order."""
    leanings = 1.0 + as_uniform(mixed(tokens ^ salt))
    return trimmed(parts, constraints, np.flatnonzero(constraints.allowed), leanings)


def between_clusters(problem: Problem, parts: Parts, constraints: Constraints) -> Iterator[Ints]:
    """Sets of relationships that about fit.

    Leiden with the constant Potts model (Traag, Van Dooren and Nesterov 2011) minimises the cut
    relationships plus a resolution times the pairs within clusters, which is this very trade.
    """
    from graspologic_native import leiden_csr

    ends = parts.arcs.heads[parts.arcs.starts[parts.vertices] + np.arange(2)[:, None]]
    arcs = problem.graph.arcs()
    ties = arcs.starts.astype(np.int64), arcs.heads.astype(np.int32), np.ones(len(arcs.heads))
    low, high, labels = np.log(1 / problem.size**2), 0.0, -1 - np.arange(problem.size)
    runs = np.clip(constraints.effort * _CLUSTERING_ARCS / len(arcs.heads), 4, _MOST_CLUSTERINGS)
    for salt in problem.stream("clusters").salts(range(int(runs))).tolist():
        pause(0)
        middle = (low + high) / 2
        _, found = leiden_csr(
            *ties, problem.size, resolution=np.exp(middle), use_modularity=False, seed=salt
        )
        labels[np.fromiter(found, np.int64)] = np.fromiter(found.values(), np.int64)
        cut = np.flatnonzero((labels[ends[0]] != labels[ends[1]]) & constraints.allowed)
        yield cut
        # The results are noisy, so the range keeps some width.
        low, high = (middle - 0.2, high) if constraints.admits(cut) else (low, middle + 0.2)
