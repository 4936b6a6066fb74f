"""Who belongs to which community.

Where communities overlap, a node has a *copy* in each of its own. Otherwise copies are nodes.
"""

import reprlib
from collections.abc import Callable, Collection, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, pairwise
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.errors import InputError
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.graph.delimited_cells import separators_in, split_cells
from gtc_neo4j.graph.keys import tokens_of
from gtc_neo4j.graph.players import Players
from gtc_neo4j.graph.relationships import written
from gtc_neo4j.kernels.support.arrays import Column, Floats, Ints, Masks, Nodes
from gtc_neo4j.options import MeasureOptions
from gtc_neo4j.spelling import spell

_COLLECTIONS = (list, tuple, set, frozenset, np.ndarray)
_PLAIN = {str, int, float, type(None)}
Describe = Callable[[int], str]  # the player at a position


@dataclass(frozen=True)
class Communities:
    """Communities numbered from 0: first the named ones, then one per node that has none."""

    numbers: Nodes  # by copy
    names: list[Any]
    loners: int
    # Named by the user but not in the graph, while some nodes that are got no community.
    strangers: tuple[Any, ...] = ()
    overlaps: Nodes | None = None  # `copies`, if overlapping was asked for
    notes: tuple[str, ...] = ()

    @property
    def count(self) -> int:
        return len(self.names) + self.loners

    @property
    def copies(self) -> Nodes:
        """The copies of node v are those from copies[v] up to copies[v + 1]."""
        if self.overlaps is None:
            return np.arange(len(self.numbers) + 1, dtype=np.uint32)
        return self.overlaps

    def tokens(self, of_nodes: Masks) -> Masks:
        """By community: a hash of its name, or of its one node's key if it has no name."""
        alone = self.numbers[self.copies[:-1]] >= len(self.names)
        named = tokens_of(pd.Index(self.names, dtype=object, tupleize_cols=False))
        return np.concatenate((~named, of_nodes[alone]))

    def copies_of(self, players: Ints) -> Ints:
        """Their copies, player by player, in the order that `_several_each` gives."""
        counts = np.diff(self.copies).astype(np.int64)[players]
        firsts = np.cumsum(counts) - counts
        copies = np.repeat(self.copies[players] - firsts, counts) + np.arange(counts.sum())
        if self.overlaps is None:
            return np.asarray(copies)
        numbers, owners = self.numbers[copies], np.repeat(np.arange(len(players)), counts)
        return np.asarray(copies[np.lexsort((numbers, np.bincount(numbers)[numbers] == 1, owners))])

    def only(self, players: Ints) -> "Communities":
        """Among these, in this order. Communities without any of them are gone."""
        firsts = np.append(0, np.cumsum(np.diff(self.copies)[players], dtype=np.int64))
        kept = self.numbers[self.copies_of(players)]
        is_named = kept < len(self.names)
        present, numbers = np.unique(kept[is_named], return_inverse=True)
        kept[is_named], kept[~is_named] = numbers, len(present) + np.arange((~is_named).sum())
        return replace(
            self,
            numbers=kept,
            names=[self.names[c] for c in present.tolist()],
            loners=int((~is_named).sum()),
            overlaps=None if self.overlaps is None else firsts.astype(np.uint32),
        )

    def shared_out(self, by_node: Floats) -> Floats:
        """By copy: each node's number in equal parts."""
        counts = np.diff(self.copies)
        return np.repeat(by_node / counts, counts)


def owners_of_copies(copies: Nodes) -> Ints:
    """By copy: its node."""
    return np.repeat(np.arange(len(copies) - 1), np.diff(copies))


def summed_by_node(by_copy: Floats, copies: Nodes) -> Floats:
    if len(by_copy) == len(copies) - 1:
        return by_copy
    return np.add.reduceat(by_copy, copies[:-1].astype(np.int64))


@dataclass(frozen=True)
class _Truth:
    """Keeps true apart from 1, which Python takes for equal."""

    value: bool


def stored_communities(graph: GraphData, options: MeasureOptions, players: Players) -> Communities:
    """From a property, a mapping, a list of groups, or (None) what was pulled with the graph."""
    given = options.community
    if isinstance(given, list | tuple):
        given = _memberships_of(given)
    if given is None:
        assert graph.memberships is not None
        column = graph.memberships[players.places]
    else:
        column = graph.column_of(players, given)
    describe = partial(graph.describe, players)
    notes, overlaps = [], None
    if options.community_level is not None:
        column = _at_level(describe, column, options.community_level)
    if options.overlapping:
        cells, guessed = split_cells(column, options.community_separator)
        notes += [f"The communities were split at {guessed!r}."] * bool(guessed)
        numbers, overlaps, found = _several_each(describe, cells)
    else:
        numbers, found = _one_each(describe, column)
        if held := separators_in([name for name in found if isinstance(name, str)]):
            notes.append(
                f"Some communities have {held[0]!r} in their names. If those are lists of "
                f"communities, add {spell('overlapping')}."
            )
    if not len(found) and players.whole is not graph.players:
        raise InputError(
            f"No relationship has a community in {given!r:.60}. Where relationships are the "
            "players, name a property of theirs, or type."
        )
    if not len(found):
        raise InputError(
            f"No {players.whole.noun} has a community. Check where the communities are stored (for "
            f"{spell('community_via')}, also {spell('via_direction')}), or use "
            f"{spell('detect_communities')}."
        )
    alone = np.flatnonzero(numbers < 0)
    numbers[alone] = len(found) + np.arange(len(alone))
    names = [each.value if isinstance(each, _Truth) else each for each in found]
    by_node = players.whole is graph.players and not isinstance(given, str | None)
    strangers = graph.strangers(given) if by_node and len(alone) else []
    return Communities(
        numbers.astype(np.uint32), names, len(alone), tuple(strangers), overlaps, tuple(notes)
    )


def _at_level(describe: Describe, column: Column, level: int) -> Column:
    lists = [[] if cell is None else _as_list(cell) for cell in split_cells(column, None)[0]]
    columns.refuse_unfit(
        column,
        np.array([not each or -len(each) <= level < len(each) for each in lists]),
        "The communities",
        f"lists that have a level {level}",
        describe,
        f"Choose another {spell('community_level')}: 0 is the first, and -1 the last.",
    )
    return columns.as_column([each[level] if each else None for each in lists])


def _one_each(describe: Describe, column: Column) -> tuple[Ints, list[Any]]:
    """Each node's community, or -1; and the names."""
    if column.dtype == object and not set(map(type, column)) <= _PLAIN:
        scalars = [_scalar(value, describe, position) for position, value in enumerate(column)]
        column = np.fromiter(scalars, object, len(scalars))
    numbers, found = pd.factorize(column)
    return numbers, found.tolist()


def _several_each(describe: Describe, cells: list[Any]) -> tuple[Ints, Nodes, list[Any]]:
    """Each copy's community, or -1; each node's first copy; and the names."""
    lists = [cell if type(cell) is list else _as_list(cell) for cell in cells]
    owners = np.repeat(np.arange(len(lists)), np.fromiter(map(len, lists), np.int64, len(lists)))
    names = np.fromiter(chain.from_iterable(lists), object, len(owners))
    if not set(map(type, names)) <= _PLAIN:
        scalars = map(_name, names, [describe] * len(names), owners.tolist())
        names = np.fromiter(scalars, object, len(names))
    numbers, found = pd.factorize(names)
    width = len(found) + 1
    pairs = np.sort((owners * width + numbers)[numbers >= 0])
    owners, numbers = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], width)
    # Within a node, by number; but communities of one last, as kernels give them all one number.
    is_single = np.bincount(numbers, minlength=width)[numbers] == 1
    alone = np.flatnonzero(np.bincount(owners, minlength=len(lists)) == 0)
    keys = np.append(2 * owners + is_single, 2 * alone)
    order = np.argsort(keys, kind="stable")
    copies = np.append(0, np.cumsum(np.bincount(keys // 2))).astype(np.uint32)
    return np.append(numbers, np.full(len(alone), -1))[order], copies, found.tolist()


def _as_list(cell: Any) -> list[Any]:
    if isinstance(cell, set | frozenset):
        return sorted(cell, key=repr)  # a set's own order changes from run to run
    return list(cell) if isinstance(cell, _COLLECTIONS) else [cell]


def community_column(communities: Communities) -> Column:
    """Each node's community by name, or None; if they overlap, a list of names."""
    names = columns.as_column(communities.names + [None] * communities.loners)
    by_copy = names[communities.numbers]
    if communities.overlaps is None:
        return by_copy
    listed = by_copy.tolist()
    spans = pairwise(communities.overlaps.tolist())
    lists: Iterator[list[Any]] = (
        listed[first:end] if listed[first] is not None else [] for first, end in spans
    )
    return np.fromiter(lists, object, len(communities.overlaps) - 1)


def community_totals(
    communities: Communities, nodes: "pd.Index[Any]", by_copy: Floats
) -> "pd.Series[float]":
    """Largest first. A node without a community is listed alone."""
    numbers, names = communities.numbers, communities.names
    is_alone = numbers[communities.copies[:-1]] >= len(names)
    loners: list[Any] = nodes[is_alone].tolist()
    if isinstance(nodes, pd.MultiIndex):
        loners = [written(source, target, None, key or None) for source, target, key in loners]
    alone = [f"(none: {node})" for node in loners]
    index = pd.Index(names + alone, dtype=object, tupleize_cols=False, name="community")
    totals = pd.Series(np.bincount(numbers, by_copy), index, name="total")
    return totals.sort_values(ascending=False, kind="stable")


def _memberships_of(groups: Collection[Any]) -> dict[Hashable, list[int]]:
    memberships: dict[Hashable, list[int]] = {}
    for number, group in enumerate(groups):
        if not isinstance(group, _COLLECTIONS):
            raise InputError(f"A list of communities holds sets of nodes, not {group!r:.60}.")
        for node in group:
            memberships.setdefault(node, []).append(number)
    return memberships


def _scalar(value: Any, describe: Describe, position: int) -> Any:
    if type(value) in _COLLECTIONS:
        distinct = {_scalar(each, describe, position) for each in value} - {None}
        if len(distinct) > 1:
            raise InputError(
                f"Each player can be in one community, but {describe(position)} is in "
                f"{len(distinct)}: {reprlib.repr(list(value))}. Add {spell('overlapping')} to "
                f"count them all. If they are levels, pick one with {spell('community_level')}."
            )
        return distinct.pop() if distinct else None
    return _name(value, describe, position)


def _name(value: Any, describe: Describe, position: int) -> Any:
    if isinstance(value, bool | np.bool_):
        return _Truth(bool(value))
    if not (isinstance(value, Hashable) and columns.is_comparable(value)):
        raise InputError(
            f"A community is a single value, but {describe(position)} has "
            f"{value!r:.80}. Store a name or a number."
        )
    return columns.plain(value)
