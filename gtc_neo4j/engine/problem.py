"""What a game is given: the graph in the form that it needs, the value and the options."""

import warnings
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from gtc_neo4j.engine.draws import Stream
from gtc_neo4j.engine.executors import Executor
from gtc_neo4j.errors import GtcWarning, InputError
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.communities import Communities, summed_by_node
from gtc_neo4j.graph.data import GraphData, Weighting
from gtc_neo4j.graph.players import Players
from gtc_neo4j.kernels.support.arrays import Arcs, Flags, Floats, HitChances, Ints, Nodes
from gtc_neo4j.options import BY_IN_DEGREE, RELATIONSHIPS, MeasureOptions
from gtc_neo4j.spelling import spell
from gtc_neo4j.values import SHAPLEY, CoalitionalValue, Semivalue, Value, without_idle

Weights = Literal["distances", "strengths", "probabilities"]


@dataclass
class Problem:
    """One game under one value on one graph."""

    game_name: str
    weights: Weights | None
    graph: GraphData
    players: Players
    value: Value
    options: MeasureOptions
    communities: Communities | None
    executor: Executor
    notes: list[str] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    # What `error` drew and how many: first in the last run, to start from, and then in this one.
    sample: tuple[str, int] | None = None
    takes_zero: bool = False

    @property
    def of_relationships(self) -> bool:
        return self.options.players == RELATIONSHIPS

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.graph)

    @property
    def semivalue(self) -> Semivalue:
        assert isinstance(self.value, Semivalue)
        return self.value

    @property
    def coalitional(self) -> bool:
        return isinstance(self.value, CoalitionalValue)

    def stream(self, purpose: str) -> Stream:
        """The source of every random draw."""
        return Stream.of(self.players.tokens, self.options.seed or 0, purpose)

    def node_stream(self, purpose: str) -> Stream:
        """For draws among all nodes, whoever the players are."""
        return Stream.of(self.graph.players.tokens, self.options.seed or 0, purpose)

    @cached_property
    def outgoing(self) -> Arcs:
        is_mirrored = not self.graph.directed and self.options.probability != BY_IN_DEGREE
        return self.incoming if is_mirrored else self._arcs(reverse=False)

    @cached_property
    def incoming(self) -> Arcs:
        return self._arcs(reverse=True)

    def under(self, value: Value, samples: int | None = None) -> "Problem":
        """The same game under another value, sharing the arcs. Its notes are its own."""
        other = copy(self)
        other.value, other.notes = value, []
        other.options = replace(self.options, samples=samples, error=None)
        if not self.of_relationships:
            other.outgoing, other.incoming = self.outgoing, self.incoming
        return other

    def beside(self) -> "Problem":
        """For a side computation with the same options, whose notes the user does not need."""
        other = self.under(self.value)
        other.options = self.options
        return other

    def among(self, players: Ints) -> tuple["Problem", Ints]:
        """Among these alone, which changes no score if the others never add anything.

        Also returns, for each of its copies, the position here.
        """
        other, whole = copy(self), self.communities
        other.players = self.players.only(players)
        if not isinstance(self.value, CoalitionalValue):
            other.value = without_idle(self.semivalue, len(self.players) - len(players))
            return other, players
        assert whole is not None
        other.communities = part = whole.only(players)
        copies, within = whole.copies_of(players), self.value.within
        if not isinstance(within, Semivalue) or without_idle(within, 1) is not within:
            pairs, places = self.within_values()
            outer = np.empty(part.count, np.int64)
            outer[part.numbers] = places[whole.numbers[copies]]
            within = {
                name: without_idle(pairs[place][0], pairs[place][1] - int(size))
                for name, place, size in zip(
                    part.names, outer, np.bincount(part.numbers), strict=False
                )
            }
        between = without_idle(self.value.between, whole.count - part.count)
        other.value = CoalitionalValue(between, within, name=self.value.name)
        return other, copies

    def _chances(self, reverse: bool) -> Arcs:
        graph, probability = self.graph, self.options.probability
        arcs = graph.chances(probability, self.options.aggregate, reverse=reverse)
        self.counts["edges"] = edges = len(arcs.heads) // (1 if graph.directed else 2)
        halved = not graph.directed and 2 * edges <= len(graph.sources)
        adds_up = probability != BY_IN_DEGREE and not self.options.aggregate
        if (
            adds_up
            and halved
            and graph.lists_ties_from_both_ends(graph.stored_chances(probability))
        ):
            self.warn(
                "Every tie is listed from both ends, so it gets two chances to pass a thing on. "
                f"For one, use {spell('aggregate', 'max')}, or list each tie once."
            )
        return arcs

    def _arcs(self, reverse: bool) -> Arcs:
        if self.weights == "probabilities":
            return self._chances(reverse)
        options, weighting = self.options, None
        distances = self.weights == "distances"
        if options.weight or options.aggregate:
            usual = "min" if distances and not options.invert_weight else "sum"
            aggregate = options.aggregate or usual
            takes_zero = self.takes_zero and not options.invert_weight
            weighting = Weighting.of(
                options, aggregate, invert=options.invert_weight, takes_zero=takes_zero
            )
        arcs = self.graph.arcs(weighting, reverse=reverse)
        self.counts["edges"] = len(arcs.heads) // (1 if self.graph.directed else 2)
        if weighting:
            self._point_out_odd_weights(weighting, self.counts["edges"])
        weights = arcs.weights[arcs.weights > 0] if self.takes_zero else arcs.weights
        if distances and len(weights) and weights.min() < arcs.tolerance * weights.max():
            self.notes.append(
                "The weights span over ten orders of magnitude. Paths whose lengths differ by "
                f"under {arcs.tolerance:g} of the whole count as tied."
            )
        return arcs

    def refuse_directions(self) -> None:
        if self.graph.directed:
            raise InputError(
                f"{self.game_name} is defined for undirected graphs, and this one is directed. Use "
                f"{spell('orientation', 'undirected')} (in networkx, graph.to_undirected())."
            )

    def point_out_lost_directions(self) -> None:
        """For a question in which it often matters which way the relationships run."""
        if not (self.graph.directed or self.graph.is_orientation_chosen):
            self.notes.append(
                "Relationships were followed both ways. To follow only their stored direction, "
                f"give {spell('orientation', 'natural')}."
            )

    def _point_out_odd_weights(self, weighting: Weighting, edges: int) -> None:
        graph, name = self.graph, weighting.name
        adds_up = weighting.aggregate in ("sum", "count") and self.options.aggregate != "sum"
        halved = not graph.directed and 2 * edges <= len(graph.sources)
        if adds_up and halved and graph.lists_ties_from_both_ends(graph.stored_weights(weighting)):
            remedy = (
                f"use {spell('aggregate', 'max')}"
                if name
                else f"leave out {spell('aggregate', 'count')}"
            )
            self.warn(
                "Every tie is listed from both ends, so its strength counts twice. To count it "
                f"once, {remedy}, or list each tie once."
            )
        is_strength = name in graph.origin.strengths or weighting.aggregate == "count"
        if is_strength and self.weights == "distances" and not weighting.invert:
            what = repr(name) if name else "The number of parallel relationships"
            self.warn(
                f"{what} is a strength, but is used as a distance. Add {spell('invert_weight')}."
            )

    @cached_property
    def node_weights(self) -> Floats:
        given = self.options.node_weight
        return self.per_node("node_weight", 1.0 if given is None else given, "0 or more", _natural)

    def weights_of(self, counts: Flags) -> Floats:
        """By node: its weight if it counts, else 0. The others need not have one."""
        given = 1.0 if self.options.node_weight is None else self.options.node_weight
        return np.where(
            counts, self.per_node("node_weight", given, "0 or more", _natural, counts), 0.0
        )

    def per_node(
        self,
        name: str,
        given: Any,
        needed: str,
        fits: Callable[[Floats], Flags],
        counts: Flags | None = None,
    ) -> Floats:
        """An option that is one number, or a number for each node."""
        if isinstance(given, float):
            if not fits(np.array([given]))[0]:
                raise InputError(f"{spell(name)} must be {needed}, not {given:g}.")
            return np.full(self.size, given)
        column = self.graph.node_column(given)
        numbers, missing = columns.as_numbers(column), columns.absent(column)
        remedy = f"Correct them, or leave those nodes out. {self.graph.origin.bad_number_hint}"
        if name == "node_weight" and self.options.default_node_weight is not None:
            numbers[missing] = self.options.default_node_weight
        elif name == "node_weight" and missing.any():
            remedy = f"Correct them, or fill the missing ones with {spell('default_node_weight')}."
        columns.refuse_unfit(
            column,
            np.isfinite(numbers) & fits(numbers) | (False if counts is None else ~counts),
            spell(name, given if isinstance(given, str) else None),
            f"a finite number, {needed}",
            self.graph.describe_node,
            remedy.strip(),
        )
        return numbers

    def within_values(self) -> tuple[list[tuple[Semivalue, int]], Ints]:
        """The distinct pairs of inner semivalue and size, and each community's place in them."""
        assert isinstance(self.value, CoalitionalValue)
        assert self.communities is not None
        within, names = self.value.within, self.communities.names
        sizes = np.bincount(self.communities.numbers)
        if isinstance(within, Semivalue):
            distinct, places = np.unique(sizes, return_inverse=True)
            return [(within, int(size)) for size in distinct], places
        lacking = [name for name in names if name not in within]
        if lacking:
            raise InputError(f"`within` has no value for the community {lacking[0]!r}. Add one.")
        pairs = [(within[name], int(size)) for name, size in zip(names, sizes, strict=False)]
        # A node without a community has no fellow members, so any semivalue serves.
        pairs.append((SHAPLEY, 1))
        return pairs, np.minimum(np.arange(len(sizes)), len(names))

    @property
    def copies(self) -> Nodes:
        """A node has a copy in each of its communities: those of v are copies[v]:copies[v + 1]."""
        if self.coalitional and self.communities:
            return self.communities.copies
        return np.arange(len(self.players) + 1, dtype=np.uint32)

    def by_node(self, by_copy: Floats) -> Floats:
        return (
            by_copy if len(by_copy) == len(self.players) else summed_by_node(by_copy, self.copies)
        )

    def by_copy(self, by_node: Floats) -> Floats:
        """Each node's number in equal parts."""
        if self.coalitional and self.communities:
            return self.communities.shared_out(by_node)
        return by_node

    def hit_chances(self, largest: int) -> HitChances:
        """The value's tables, for sets of up to `largest` nodes."""
        copies = self.copies
        if not isinstance(self.value, CoalitionalValue):
            table = self.semivalue.avoid(len(self.players), largest)
            one = np.zeros(1, np.int64)
            return HitChances(
                np.zeros(len(self.players), np.uint32), np.ones(1), table, one, copies
            )
        assert self.communities is not None
        pairs, places = self.within_values()
        tables = [within.avoid(size, min(size, largest)) for within, size in pairs]
        offsets = np.cumsum([0, *map(len, tables)])[places]
        count = self.communities.count
        most_met = min(count, largest * int(np.diff(copies).max()))
        between = self.value.between.avoid(count, most_met + 1)
        return HitChances(
            self.communities.numbers, between, np.concatenate(tables), offsets, copies
        )

    def members_of(self, chosen: Any) -> frozenset[Any]:
        """The nodes at these positions, as a user's function takes them."""
        return frozenset(self._labels[chosen].tolist())

    @cached_property
    def _labels(self) -> np.ndarray:
        return self.players.keys.to_numpy()

    def all_notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.graph.origin.notes, *self.notes)))

    def warn(self, message: str) -> None:
        self.notes.append(message)
        warnings.warn(message, GtcWarning, stacklevel=2)


def _natural(numbers: Floats) -> Flags:
    return numbers >= 0
