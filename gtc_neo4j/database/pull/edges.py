"""Relationships as pulled: their ends by position among the selected nodes."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from gtc_neo4j.errors import InputError, counted
from gtc_neo4j.kernels.support.arrays import Column, Flags


class Own(Enum):
    """Columns that are pulled beside the user's properties."""

    ID = auto()
    TYPE = auto()
    WAY = auto()  # by the orientation of its type
    NUMBER = auto()  # of the relationship, where it can be several rows
    TURNED = auto()


@dataclass(frozen=True)
class Extra:
    """The name of a column that the caller needs for itself."""

    name: str


def as_relationship_cell(expression: str) -> str:
    """An expression on n, for the relationship r."""
    return f"head([n IN [r] | {expression}])"


@dataclass(frozen=True)
class Edges:
    sources: Column
    targets: Column
    properties: dict[Any, Column]  # by name, `Own` or `Extra`
    dangling: int  # dropped, since an end is not selected

    def __len__(self) -> int:
        return len(self.sources)

    @classmethod
    def none(cls) -> "Edges":
        return cls(np.empty(0, np.uint32), np.empty(0, np.uint32), {}, 0)

    @classmethod
    def among(cls, sources: Column, targets: Column, properties: dict[Any, Column]) -> "Edges":
        inside = (sources >= 0) & (targets >= 0)
        return cls(
            sources[inside].astype(np.uint32),
            targets[inside].astype(np.uint32),
            {name: column[inside] for name, column in properties.items()},
            len(inside) - int(inside.sum()),
        )

    def oriented(self, forward: Flags, backward: Flags) -> "Edges":
        """An arc along each relationship that goes forward, and against each that goes back."""
        rows = np.append(np.flatnonzero(forward), np.flatnonzero(backward))
        own = {Own.NUMBER: rows, Own.TURNED: np.arange(len(rows)) >= forward.sum()}
        return Edges(
            np.concatenate((self.sources[forward], self.targets[backward])),
            np.concatenate((self.targets[forward], self.sources[backward])),
            {name: column[rows] for name, column in self.properties.items()} | own,
            self.dangling,
        )

    @classmethod
    def joined(cls, parts: list["Edges"]) -> "Edges":
        filled = [part for part in parts if len(part)] or parts[:1]
        return cls(
            np.concatenate([part.sources for part in filled]),
            np.concatenate([part.targets for part in filled]),
            {
                name: np.concatenate([part.properties[name] for part in filled])
                for name in filled[0].properties
            },
            sum(part.dangling for part in parts),
        )


def refuse_none(edges: Edges, culprit: str, nodes: int, hint: str = "") -> None:
    if not len(edges):
        raise InputError(
            f"The selection is empty: {culprit} finds no relationship among the "
            f"{counted(nodes, 'selected node')} ({edges.dangling:,} lead to other nodes)."
            f"{hint} Select the nodes at both ends, or other relationships."
        )
