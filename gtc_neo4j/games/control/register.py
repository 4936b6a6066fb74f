"""A register of holdings, boiled down to the votes that no single holder decides."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.errors import InputError
from gtc_neo4j.graph.arcs import build_arcs, merge_parallel, reversed_arcs, tails_of
from gtc_neo4j.graph.data import GraphData, Weighting
from gtc_neo4j.graph.picking import picked
from gtc_neo4j.graph.players import Players
from gtc_neo4j.kernels.control.spreading import Pyramid, find_heads, take_over
from gtc_neo4j.kernels.support.arrays import TOLERANCE, Arcs, Flags, Floats, Nodes
from gtc_neo4j.options import MeasureOptions

_MOST_PASSES = 20


def totals_held(holders: Arcs) -> Floats:
    return np.asarray(
        np.bincount(tails_of(holders), holders.weights, len(holders.starts) - 1), float
    )


def _bars(holders: Arcs, options: MeasureOptions) -> Floats:
    """Infinite for the ultimate owners. Raised a little, so that 0.1 + 0.2 is not over 0.3."""
    totals = totals_held(holders)
    bars = (options.cutoff if options.fraction is None else options.fraction * totals) * (
        1 + TOLERANCE
    )
    return np.where(totals > bars, bars, np.inf)


def ultimate_owners(graph: GraphData, everyone: Players, options: MeasureOptions) -> Players:
    weighting = Weighting.of(options, options.aggregate or "sum", invert=False, takes_zero=True)
    owners = np.flatnonzero(np.isinf(_bars(graph.arcs(weighting, reverse=True), options)))
    if not len(owners):
        raise InputError(
            "There are no ultimate owners: every node could be controlled by its holders. Select "
            "the people and bodies at the top too, and check that holders point to companies."
        )
    return everyone.only(owners, "It is a company, which its holders can control.")


@dataclass(frozen=True)
class Register:
    """All arrays are by node. A *vote* is a company that is its own head."""

    holders: Arcs  # of each company, as recorded
    holdings: Arcs  # the same arcs, from each holder
    bars: Floats
    can_fall: Flags  # to all the owners together, who count as fallen
    head: Nodes  # the owner or the vote that it stands or falls with

    @classmethod
    def of(cls, problem: Problem) -> "Register":
        holders, holdings = problem.incoming, problem.outgoing
        bars = _bars(holders, problem.options)
        in_turn = take_over(Pyramid(holdings, bars, bars), problem.players.places)[1]
        can_fall = np.zeros(problem.size, np.bool_)
        can_fall[in_turn] = True
        head = np.arange(problem.size, dtype=np.uint32)
        companies = in_turn[np.isfinite(bars[in_turn])]
        # Repeated, so that the order of the rows does not decide what is found.
        for _ in range(_MOST_PASSES):
            if not find_heads(holders, bars, companies, can_fall, head):
                break
        return cls(holders, holdings, bars, can_fall, head)

    @cached_property
    def is_owner(self) -> Flags:
        return np.isinf(self.bars)

    @cached_property
    def is_vote(self) -> Flags:
        return np.asarray(self.can_fall & ~self.is_owner & (self.head == np.arange(len(self.head))))

    @cached_property
    def voters(self) -> Arcs:
        """Of each vote: the heads of its holders."""
        votes, holders, shares = tails_of(self.holders), self.holders.heads, self.holders.weights
        counts = self.is_vote[votes] & self.can_fall[holders] & (shares > 0)
        counts &= self.head[holders] != votes
        merged = merge_parallel(
            votes[counts], self.head[holders[counts]], shares[counts], "sum", True
        )
        return build_arcs(len(self.head), *merged)

    @cached_property
    def votes_of(self) -> Arcs:
        return reversed_arcs(self.voters)

    def worths(self, problem: Problem) -> Floats:
        """What each company counts for, if it can be controlled."""
        is_target = picked(problem.graph, problem.options, "target")
        counts = self.can_fall & ~self.is_owner
        return problem.weights_of(counts if is_target is None else counts & is_target)

    def stakes(self, worths: Floats) -> Floats:
        """By head: the worth of all that stands or falls with it."""
        return np.asarray(np.bincount(self.head, worths, len(worths)))
