"""Explaining one node's score."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.analysis.display import as_html, title_of
from gtc_neo4j.analysis.measure import AboutMeasure, Measure
from gtc_neo4j.engine.breakdown import Breakdown
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.errors import InputError
from gtc_neo4j.games import EXPLAINABLE
from gtc_neo4j.graph.communities import community_totals
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.graph.players import Players
from gtc_neo4j.kernels.support.arrays import Floats
from gtc_neo4j.options import refuse_ignored
from gtc_neo4j.spelling import spell

_NOISE = 1e-13  # as a share of the largest entry; terms that cancel leave about this much


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Explanation:
    """Where one node's score comes from. Nodes that play no part are left out of the Series.

    sources: by node, the part of the score that is earned from it; largest first.
    community_sources: the same by community, where all nodes are in communities; else None.
    substitutes: by player, the interaction index: what it and this one add to a group together,
        less what they add apart. The most negative come first, and could best stand in for this
        one. None under values that use communities, and in control.
    chains: in control, for the largest sources: the strongest chain of holdings, from the owner.
    is_player: False for a company in control. `sources` is then each owner's power over it.
    stderr: the standard error of the score if it is not `exact`; else None.
    """

    node: Any
    game: str
    value: str
    score: float
    sources: "pd.Series[float]"
    community_sources: "pd.Series[float] | None"
    substitutes: "pd.Series[float] | None"
    exact: bool
    stderr: float | None
    orientation: str
    counts: dict[str, int]
    seconds: float
    notes: tuple[str, ...] = ()
    chains: "pd.Series[Any] | None" = None
    is_player: bool = True

    def _repr_html_(self) -> str:
        sources = self.sources.to_frame()
        if self.chains is not None:
            sources["chain"] = self.chains.map(lambda chain: " -> ".join(map(str, chain)))
        tables = {"Earned from" if self.is_player else "Controlled by": sources}
        if self.substitutes is not None:
            tables["Could stand in"] = self.substitutes[self.substitutes < 0].to_frame()
        return as_html(title_of(self), tables, self.notes)

    def __repr__(self) -> str:
        if not self.is_player:
            return f"<Explanation: power over {self.node!r} in {self.game} under {self.value}>"
        score = f"{'' if self.exact else 'about '}{self.score:,.6g}"
        return f"<Explanation: {self.node!r} scores {score} in {self.game} under {self.value}>"


@dataclass(frozen=True)
class Explaining(AboutMeasure[Explanation]):
    node: Any
    as_text: bool  # it is named as on a command line

    @classmethod
    def of(
        cls, game: str, given: Mapping[str, Any], node: Any, as_text: bool = False
    ) -> "Explaining":
        measure = Measure.of(game, given)
        if not measure.game.explain:
            raise InputError(f"Scores can be explained in {', '.join(EXPLAINABLE)}.")
        refuse_ignored(
            measure.options, ("normalize",), "on an explanation, which is of the raw score"
        )
        refuse_ignored(
            measure.options, ("error",), f"on an explanation, which takes {spell('samples')}"
        )
        return cls(measure, node, as_text)

    def compute(self, graph: GraphData) -> Explanation:
        with self.measure.posed(graph) as problem:
            players, game = problem.players, self.measure.game
            among = players.whole if game.explain_other else players
            (position,) = among.positions([self.node], as_text=self.as_text).tolist()
            if game.explain_other and players.at_place[position] < 0:
                return _explained(self.measure, problem, game.explain_other, among, position)
            position = int(players.at_place[position]) if game.explain_other else position
            return explain_in(self.measure, problem, position)


def explain_in(measure: Measure, problem: Problem, position: int) -> Explanation:
    assert measure.game.explain is not None
    return _explained(measure, problem, measure.game.explain, problem.players, position)


def _explained(
    measure: Measure,
    problem: Problem,
    explain: Callable[[Problem, int], Breakdown],
    among: Players,
    position: int,
) -> Explanation:
    began, graph = time.perf_counter(), problem.graph
    parts, is_player = explain(problem, position), among is problem.players
    sources = _listed(graph.nodes, parts.sources, "credit").sort_values(
        ascending=False, kind="stable"
    )
    substitutes = by_community = chains = None
    if parts.interactions is not None:
        parts.interactions[position] = 0.0
        substitutes = _listed(problem.players.keys, parts.interactions, "interaction")
        substitutes = substitutes.sort_values(kind="stable")
    if problem.communities and (problem.players is graph.players or not is_player):
        by_copy = problem.communities.shared_out(parts.sources[problem.players.places])
        by_community = community_totals(problem.communities, problem.players.keys, by_copy)
        by_community = by_community[by_community != 0].rename("credit")
    if parts.chains is not None:
        links = [graph.nodes[each].tolist() for each in parts.chains.values()]
        chains = pd.Series(links, graph.nodes[list(parts.chains)], dtype=object, name="chain")
    return Explanation(
        chains=chains,
        is_player=is_player,
        node=among.keys[position : position + 1].tolist()[0],
        game=measure.game.name,
        value=measure.value.name,
        score=float(sources.sum()),
        sources=sources,
        community_sources=by_community,
        substitutes=substitutes,
        exact=parts.variance is None,
        stderr=None if parts.variance is None else float(np.sqrt(parts.variance)),
        orientation=graph.orientation,
        counts=graph.counts() | problem.counts,
        seconds=time.perf_counter() - began,
        notes=problem.all_notes(),
    )


def _listed(keys: "pd.Index[Any]", by_node: Floats, name: str) -> "pd.Series[float]":
    cancels = by_node.min() < 0 < by_node.max()
    kept = np.abs(by_node) > cancels * _NOISE * np.abs(by_node).max()
    return pd.Series(by_node[kept], keys[kept], name=name)
