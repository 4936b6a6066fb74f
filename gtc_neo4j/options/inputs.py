"""What must be read with a graph, as follows from the options that were given."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gtc_neo4j.options.declaring import DECLARED


class Predicate(str):
    """Cypher on the node n that is pulled like a property: 1 where it holds, and else 0."""


@dataclass(frozen=True)
class Inputs:
    node_properties: tuple[str, ...]
    relationship_properties: tuple[str, ...]
    keys: bool  # whether the nodes' keys matter, since some nodes are named by them

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Inputs":
        def named(pulls: str) -> list[str]:
            return [
                each
                for name, each in given.items()
                if name in DECLARED and DECLARED[name].pulls == pulls
                if isinstance(each, str) and each not in DECLARED[name].reserved
            ]

        return cls(
            (*named("node property"), *map(Predicate, named("predicate"))),
            tuple(named("relationship property")),
            any(name in DECLARED and DECLARED[name].pulls == "keys" for name in given),
        )
