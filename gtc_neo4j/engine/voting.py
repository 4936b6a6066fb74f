"""What the threshold games share: each node is a vote among its in-neighbours."""

from functools import partial

import numpy as np

from gtc_neo4j.engine.coalitions import CoalitionDrawer, sample_marginals
from gtc_neo4j.engine.game import Support
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.errors import InputError
from gtc_neo4j.graph.arcs import degrees, tails_of
from gtc_neo4j.kernels.support.arrays import Arcs, Floats, Ints
from gtc_neo4j.kernels.threshold.coalitions import marginal_votes
from gtc_neo4j.options import MeasureOptions
from gtc_neo4j.spelling import spell

DEFAULT_DRAWS = 2_000
SAMPLED_COALITIONS = Support(f"sampled ({DEFAULT_DRAWS:,} draws by default)", "samples * (n + m)")


def equal_votes(present: Floats, needed: Ints) -> tuple[Floats, Floats]:
    """What a node and each of its in-neighbours get, when `needed` of them must be present."""
    degree = len(present) - 1
    short = np.minimum(needed - 1, degree)
    return np.cumsum(present)[short], present[short] * (degree - short) / max(degree, 1)


def sample_coalitions(problem: Problem, incoming: Arcs, cutoffs: Floats) -> Scores:
    """Coalitional values have no closed form here, so coalitions are drawn as defined."""
    drawer = CoalitionDrawer.of(problem)
    worth, copies = problem.node_weights, drawer.copies
    marginals = partial(marginal_votes, incoming, cutoffs, worth, drawer.community, copies)
    steps = 5_000 + len(drawer.community) * (10 + 2 * len(incoming.heads) / problem.size)
    # A rare coalition may let a node win a neighbour, or have the node itself won already.
    of_neighbours = np.bincount(incoming.heads, worth[tails_of(incoming)] ** 2, problem.size)
    may_vary = (degrees(incoming) > 0) | (np.diff(copies) > 1)
    jumps = np.sqrt(of_neighbours + may_vary * worth**2)
    return sample_marginals(problem, drawer, marginals, DEFAULT_DRAWS, steps, jumps)


def worth_of_votes(problem: Problem, members: Ints, incoming: Arcs, cutoffs: Floats) -> float:
    inside = np.zeros(problem.size, np.bool_)
    inside[members] = True
    loads = np.bincount(tails_of(incoming), incoming.weights * inside[incoming.heads], problem.size)
    return float(problem.node_weights[inside | (loads >= cutoffs)].sum())


def need_one_bar(options: MeasureOptions, game: str, name: str) -> None:
    if (getattr(options, name) is None) == (options.fraction is None):
        raise InputError(
            f"{game} needs either {spell(name)} (a number or a node property) or "
            f"{spell('fraction')}."
        )
