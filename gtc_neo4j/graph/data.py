"""An immutable graph: its nodes, its edges as they arrived, and their properties."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.errors import InputError, suggest
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.arcs import build_arcs, merge_parallel, tails_of
from gtc_neo4j.graph.demand import Demand
from gtc_neo4j.graph.keys import key_order
from gtc_neo4j.graph.players import Players
from gtc_neo4j.graph.relationships import Relationships, Rows
from gtc_neo4j.kernels.support.arrays import TOLERANCE, Arcs, Column, Floats, Ints, Nodes
from gtc_neo4j.options import BY_IN_DEGREE, TYPE, MeasureOptions, Selection
from gtc_neo4j.spelling import spell


@dataclass(frozen=True)
class Weighting:
    """How stored weights become the weights of merged edges."""

    name: str | None
    aggregate: str
    default: float | None = None
    invert: bool = False
    floor: float | None = None
    takes_zero: bool = False

    @classmethod
    def of(
        cls, options: MeasureOptions, aggregate: str, *, invert: bool, takes_zero: bool = False
    ) -> "Weighting":
        default, floor = options.default_weight, options.min_weight
        return cls(options.weight, aggregate, default, invert, floor, takes_zero)


class Caution(str):
    """A note on the input that is also raised as a warning."""


@dataclass(frozen=True)
class Origin:
    """What messages say about where a graph came from."""

    node_place: Callable[[int], str] = lambda _row: ""
    edge_place: Callable[[int], str] = lambda _row: ""
    missing_property_hint: str = ""
    bad_number_hint: str = ""
    unknown_node_hint: str = ""
    ignores_case: bool = False  # in the names of properties, as in files' headers
    dangling: int = 0
    strengths: tuple[str, ...] = ()  # relationship properties that are known not to be distances
    notes: tuple[str, ...] = ()
    caption: str | None = None  # the node property to show nodes under, if the user named one
    # Where the nodes' own columns do not tell: those that are shown under a name, and the names
    # of some nodes.
    called: Callable[[str], list[Any]] | None = None
    captions_of: Callable[[Sequence[Any]], Mapping[Any, str]] | None = None


class GraphData:
    """What games, jobs and the report read. Users see it through `Graph`.

    nodes: their names; everything else refers to nodes by position.
    players, relationships: the nodes and the relationships, as what can get a score.
    sources, targets: the relationships without self-loops. Parallel ones are merged only when a
        game asks for `arcs`, since the right rule depends on the game.
    node_columns, edge_columns: the properties. memberships: communities pulled with the graph.
    demands: trips that were pulled with it, by query.
    """

    def __init__(
        self,
        nodes: "pd.Index[Any]",
        sources: Column,
        targets: Column,
        *,
        orientation: str | None,
        node_columns: Mapping[str, Column],
        edge_columns: Mapping[str, Column],
        memberships: Column | None = None,
        origin: Origin | None = None,
        rows: Rows | None = None,
        demands: Mapping[str, Demand] | None = None,
    ) -> None:
        self.is_orientation_chosen = orientation is not None
        self.orientation = Selection(orientation=orientation).orientation or "undirected"
        if not len(nodes):
            raise InputError("The graph has no nodes, so there is nothing to score.")
        self.nodes = nodes
        self.node_columns = dict(node_columns)
        self.memberships = memberships
        self.origin = origin or Origin()
        self.players = self._named_players()
        self._kept = sources != targets
        self.sources = sources[self._kept].astype(np.uint32, copy=False)
        self.targets = targets[self._kept].astype(np.uint32, copy=False)
        self.edge_columns = {name: each[self._kept] for name, each in edge_columns.items()}
        self._rows, self.demands = (rows or Rows())[self._kept], demands or {}
        if self._rows.types is not None:
            self.edge_columns.setdefault(TYPE, self._rows.types)

    def _named_players(self) -> Players:
        captions = self.caption_column()
        called = self.origin.called or partial(_called, self.nodes, captions)
        shown = [] if captions is None else list(filter(None, captions[:10_000].tolist()))
        return Players(self.nodes, self.origin.unknown_node_hint, called, shown)

    def named_by(self, caption: str) -> "GraphData":
        """With its nodes shown under this property."""
        other = copy(self)
        other.origin = replace(self.origin, caption=caption, called=None, captions_of=None)
        other.players = other._named_players()
        vars(other).pop("relationships", None)
        return other

    @cached_property
    def relationships(self) -> Relationships:
        rows = self._rows
        if rows.types is None:
            rows = replace(rows, types=self.edge_columns.get(TYPE))
        return Relationships.of(self.players, self.sources, self.targets, rows, self.directed)

    def by_relationship(self, by_given_row: Column) -> Column:
        """From a column that is by the rows as they were given, self-loops too."""
        return np.asarray(by_given_row[self._kept][self.relationships.rows])

    def as_stored(self) -> "GraphData":
        """With each relationship in its stored direction."""
        other = copy(self)
        other.orientation = "natural"
        vars(other).pop("relationships", None)
        return other

    @property
    def directed(self) -> bool:
        return self.orientation != "undirected"

    def __len__(self) -> int:
        return len(self.nodes)

    def in_key_order(self) -> tuple["GraphData", Ints]:
        """The graph with its nodes sorted, for methods that break ties by position.

        Also returns, for each of its nodes, the position here.
        """
        order = key_order(self.nodes)
        if (np.diff(order) > 0).all():
            return self, order
        places, other = np.argsort(order).astype(np.uint32), copy(self)
        vars(other).pop("relationships", None)
        other.nodes = self.nodes[order]
        other.players = replace(self.players, keys=other.nodes)
        other.sources, other.targets = places[self.sources], places[self.targets]
        other.node_columns = {name: each[order] for name, each in self.node_columns.items()}
        other.memberships = None if self.memberships is None else self.memberships[order]
        other.origin = replace(
            self.origin, node_place=lambda position: self.origin.node_place(int(order[position]))
        )
        return other, order

    def caption_column(self) -> Column | None:
        """The names to show beside ids that say little."""
        if self.origin.caption:
            return self.node_column(self.origin.caption)
        by_name = {str(name).lower(): each for name, each in self.node_columns.items()}
        return next((by_name[name] for name in ("name", "title", "label") if name in by_name), None)

    def counts(self) -> dict[str, int]:
        return {
            "nodes": len(self),
            "relationships": len(self._kept),
            "self_loops": len(self._kept) - len(self.sources),
            "dangling": self.origin.dangling,
        }

    def captions(self, nodes: Sequence[Any]) -> dict[Any, str]:
        """For those of these nodes that have a name beside their id."""
        names: Mapping[Any, Any] = {}
        if self.origin.captions_of:
            names = self.origin.captions_of(nodes)
        elif (column := self.caption_column()) is not None:
            found = zip(nodes, self.players.find(nodes).tolist(), strict=True)
            names = {node: column[place] for node, place in found if place >= 0}
        return {
            node: str(name)
            for node, name in names.items()
            if name is not None and str(name) != str(node)
        }

    def shown_names(self, positions: Sequence[int]) -> list[str]:
        nodes = self.nodes[list(positions)].tolist()
        names = self.captions(nodes)
        return [names.get(node, str(node)) for node in nodes]

    def describe_node(self, position: int) -> str:
        return f"node {columns.plain(self.nodes[position])!r}{self.origin.node_place(position)}"

    def describe_edge(self, position: int) -> str:
        source, target = self.nodes[[self.sources[position], self.targets[position]]]
        place = self.origin.edge_place(int(np.flatnonzero(self._kept)[position]))
        return f"the relationship {columns.plain(source)!r} -> {columns.plain(target)!r}{place}"

    def node_column(self, given: Any) -> Column:
        """A value for each node, from a property's name or a mapping from nodes."""
        if isinstance(given, str):
            return self._named(self.node_columns, given, "node property")
        by_node = _by_node(given)
        if by_node and not any(node in by_node for node in self.nodes):
            key, node = columns.plain(next(iter(by_node))), columns.plain(self.nodes[0])
            raise InputError(
                f"None of the values per node is for a node of this graph: they have keys such as "
                f"{key!r}, and the nodes are such as {node!r}. Index them by node; ids from a "
                "file are text."
            )
        return columns.as_column([by_node.get(node) for node in self.nodes])

    def describe(self, players: Players, position: int) -> str:
        place, whole = int(players.places[position]), players.whole
        if isinstance(whole, Relationships):
            return self.describe_edge(int(np.arange(len(self.sources))[whole.rows][place]))
        return self.describe_node(place)

    def column_of(self, players: Players, given: Any) -> Column:
        """As `node_column`, for some or all of the nodes or the relationships."""
        whole = players.whole
        if not isinstance(whole, Relationships):
            column = self.node_column(given)
        elif isinstance(given, str):
            column = self._named(self.edge_columns, given, "relationship property")[whole.rows]
        else:
            column = np.full(len(whole), None, object)
            for name, value in _by_node(given).items():
                for position in whole.named([name]).tolist():
                    column[position] = value
        return column[players.places] if players.part else column

    def strangers(self, given: Any) -> list[Any]:
        """The keys of a value per node that are not nodes."""
        nodes = set(self.nodes)
        return [columns.plain(key) for key in _by_node(given) if key not in nodes]

    def _named(self, table: Mapping[str, Column], name: str, what: str) -> Column:
        if name in table:
            return table[name]
        # A file's column may also be named as its header has it, with the type.
        forms = name.casefold(), name.casefold().rpartition(":")[0] or None
        alike = [each for each in table if str(each).casefold() in forms]
        if self.origin.ignores_case and len(alike) == 1:
            return table[alike[0]]
        hint = self.origin.missing_property_hint
        raise InputError(f"Unknown {what} {name!r}. {suggest(name, table)} {hint}".strip())

    def ends(self, reverse: bool = False) -> tuple[Nodes, Nodes]:
        """By row: the tail and the head of its arc."""
        is_turned = reverse != (self.orientation == "reverse")
        return (self.targets, self.sources) if is_turned else (self.sources, self.targets)

    def chances(
        self, probability: float | str, aggregate: str | None, *, reverse: bool = False
    ) -> Arcs:
        """As `arcs`, weighted by the chance that any parallel relationship passes a thing on."""
        if probability == BY_IN_DEGREE:
            arcs = self.arcs(reverse=reverse)
            into = tails_of(arcs) if reverse else arcs.heads
            return arcs._replace(weights=1.0 / np.bincount(into)[into])
        with np.errstate(divide="ignore"):
            # These add up, where chances of failing multiply.
            hazards = -np.log1p(-self.stored_chances(probability))
        tails, heads, merged = merge_parallel(
            *self.ends(reverse), hazards, aggregate or "sum", self.directed
        )
        assert merged is not None
        return build_arcs(len(self), tails, heads, -np.expm1(-merged), both_ways=not self.directed)

    def stored_chances(self, probability: float | str) -> Floats:
        if not (isinstance(probability, str) and len(self.sources)):
            return np.full(len(self.sources), probability if len(self.sources) else 0.0)
        column = self._named(self.edge_columns, probability, "relationship property")
        chances = columns.as_numbers(column)
        columns.refuse_unfit(
            column,
            (chances >= 0) & (chances <= 1),
            f"The probability {probability!r}",
            "a number from 0 to 1",
            self.describe_edge,
            f"Correct them in the data. {self.origin.bad_number_hint}".strip(),
        )
        return chances

    def arcs(self, weighting: Weighting | None = None, *, reverse: bool = False) -> Arcs:
        """The merged edges, leaving each node, or with `reverse` entering it."""
        tails, heads = self.ends(reverse)
        if weighting is None:
            merged = merge_parallel(tails, heads, None, "min", self.directed)
            return build_arcs(len(self), *merged, both_ways=not self.directed)
        aggregate = "sum" if weighting.aggregate == "count" else weighting.aggregate
        stored = self.stored_weights(weighting)
        tails, heads, weights = merge_parallel(tails, heads, stored, aggregate, self.directed)
        assert weights is not None
        with np.errstate(over="ignore"):
            weights = 1.0 / weights if weighting.invert else weights
            if not np.isfinite(4 * weights.sum()) or not (weighting.takes_zero or weights.all()):
                raise InputError(
                    f"The weights {weighting.name!r} add up to more than a float can hold. "
                    "Rescale them by a common factor."
                )
        return build_arcs(len(self), tails, heads, weights, both_ways=not self.directed)

    def lists_ties_from_both_ends(self, weights: Floats) -> bool:
        """Whether each relationship has a twin of the same weight that runs the other way."""
        there = merge_parallel(self.sources, self.targets, weights, "sum", directed=True)
        back = merge_parallel(self.targets, self.sources, weights, "sum", directed=True)
        return len(weights) > 0 and all(
            np.allclose(one, other, rtol=TOLERANCE if one.dtype.kind == "f" else 0, atol=0)
            for one, other in zip(there, back, strict=True)
            if one is not None and other is not None
        )

    def stored_weights(self, weighting: Weighting) -> Floats:
        if weighting.name is None or not len(self.sources):
            return np.ones(len(self.sources))
        column = self._named(self.edge_columns, weighting.name, "relationship property")
        weights, missing = columns.as_numbers(column), columns.absent(column)
        remedy = f"Correct them in the data. {self.origin.bad_number_hint}".strip()
        if weighting.default is not None:
            weights[missing] = weighting.default
        elif missing.any():
            remedy = f"Correct them, or fill the missing ones with {spell('default_weight')}."
        if weighting.floor:
            weights = np.where(weights >= 0, np.maximum(weights, weighting.floor), weights)
        elif not weighting.takes_zero and (weights == 0).any():
            remedy = f"Correct them, or raise those of 0 to a floor with {spell('min_weight')}."
        if any(map(columns.has_months, column[np.isnan(weights)])):
            remedy = "A month has no fixed length: store such durations in days or seconds."
        columns.refuse_unfit(
            column,
            np.isfinite(weights) & (weights >= 0 if weighting.takes_zero else weights > 0),
            f"The weight {weighting.name!r}",
            "a finite number, 0 or more" if weighting.takes_zero else "a finite number above 0",
            self.describe_edge,
            remedy,
        )
        return weights


def _called(nodes: "pd.Index[Any]", captions: Column | None, caption: str) -> list[Any]:
    pairs = () if captions is None else zip(nodes, captions.tolist(), strict=True)
    return [node for node, each in pairs if each is not None and str(each) == caption]


def _by_node(given: Any) -> Mapping[Any, Any]:
    if isinstance(given, pd.Series):
        if given.index.has_duplicates:
            repeated = columns.plain(given.index[given.index.duplicated()][0])
            raise InputError(f"The Series of values per node lists {repeated!r} twice. Keep one.")
        return dict(zip(given.index, columns.series_column(given), strict=True))
    if type(given).__module__ == "networkx.classes.reportviews":  # such as graph.degree
        return dict(given)
    if not isinstance(given, Mapping):
        raise InputError(
            f"Got a {type(given).__name__} for a value per node. Give the name of a node "
            "property, or a dict or Series indexed by node."
        )
    return given
