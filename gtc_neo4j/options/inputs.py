"""What must be read with a graph, as follows from the options that were given."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from gtc_neo4j.options.declaring import DECLARED, Kind

NODES, RELATIONSHIPS = "nodes", "relationships"  # what the players can be
TYPE = "type"  # as a relationship property: the type, where there is no such property


class Predicate(str):
    """Cypher on a node n or a relationship r, pulled like a property: 1 where it holds, else 0."""

    option: str

    @classmethod
    def of(cls, option: str, text: str) -> "Predicate":
        predicate = cls(text)
        predicate.option = option
        return predicate


@dataclass(frozen=True)
class Inputs:
    players: str
    node_properties: tuple[str, ...]
    relationship_properties: tuple[str, ...]
    weights: tuple[str, ...]  # those of them that are numbers on the arcs
    queries: tuple[str, ...]
    names: tuple[Any, ...]  # by which some nodes or relationships are picked

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Inputs":
        players = given.get("players", NODES)

        def named(*kinds: str) -> Iterator[Any]:
            for option, each in given.items():
                if not (spec := DECLARED.get(option)) or not spec.pulls or spec.pulls not in kinds:
                    continue
                if spec.kind in (Kind.VALUES_BY_PROPERTY, Kind.NODES):
                    yield from each
                elif spec.pulls.endswith("predicate"):
                    yield Predicate.of(option, each)
                elif isinstance(each, str) and each not in spec.reserved:
                    yield each

        on = {NODES: ["node property", "node predicate"], RELATIONSHIPS: ["relationship property"]}
        on[players] += ["player property", "player predicate"]
        return cls(
            players,
            tuple(named(*on[NODES])),
            tuple(named(*on[RELATIONSHIPS])),
            tuple(named("relationship property")),
            tuple(named("query")),
            tuple(named("keys")),
        )
