"""Smaller questions about a measure: what it would cost, and what one group is worth."""

import sys
import time
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from gtc_neo4j.analysis.measure import AboutMeasure, GameName, Measure
from gtc_neo4j.analysis.result import Estimate
from gtc_neo4j.errors import InputError
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.options import NOT_FOR_ONE_GROUP, MeasureOptions, refuse_ignored


class Trial(AboutMeasure[Estimate]):
    def compute(self, graph: GraphData) -> Estimate:
        began = time.perf_counter()
        with self.measure.posed(graph, trial=True) as problem:
            self.measure.game.solve(problem)
        seconds = time.perf_counter() - began + problem.executor.unspent_seconds
        return Estimate(max(seconds, 0.0), _peak_memory())


def _peak_memory() -> int:
    """In bytes, of this process so far."""
    try:
        import resource
    except ImportError:  # on Windows
        import psutil

        memory = psutil.Process().memory_info()
        return int(getattr(memory, "peak_wset", memory.rss))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024)


class Worth(NamedTuple):
    amount: float
    meaning: Callable[[], str | None]  # which may take as long again
    notes: tuple[str, ...]


@dataclass(frozen=True)
class GroupWorth(AboutMeasure[Worth]):
    members: list[Any]
    as_text: bool  # they are named as on a command line

    @classmethod
    def of(
        cls, name: GameName, given: Mapping[str, Any], group: Iterable[Any], as_text: bool = False
    ) -> "GroupWorth":
        refuse_ignored(MeasureOptions.pick(given), NOT_FOR_ONE_GROUP, "on the worth of one group")
        measure = Measure.of(name, given)
        if not measure.game.samples_worth:
            refuse_ignored(measure.options, ("samples", "seed"), "on the worth of one group")
        if isinstance(group, str) or not isinstance(group, Iterable):
            raise InputError(f"A group is a list of {measure.options.players}, not {group!r}.")
        members, game = list(group), measure.game
        if "ordered" in game.support and isinstance(group, Set) and len(members) > 1:
            raise InputError(f"{game.name} minds the order, and a set has none. Give a list.")
        return cls(measure, members, as_text)

    def compute(self, graph: GraphData) -> Worth:
        with self.measure.posed(graph) as problem:
            members = problem.players.named(self.members, as_text=self.as_text)
            if len(set(members.tolist())) < len(members):
                noun = problem.players.whole.noun
                raise InputError(f"The group names a {noun} twice. Name each member once.")
            worth = self.measure.game.worth(problem, members)
        meaning = partial(self.measure.game.meaning, problem, members, worth)
        return Worth(worth, meaning, tuple(dict.fromkeys(problem.notes)))
