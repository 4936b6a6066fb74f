"""What a game's module provides."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from gtc_neo4j.engine.breakdown import Breakdown
from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.engine.groups.greedy import Choice
from gtc_neo4j.engine.problem import Problem, Weights
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.errors import InputError
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.graph.players import Players
from gtc_neo4j.kernels.support.arrays import Ints
from gtc_neo4j.options import MeasureOptions, ways_to_pick
from gtc_neo4j.values import Value

Family = Literal["semivalues", "coalitional", "ordered"]
DISTANCE_OPTIONS = ("weight", "aggregate", "default_weight", "min_weight", "invert_weight")
STRENGTH_OPTIONS = ("weight", "aggregate", "default_weight", "min_weight")
SOURCE_OPTIONS, TARGET_OPTIONS = ways_to_pick("source"), ways_to_pick("target")
CANDIDATE_OPTIONS = ways_to_pick("candidate")


@dataclass(frozen=True)
class Support:
    """How a game is computed under a family of values, in words for `gtc measures`."""

    exactness: str
    cost: str


@dataclass(frozen=True, kw_only=True)
class Game:
    """A game's declaration. docs/architecture.md shows how to write one."""

    name: str
    question: str  # what it answers, in plain words; it heads the report
    options: tuple[str, ...]  # those that it uses, beyond the value and its communities
    support: Mapping[Family, Support]
    solve: Callable[[Problem], Scores]  # every player's score
    worth: Callable[[Problem, Ints], float]  # of the group with the players at these positions
    # The game in which a lone node is worth the classic measure to compare with; maybe this one.
    classic: str
    alone: str = "what the node is worth alone"  # this game's own classic measure, in words
    # What a relationship's weight means, which decides how parallel relationships merge.
    weights: Weights | None = None
    takes_zero: bool = False  # as a distance, which leaves the number of shortest paths undefined
    select: Callable[[Problem, Constraints], Choice] | None = None  # the best group
    # Whether a best group has only members that are needed, and so can do without a size.
    finds_its_size: bool = False
    removes: bool = False  # whether a group acts by being taken out of the graph
    # That of a group and its worth, in words; None if there is nothing to add to the number.
    meaning: Callable[[Problem, Ints, float], str | None] = lambda _problem, _group, _worth: None
    explain: Callable[[Problem, int], Breakdown] | None = None  # the player at this position
    explain_other: Callable[[Problem, int], Breakdown] | None = None  # a node that is no player
    needs_direction: bool = False  # so by default it follows the stored one
    samples_worth: bool = False  # whether `worth` is an estimate
    samples_groups: bool = False  # whether `select` works on a sample
    is_global: bool = False  # whether one node's score takes a search from every node
    about_substitutes: str = ""  # what a reader must know of them in this game
    # Of all the nodes or relationships, those that are players.
    players: Callable[[GraphData, Players, MeasureOptions], Players] = lambda _g, all_, _o: all_
    on_relationships: "Game | None" = None  # if another game serves where they are the players
    see_also: "Game | None" = None  # for options that this one lacks
    # Refuses combinations of options before any data is read.
    check: Callable[[MeasureOptions, Value], None] = lambda _options, _value: None

    def __post_init__(self) -> None:
        if "samples" in self.options and "error" not in self.options:
            object.__setattr__(self, "options", (*self.options, "error"))
        if "node_weight" in self.options and "default_node_weight" not in self.options:
            object.__setattr__(self, "options", (*self.options, "default_node_weight"))
        if "weight" in self.options and self.weights is None:
            raise TypeError(f"{self.name} takes a weight, so it must declare what `weights` are.")


def called(function: Callable[[Any], Any], argument: Any, role: str) -> float:
    """The finite number that the user's function returns."""
    try:
        outcome = float(function(argument))
    except Exception as error:
        raise InputError(
            f"Your {role} function failed on {argument!r:.100}: {error!r}. It must return a number."
        ) from error
    if not np.isfinite(outcome):
        raise InputError(
            f"Your {role} function returned {outcome} for {argument!r:.100}. It must be finite."
        )
    return outcome
