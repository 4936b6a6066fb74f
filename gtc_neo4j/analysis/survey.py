"""All that a report tells: the scores against the classic ones, a best group, and reasons."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.analysis.explanations import Explanation, explain_in
from gtc_neo4j.analysis.failures import resilience
from gtc_neo4j.analysis.groups import Group, GroupSearch
from gtc_neo4j.analysis.measure import AboutMeasure, GameName, Measure, communities_by
from gtc_neo4j.analysis.ranks import compare_ranks
from gtc_neo4j.analysis.result import Result, communities_of
from gtc_neo4j.engine.any_game import MOST_ENUMERATED
from gtc_neo4j.engine.game import CANDIDATE_OPTIONS, STRENGTH_OPTIONS, Game
from gtc_neo4j.errors import InputError, LimitError
from gtc_neo4j.games import GAMES
from gtc_neo4j.graph.communities import Communities
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.graph.picking import picked
from gtc_neo4j.graph.players import Players
from gtc_neo4j.graph.positions import positions_of
from gtc_neo4j.graph.public import Graph
from gtc_neo4j.kernels.support.arrays import Flags, Floats, Ints
from gtc_neo4j.options import NOT_FOR_ONE_GROUP, GroupOptions, MeasureOptions, check_rules, serving
from gtc_neo4j.spelling import spell
from gtc_neo4j.values import CoalitionalValue, parse_value

_USUAL_SIZE, _LONGEST_CUT, _EXPLAINED = 20, 50, 10
# Past these, work that costs a search from every node is sampled, or left out.
_MOST_EXPLAINED_EXACTLY, _SAMPLES = 5_000, 500
_MOST_FOR_EXACT_GROUPS = 50_000


@dataclass(frozen=True)
class BestGroup:
    group: Group
    curves: Mapping[str, Floats]  # by way of choosing: the worth of 1, 2, ... nodes


@dataclass(frozen=True, kw_only=True)
class Findings:
    game: Game
    classic_game: Game
    options: dict[str, Any]
    players: Players
    result: Result
    classic: Result
    ranking: pd.DataFrame  # as from `compare_ranks`
    communities: Communities | None
    are_only_shown: bool  # the value ignores those communities
    best: BestGroup | None
    reasons: list[Explanation]
    failures: pd.DataFrame | None  # with the rankings "ours" and "classic"
    ends: dict[str, Flags]  # by node: the sources and the targets, where some were picked
    positions: Floats | None  # as from `positions_of`


@dataclass(frozen=True)
class Survey(AboutMeasure[Findings]):
    grouping: MeasureOptions | None  # gives communities to show, if the value ignores them
    request: dict[str, Any]  # the options that only the best group takes
    size: int | None  # of that group
    with_failures: bool
    position: tuple[str, ...] = ()
    as_text: bool = False

    @classmethod
    def of(
        cls,
        name: GameName,
        given: Mapping[str, Any],
        has_pulled_communities: bool,
        size: int | None,
        with_failures: bool,
    ) -> "Survey":
        own = GAMES[name].options if isinstance(name, str) and name in GAMES else ("seed",)
        of_group = {*GroupOptions.specs(), *CANDIDATE_OPTIONS} - set(own)
        request = {key: each for key, each in given.items() if key in of_group and each is not None}
        given = {key: each for key, each in given.items() if key not in of_group}
        asked, grouping = MeasureOptions.pick(given), None
        has_any = has_pulled_communities or asked.community is not None or asked.detect_communities
        value = parse_value("shapley" if asked.value is None else asked.value)
        if has_any and not isinstance(value, CoalitionalValue):
            check_rules(grouping := asked)
            unused = set(serving("communities"))
            if asked.detect_communities:  # these may be the detection's alone
                unused |= {*STRENGTH_OPTIONS, *(() if asked.asks_to_sample else ("seed",))} - set(
                    own
                )
            given = {option: each for option, each in given.items() if option not in unused}
        survey = cls(Measure.of(name, given), grouping, request, size, with_failures)
        if request and size == 0:
            raise InputError(f"{spell(min(request))} has no effect without a group. Leave it out.")
        if size or request:  # so that a mistake shows before any data is read
            search = survey._search(size or survey._usual_size(_USUAL_SIZE))
            return replace(survey, request=search.request.given() | search.candidates.given())
        return survey

    def given(self) -> dict[str, Any]:
        request = {name: each for name, each in self.request.items() if name != "size"}
        return (self.grouping or self.measure.options).given() | request

    @property
    def needs_pulled_communities(self) -> bool:
        if self.grouping:
            return self.grouping.community is None and not self.grouping.detect_communities
        return self.measure.needs_pulled_communities

    def compute(self, graph: GraphData) -> Findings:
        measure, plain, players = (
            self.measure,
            self.measure.classic(),
            self.measure.players_of(graph),
        )
        if self.with_failures and players is not graph.players:
            raise InputError("The failure experiment needs a score for every node. Leave it out.")
        positions = positions_of(graph, self.position) if self.position else None
        shown = self.grouping and communities_by(graph, players, self.grouping, measure.game)
        result, classic = measure.compute(graph), plain.compute(graph)
        ranking = compare_ranks(result.scores, classic.scores, result.stderr, classic.stderr)
        rankings, seed = {"ours": result, "classic": classic}, measure.options.seed or 0
        ends = {role: picked(graph, measure.options, role) for role in ("source", "target")}
        return Findings(
            game=measure.game,
            classic_game=plain.game,
            options={
                k: each for k, each in self.given().items() if k not in ("value", "scheduler")
            },
            players=players,
            result=result,
            classic=classic,
            ranking=ranking,
            communities=shown or communities_of(result),
            are_only_shown=shown is not None,
            best=self._best_group(graph, result, classic),
            reasons=self._reasons(graph, ranking["position"].to_numpy()[:_EXPLAINED]),
            failures=resilience(Graph(graph), rankings, seed=seed) if self.with_failures else None,
            ends={role: flags for role, flags in ends.items() if flags is not None},
            positions=positions,
        )

    def _usual_size(self, players: int) -> int | None:
        if "budget" in self.request or self.measure.game.finds_its_size:
            return None
        return min(_USUAL_SIZE, max(1, players // 3)) + len(self.request.get("include", ()))

    def _search(self, size: int | None) -> GroupSearch:
        game = self.measure.game
        used = {*game.options, "threads", "seed"} - {*NOT_FOR_ONE_GROUP, "samples"}
        used -= set() if game.samples_groups else {"seed"}
        options = {name: each for name, each in self.measure.given().items() if name in used}
        options |= self.request | {"size": size}
        search = GroupSearch.of(self.measure.name, options, as_text=self.as_text)
        return replace(search, may_be_smaller=not self.size)

    def _best_group(self, graph: GraphData, result: Result, classic: Result) -> BestGroup | None:
        game, is_asked_for = self.measure.game, bool(self.size or self.request)
        is_slow = game.is_global and not game.samples_groups and len(graph) > _MOST_FOR_EXACT_GROUPS
        if self.size == 0 or (
            (is_slow or not game.select or self.is_users_own) and not is_asked_for
        ):
            return None
        rankings = {"top by score": result.scores, "top by the classic measure": classic.scores}
        count = len(result.scores)
        try:
            group, curves = self._search(self.size or self._usual_size(count)).compare(
                graph, rankings
            )
        except LimitError:
            if is_asked_for:
                raise
            return None
        worths = np.cumsum(group.gains.to_numpy())
        if not is_asked_for and len(worths):
            # Fewer, where the last ones add nothing or take away; or where a whole cut is too long.
            size = _USUAL_SIZE if len(worths) > _LONGEST_CUT else int(worths.argmax()) + 1
            if size < len(worths):
                group, curves = self._search(size).compare(graph, rankings)
        return BestGroup(group, {"best group": np.cumsum(group.gains.to_numpy()), **curves})

    def _reasons(self, graph: GraphData, leaders: Ints) -> list[Explanation]:
        measure, game = self.measure, self.measure.game
        if not game.explain:
            return []
        if game.is_global or game.removes:
            most = _MOST_EXPLAINED_EXACTLY if game.is_global else MOST_ENUMERATED
            samples = _SAMPLES if len(graph) > most else None
            measure = replace(
                measure, options=replace(measure.options, samples=samples, error=None)
            )
        try:
            with measure.posed(graph) as problem:
                return [explain_in(measure, problem, player) for player in leaders.tolist()]
        except LimitError:  # the scores were sampled for the same reason
            return []
