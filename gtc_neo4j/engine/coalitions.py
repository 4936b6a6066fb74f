"""Drawing random coalitions as a value defines them, and averaging what players add to them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from gtc_neo4j.engine.accuracy import Sampler, sample
from gtc_neo4j.engine.draws import Stream, as_uniform, mixed
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sampling import mean_by_copy, squared_credits, with_unseen
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.graph.communities import owners_of_copies, summed_by_node
from gtc_neo4j.kernels.support.arrays import Draw, Flags, Floats, Ints, Nodes
from gtc_neo4j.kernels.support.random import Roster, random_ranks
from gtc_neo4j.values import SHAPLEY, CoalitionalValue

_OF_COMMUNITIES = np.uint64(2**63)  # any token that no community has


@dataclass(frozen=True)
class CoalitionDrawer:
    """Draws coalitions as a value defines them. A semivalue is the case of one community."""

    community: Nodes  # by copy
    copies: Nodes  # by node: its first copy
    sizes: Ints
    between: Floats
    # All communities' cumulative chances of sizes, end to end; the i-th runs from i to i + 1.
    within: Floats
    places: Ints
    offsets: Ints
    roster: Roster
    stream: Stream
    share: float  # of the other communities or of fellow members, whichever is more, on average

    @classmethod
    def of(cls, problem: Problem) -> "CoalitionDrawer":
        stream = problem.stream("coalitions")
        if isinstance(problem.value, CoalitionalValue):
            assert problem.communities is not None
            community, names = (
                problem.communities.numbers,
                problem.communities.tokens(stream.tokens),
            )
            between = problem.value.between.sizes(problem.communities.count)
            pairs, places = problem.within_values()
        else:
            community, names = np.zeros(len(problem.players), np.uint32), np.ones(1, np.uint64)
            between = np.ones(1)
            pairs, places = [(problem.semivalue, len(problem.players))], np.zeros(1, np.int64)
        chances = [each.sizes(size) for each, size in pairs]
        tables = [i + _cumulative(each) for i, each in enumerate(chances)]
        sizes, grouped = np.bincount(community), np.argsort(community, kind="stable")
        tokens = stream.tokens[owners_of_copies(problem.copies)[grouped]]
        return cls(
            community=community,
            copies=problem.copies,
            sizes=sizes,
            between=_cumulative(between),
            within=np.concatenate(tables),
            places=places,
            offsets=np.cumsum([0, *map(len, tables)])[places],
            roster=Roster(grouped.astype(np.uint32), np.append(0, np.cumsum(sizes)), tokens, names),
            stream=stream,
            share=max(float(each @ np.linspace(0, 1, len(each))) for each in (between, *chances)),
        )

    def draw(self, salt: np.uint64) -> Draw:
        community_rank, member_rank = random_ranks(self.roster, salt)
        # One number for each community's size, and a last one for the number of communities.
        tokens = np.append(self.roster.community_tokens, _OF_COMMUNITIES)
        spots = as_uniform(mixed(tokens + salt))
        members = np.searchsorted(self.within, self.places + spots[:-1], "right") - self.offsets
        communities = np.searchsorted(self.between, spots[-1], "right")
        return Draw(
            community_rank, int(communities), member_rank, np.minimum(members, self.sizes - 1)
        )

    def coalition(self, draw: Draw, copy: int) -> Flags:
        """By copy: whether it is in the coalition that this one joins."""
        own, rank = self.community[copy], draw.community_rank[self.community]
        # A player or its community among the first gives up its place to the next one.
        others = rank < draw.communities + (rank[copy] < draw.communities)
        size = draw.members[own] + (draw.member_rank[copy] < draw.members[own])
        inside: Flags = np.where(self.community == own, draw.member_rank < size, others)
        inside[copy] = False
        return inside

    def line(self, draw: Draw) -> Ints:
        """All copies: by their community's rank, and then by their own."""
        rank = draw.community_rank[self.community]
        sizes, line = np.bincount(rank), np.empty(len(rank), np.int64)
        line[(np.cumsum(sizes) - sizes)[rank] + draw.member_rank] = np.arange(len(rank))
        return line

    def gains_along(self, along: Callable[[Ints], Floats], line: Ints) -> Floats:
        """By copy, from what players add in turn. A player comes with its first copy."""
        players, gains = line, np.zeros(len(self.community))
        if len(gains) >= len(self.copies):
            players = owners_of_copies(self.copies)[line]
            firsts = np.sort(np.unique(players, return_index=True)[1])
            line, players = line[firsts], players[firsts]
        gains[line] = along(players)
        return gains


def goes_by_orders(problem: Problem) -> bool:
    """Whether the value is what players add in a random order, as Shapley's and Owen's are."""
    value = problem.value
    levels = (value.between, value.within) if isinstance(value, CoalitionalValue) else (value,)
    return all(level is SHAPLEY for level in levels)


def _cumulative(chances: Floats) -> Floats:
    sums = np.cumsum(chances)
    return sums / float(sums[-1])


def sum_draws(
    drawer: CoalitionDrawer, marginals: Callable[[Draw], Floats], samples: range
) -> Floats:
    """The gains by copy, then their squares by node, and last how many of those were not 0."""
    sums, squares = np.zeros(len(drawer.community)), np.zeros(len(drawer.copies) - 1)
    credits = 0
    for salt in drawer.stream.salts(samples):
        gains = marginals(drawer.draw(salt))
        by_node = summed_by_node(gains, drawer.copies)
        sums += gains
        squares += by_node**2
        credits += int(np.count_nonzero(by_node))
    return np.concatenate((sums, squares, [credits]))


def mean_of_draws(problem: Problem, jumps: Floats | None, sums: Floats, count: int) -> Scores:
    """From what `sum_draws` gives.

    jumps: by node, the size of a gain that the draws may have missed; 0 if all must be alike.
        Without it, that is the size of the gains that were seen.
    """
    gains, squares, credits = (
        sums[: -len(problem.players) - 1],
        sums[-len(problem.players) - 1 : -1],
        sums[-1],
    )
    if jumps is None:
        jumps = np.full(len(problem.players), np.sqrt(squares.sum() / credits) if credits else 1.0)
    else:  # gains that are skewed to the large side have larger ones still
        seen = np.sqrt(squared_credits(problem.by_node(gains), squares))
        jumps = np.where(jumps > 0, np.maximum(jumps, seen), 0.0)
    return with_unseen(mean_by_copy(problem, gains, squares, count), jumps / count)


def sample_marginals(
    problem: Problem,
    drawer: CoalitionDrawer,
    marginals: Callable[[Draw], Floats],
    default: int,
    steps: float,
    jumps: Floats | None = None,
) -> Scores:
    """The mean of what each player adds in a draw, which takes about that many steps."""
    work = partial(sum_draws, drawer, marginals)

    def draw(samples: range) -> Floats:
        return problem.executor.total(problem.game_name, work, split(samples, steps))

    estimate = partial(mean_of_draws, problem, jumps)
    return sample(problem, Sampler.summing(draw, estimate, "random groups", steps), default)
