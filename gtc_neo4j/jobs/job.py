"""A job: one selection, and the analyses that are computed from one pull of it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import Any

from gtc_neo4j.analysis.base import Analysis, OutputColumn
from gtc_neo4j.analysis.imported import Imported
from gtc_neo4j.analysis.measure import GameName, no_communities
from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.cypher import OWN_PREFIX, quote
from gtc_neo4j.database.entities import ENTITIES, RELATIONSHIP, Entity, Property
from gtc_neo4j.database.pull.by_key import KeyMatch
from gtc_neo4j.database.pull.projection import Wanted
from gtc_neo4j.database.pull.relationships import TYPED_WEIGHT
from gtc_neo4j.database.write.records import as_json
from gtc_neo4j.errors import InputError
from gtc_neo4j.files.demand import read_demand
from gtc_neo4j.games import GAMES
from gtc_neo4j.graph.demand import Demand
from gtc_neo4j.options import (
    DECLARED,
    FIRST,
    RELATIONSHIPS,
    GroupOptions,
    Kind,
    MeasureOptions,
    Outputs,
    Selection,
    WriteOptions,
    refuse_ignored,
    subset,
)
from gtc_neo4j.spelling import spell

_MOST_RECORDED_NODES = 100


def analysis_options(game: GameName, given: Mapping[str, Any]) -> dict[str, Any]:
    """Those among the given. Weights by type make a game weighted without a weight of its own."""
    options = subset(given, MeasureOptions, GroupOptions)
    takes_weights = isinstance(game, str) and game in GAMES and "weight" in GAMES[game].options
    if given.get("type_weights") and takes_weights and not options.get("weight"):
        options["weight"] = TYPED_WEIGHT
    if (demand := options.get("demand")) is not None:
        is_file = isinstance(demand, str | PathLike)
        options["demand"] = read_demand(demand) if is_file else Demand.of(demand)
    return options


@dataclass(frozen=True)
class Task:
    """One analysis of a job, and the property that each of its stored columns goes to."""

    analysis: Analysis[Any]
    stored: tuple[tuple[Property, OutputColumn], ...]
    starts_afresh: bool = False  # and not from the stored communities

    @classmethod
    def of(cls, analysis: Analysis[Any], outputs: Outputs) -> "Task":
        stored = []
        for option, name in outputs.given().items():
            spec = DECLARED[option]
            if not spec.column:
                continue
            fitting = [each for each in analysis.columns if spec.column in (FIRST, each.name)]
            if not fitting:
                lack = f"without {spell(spec.needs[0])}" if spec.needs else "here"
                refuse_ignored(outputs, (option,), lack)
            stored.append((Property(name, ENTITIES[analysis.inputs.players]), fitting[0]))
        if not outputs.write_community:
            refuse_ignored(outputs, ("fresh_communities",), f"without {spell('write_community')}")
        return cls(analysis, tuple(stored), outputs.fresh_communities)

    @property
    def properties(self) -> list[Property]:
        return [name for name, _ in self.stored]

    @cached_property
    def options(self) -> dict[str, Any]:
        """As the run record holds them."""
        return {name: _recordable(name, each) for name, each in self.analysis.given().items()}


@dataclass(frozen=True)
class Job:
    selection: Selection
    tasks: tuple[Task, ...]
    writing: WriteOptions
    shown_properties: tuple[str, ...] = ()  # pulled only to stand beside the scores
    caption: str | None = None  # the node property to show nodes under
    narrowed: Selection | None = None  # to the nodes with some keys, which are pulled alone
    identity: Any = None  # what makes two unnamed runs the same job, if not their filters on nodes

    def __post_init__(self) -> None:
        analyses = [task.analysis for task in self.tasks]
        wanted = self.wanted()
        read = {Property(name) for each in analyses for name in each.inputs.node_properties}
        read |= {Property(name, RELATIONSHIP) for name in wanted.relationship_properties}
        read |= {Property(n, RELATIONSHIP) for n in (self.selection.type_weights or {}).values()}
        for stored in self.properties:
            quote(stored.name)
            if stored.name.startswith(OWN_PREFIX):
                raise InputError(f"Names that start with {OWN_PREFIX} are gtc's own: {stored!r}.")
            if stored in read or stored == Property(self.selection.key or ""):
                raise InputError(f"{stored!r} is both read and written. Write to another property.")
            if self.properties.count(stored) > 1:
                raise InputError(
                    f"{stored!r} is written twice. Give each measure its own property."
                )
            if stored.on == RELATIONSHIP and self.selection.shared_via:
                raise InputError(
                    f"Scores cannot be stored on the links of {spell('shared_via')}, which are no "
                    f"relationships. Leave out {spell('write')}, and save the scores to a file."
                )
        if not self.properties:
            refuse_ignored(self.writing, WriteOptions.specs(), f"without {spell('write')}")
        self.selection.refuse_unused_parameters(wanted.has_cypher)
        if not wanted.weights:
            refuse_ignored(self.selection, ("type_weights",), "on a game that takes no weights")
        if not any(each.needs_pulled_communities for each in analyses):
            reason = "here. It needs a value such as owen, and no other source of communities"
            refuse_ignored(self.selection, ("community_via", "community_labels"), reason)
        elif not self.selection.has_communities:
            raise no_communities()

    def wanted(self, extras: Mapping[Entity, Mapping[str, str]] | None = None) -> Wanted:
        inputs = [task.analysis.inputs for task in self.tasks]
        return Wanted(
            [
                *(name for each in inputs for name in each.node_properties),
                *self.shown_properties,
                *filter(None, [self.caption]),
            ],
            [name for each in inputs for name in each.relationship_properties],
            extras or {},
            relationships=self.narrowed is None,
            captions=True,
            caption=self.caption,
            types=any(each.players == RELATIONSHIPS for each in inputs),
            weights=[name for each in inputs for name in each.weights],
            queries=[query for each in inputs for query in each.queries],
        )

    @property
    def properties(self) -> list[Property]:
        return [name for task in self.tasks for name in task.properties]

    @property
    def name(self) -> str:
        """Part of the stored format: a change would orphan the scores of unnamed jobs."""
        if self.writing.job:
            return self.writing.job
        filters = self.selection.filters(self.tasks[0].analysis.inputs.players)
        return f"auto-{_digest(as_json(self.identity or filters))[:10]}"

    def filters(self, stored: Property) -> str:
        """A digest of the filters, without their parameters, which may well change."""
        filters = self.selection.filters(stored.on.players)
        return _digest(as_json({k: each for k, each in filters.items() if k != "parameters"}))[:16]

    def matched(self, connection: Connection) -> "Job":
        """If its scores come from elsewhere: narrowed to their keys, which must all have a node."""
        scores = self.tasks[0].analysis
        if not isinstance(scores, Imported) or self.narrowed:
            return self
        match = KeyMatch(connection, self.selection, scores.keys, as_text=scores.as_text)
        task = replace(self.tasks[0], analysis=replace(scores, match=match.positions))
        return replace(self, tasks=(task,), narrowed=match.selection)

    @property
    def number(self) -> int:
        return job_number(self.name)


def job_number(name: str) -> int:
    """48 bits of the name's hash, which a float in a node's mark holds exactly."""
    return int(_digest(name)[:12], 16)


def _recordable(name: str, option: Any) -> Any:
    """A function, a client or a value for each node goes into the run record as its kind.

    A long list of nodes goes as a digest, which still shows a change.
    """
    if isinstance(option, Demand):
        return f"<{len(option.amounts)} trips, {option.digest()}>"
    if name in DECLARED and DECLARED[name].kind == Kind.VALUES_BY_PROPERTY:
        return option
    if name in DECLARED and DECLARED[name].pulls == "keys":
        is_long = len(option) > _MOST_RECORDED_NODES
        return f"<{len(option)} nodes, {_digest(as_json(option))[:16]}>" if is_long else option
    return option if isinstance(option, str | int | float) else f"<{type(option).__name__}>"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
