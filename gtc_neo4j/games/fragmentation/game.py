"""A group is worth the connected pairs that its removal separates.

That is the dual of cohesion: v(C) = cohesion(all) - cohesion(all but C). So the scores are
cohesion's, under the value that draws whom this one leaves out.
"""

from copy import copy
from functools import cache

import numpy as np

from gtc_neo4j.engine import meanings, monotone
from gtc_neo4j.engine.game import Game
from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.engine.groups.greedy import Choice, Picked
from gtc_neo4j.engine.groups.removing import in_order_of_shares, without_idle
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.games.cohesion.exact import exact_scores
from gtc_neo4j.games.cohesion.game import COHESION, part_worths
from gtc_neo4j.games.fragmentation.parts import Parts
from gtc_neo4j.games.fragmentation.search import search
from gtc_neo4j.kernels.support.arrays import Ints
from gtc_neo4j.values import SHAPLEY, Semivalue, mirrored


def _solve(problem: Problem) -> Scores:
    problem.refuse_directions()
    is_plain = not (problem.of_relationships or problem.options.node_weight is not None)
    if is_plain and problem.value is SHAPLEY:
        return COHESION.solve(problem)
    if is_plain and isinstance(problem.value, Semivalue) and not monotone.is_alone(problem):
        dual = copy(problem)
        dual.value = mirrored(problem.value)
        if not problem.options.asks_to_sample and (scores := exact_scores(dual, part_worths(dual))):
            return scores
    return monotone.solve_monotone(problem, Parts.of(problem))


def _select(problem: Problem, constraints: Constraints) -> Choice:
    parts = Parts.of(problem)
    own = constraints.among(parts.players)
    members = search(problem, parts, own)
    if constraints.budget is not None:
        members = without_idle(parts, own.included, members)
    members = np.append(own.included, members)
    members = parts.players[in_order_of_shares(problem, parts, members)]
    idle = constraints.included
    if constraints.budget is None:  # nodes without relationships make up the size
        idle = np.append(idle, np.flatnonzero(constraints.allowed))
    members = np.append(members, idle[~np.isin(idle, members)])[: constraints.most_members]
    gains = np.diff(parts.curve(members), prepend=0.0)
    is_complete = gains.sum() >= parts.whole * (1 - 1e-12)
    return Choice(
        picked=Picked(members, gains, float(gains.sum()) if is_complete else None),
        scores=cache(lambda: _solve(problem.under(SHAPLEY, problem.options.samples)).values),
        curve=parts.curve,
        stock=("connected", parts.whole),
    )


def _meaning(problem: Problem, _members: Ints, worth: float) -> str:
    what = meanings.weighed(problem, "connected pairs separated")
    return meanings.share_of(worth, Parts.of(problem).whole, what)


FRAGMENTATION = Game(
    name="fragmentation",
    question="What breaks the network apart when it fails?",
    options=("players", "node_weight", "samples", "seed", "scheduler"),
    support=monotone.SUPPORT,
    solve=_solve,
    worth=lambda problem, members: float(Parts.of(problem).curve(members).max(initial=0.0)),
    meaning=_meaning,
    select=_select,
    removes=True,
    samples_groups=True,
    classic="fragmentation",
    alone="the pairs that its removal alone separates",
)
