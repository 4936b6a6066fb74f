"""Relationships as players. Each is known by its source, its target and a key.

The key tells parallel ones apart, as in a networkx multigraph. In text a relationship is `A -> B`,
`A -[TYPE]-> B`, or either with its key, as in `A -> B #1`.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gtc_neo4j.errors import InputError, listed
from gtc_neo4j.graph import columns
from gtc_neo4j.graph.players import Players
from gtc_neo4j.kernels.support.arrays import Column, Flags, Ints, Masks, Nodes

LEVELS = ("source", "target", "key")
_ARROW = re.compile(r" *-(?:\[:?([^\]]*)\]-)?> *")


@dataclass(frozen=True)
class Rows:
    """What is known of each row of edges, beside its ends and properties."""

    types: Column | None = None
    keys: Column | None = None  # a multigraph's own
    # Where a relationship can be several rows, as one without direction among directed ones is:
    numbers: Column | None = None  # the same for all its rows
    is_turned: Flags | None = None  # the row runs against the stored direction

    def __getitem__(self, rows: Any) -> "Rows":
        known = (getattr(self, each.name) for each in fields(self))
        return Rows(*(None if each is None else each[rows] for each in known))


@dataclass(frozen=True, eq=False, kw_only=True)
class Relationships(Players):
    nodes: Players
    sources: Nodes
    targets: Nodes
    types: Column | None
    ranks: Ints  # among those with the same ends
    directed: bool
    rows: Ints | slice  # by relationship: its first row of the graph's edges
    of_row: Ints

    noun: ClassVar[str] = "relationship"

    @classmethod
    def of(
        cls, nodes: Players, sources: Nodes, targets: Nodes, about: Rows, directed: bool
    ) -> "Relationships":
        rows: Ints | slice = slice(None)
        of_row: Ints = np.arange(len(sources), dtype=np.uint32)
        if about.is_turned is not None:
            turned = about.is_turned
            sources, targets = (
                np.where(turned, targets, sources),
                np.where(turned, sources, targets),
            )
        if about.numbers is not None:
            _, rows, of_row = np.unique(about.numbers, return_index=True, return_inverse=True)
        sources, targets, about = sources[rows], targets[rows], about[rows]
        ranks = _ranks(_pair_codes(sources, targets, directed))
        codes, keys = ranks, pd.Index(np.arange(ranks.max(initial=0) + 1))
        if about.keys is not None:
            codes, distinct = pd.factorize(about.keys)
            keys = columns.as_index(distinct.tolist())
        index = pd.MultiIndex(
            [nodes.keys, nodes.keys, keys],  # type: ignore[list-item]
            [sources, targets, codes],  # type: ignore[list-item]
            names=LEVELS,
            verify_integrity=False,
        )
        return cls(
            index,
            nodes=nodes,
            sources=sources,
            targets=targets,
            types=about.types,
            ranks=ranks,
            directed=directed,
            rows=rows,
            of_row=of_row,
        )

    @cached_property
    def tokens(self) -> Masks:
        one, other = self.nodes.tokens[self.sources], self.nodes.tokens[self.targets]
        if not self.directed:
            one, other = np.minimum(one, other), np.maximum(one, other)
        return pd.util.hash_array(pd.util.hash_array(one + self.ranks.astype(np.uint64)) ^ other)

    def in_order(self) -> Players:
        """By their ends, whatever order their rows came in."""
        return self.only(self._by_ends[1])

    @cached_property
    def _by_ends(self) -> tuple[Masks, Ints]:
        codes = _pair_codes(self.sources, self.targets, self.directed)
        order = np.argsort(codes, kind="stable")
        return codes[order], order

    def _between(self, source: int, target: int) -> Ints:
        codes, order = self._by_ends
        code = _pair_codes(np.array([source]), np.array([target]), self.directed)[0]
        return order[np.searchsorted(codes, code) : np.searchsorted(codes, code, "right")]

    def label(self, position: int) -> str:
        source, target, key = map(columns.plain, self.keys[position])
        kind = None if self.types is None else self.types[position]
        has_twins = len(self._between(self.sources[position], self.targets[position])) > 1
        return written(source, target, kind, key if has_twins else None)

    def find(self, keys: "Sequence[Any] | pd.Index[Any]", *, as_text: bool = False) -> Ints:
        """Of whole triples."""
        if keys is self.keys:
            return np.arange(len(self))
        if not len(keys):
            return np.empty(0, np.int64)
        index = keys if isinstance(keys, pd.MultiIndex) else pd.MultiIndex.from_tuples(keys)
        return self.keys.get_indexer(index).astype(np.int64)

    def positions(self, keys: "Sequence[Any] | pd.Index[Any]", *, as_text: bool = False) -> Ints:
        if isinstance(keys, pd.MultiIndex) and ((places := self.find(keys)) >= 0).all():
            return places
        found = list(self._matches(list(keys), as_text))
        for name, matches in zip(keys, found, strict=True):
            if len(matches) > 1:
                raise InputError(
                    f"{name!r} stands for {len(matches):,} relationships. Name one of "
                    f"{listed([self.label(each) for each in matches.tolist()])}."
                )
        return np.concatenate([np.empty(0, np.int64), *found])

    def named(self, names: Sequence[Any], *, as_text: bool = False) -> Ints:
        return np.concatenate([np.empty(0, np.int64), *self._matches(names, as_text)])

    def _matches(self, names: Sequence[Any], as_text: bool) -> Iterator[Ints]:
        parts = list(map(self._parts, names))
        as_text = as_text or any(isinstance(name, str) for name in names)
        ends = self.nodes.positions([end for each in parts for end in each[:2]], as_text=as_text)
        keys = self.keys.get_level_values(2).to_numpy()
        for name, (_, _, kind, key), (source, target) in zip(
            names, parts, ends.reshape(-1, 2), strict=True
        ):
            between = found = self._between(source, target)
            if kind is not None:
                types = [] if self.types is None else self.types[found].tolist()
                found = found[[place for place, each in enumerate(types) if str(each) == kind]]
            if key is not None:
                found = found[[str(each) == str(key) for each in keys[found].tolist()]]
                found = found[self.sources[found] == source] if len(found) > 1 else found
            if not len(found):
                others = np.union1d(between, self._between(target, source)).tolist()
                hint = f"They have {listed([self.label(each) for each in others])}."
                hint = hint if others else "No selected relationship joins those two nodes."
                raise InputError(f"Unknown relationship {name!r}. {hint}")
            yield found

    def _parts(self, name: Any) -> tuple[Any, Any, str | None, Any]:
        """The source, the target, and the type and the key if they are given."""
        if isinstance(name, tuple | list) and len(name) in (2, 3):
            return name[0], name[1], None, name[2] if len(name) == 3 else None
        readings: list[tuple[Any, Any, str | None, Any]] = []
        for arrow in _ARROW.finditer(name) if isinstance(name, str) else ():
            source, rest = name[: arrow.start()], name[arrow.end() :]
            target, mark, key = rest.rpartition(" #")
            readings += [(source, target, arrow[1], key)] * bool(mark)
            readings.append((source, rest, arrow[1], None))
        if not readings:
            raise InputError(
                f"{name!r:.80} names no relationship. Write 'A -> B' or 'A -[TYPE]-> B'; in "
                "Python also (source, target) or (source, target, key)."
            )
        # A node's own name may hold an arrow or a #.
        known = (r for r in readings if (self.nodes.find(r[:2], as_text=True) >= 0).all())
        return readings[0] if len(readings) == 1 else next(known, readings[0])


def types_of(players: Players) -> Column | None:
    whole = players.whole
    if not isinstance(whole, Relationships) or whole.types is None:
        return None
    return whole.types[players.places] if players.part else whole.types


def written(source: Any, target: Any, kind: Any = None, key: Any = None) -> str:
    arrow = f"-[{kind}]->" if isinstance(kind, str) else "->"
    return f"{source} {arrow} {target}{'' if key is None else f' #{key}'}"


def _pair_codes(sources: Ints, targets: Ints, directed: bool) -> Masks:
    if not directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    return np.asarray(sources.astype(np.uint64) << np.uint64(32) | targets.astype(np.uint64))


def _ranks(codes: Masks) -> Ints:
    """For each, how many equal ones come before it."""
    order = np.argsort(codes, kind="stable")
    places, ranks = np.arange(len(codes)), np.empty(len(codes), np.int32)
    is_first = np.append(True, codes[order[1:]] != codes[order[:-1]])[: len(codes)]
    ranks[order] = places - np.maximum.accumulate(places * is_first)
    return ranks
