"""What scores are stored on: nodes or relationships. Cypher calls the one in hand n, whichever."""

from collections.abc import Iterable
from dataclasses import dataclass

from gtc_neo4j.database.cypher import EACH_NODE, OWN_PREFIX, any_of
from gtc_neo4j.options import NODES, RELATIONSHIPS


@dataclass(frozen=True)
class Entity:
    players: str  # as that option names it
    noun: str
    pattern: str  # with a place for labels or types
    looks: str  # what tells it from most others that could get its id

    def match(self, labels: Iterable[str] = ()) -> str:
        return f"MATCH {self.pattern.format(any_of(labels))}"

    @property
    def each(self) -> str:
        """As `EACH_NODE`."""
        return EACH_NODE.replace("MATCH (n)", self.match())


NODE = Entity(NODES, "node", "(n{})", "[labels(n), COUNT { (n)--() }]")
RELATIONSHIP = Entity(
    RELATIONSHIPS,
    "relationship",
    "()-[n{}]->()",
    "type(n) + elementId(startNode(n)) + elementId(endNode(n))",
)
ENTITIES = {each.players: each for each in (NODE, RELATIONSHIP)}
_ON_RELATIONSHIPS = f"{OWN_PREFIX} {RELATIONSHIPS} "


@dataclass(frozen=True, repr=False)
class Property:
    """One that gtc writes."""

    name: str
    on: Entity = NODE

    @property
    def key(self) -> str:
        """Of its lease and its ledgers.

        No user's property starts with our prefix. So a release that knows only nodes leaves those
        of relationships alone.
        """
        return self.name if self.on == NODE else _ON_RELATIONSHIPS + self.name

    @classmethod
    def of_key(cls, key: str) -> "Property":
        name = key.removeprefix(_ON_RELATIONSHIPS)
        return cls(name, NODE if name == key else RELATIONSHIP)

    @property
    def as_arguments(self) -> str:
        """For `gtc clear`."""
        return self.name if self.on == NODE else f"{self.name} --players {RELATIONSHIPS}"

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return repr(self.name) if self.on == NODE else f"{self.name!r} of relationships"
