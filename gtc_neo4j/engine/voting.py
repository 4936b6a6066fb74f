"""What the threshold games share: each node is a vote among its in-neighbours."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gtc_neo4j.engine.coalitions import CoalitionDrawer, sample_marginals
from gtc_neo4j.engine.game import Support
from gtc_neo4j.engine.hit_lists import spans
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.errors import InputError
from gtc_neo4j.graph.arcs import degrees, reversed_arcs, tails_of
from gtc_neo4j.kernels.support.arrays import Arcs, Floats, Ints
from gtc_neo4j.kernels.threshold.coalitions import marginal_votes
from gtc_neo4j.options import MeasureOptions
from gtc_neo4j.spelling import spell

DEFAULT_DRAWS = 2_000
SAMPLED_COALITIONS = Support(f"sampled ({DEFAULT_DRAWS:,} draws by default)", "samples * (n + m)")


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


def worth_in(problem: Problem, incoming: Arcs, cutoffs: Floats) -> Callable[[Ints], float]:
    """A group's worth then takes only a look at its members' own arcs."""
    starts, heads, weights, _ = reversed_arcs(incoming)
    starts, sizes = starts.astype(np.int64), np.diff(starts).astype(np.int64)

    def worth(members: Ints) -> float:
        arcs = spans(starts[members], sizes[members])
        nodes, places = np.unique(heads[arcs], return_inverse=True)
        won = nodes[np.bincount(places, weights[arcs], len(nodes)) >= cutoffs[nodes]]
        return float(problem.node_weights[np.union1d(won, members)].sum())

    return worth


def need_one_bar(options: MeasureOptions, game: str, name: str) -> None:
    if (getattr(options, name) is None) == (options.fraction is None):
        raise InputError(
            f"{game} needs either {spell(name)} (a number or a node property) or "
            f"{spell('fraction')}."
        )
