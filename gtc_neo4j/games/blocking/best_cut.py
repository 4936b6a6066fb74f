"""The best cut: by flows, then an integer program, and by greedy where those prove nothing."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.engine.groups.greedy import Choice, Picked, within_budget
from gtc_neo4j.engine.groups.removing import Remover, in_order_of_shares, without_idle
from gtc_neo4j.engine.meanings import amount
from gtc_neo4j.engine.monotone import solve_monotone
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.errors import counted
from gtc_neo4j.games.blocking.flows import Cut, Cutting
from gtc_neo4j.games.blocking.program import solve_program
from gtc_neo4j.games.blocking.ways import Ways
from gtc_neo4j.kernels.support.arrays import Floats, Ints


def select(problem: Problem, constraints: Constraints) -> Choice:
    ways = Ways.of(problem)
    scores = cache(
        lambda: solve_monotone(problem.under(problem.value, problem.options.samples), ways).values
    )
    own = constraints.among(ways.players)
    cutting = Cutting(ways, own.included, np.flatnonzero(own.allowed))
    complete = cutting.complete(own.costs)
    if own.admits(complete.members):
        members, least = complete.members, complete.exposed
    else:
        members, least = _Search(cutting, own, complete).run(lambda: scores()[ways.players])
    members = without_idle(ways, own.included, members)
    _point_out_the_rest(problem, cutting, constraints, complete, members)
    members = ways.players[in_order_of_shares(problem, ways, np.append(own.included, members))]
    members = np.append(members, np.setdiff1d(constraints.included, members))
    gains = np.diff(ways.curve(members), prepend=0.0)
    return Choice(
        picked=Picked(members, gains, max(ways.whole - least, float(gains.sum()))),
        scores=scores,
        curve=ways.curve,
        stock=("exposed", ways.whole),
    )


class _Search:
    """The best cut so far, and the least that any cut can leave exposed."""

    def __init__(self, cutting: Cutting, constraints: Constraints, complete: Cut) -> None:
        self._cutting, self._constraints, self._complete = cutting, constraints, complete
        self._best, self._least = cutting.cut(cutting.allowed[:0], constraints.costs), 0.0
        self._limits = [(constraints.costs, constraints.funds)] * (constraints.budget is not None)
        if constraints.size is not None:
            self._limits.append((np.ones(len(constraints.costs)), constraints.free_places))

    def run(self, scores: Callable[[], Floats]) -> tuple[Ints, float]:
        ways = self._cutting.ways
        is_whole = (ways.weights == np.rint(ways.weights)).all()
        for members in self._attempts(scores):
            cut = self._cutting.cut(members, self._constraints.costs)
            if self._constraints.admits(members) and cut[1:] < self._best[1:]:
                self._best = cut
            self._least = (
                float(np.ceil(self._least - 1e-6 - 1e-12 * ways.whole)) if is_whole else self._least
            )
            if self._best.exposed <= self._least + 1e-12 * ways.whole:
                break
        return self._best.members, self._least

    def _attempts(self, scores: Callable[[], Floats]) -> Iterator[Ints]:
        """Cuts, the quickest to find first. Some raise the bound on the way."""
        cutting, constraints, envelopes = self._cutting, self._constraints, []
        for costs, budget in self._limits:
            is_own = costs is constraints.costs or constraints.budget is None
            complete = self._complete if is_own else cutting.complete(costs)
            envelopes.append(cutting.envelope(costs, budget, complete))
            self._least = max(self._least, envelopes[-1].least_exposed)
            yield envelopes[-1].within.members
        within, beyond, _ = envelopes[0]
        yield self._by_greedy(self._best.members, swaps=False)
        stays, is_exposed = cutting.exposed(cutting.allowed), cutting.exposed(cutting.allowed[:0])
        if found := solve_program(cutting, self._limits, stays, is_exposed, constraints.effort):
            self._least = max(self._least, found[1])
            yield found[0]
        else:
            yield self._between(within, beyond)
        yield self._by_greedy(cutting.allowed[:0], swaps=False)
        yield constraints.best_by(scores())[len(cutting.included) :]
        yield self._by_greedy(self._best.members, swaps=True)

    def _between(self, within: Cut, beyond: Cut) -> Ints:
        """The best cut that blocks all that the first does, and no more than the second."""
        cutting, ways = self._cutting, self._cutting.ways
        stays, is_open = cutting.exposed(beyond.members), cutting.exposed(within.members)
        shared = np.intersect1d(within.members, beyond.members)
        # The first cut's other members must end up cut off, whether or not they are removed.
        doomed = ways.vertices[np.setdiff1d(within.members, shared)]
        is_open[doomed] = True
        limits = [(costs, budget - costs[shared].sum()) for costs, budget in self._limits]
        found = solve_program(cutting, limits, stays, is_open, self._constraints.effort, doomed)
        return within.members if found is None else np.append(shared, found[0])

    def _by_greedy(self, start: Ints, *, swaps: bool) -> Ints:
        constraints, included = self._constraints, self._cutting.included
        constraints = replace(constraints, effort=constraints.effort * swaps)
        members = np.append(included, start).tolist()
        members = within_budget(Remover(self._cutting.ways), constraints, members)
        return np.array(members[len(included) :], np.int64)


def _point_out_the_rest(
    problem: Problem, cutting: Cutting, constraints: Constraints, complete: Cut, members: Ints
) -> None:
    ways, everyone = cutting.ways, np.append(cutting.included, cutting.allowed)
    if complete.exposed:
        left = int(np.count_nonzero(ways.weights[ways.exposed(everyone)]))
        path = " -> ".join(problem.graph.shown_names(ways.remaining_path(everyone)))
        problem.warn(
            f"The candidates cannot block everything: without all of them, "
            f"{counted(left, 'source')} would still reach a target, as by {path}. Allow more."
        )
    what = "all that can be blocked" if complete.exposed else "everything"
    if constraints.size is None and constraints.budget is None and len(members):
        problem.notes.append(f"No cheaper cut blocks {what}.")
    if cutting.cut(members, np.ones(len(ways.players))).exposed > complete.exposed:
        needed = np.append(constraints.included, ways.players[complete.members])
        cost = f", which cost {amount(constraints.costs[needed].sum())}"
        problem.notes.append(
            f"Blocking {what} would take {counted(len(needed), problem.players.whole.noun)}"
            f"{cost * (constraints.budget is not None)}."
        )
