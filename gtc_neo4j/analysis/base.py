"""What all analyses have in common: they name their inputs, compute, and offer columns."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, Self, TypeVar

import pandas as pd

from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.kernels.support.arrays import Floats
from gtc_neo4j.options import Inputs
from gtc_neo4j.stopping import stoppably

Outcome = TypeVar("Outcome")
Found = TypeVar("Found")


@dataclass(frozen=True)
class OutputColumn:
    """A number that an analysis finds for some or all players, and that can be stored."""

    name: str
    kind: type[int] | type[float]
    read: Callable[[Any], "pd.Series[Any]"]  # from the outcome, by key
    recorded_as: tuple[str, str]  # the game and the value in a run record
    depends_on: tuple[str, ...] | None = None  # these options, if not on all
    may_cancel: bool = True  # its values are sums, in which rounding can leave a trace


@dataclass(frozen=True)
class Start:
    """What the last run left, for the next one to go on from."""

    sample: tuple[str, int] | None = None  # what was drawn, and how many
    communities: Floats | None = None  # by node: a number, or NaN
    are_final: bool = False  # those communities are of this very graph


class Analysis(ABC, Generic[Outcome]):
    """A question whose options were found to fit together, before any data is read."""

    @abstractmethod
    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults."""

    @abstractmethod
    def compute(self, graph: GraphData) -> Outcome: ...

    def compute_stoppably(self, graph: GraphData) -> Outcome:
        return self.stoppably(partial(self.compute, graph))

    def stoppably(self, work: Callable[[], Found]) -> Found:
        """A user's own game stays on their thread, to which it may be tied as SQLite is."""
        return work() if self.is_users_own else stoppably(work)

    @property
    def is_users_own(self) -> bool:
        return False

    @property
    def inputs(self) -> Inputs:
        return Inputs.of(self.given())

    @property
    def needs_pulled_communities(self) -> bool:
        return False

    @property
    def columns(self) -> tuple[OutputColumn, ...]:
        """The first is the one that `write` stores."""
        return ()

    @property
    def knows_exactness(self) -> bool:
        return True

    def resumed(self, start: Start) -> Self:
        return self

    def community_labels(self, graph: GraphData) -> int | None:
        """How many nodes have a stored community, if the analysis reads those."""
        return None

    def warm_up(self) -> None:
        """Compile what a large graph would need."""
