"""The options of what to compute."""

from dataclasses import dataclass
from typing import Any

from gtc_neo4j.options.declaring import Kind, Options, option
from gtc_neo4j.options.inputs import NODES, RELATIONSHIPS

BY_IN_DEGREE = "1/in-degree"  # as a probability: the weighted cascade
_WEIGHTED = ("weight", "aggregate=count")
_OF_STORED_COMMUNITIES: dict[str, Any] = {
    "serves": "communities",
    "any_game": True,
    "excludes": ("detect_communities",),
}
_LISTED = ("demand", "demand_query")
_OF_RELATIONSHIPS = f"players={RELATIONSHIPS}"


def ways_to_pick(role: str) -> tuple[str, str, str]:
    """The options for sources, targets or candidates: by name, by predicate, and by value."""
    return f"{role}s", f"{role}_where", f"{role}_with"


@dataclass(frozen=True, kw_only=True)
class MeasureOptions(Options):
    """What to compute."""

    function = "gtc.centrality"

    value: Any = option(
        Kind.TEXT,
        "Which groups a node might join: shapley (default), banzhaf, binomial:p, sizes:lo-hi; with "
        "communities, owen, owen-banzhaf, coalitional-banzhaf, coalitional-binomial:p; for "
        "path-betweenness, nowak-radzik (default) or sanchez-bergantinos.",
        takes_objects=True,
        serves="scores",
        any_game=True,
    )
    players: str = option(
        Kind.TEXT,
        "What gets a score. Default: nodes.",
        NODES,
        choices=(NODES, RELATIONSHIPS),
    )
    community: Any = option(
        Kind.TEXT,
        "Property that holds each player's community. For relationships, type is their type.",
        takes_objects=True,
        pulls="player property",
        **_OF_STORED_COMMUNITIES,
    )
    overlapping: bool = option(
        Kind.SWITCH, "A node may be in several communities.", False, **_OF_STORED_COMMUNITIES
    )
    community_separator: str | None = option(
        Kind.TEXT,
        "With {overlapping}: what parts the communities in a text. Default: ; | or ,",
        needs=("overlapping",),
        **_OF_STORED_COMMUNITIES,
    )
    community_level: int | None = option(
        Kind.INTEGER,
        "Where each node lists its communities by level: the one to take. 0 is the first, -1 the "
        "last.",
        serves="communities",
        any_game=True,
        excludes=("detect_communities", "overlapping"),
    )
    detect_communities: bool = option(
        Kind.SWITCH,
        "Find the communities with seeded Leiden, by {weight} if given.",
        False,
        excludes=(_OF_RELATIONSHIPS,),
        serves="communities",
        any_game=True,
    )
    resolution: float = option(
        Kind.NUMBER,
        "With {detect_communities}: a higher one finds more and smaller communities.",
        1.0,
        bounds=(lambda resolution: resolution > 0, "above 0"),
        needs=("detect_communities",),
        serves="communities",
        any_game=True,
    )
    weight: str | None = option(
        Kind.TEXT,
        "Relationship property: a distance or a strength, depending on the game.",
        excludes=("aggregate=count",),
        pulls="relationship property",
    )
    aggregate: str | None = option(
        Kind.TEXT,
        "How parallel relationships merge. Default: min for distances, sum for strengths; "
        "in a cascade, each gets its chance.",
        choices=("min", "max", "sum", "count"),
        needs=(*_WEIGHTED, "probability"),
        excludes=(_OF_RELATIONSHIPS,),
    )
    default_weight: float | None = option(
        Kind.NUMBER,
        "Weight of relationships that have none.",
        bounds=(lambda weight: weight > 0, "above 0"),
        needs=("weight",),
    )
    invert_weight: bool = option(
        Kind.SWITCH,
        "The weight is a strength: use 1/weight as the distance.",
        False,
        needs=_WEIGHTED,
    )
    min_weight: float | None = option(
        Kind.NUMBER,
        "Raise lower weights, such as 0, to this.",
        bounds=(lambda weight: weight > 0, "above 0"),
        needs=("weight",),
    )
    node_weight: Any = option(
        Kind.TEXT,
        "Node property: how much each node counts.",
        takes_objects=True,
        pulls="node property",
    )
    default_node_weight: float | None = option(
        Kind.NUMBER, "Weight of nodes that have none.", least=0, needs=("node_weight",)
    )
    sources: list[Any] | None = option(
        Kind.NODES,
        "Nodes at which paths start. Default: all.",
        other_flag="--source",
        pulls="keys",
        excludes=_LISTED,
    )
    source_where: str | None = option(
        Kind.TEXT,
        "Cypher predicate on n that picks the sources.",
        function="db.run",
        pulls="node predicate",
        excludes=_LISTED,
    )
    source_with: dict[str, list[Any]] | None = option(
        Kind.VALUES_BY_PROPERTY,
        "Pick the sources by a property's value, as kind=User.",
        pulls="node property",
        excludes=_LISTED,
    )
    targets: list[Any] | None = option(
        Kind.NODES,
        "Nodes at which paths end; in control, the companies that count.",
        other_flag="--target",
        pulls="keys",
        excludes=_LISTED,
    )
    target_where: str | None = option(
        Kind.TEXT,
        "Cypher predicate on n that picks the targets.",
        function="db.run",
        pulls="node predicate",
        excludes=_LISTED,
    )
    target_with: dict[str, list[Any]] | None = option(
        Kind.VALUES_BY_PROPERTY,
        "Pick the targets by a property's value, as kind=User.",
        pulls="node property",
        excludes=_LISTED,
    )
    candidates: list[Any] | None = option(
        Kind.NODES,
        "Those that may be members of a best group; in blocking, that may be removed.",
        other_flag="--candidate",
        pulls="keys",
    )
    candidate_where: str | None = option(
        Kind.TEXT,
        "Cypher predicate on n that picks the candidates; on r if they are relationships.",
        function="db.run",
        pulls="player predicate",
    )
    candidate_with: dict[str, list[Any]] | None = option(
        Kind.VALUES_BY_PROPERTY,
        "Pick the candidates by a property's value, as kind=User.",
        pulls="player property",
    )
    demand: Any = option(
        Kind.TEXT,
        "traffic: a table of trips with the columns source, target and amount.",
        takes_objects=True,
        excludes=("demand_query",),
    )
    demand_query: str | None = option(
        Kind.TEXT,
        "traffic: Cypher that returns trips as source, target and amount.",
        function="db.run",
        pulls="query",
    )
    endpoints: str | None = option(
        Kind.TEXT,
        "traffic: whether a path's two ends meet it. Default: ignored.",
        choices=("ignored", "counted"),
        excludes=(_OF_RELATIONSHIPS,),
    )
    k: Any = option(
        Kind.NUMBER_OR_PROPERTY,
        "threshold: neighbours needed to win a node.",
        takes_objects=True,
        pulls="node property",
    )
    cutoff: Any = option(
        Kind.NUMBER_OR_PROPERTY,
        "reach, traffic: the greatest distance. weighted-threshold: the strength needed to win a "
        "node. control: the holding that must be exceeded.",
        takes_objects=True,
        pulls="node property",
    )
    fraction: float | None = option(
        Kind.NUMBER,
        "Thresholds: the share of a node's neighbours, or strength, needed to win it.",
        bounds=(lambda share: 0 < share <= 1, "above 0 and at most 1"),
    )
    probability: Any = option(
        Kind.NUMBER_OR_PROPERTY,
        "cascade: the chance that a relationship passes it on, or the property that holds that. "
        f"With {BY_IN_DEGREE}, a node's neighbours share one chance equally.",
        bounds=(lambda chance: 0 <= chance <= 1, "from 0 to 1"),
        pulls="relationship property",
        reserved=(BY_IN_DEGREE,),
    )
    decay: Any = option(
        Kind.TEXT,
        "closeness: how worth falls with distance. Default: inverse.",
        choices=("inverse", "inverse-square", "exponential"),
        takes_objects=True,
    )
    worth: Any = option(
        Kind.TEXT,
        "connectivity: what a connected group is worth. Default: unit. "
        "cohesion: pairs (default) or attachment.",
        choices=(
            *("unit", "edges-per-weight", "node-weights", "node-weights-max-edge"),
            *("pairs", "attachment"),
        ),
        takes_objects=True,
    )
    method: str | None = option(
        Kind.TEXT,
        "path-betweenness: polynomial (default), mcnet or mcnet-paths. "
        "weighted-threshold, at hubs: sample (default) or normal.",
        serves="scores",
    )
    normalize: bool = option(
        Kind.SWITCH, "betweenness: rescale the scores to [0, 1].", False, serves="scores"
    )
    samples: int | None = option(
        Kind.INTEGER,
        "Estimate from this many samples, with standard errors.",
        least=2,
        most=1_000_000_000,
        excludes=("error",),
    )
    error: float | None = option(
        Kind.NUMBER,
        "Sample until the leading 100 nodes' standard errors are within this share of their "
        "scores, as 0.05.",
        bounds=(lambda share: 0 < share < 1, "a share between 0 and 1, such as 0.05"),
        serves="scores",
    )
    seed: int | None = option(
        Kind.INTEGER, "Seed of sampling and Leiden. Default: 0.", least=0, any_game=True
    )
    max_states: int | None = option(
        Kind.INTEGER,
        "Coalitional betweenness: budget of states for one source.",
        least=1,
        most=100_000_000,
        serves="scores",
    )
    max_sets: int | None = option(
        Kind.INTEGER,
        "connectivity: most connected sets to enumerate, or as much work.",
        least=1,
        serves="scores",
    )
    threads: int | None = option(
        Kind.INTEGER,
        "Threads to use. Default: all cores.",
        least=1,
        excludes=("scheduler",),
        any_game=True,
        in_fingerprint=False,
    )
    scheduler: Any = option(
        Kind.TEXT,
        "Address of a Dask scheduler to compute on.",
        takes_objects=True,
        in_fingerprint=False,
    )

    @property
    def asks_to_sample(self) -> bool:
        return bool(self.samples or self.error)


@dataclass(frozen=True, kw_only=True)
class GroupOptions(Options):
    """What the best group must be like."""

    function, command = "gtc.best_group", "select"

    size: int | None = option(
        Kind.INTEGER,
        "How many members the group has; with {budget} or in blocking, at most.",
        least=1,
    )
    budget: float | None = option(
        Kind.NUMBER, "What the members may cost together.", least=0, needs=("cost",)
    )
    cost: Any = option(
        Kind.TEXT,
        "Property that holds what each player costs.",
        takes_objects=True,
        pulls="player property",
    )
    effort: float | None = option(
        Kind.NUMBER,
        "How long to search, as a factor on the usual steps. Default: 1.",
        bounds=(lambda effort: 0.01 <= effort <= 10_000, "from 0.01 to 10,000"),
    )
    include: list[Any] | None = option(Kind.NODES, "Those that must be members.", pulls="keys")
