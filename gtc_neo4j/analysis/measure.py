"""A measure is a game and a value. This module checks the pair and computes it."""

import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any, Self

import numpy as np
import pandas as pd

from gtc_neo4j.analysis.base import Analysis, Outcome, OutputColumn, Start
from gtc_neo4j.analysis.ranks import ranks
from gtc_neo4j.analysis.result import Result
from gtc_neo4j.engine.accuracy import inseparable_leaders
from gtc_neo4j.engine.executors import Executor
from gtc_neo4j.engine.game import STRENGTH_OPTIONS, Family, Game
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.errors import (
    GtcWarning,
    InputError,
    LimitError,
    counted,
    explaining_lack_of_memory,
    unknown,
)
from gtc_neo4j.games import GAMES
from gtc_neo4j.games.custom import custom_game
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.communities import Communities, stored_communities
from gtc_neo4j.graph.data import Caution, GraphData
from gtc_neo4j.graph.detection import DETECTION_OPTIONS, detected_communities, numbered
from gtc_neo4j.graph.players import Players
from gtc_neo4j.graph.relationships import types_of
from gtc_neo4j.kernels.support.compiling import on_compile
from gtc_neo4j.options import (
    DECLARED,
    RELATIONSHIPS,
    MeasureOptions,
    check_rules,
    refuse_ignored,
    serving,
)
from gtc_neo4j.progress import monitor
from gtc_neo4j.spelling import flag, spell
from gtc_neo4j.values import (
    COALITIONAL_NAMES,
    ORDERED_NAMES,
    SEMIVALUE_NAMES,
    SHAPLEY,
    CoalitionalValue,
    OrderedValue,
    Value,
    parse_value,
)

GameName = str | Callable[[frozenset[Any]], float]
FAMILIES: dict[Family, tuple[str, ...]] = {
    "semivalues": SEMIVALUE_NAMES,
    "coalitional": COALITIONAL_NAMES,
    "ordered": ORDERED_NAMES,
}

on_compile(lambda: monitor().say_once("Compiling kernels for this machine; later runs reuse them."))


def catalogue() -> list[dict[str, str]]:
    """A row for each pair of a game and a value."""
    return [
        {"game": game.name, "value": value, "exactness": support.exactness, "cost": support.cost}
        | {"question": game.question, "options": ", ".join(map(flag, game.options))}
        for game in GAMES.values()
        for family, support in game.support.items()
        for value in FAMILIES[family]
    ]


def _announce_long_work(seconds: float) -> None:
    span = f"{seconds / 60:,.0f} minutes" if seconds < 7_200 else f"{seconds / 3_600:,.0f} hours"
    message = (
        f"This will take about {span}. {spell('error', 0.05)} gives an estimate, mostly far sooner."
    )
    monitor().say(message)
    warnings.warn(message, GtcWarning, stacklevel=2)


def _errors_of(result: Result) -> "pd.Series[float]":
    if result.stderr is None and not result.exact:
        raise InputError(
            f"This method gives no standard errors. Leave out {spell('write_error')}, or "
            f"{spell('method')}."
        )
    return 0.0 * result.scores.abs() if result.stderr is None else result.stderr


def _on_relationships(game: Game) -> Game:
    if "players" not in game.options:
        names = ", ".join(name for name, each in GAMES.items() if "players" in each.options)
        raise InputError(f"{game.name} scores only nodes. Relationships can be players in {names}.")
    return game.on_relationships or game


def no_communities() -> InputError:
    return InputError(
        f"This value needs communities. Give {spell('community', like='PROPERTY')}, "
        f"{spell('community_via', like='TYPE')}, {spell('community_labels', like='LABEL')} or "
        f"{spell('detect_communities')}."
    )


def communities_by(
    graph: GraphData,
    players: Players,
    options: MeasureOptions,
    game: Game,
    start: Start | None = None,
) -> Communities:
    if options.detect_communities and players.part:
        start = start and replace(start, are_final=False)  # only the players' were stored
        return communities_by(graph, players.whole, options, game, start).only(players.places)
    if options.detect_communities:
        if start and start.are_final and start.communities is not None:
            return numbered(start.communities.astype(np.int64))
        before = start.communities if start else None
        return detected_communities(graph, options, before, distances=game.weights == "distances")
    if options.community is None and graph.memberships is None:
        raise no_communities()
    return stored_communities(graph, options, players)


@dataclass(frozen=True)
class Measure(Analysis[Result]):
    """The scores of all players in a game, under a value."""

    name: GameName
    game: Game
    value: Value
    options: MeasureOptions
    start: Start = field(default_factory=Start)

    @classmethod
    def of(
        cls, name: GameName, given: Mapping[str, Any], *, samples_anyway: bool = False
    ) -> "Measure":
        options = MeasureOptions.pick(given)
        if not callable(name) and not (isinstance(name, str) and name in GAMES):
            raise unknown("game", name, GAMES)
        game = custom_game(name) if callable(name) else GAMES[name]
        if options.players == RELATIONSHIPS:
            game = _on_relationships(game)
        default = ORDERED_NAMES[0] if "ordered" in game.support else SHAPLEY.name
        value = parse_value(default if options.value is None else options.value)
        measure = cls(name, game, value, options)
        measure._check_pair()
        measure._check_options(samples_anyway)
        game.check(options, value)
        return measure

    def _check_pair(self) -> None:
        supported = self.game.support
        if isinstance(self.value, OrderedValue):
            return  # on a game that ignores order it is the Shapley value
        if ("coalitional" if self.coalitional else "semivalues") not in supported:
            names = ", ".join(name for family in supported for name in FAMILIES[family])
            raise InputError(f"{self.game.name} has no {self.value.name} value. Use {names}.")

    def _check_options(self, samples_anyway: bool) -> None:
        options, game = self.options, self.game
        for name in options.given():
            if not DECLARED[name].any_game and name not in (
                *game.options,
                *self._for_detection_alone,
            ):
                if game.see_also and name in game.see_also.options:
                    raise InputError(
                        f"{game.name} ignores {spell(name)}. Use the game {game.see_also.name}, "
                        "which takes it."
                    )
                takes = ", ".join(map(spell, game.options))
                raise InputError(f"{game.name} ignores {spell(name)}. Its options are {takes}.")
        is_random = samples_anyway or options.asks_to_sample or options.detect_communities
        if not (is_random or "seed" in game.options):
            refuse_ignored(options, ("seed",), "when nothing is sampled")
        if not self.coalitional:
            reason = f"under {self.value.name}; values such as owen use communities"
            refuse_ignored(options, serving("communities"), reason)
        elif options.players == RELATIONSHIPS and options.community is None:
            raise InputError(
                f"This value needs communities of relationships. Name their property with "
                f"{spell('community', like='PROPERTY')}, or use {spell('community', 'type')}."
            )
        check_rules(options)

    def players_of(self, graph: GraphData, *, in_order: bool = False) -> Players:
        """`in_order`: relationships by their ends, and not as their rows came."""
        whole: Players = graph.players
        if self.options.players == RELATIONSHIPS:
            if not len(graph.sources):
                raise InputError("The graph has no relationships, so there is nothing to score.")
            whole = graph.relationships.in_order() if in_order else graph.relationships
        return self.game.players(self.as_read(graph), whole, self.options)

    def as_read(self, graph: GraphData) -> GraphData:
        """With the direction that the game needs."""
        if graph.directed or not self.game.needs_direction:
            return graph
        if graph.is_orientation_chosen:
            raise InputError(
                f"{self.game.name} needs a direction, and this graph is undirected. Give "
                f"{spell('orientation', 'natural')}, or a directed graph."
            )
        return graph.as_stored()

    def given(self) -> dict[str, Any]:
        return self.options.given()

    @property
    def columns(self) -> tuple[OutputColumn, ...]:
        names = self.game.name, self.value.name
        found = [
            OutputColumn("score", float, attrgetter("scores"), names),
            OutputColumn("stderr", float, _errors_of, ("standard errors", self.value.name)),
            OutputColumn(
                "rank", int, lambda result: ranks(result.scores), ("ranks", self.value.name)
            ),
        ]
        if self.options.detect_communities:
            read = attrgetter("communities")
            found.append(
                OutputColumn("community", int, read, ("communities", "leiden"), DETECTION_OPTIONS)
            )
        return tuple(found)

    def resumed(self, start: Start) -> Self:
        return replace(self, start=start)

    def community_labels(self, graph: GraphData) -> int | None:
        if not self.coalitional or self.options.detect_communities:
            return None
        players = self.players_of(graph)
        return len(players) - communities_by(graph, players, self.options, self.game).loners

    def warm_up(self) -> None:
        from gtc_neo4j.analysis.warm_up import compile_for

        compile_for(self)

    @property
    def _for_detection_alone(self) -> tuple[str, ...]:
        options = self.options
        is_weighted = options.weight or options.aggregate not in ("min", "max")
        is_alone = options.detect_communities and "weight" not in self.game.options
        return STRENGTH_OPTIONS if is_alone and is_weighted else ()

    @property
    def coalitional(self) -> bool:
        return isinstance(self.value, CoalitionalValue)

    @property
    def needs_pulled_communities(self) -> bool:
        options = self.options
        return self.coalitional and options.community is None and not options.detect_communities

    @property
    def is_users_own(self) -> bool:
        return self.game.name not in GAMES or callable(self.options.worth)

    def classic(self) -> "Measure":
        """The classic measure to compare with: what each node is worth alone."""
        game = GAMES[self.game.classic]
        shared = {*game.options, "threads", *(["seed"] if "samples" in game.options else [])}
        shared -= set(serving("scores")) - {"error"}
        options = {name: each for name, each in self.options.given().items() if name in shared}
        if not options.keys() & {"samples", "error"}:
            options.pop("seed", None)
        return Measure.of(game.name, {**options, "value": "sizes:1-1"})

    def compute(self, graph: GraphData) -> Result:
        began = time.perf_counter()
        with self.posed(graph) as problem:
            if "error" in self.game.options and not self.options.asks_to_sample:
                problem.executor.on_long_work = _announce_long_work
            scores = self.game.solve(problem)
        variance, players = scores.variance, problem.players
        if variance is None and self.options.asks_to_sample and scores.exact:
            variance = np.zeros(len(players))
        if not np.isfinite(scores.values).all():
            raise LimitError("The scores overflow a float. Rescale the weights by a common factor.")
        by_node = problem.by_node(scores.values)
        if variance is not None and (rivals := inseparable_leaders(by_node, variance)):
            problem.notes.append(
                f"The errors do not separate the leading {self.options.players}: {rivals:,} are "
                "within chance of the top score, so their order may be noise. Sample more, with "
                f"a lower {spell('error')}."
            )

        def series(values: np.ndarray, name: str) -> "pd.Series[float]":
            return pd.Series(values + 0.0, players.keys, name=name)  # + 0.0 makes -0.0 into 0.0

        return Result(
            game=self.game.name,
            value=self.value.name,
            scores=series(by_node, "score"),
            exact=scores.exact,
            stderr=None if variance is None else series(np.sqrt(variance), "stderr"),
            orientation=problem.graph.orientation,
            counts=graph.counts() | problem.counts,
            seconds=time.perf_counter() - began,
            notes=problem.all_notes(),
            rules=scores.rules,
            _communities=problem.communities,
            _sample=None if scores.exact else problem.sample,
            _by_copy=scores.values if len(scores.values) > len(players) else None,
            _types=types_of(players),
        )

    @contextmanager
    def posed(
        self, graph: GraphData, *, trial: bool = False, in_order: bool = False
    ) -> Iterator[Problem]:
        """The problem of this measure on a graph, with workers that last as long as the block."""
        with (
            explaining_lack_of_memory(),
            Executor(self.options.threads, self.options.scheduler, trial=trial) as executor,
        ):
            yield self._problem(graph, self.players_of(graph, in_order=in_order), executor)

    def _problem(self, graph: GraphData, players: Players, executor: Executor) -> Problem:
        value, communities, was_directed = self.value, None, graph.directed
        graph = self.as_read(graph)
        if self.coalitional:
            communities = communities_by(graph, players, self.options, self.game, self.start)
        if isinstance(value, OrderedValue) and "ordered" not in self.game.support:
            value = SHAPLEY
        unset: dict[str, Any] = dict.fromkeys(self._for_detection_alone)
        options = replace(self.options, **unset)
        problem = Problem(
            self.game.name, self.game.weights, graph, players, value, options, communities, executor
        )
        problem.sample, problem.takes_zero = self.start.sample, self.game.takes_zero
        if players.whole is not graph.players or players.part:
            problem.counts["players"] = len(players)
        if graph.directed != was_directed:
            problem.notes.append(
                "Relationships were followed in their stored direction. If they point the other "
                f"way, give {spell('orientation', 'reverse')}."
            )
        for note in graph.origin.notes:
            if isinstance(note, Caution):
                problem.warn(str(note))
        if communities:
            problem.counts["communities"] = communities.count
            problem.counts["without_community"] = communities.loners
            if communities.overlaps is not None:
                problem.counts["memberships"] = len(communities.numbers) - communities.loners
            problem.notes += communities.notes
            problem.notes += columns.look_alikes(communities.names, "The communities")
            if strangers := communities.strangers:
                problem.warn(
                    f"The communities name {counted(len(strangers), 'unknown node')}, such as "
                    f"{strangers[0]!r}, and leave out {communities.loners:,} of the graph's. "
                    "Check that they are indexed by node."
                )
        return problem


@dataclass(frozen=True)
class AboutMeasure(Analysis[Outcome]):
    """Another question, which reads what its measure reads."""

    measure: Measure

    def given(self) -> dict[str, Any]:
        return self.measure.given()

    @property
    def needs_pulled_communities(self) -> bool:
        return self.measure.needs_pulled_communities

    @property
    def is_users_own(self) -> bool:
        return self.measure.is_users_own
