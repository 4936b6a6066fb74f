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
from gtc_neo4j.engine.game import STRENGTH_OPTIONS, Game
from gtc_neo4j.errors import LimitError
from gtc_neo4j.games import GAMES
from gtc_neo4j.graph.communities import Communities
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.graph.public import Graph
from gtc_neo4j.kernels.support.arrays import Floats, Ints
from gtc_neo4j.options import NOT_FOR_ONE_GROUP, MeasureOptions, check_rules, serving
from gtc_neo4j.values import CoalitionalValue, parse_value

_USUAL_SIZE, _EXPLAINED = 20, 10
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
    result: Result
    classic: Result
    ranking: pd.DataFrame  # as from `compare_ranks`
    communities: Communities | None
    are_only_shown: bool  # the value ignores those communities
    best: BestGroup | None
    reasons: list[Explanation]
    failures: pd.DataFrame | None  # with the rankings "ours" and "classic"


@dataclass(frozen=True)
class Survey(AboutMeasure[Findings]):
    grouping: MeasureOptions | None  # gives communities to show, if the value ignores them
    size: int | None  # of the best group
    with_failures: bool

    @classmethod
    def of(
        cls,
        name: GameName,
        given: Mapping[str, Any],
        has_pulled_communities: bool,
        size: int | None,
        with_failures: bool,
    ) -> "Survey":
        asked = MeasureOptions.pick(given)
        has_any = has_pulled_communities or asked.community is not None or asked.detect_communities
        value = parse_value("shapley" if asked.value is None else asked.value)
        if not has_any or isinstance(value, CoalitionalValue):
            return cls(Measure.of(name, given), None, size, with_failures)
        check_rules(asked)
        unused = set(serving("communities"))
        if asked.detect_communities:  # these may be the detection's alone
            own = GAMES[name].options if isinstance(name, str) and name in GAMES else ("seed",)
            unused |= {*STRENGTH_OPTIONS, *(() if asked.asks_to_sample else ("seed",))} - set(own)
        rest = {option: each for option, each in given.items() if option not in unused}
        return cls(Measure.of(name, rest), asked, size, with_failures)

    def given(self) -> dict[str, Any]:
        return (self.grouping or self.measure.options).given()

    @property
    def needs_pulled_communities(self) -> bool:
        if self.grouping:
            return self.grouping.community is None and not self.grouping.detect_communities
        return self.measure.needs_pulled_communities

    def compute(self, graph: GraphData) -> Findings:
        measure, plain = self.measure, self.measure.classic()
        shown = self.grouping and communities_by(
            graph, measure.players_of(graph), self.grouping, measure.game
        )
        result, classic = measure.compute(graph), plain.compute(graph)
        ranking = compare_ranks(result.scores, classic.scores)
        rankings = {"ours": result, "classic": classic}
        seed = measure.options.seed or 0
        return Findings(
            game=measure.game,
            classic_game=plain.game,
            options={
                k: each for k, each in self.given().items() if k not in ("value", "scheduler")
            },
            result=result,
            classic=classic,
            ranking=ranking,
            communities=shown or communities_of(result),
            are_only_shown=shown is not None,
            best=self._best_group(graph, result, classic),
            reasons=self._reasons(graph, ranking["position"].to_numpy()[:_EXPLAINED]),
            failures=resilience(Graph(graph), rankings, seed=seed) if self.with_failures else None,
        )

    def _best_group(self, graph: GraphData, result: Result, classic: Result) -> BestGroup | None:
        game, size = self.measure.game, self.size
        if size is None:
            is_slow = (
                game.is_global and not game.samples_groups and len(graph) > _MOST_FOR_EXACT_GROUPS
            )
            size = 0 if is_slow or not game.select else min(_USUAL_SIZE, max(1, len(graph) // 3))
        if not size:
            return None
        used = {*game.options, "threads", "seed"} - {*NOT_FOR_ONE_GROUP, "samples"}
        used -= set() if game.samples_groups else {"seed"}
        options = {name: each for name, each in self.measure.given().items() if name in used}
        rankings = {"top by score": result, "top by the classic measure": classic}
        group, curves = GroupSearch.of(game.name, options | {"size": size}).compare(
            graph, {name: each.scores for name, each in rankings.items()}
        )
        return BestGroup(group, {"best group": np.cumsum(group.gains.to_numpy()), **curves})

    def _reasons(self, graph: GraphData, leaders: Ints) -> list[Explanation]:
        measure = self.measure
        if not measure.game.explain:
            return []
        if measure.game.is_global:
            samples = _SAMPLES if len(graph) > _MOST_EXPLAINED_EXACTLY else None
            measure = replace(measure, options=replace(measure.options, samples=samples))
        try:
            with measure.posed(graph) as problem:
                return [explain_in(measure, problem, node) for node in leaders.tolist()]
        except LimitError:  # the scores were sampled for the same reason
            return []
