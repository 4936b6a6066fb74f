"""The scores: a sum over the votes, each by the first method that fits it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from gtc_neo4j.engine import accuracy
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.hit_lists import chance_of_being_new
from gtc_neo4j.engine.monotone import solve_monotone
from gtc_neo4j.engine.one_vote import exact_vote, without_the_node
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.games.control.pyramids import Pyramids
from gtc_neo4j.games.control.register import Register
from gtc_neo4j.graph.arcs import tails_of
from gtc_neo4j.kernels.control.enumerating import list_hits, steps_to_enumerate
from gtc_neo4j.kernels.hits import credit_drawn_hits
from gtc_neo4j.kernels.support.arrays import Arcs, Floats, HitChances, Hits, Ints
from gtc_neo4j.progress import pause

MOST_OWNERS = 14  # above a vote that is enumerated
_ENUMERATED_STEPS = 1e10  # for all such votes together
_MOST_COUNTED, _COUNTED_IN_FULL = 5_000, 8  # votes; past the latter, each gets fewer steps


@dataclass(frozen=True)
class Methods:
    """How some votes are solved."""

    enumerated: Ints
    steps: float  # for each of those, on average
    counted: dict[int, tuple[Ints, Floats]]  # by vote: its owners, as players, and their power
    sampled: Ints

    @classmethod
    def of(cls, problem: Problem, register: Register, votes: Ints) -> "Methods":
        if not accuracy.MAY_GO_EXACT:
            return cls(votes[:0], 1.0, {}, votes)
        steps = steps_to_enumerate(register.voters, MOST_OWNERS, votes)
        # The limit is a power of two, so that a small change to the register seldom moves it.
        ascending = np.sort(steps)
        too_dear = ascending[np.cumsum(ascending) > _ENUMERATED_STEPS].min(initial=np.inf)
        fits = steps < 2 ** np.floor(np.log2(too_dear))
        counted = {} if problem.coalitional else _counted(problem, register, votes[~fits])
        sampled = np.setdiff1d(votes[~fits], np.array(list(counted), np.int64))
        return cls(votes[fits], float(steps[fits].sum() / max(fits.sum(), 1)), counted, sampled)


def _counted(problem: Problem, register: Register, votes: Ints) -> dict[int, tuple[Ints, Floats]]:
    """Those among the votes whose voters are all owners, and that a counting table can solve."""
    starts, heads, shares, _ = voters = register.voters
    votes = np.setdiff1d(votes, tails_of(voters)[~register.is_owner[heads]])
    found, share = {}, min(1.0, _COUNTED_IN_FULL / max(len(votes), 1))
    for vote in votes.tolist() if len(votes) <= _MOST_COUNTED else ():
        pause(0)
        arcs = starts[vote] + np.argsort(shares[starts[vote] : starts[vote + 1]], kind="stable")
        present = without_the_node(problem.semivalue.present(len(problem.players), len(arcs) - 1))
        bar = float(np.nextafter(register.bars[vote], np.inf))
        if (power := exact_vote(shares[arcs], bar, present, share)) is not None:
            found[vote] = problem.players.at_place[heads[arcs]], power[:-1]
    return found


def hits_of_votes(problem: Problem, register: Register) -> "partial[tuple[Hits, Ints]]":
    return partial(_hits, register.voters, register.bars, problem.players.at_place)


def _hits(voters: Arcs, bars: Floats, player_of: Ints, votes: Ints) -> tuple[Hits, Ints]:
    """Also returns, for each hit, its vote."""
    hits, counts = list_hits(voters, bars, player_of, MOST_OWNERS, votes)
    return hits, np.repeat(votes, counts)


def _credit(
    listed: "partial[tuple[Hits, Ints]]", stakes: Floats, chances: HitChances, votes: Ints
) -> Floats:
    (hits, of_hit), gains = listed(votes), np.zeros(len(chances.community))
    unused = np.zeros(len(chances.copies)), np.zeros(2)
    credit_drawn_hits(hits._replace(worths=hits.worths * stakes[of_hit]), chances, gains, *unused)
    return gains


def scores_of(problem: Problem, register: Register, worths: Floats) -> Scores:
    """`worths` is by company."""
    stakes, chances = register.stakes(worths), problem.hit_chances(MOST_OWNERS + 1)
    methods = Methods.of(problem, register, np.flatnonzero(register.is_vote & (stakes > 0)))
    known = np.zeros(len(chances.community))
    if len(methods.enumerated):
        work = partial(_credit, hits_of_votes(problem, register), stakes, chances)
        batches = split(methods.enumerated, methods.steps)
        known = np.maximum(problem.executor.total("companies", work, batches), 0.0)
    outright = np.repeat(stakes[problem.players.places], np.diff(chances.copies))
    known += outright * chance_of_being_new(chances)
    for vote, (players, power) in methods.counted.items():
        known[players] += stakes[vote] * power
    scores = Scores(known)
    if len(methods.sampled):
        scores = solve_monotone(
            problem, Pyramids.above(problem, register, stakes, methods.sampled), known
        )
    companies = int(np.count_nonzero(worths))
    sampled = 0 if scores.exact else int(np.isin(register.head[worths > 0], methods.sampled).sum())
    problem.counts |= {"companies": companies, "exact_companies": companies - sampled}
    return scores
