"""The best group: checking the request, and the result."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.analysis.base import OutputColumn
from gtc_neo4j.analysis.display import as_html, title_of
from gtc_neo4j.analysis.measure import AboutMeasure, GameName, Measure
from gtc_neo4j.analysis.result import noun_of
from gtc_neo4j.engine.game import CANDIDATE_OPTIONS
from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.engine.groups.greedy import Choice
from gtc_neo4j.engine.meanings import amount
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.errors import InputError, counted
from gtc_neo4j.games import CHOOSABLE, GAMES
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.graph.picking import picked
from gtc_neo4j.graph.players import Players
from gtc_neo4j.graph.relationships import types_of
from gtc_neo4j.kernels.support.arrays import Column, Flags, Floats
from gtc_neo4j.options import (
    NOT_FOR_ONE_GROUP,
    GroupOptions,
    MeasureOptions,
    check_rules,
    refuse_ignored,
)
from gtc_neo4j.spelling import spell

_PROVED = 1 + 1e-9  # a bound may be higher by rounding


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Group:
    """The best group that was found.

    members: in the order of their gains. A relationship is (source, target, key).
    gains: by member, what it adds to those before it. They sum to `worth`.
    worth: what the group is worth. If `exact` is False it is an estimate, with `stderr`.
    meaning: the worth in words, such as "544 of 1,133 nodes (48.0%)"; or None.
    cost: what the members cost together, if costs were given.
    bound: no group that meets the request is worth more. None where that cannot be proved.
    proved: whether the group is known to be the best, since it reaches the bound.
    top_by_score, top_worth: the nodes with the highest Shapley scores, and their worth as a group.

    The bound and the top by score are computed on first use, which can take longer than finding
    the group did.
    """

    game: str
    members: list[Any]
    gains: "pd.Series[float]"
    worth: float
    exact: bool
    stderr: float | None
    orientation: str
    counts: dict[str, int]
    seconds: float
    notes: tuple[str, ...] = ()
    meaning: str | None = None
    cost: float | None = None
    _costs: Floats | None = None
    _stock: tuple[str, float] | None = None
    _find_bound: Callable[[], float | None]
    _rank: Callable[[], tuple[list[Any], float]]
    _types: Column | None = None

    @cached_property
    def bound(self) -> float | None:
        return self._find_bound()

    @property
    def proved(self) -> bool:
        return self.exact and self.bound is not None and self.bound <= self.worth * _PROVED

    @cached_property
    def _ranked(self) -> tuple[list[Any], float]:
        return self._rank()

    @property
    def top_by_score(self) -> list[Any]:
        return self._ranked[0]

    @property
    def top_worth(self) -> float:
        return self._ranked[1]

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the bound and the ranking, and not the means to compute them."""
        found = {"bound": self.bound, "_ranked": self._ranked}
        return vars(self) | found | {"_find_bound": None, "_rank": None}

    def __repr__(self) -> str:
        worth = f"{'' if self.exact else 'about '}{self.worth:,.6g}"
        size = counted(len(self.members), noun_of(self.gains.index))
        return f"<Group: {size}, worth {worth} in {self.game}>"

    def _repr_html_(self) -> str:
        meaning = self.meaning and f"That is {self.meaning}."
        bound = self.bound and f"No rival group is worth over {amount(self.bound)}."
        notes = [meaning, bound or None, *self.notes]
        return as_html(title_of(self), {"Members": self.to_frame()}, notes)

    def to_frame(self) -> pd.DataFrame:
        """Returns a row for each member: its rank from 1, any cost, its gain, the worth so far.

        In blocking, `exposed` is what is still exposed by then; in fragmentation, `connected`.
        """
        ranks = np.arange(1, len(self.members) + 1)
        parts = {"type": self._types, "rank": ranks, "cost": self._costs, "gain": self.gains}
        parts["worth"] = worths = self.gains.cumsum()
        if self._stock:
            name, whole = self._stock
            parts[name] = (whole - worths).where(worths * _PROVED < whole, 0.0)
        return pd.DataFrame({name: each for name, each in parts.items() if each is not None})


@dataclass(frozen=True)
class GroupSearch(AboutMeasure[Group]):
    request: GroupOptions
    candidates: MeasureOptions  # unless they are the game's players
    as_text: bool = False  # nodes are named as on a command line
    may_be_smaller: bool = False  # if there are too few candidates

    @classmethod
    def of(
        cls, name: GameName, given: Mapping[str, Any], *, as_text: bool = False
    ) -> "GroupSearch":
        request = GroupOptions.pick(given)
        options = {key: each for key, each in given.items() if key not in GroupOptions.specs()}
        refuse_ignored(MeasureOptions.pick(options), NOT_FOR_ONE_GROUP, "on the best group")
        own = GAMES[name].options if isinstance(name, str) and name in GAMES else ()
        among = {key: options.pop(key, None) for key in CANDIDATE_OPTIONS if key not in own}
        measure = Measure.of(name, options, samples_anyway=True)
        game = measure.game
        if not game.select:
            raise InputError(f"The best group can be found for {', '.join(CHOOSABLE)}.")
        if not game.samples_groups:
            reason = f"on the best group in {game.name}, which is not sampled"
            refuse_ignored(measure.options, ("samples", "seed"), reason)
        check_rules(request)
        if request.budget is None and not (game.finds_its_size and request.size is None):
            refuse_ignored(request, ("cost",), f"without {spell('budget')}")
            if request.size is None:
                raise InputError(
                    f"Give the number of members with {spell('size')}, or {spell('budget')} and "
                    f"{spell('cost')}."
                )
        return cls(measure, request, MeasureOptions(**among), as_text)

    def given(self) -> dict[str, Any]:
        return self.measure.given() | self.request.given() | self.candidates.given()

    @property
    def columns(self) -> tuple[OutputColumn, ...]:
        names = self.measure.game.name, "best-group"
        return (OutputColumn("place", int, lambda group: group.to_frame()["rank"], names),)

    def compute(self, graph: GraphData) -> Group:
        return self.compare(graph, {})[0]

    def compare(
        self, graph: GraphData, rankings: Mapping[str, "pd.Series[float]"]
    ) -> tuple[Group, dict[str, Floats]]:
        """The group; and for each ranking, the worth of its top node, its top two, and so on."""
        began, game = time.perf_counter(), self.measure.game
        graph = graph.in_key_order()[0]  # of two players that gain alike, the first is taken
        assert game.select is not None
        with self.measure.posed(graph, in_order=True) as problem:
            players, constraints = problem.players, self._constraints(problem)
            choice = game.select(problem, constraints)
            gains, chosen = _gains(choice), choice.picked.members
            if constraints.size is None and constraints.budget is None:
                constraints = replace(constraints, size=len(chosen))
            _point_out_burdens(problem, gains, choice.stderr)
            meaning = game.meaning(problem, chosen, float(gains.sum()))
            curves = {
                name: choice.curve(constraints.best_by(_by_player(players, each)))
                for name, each in rankings.items()
            }

        def rank() -> tuple[list[Any], float]:
            with problem.executor:
                top = constraints.best_by(choice.scores())
                return players.keys[top].tolist(), float(choice.curve(top)[-1]) if len(top) else 0.0

        def bound() -> float | None:
            found = (
                choice.picked.closer_bound() if choice.picked.closer_bound else choice.picked.bound
            )
            return None if found is None else float(found)

        members = players.keys[chosen]
        costs = None if self.request.cost is None else constraints.costs[chosen]
        group = Group(
            game=game.name,
            members=members.tolist(),
            gains=pd.Series(gains + 0.0, members, name="gain"),
            worth=float(gains.sum()),
            exact=choice.stderr is None,
            stderr=choice.stderr,
            meaning=meaning,
            cost=None if costs is None else float(costs.sum()),
            _costs=costs,
            _stock=choice.stock,
            _find_bound=partial(self.stoppably, bound),
            _rank=partial(self.stoppably, rank),
            _types=types_of(players.only(chosen)),
            orientation=problem.graph.orientation,
            counts=graph.counts() | problem.counts,
            seconds=time.perf_counter() - began,
            notes=problem.all_notes(),
        )
        return group, curves

    def _constraints(self, problem: Problem) -> Constraints:
        request, players = self.request, problem.players
        included = pd.unique(players.named(request.include or [], as_text=self.as_text))
        allowed = picked(
            problem.graph,
            self.candidates,
            "candidate",
            players,
            as_text=self.as_text,
            may_be_none=True,
        )
        allowed = np.ones(len(players), np.bool_) if allowed is None else allowed
        allowed[included] = True
        costs = self._costs(problem, allowed)
        allowed[included] = False
        size, budget, effort = request.size, request.budget, request.effort or 1.0
        constraints = Constraints(
            size=size, budget=budget, costs=costs, included=included, allowed=allowed, effort=effort
        )
        if size is not None and len(included) > size:
            raise InputError(
                f"{spell('include')} names {counted(len(included), players.whole.noun)}, but the "
                f"group has only {size:,}. Raise {spell('size')}."
            )
        if constraints.funds < 0:
            raise InputError(
                f"Those of {spell('include')} cost {amount(costs[included].sum())}, which is over "
                f"the budget. Raise {spell('budget')}."
            )
        if budget is not None and allowed.any() and not constraints.most_members:
            raise InputError(
                f"The cheapest candidate costs {amount(costs[allowed].min())}, which is over the "
                f"budget. Raise {spell('budget')}."
            )
        if self.may_be_smaller and size is not None:
            return replace(constraints, size=constraints.most_members)
        is_size_fixed = budget is None and not self.measure.game.finds_its_size
        if is_size_fixed and constraints.most_members < (size or 0):
            raise InputError(
                f"A group of {size:,} cannot be made from "
                f"{counted(constraints.most_members, 'possible member')}. Lower {spell('size')}."
            )
        return constraints

    def _costs(self, problem: Problem, may_join: Flags) -> Floats:
        """Only those who may join need one."""
        given, players = self.request.cost, problem.players
        if given is None:
            return np.ones(len(players))
        column = problem.graph.column_of(players, given)
        costs = columns.as_numbers(column)
        columns.refuse_unfit(
            column,
            (np.isfinite(costs) & (costs >= 0)) | ~may_join,
            spell("cost", given if isinstance(given, str) else None),
            "a finite number, 0 or more",
            partial(problem.graph.describe, players),
            f"Correct them, or leave them out of the {spell('candidates')}.",
        )
        return np.where(may_join, costs, 0.0)


def _point_out_burdens(problem: Problem, gains: Floats, stderr: float | None) -> None:
    worths = np.cumsum(gains)
    if len(gains) and worths.max() - worths[-1] > (stderr or 1e-9 * abs(worths.max())):
        problem.notes.append(
            f"Some members lower the worth: the first {worths.argmax() + 1:,} are worth "
            f"{amount(worths.max())}, and all {len(gains):,} only {amount(worths[-1])}."
        )


def _by_player(players: Players, scores: "pd.Series[float]") -> Floats:
    places, values = players.find(scores.index), np.full(len(players), -np.inf)
    values[places[places >= 0]] = scores.to_numpy()[places >= 0]
    return values


def _gains(choice: Choice) -> Floats:
    """The sample that a group was chosen by flatters it, so its gains are scaled to a fresh one."""
    gains = choice.picked.gains
    if choice.stderr is None or not len(gains):
        return gains
    curve = choice.curve(choice.picked.members)
    return gains * (curve[-1] / gains.sum()) if gains.sum() > 0 else np.diff(curve, prepend=0.0)
