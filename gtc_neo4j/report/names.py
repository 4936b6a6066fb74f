"""What the page calls nodes and relationships."""

from collections.abc import Iterable
from typing import Any

from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.graph.players import Players
from gtc_neo4j.graph.relationships import Relationships
from gtc_neo4j.report.charts import ARROW


class Names:
    """A database is asked for the names, so many are fetched at once where that is possible."""

    def __init__(self, graph: GraphData, players: Players) -> None:
        self._graph, self._whole = graph, players.whole
        self._known: dict[Any, str] = {}

    def fetch(self, nodes: Iterable[Any]) -> None:
        if new := [node for node in dict.fromkeys(nodes) if node not in self._known]:
            captions = self._graph.captions(new)
            self._known |= {node: captions.get(node, str(node)) for node in new}

    def node(self, key: Any) -> str:
        self.fetch([key])
        return self._known[key]

    def player(self, key: Any) -> str:
        if not isinstance(self._whole, Relationships):
            return self.node(key)
        self.fetch(key[:2])
        return f"{self.node(key[0])}{ARROW}{self.node(key[1])}"

    def detail(self, key: Any) -> str:
        """What tells parallel relationships apart."""
        whole = self._whole
        if not isinstance(whole, Relationships):
            return ""
        place = -1 if whole.types is None else int(whole.find([key])[0])
        kind = "" if whole.types is None or place < 0 else whole.types[place] or ""
        return f"{kind} {f'#{key[2]}' if key[2] else ''}".strip()
