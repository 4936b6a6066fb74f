"""The options of where a graph comes from, and where its scores go."""

from dataclasses import dataclass
from typing import Any

from gtc_neo4j.errors import InputError
from gtc_neo4j.options.declaring import Kind, Options, check_rules, option, refuse_ignored
from gtc_neo4j.options.inputs import NODES
from gtc_neo4j.spelling import spell

ORIENTATIONS = ("undirected", "natural", "reverse")
FIRST = "first"  # as a column: whichever the analysis offers first
_OTHER_LINKS = ("relationship_query", "shared_via")


@dataclass(frozen=True, kw_only=True)
class Selection(Options):
    """Which part of the database is the graph."""

    function = "db.project"

    labels: tuple[str, ...] = option(
        Kind.TEXTS,
        "Take nodes with any of these labels. Default: all.",
        (),
        flag="--label",
        excludes=("node_query",),
    )
    types: tuple[str, ...] = option(
        Kind.TEXTS,
        "Take relationships of these types. Default: all.",
        (),
        flag="--type",
        excludes=_OTHER_LINKS,
    )
    where: str | None = option(
        Kind.TEXT, "Cypher predicate on the node n, as 'n.age > $age'.", excludes=("node_query",)
    )
    relationship_where: str | None = option(
        Kind.TEXT,
        "Cypher predicate on the relationship r and its ends, source and target.",
        excludes=("relationship_query",),
    )
    parameters: dict[str, Any] | None = option(
        Kind.PARAMETERS,
        "Parameter of your Cypher. In a flag, VALUE is JSON or text.",
        flag="--param",
    )
    node_query: str | None = option(Kind.TEXT, "Your own query that returns the nodes as n.")
    relationship_query: str | None = option(
        Kind.TEXT, "Your own query that returns nodes as source and target."
    )
    orientation: str | None = option(
        Kind.TEXT,
        "Direction of the edges. Default: undirected.",
        choices=ORIENTATIONS,
        function="gtc.Graph.from_networkx",
    )
    type_orientations: dict[str, str] | None = option(
        Kind.TEXT_BY_TYPE,
        "Orientation of one relationship type, in place of {orientation}.",
        flag="--type-orientation",
        choices=ORIENTATIONS,
        excludes=_OTHER_LINKS,
    )
    type_weights: dict[str, str] | None = option(
        Kind.TEXT_BY_TYPE,
        "Property that holds one relationship type's weight, in place of {weight}.",
        flag="--type-weight",
        excludes=_OTHER_LINKS,
    )
    shared_via: tuple[str, ...] = option(
        Kind.TEXTS,
        "Link nodes that share a neighbour by these relationship types. "
        "The number shared is the relationship property named shared.",
        (),
        excludes=("relationship_query",),
    )
    shared_label: str | None = option(
        Kind.TEXT, "With {shared_via}: that neighbour's label.", needs=("shared_via",)
    )
    shared_direction: str | None = option(
        Kind.TEXT,
        "With {shared_via}: the way to it. Default: either.",
        choices=("out", "in"),
        needs=("shared_via",),
    )
    max_hub_size: int | None = option(
        Kind.INTEGER,
        "With {shared_via}: leave out neighbours shared by more nodes.",
        least=2,
        needs=("shared_via",),
    )
    key: str | None = option(Kind.TEXT, "Unique node property that identifies and names nodes.")
    community_via: str | None = option(
        Kind.TEXT,
        "Relationship type that leads from a node to its community's node.",
        serves="communities",
    )
    via_label: str | None = option(
        Kind.TEXT,
        "With {community_via}: that node's label.",
        needs=("community_via",),
        serves="communities",
    )
    via_key: str | None = option(
        Kind.TEXT,
        "With {community_via}: the property that names it.",
        needs=("community_via",),
        serves="communities",
    )
    via_direction: str | None = option(
        Kind.TEXT,
        "With {community_via}: the direction. Default: out.",
        choices=("out", "in"),
        needs=("community_via",),
        serves="communities",
    )
    community_labels: tuple[str, ...] = option(
        Kind.TEXTS,
        "Labels that are the communities.",
        (),
        flag="--community-label",
        excludes=("community_via",),
        serves="communities",
    )

    def __post_init__(self) -> None:
        for name in ("labels", "types"):
            if isinstance(names := getattr(self, name), list | set) and not names:
                raise InputError(f"{name} is empty, which selects nothing. Leave it out for all.")
        super().__post_init__()
        check_rules(self)
        if self.shared_via and self.orientation != "undirected":
            reason = f"with {spell('shared_via')}, whose links have no direction"
            refuse_ignored(self, ("orientation",), reason)
        for name in (*(self.type_orientations or ()), *(self.type_weights or ())):
            if self.types and name not in self.types:
                raise InputError(
                    f"The type {name!r} has a setting but is not selected by {spell('types')}."
                )

    def refuse_unused_parameters(self, other_cypher: bool = False) -> None:
        cypher = [self.where, self.relationship_where, self.node_query, self.relationship_query]
        if self.parameters and not (other_cypher or any(cypher)):
            raise InputError(
                f"{spell('parameters')} has no effect without {spell('where')} or a query of "
                "your own."
            )

    @property
    def takes_ends_as_nodes(self) -> bool:
        return bool(self.relationship_query) and not (self.labels or self.where or self.node_query)

    def filters(self, players: str = NODES) -> dict[str, Any]:
        """The options that decide which nodes, or which relationships, are selected."""
        names = ["labels", "where", "parameters", "node_query"]
        names += ["types", "relationship_where", "relationship_query"] * (players != NODES)
        names += ["relationship_query"] * self.takes_ends_as_nodes
        return {name: each for name, each in self.given().items() if name in names}

    @property
    def has_communities(self) -> bool:
        return bool(self.community_via or self.community_labels)


@dataclass(frozen=True, kw_only=True)
class Outputs(Options):
    """Where one measure is stored."""

    function = "db.run"

    write: str | None = option(
        Kind.TEXT,
        "Store the scores in this property. Without it, nothing is written.",
        column=FIRST,
    )
    write_error: str | None = option(
        Kind.TEXT,
        "Store each score's standard error in this property; 0 where the score is exact.",
        serves="scores",
        column="stderr",
    )
    write_rank: str | None = option(
        Kind.TEXT,
        "Store each score's rank in this property: 1 for the highest, shared by ties.",
        serves="scores",
        column="rank",
    )
    write_community: str | None = option(
        Kind.TEXT,
        "Store the detected communities in this node property.",
        needs=("detect_communities",),
        serves="communities",
        column="community",
    )
    fresh_communities: bool = option(
        Kind.SWITCH,
        "Detect and number the communities afresh, instead of going on from the stored ones.",
        False,
        needs=("write_community",),
        serves="communities",
    )


@dataclass(frozen=True, kw_only=True)
class WriteOptions(Options):
    """How a job writes."""

    function = "db.run"

    job: str | None = option(
        Kind.TEXT, "Name of the job. Default: runs that select nodes alike are one job."
    )
    overwrite: bool = option(Kind.SWITCH, "Replace values that gtc did not write.", False)
    write_mode: str = option(
        Kind.TEXT,
        "atomic (default): all or nothing. gentle: in short transactions, for a busy database.",
        "atomic",
        choices=("atomic", "gentle"),
    )
    min_change: float | str = option(
        Kind.NUMBER_OR_PERCENT,
        "Keep a stored score that is off by less than this amount, or than a share such as 1%.",
        0.0,
        least=0,
    )
    max_shrink: float | str | None = option(
        Kind.NUMBER_OR_PERCENT,
        "Write nothing if the selection has lost more than this share of its nodes, relationships "
        "or community labels since the last write, as 0.3 or 30%.",
        bounds=(lambda share: 0 <= share < 1, "a share of at least 0 and below 1, such as 0.3"),
    )
    accept_shrink: bool = option(Kind.SWITCH, "Write however much the selection has lost.", False)
    keep_runs: int = option(Kind.INTEGER, "Run records kept per job and property.", 100, least=1)
    lease_seconds: float = option(
        Kind.NUMBER, "How long a dead writer keeps others out.", 15.0, least=1
    )
    wait_seconds: float = option(
        Kind.NUMBER, "How long to wait for another writer of the property.", 30.0, least=0
    )
    lock_seconds: float = option(
        Kind.NUMBER, "How long to wait for a node that an application has locked.", 60.0, least=1
    )

    @property
    def gentle(self) -> bool:
        return self.write_mode == "gentle"


@dataclass(frozen=True, kw_only=True)
class ConnectionOptions(Options):
    """Which database."""

    function = "gtc.connect"

    uri: str | None = option(Kind.TEXT, "Default: NEO4J_URI, else the local server.")
    username: str | None = option(Kind.TEXT, "Default: NEO4J_USERNAME, else neo4j.")
    password: str | None = option(
        Kind.TEXT, "Default: NEO4J_PASSWORD, which is safer: other users can see a flag."
    )
    database: str | None = option(Kind.TEXT, "Default: NEO4J_DATABASE, else the home database.")
    env_file: str | None = option(Kind.TEXT, "File of NEO4J_* variables, such as Aura's.")
    retry_seconds: float = option(
        Kind.NUMBER, "How long to keep trying after the connection is lost.", 60.0, least=0
    )


@dataclass(frozen=True, kw_only=True)
class FileOptions(Options):
    """How to read a graph from files."""

    function = "gtc.read_graph"

    input_format: str | None = option(
        Kind.TEXT,
        "What the file holds; edges stands for any table of edges. Default: detect.",
        choices=("edges", "matrix", "graphml", "gexf", "gml", "pajek", "matrix-market", "sif"),
    )
    sheet: str | None = option(Kind.TEXT, "The workbook's sheet of edges. Default: detect.")
    nodes: str | None = option(Kind.TEXT, "Node table: an id column, and properties.")
    source_column: str | None = option(Kind.TEXT, "Column of the edges' sources.")
    target_column: str | None = option(Kind.TEXT, "Column of the edges' targets.")
    id_column: str | None = option(Kind.TEXT, "Column of the node table's ids.")
    header: bool | None = option(
        Kind.SWITCH, "Whether tables have a header. Default: detect.", flag="--header/--no-header"
    )
    delimiter: str | None = option(Kind.TEXT, "One character, tab or space. Default: detect.")
    decimal: str | None = option(Kind.TEXT, "Decimal mark. Default: detect.", choices=(".", ","))
    missing: tuple[str, ...] = option(Kind.TEXTS, "Text that means an empty cell, as NULL.", ())
    date_columns: tuple[str, ...] = option(
        Kind.TEXTS, "Column of ISO dates or times, to load as such.", (), flag="--date-column"
    )
    bipartite: bool = option(
        Kind.SWITCH, "Sources and targets are two kinds of node: keep equal ids apart.", False
    )
    encoding: str | None = option(Kind.TEXT, "Legacy code page, as cp1252. Default: detect.")
