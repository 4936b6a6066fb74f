"""When to search from LANES sources at once, and the memory that those searches reuse."""

from collections.abc import Callable
from typing import Any

from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.searches import is_small, whole_graph_steps
from gtc_neo4j.kernels.betweenness.lanes import LaneGains, Space, new_space
from gtc_neo4j.kernels.support.arrays import Arcs, Floats, Nodes
from gtc_neo4j.kernels.support.vectors import LANES

# Lanes hold 400 to 1,000 bytes a node in each thread, and 256 for each spare row in use.
LANES_MOST_NODES = 1_000_000
# They clear every node's row for each group, so searches must cover this share of the graph.
LANES_LEAST_SHARE = 1 / 50


def suits_lanes(arcs: Arcs, steps_a_search: float) -> bool:
    covers = steps_a_search >= LANES_LEAST_SHARE * whole_graph_steps(arcs)
    return len(arcs.starts) - 1 <= LANES_MOST_NODES and covers and not is_small(arcs)


def in_lane_batches(arcs: Arcs, sources: Nodes) -> list[Nodes]:
    return split(sources, whole_graph_steps(arcs) / (2 if len(arcs.weights) else 4), LANES)


class LaneSpaces:
    def __init__(self, outgoing: Arcs, keeps_routes: bool = False) -> None:
        self._outgoing, self._keeps_routes = outgoing, keeps_routes
        self._idle: list[Space] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return LaneSpaces, (self._outgoing, self._keeps_routes)  # the spaces stay with their worker

    def run(self, sweep: Callable[[Space], LaneGains]) -> Floats | None:
        """None if the ties need too many rows."""
        try:
            space = self._idle.pop()
        except IndexError:
            space = new_space(self._outgoing, self._spare_rows(), self._keeps_routes)
        outcome = sweep(space)
        self._idle.append(outcome.space)
        return None if outcome.out_of_rows else outcome.gains

    def _spare_rows(self) -> int:
        """Small whole weights need a few for each node; on a grid, ever more as it grows."""
        nodes = len(self._outgoing.starts) - 1
        return max(8 * nodes, min(15 * nodes, 1_000_000)) if len(self._outgoing.weights) else 0
