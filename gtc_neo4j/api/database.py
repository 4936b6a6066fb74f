"""The library's handle on a database."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, Self, Unpack

import neo4j
import pandas as pd

from gtc_neo4j.analysis.explanations import Explanation
from gtc_neo4j.analysis.imported import Imported
from gtc_neo4j.analysis.measure import GameName
from gtc_neo4j.analysis.result import Estimate, Result
from gtc_neo4j.api import asking
from gtc_neo4j.api.documenting import documented
from gtc_neo4j.api.keywords import (
    ConnectionKeywords,
    FileKeywords,
    GroupPullKeywords,
    GroupRunKeywords,
    PullKeywords,
    ReportPullKeywords,
    RunKeywords,
    SelectionKeywords,
    WriteKeywords,
)
from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.pull import scores
from gtc_neo4j.database.pull.projection import Wanted, pull_to_read
from gtc_neo4j.database.write import loading, records
from gtc_neo4j.database.write.naming import Naming
from gtc_neo4j.errors import InputError
from gtc_neo4j.files.graphs import read_tables
from gtc_neo4j.files.text import FilePath
from gtc_neo4j.graph.public import Graph
from gtc_neo4j.jobs import clearing, movers
from gtc_neo4j.jobs.finding import meant_by
from gtc_neo4j.jobs.job import Job, Task
from gtc_neo4j.jobs.outcome import GroupRun, Run
from gtc_neo4j.jobs.sources import InDatabase
from gtc_neo4j.mcnets import MCNet
from gtc_neo4j.options import (
    COUNT,
    NAME,
    NAMES,
    ConnectionOptions,
    FileOptions,
    Outputs,
    Selection,
    WriteOptions,
    refuse_unknown,
)
from gtc_neo4j.progress import monitor
from gtc_neo4j.spelling import spell


@documented
def connect(
    uri: str | neo4j.Driver | None = None,
    *,
    driver: neo4j.Driver | None = None,
    **options: Unpack[ConnectionKeywords],
) -> "Database":
    """Connect by arguments, else by NEO4J_* variables, else to the local server.

    Returns a `Database`.

    uri=None: an address such as bolt://localhost:7687. Default: NEO4J_URI.
    driver=None: an open `neo4j.Driver` to use instead, which stays yours to close.

    Options:
    {options}

    Example:
        with connect("neo4j+s://host", password=secret) as db:
            db.run("degree", labels=["Person"], write="influence")
    """
    if isinstance(uri, neo4j.Driver):
        uri, driver = None, uri
    if not (driver is None or isinstance(driver, neo4j.Driver)):
        raise InputError(f"driver needs a neo4j.Driver, not a {type(driver).__name__}.")
    return Database(Connection(ConnectionOptions.only({"uri": uri, **options}), driver))


class Database:
    """A Neo4j database, from `connect`. Use it in a `with` block, or call `close`."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    @property
    def _source(self) -> InDatabase:
        return InDatabase(lambda: self._connection)

    def close(self) -> None:
        """End the connection. A driver that you gave stays open."""
        self._connection.close()

    @documented
    def project(
        self,
        *,
        community: str | None = None,
        weight: str | None = None,
        node_weight: str | None = None,
        node_properties: Sequence[str] = (),
        relationship_properties: Sequence[str] = (),
        **selection: Unpack[SelectionKeywords],
    ) -> Graph:
        """Pull a graph, to compute several measures on. Only the named properties come along.

        Returns a `Graph`.

        community=None, node_weight=None, node_properties=(): node properties to pull.
        weight=None, relationship_properties=(): relationship properties to pull, or "type".

        Options that select the graph:
        {options}

        Example:
            graph = db.project(labels=["Person"], key="name", community="team")
            centrality(graph, "degree", value="owen", community="team")
        """
        refuse_unknown(selection, Selection, also=("node_properties", "relationship_properties"))
        on_nodes = [*NAMES.checked("node_properties", node_properties)]
        on_nodes += [NAME.checked("property", each) for each in (community, node_weight) if each]
        on_edges = [*NAMES.checked("relationship_properties", relationship_properties)]
        on_edges += [NAME.checked("weight", weight)] if weight else []
        wanted = Wanted(on_nodes, on_edges)
        return Graph(pull_to_read(self._connection, Selection.pick(selection), wanted).graph)

    @documented
    def run(self, game: GameName, **options: Unpack[RunKeywords]) -> Run:
        """Pull, compute and, with `write="property"`, store the scores all or nothing.

        Returns a `Run`, with the scores and what was written.

        game: what a group is worth. A function of a frozenset of nodes, or one of these names:
        {games}

        Options of the measure, of the selection, and of writing:
        {options}

        Example:
            db.run("degree", value="owen", labels=["Person"], community="team", write="owen")
        """
        return Run(**vars(asking.score(self._source, game, options)))

    @documented
    def write(
        self,
        scores: "Result | pd.Series[Any] | Mapping[Any, float]",
        name: str,
        *,
        key: str | None = None,
        labels: Sequence[str] = (),
        **writing: Unpack[WriteKeywords],
    ) -> Run:
        """Store scores from anywhere on the nodes that match by key, all or nothing, as `run` does.

        Nodes that this job scored before, and that are not among the keys, lose their score.
        Returns a `Run`.

        scores: a Result, or a Series or dict of finite numbers by key. They are stored as floats.
        name: the property to store them in.
        key=None: the node property that holds the keys; required. Each must match one node.
        labels=(): look only among nodes with any of these labels.

        Options of writing:
        {options}

        Example:
            graph = db.project(labels=["Person"], key="name")
            db.write(centrality(graph, "degree"), "influence", key="name", labels=["Person"])
        """
        selection = Selection.pick({"labels": labels, "key": key})
        if isinstance(scores, Result):  # for the run record
            selection = replace(selection, orientation=scores.orientation)
        name, options = NAME.checked("property", name), WriteOptions.only(writing)
        return self._store(Imported.of_scores(scores), selection, name, options)

    @documented
    def best_group(
        self, game: GameName, size: int | None = None, **options: Unpack[GroupRunKeywords]
    ) -> GroupRun:
        """Pull, find the best group and, with `write="property"`, store its members' ranks.

        Former members lose the property. Returns a `GroupRun`, whose `result` is the `Group`.

        game: one of {choosable}.
        size=None: the number of members, as for `gtc.best_group`.

        Options of the group, of the selection, and of writing:
        {options}

        Example:
            db.best_group("reach", 5, cutoff=2, candidate_where="n.has_room", write="depot")
        """
        return GroupRun(**vars(asking.best_group(self._source, game, {**options, "size": size})))

    @documented
    def estimate(self, game: GameName, **options: Unpack[PullKeywords]) -> Estimate:
        """Pull, and return an `Estimate` as `gtc.estimate` does for this game, with these options:
        {options}

        Example:
            db.estimate("betweenness", labels=["Person"]).seconds
        """
        return asking.estimate(self._source, game, options)

    @documented
    def explain(self, game: str, node: Any, **options: Unpack[PullKeywords]) -> Explanation:
        """Pull, and return an `Explanation` as `gtc.explain` does for this game, and node, with:
        {options}

        Example:
            db.explain("degree", "Eve", labels=["Person"], key="name").sources
        """
        return asking.explain(self._source, game, node, options)

    @documented
    def group_worth(
        self, game: GameName, group: Iterable[Any], **options: Unpack[GroupPullKeywords]
    ) -> float:
        """Pull, and return a float as `gtc.group_worth` does for this game, and group, with:
        {options}

        Example:
            db.group_worth("degree", ["Ada", "Ben"], key="name")
        """
        return asking.group_worth(self._source, game, group, options).amount

    @documented
    def save_report(
        self,
        game: GameName,
        path: FilePath,
        *,
        size: int | None = None,
        resilience: bool = False,
        position: str | Sequence[str] | None = None,
        name: str | None = None,
        changes: str | None = None,
        **options: Unpack[ReportPullKeywords],
    ) -> Result:
        """Pull, and write a page as `gtc.save_report` does. Returns the scores.

        game, path, size=None, resilience=False, position=None, name=None: as there.
        changes=None: a stored property. The page adds what moved in its last writes.

        Options:
        {options}

        Example:
            db.save_report("betweenness", "page.html", labels=["Person"], key="name")
        """
        page = asking.Page(path, size, resilience, position, changes)
        return asking.save_report(self._source.showing(name), game, page, options)

    @documented
    def run_mcnet(
        self,
        net: MCNet,
        *,
        key: str,
        labels: Sequence[str] = (),
        value: str = "nowak-radzik",
        write: str | None = None,
        **writing: Unpack[WriteKeywords],
    ) -> Run:
        """Give each player's value to the node whose `key` reads as the player's name.

        Returns a `Run`.

        net: the rules.
        key: the node property that holds the players' names.
        labels=(): look only among nodes with any of these labels.
        value='nowak-radzik': or sanchez-bergantinos, shapley, banzhaf, binomial:p.
        write=None: the property to store the values in. Without it, nothing is written.

        Options of writing:
        {options}

        Example:
            db.run_mcnet(MCNet.parse("{Ada, Ben} -> 1"), key="name", write="credit")
        """
        selection, options = (
            Selection.pick({"labels": labels, "key": key}),
            WriteOptions.only(writing),
        )
        identity = ["mcnet", selection.labels, key]
        return self._store(Imported.of_rules(net, value), selection, write, options, identity)

    def _store(
        self,
        scores: Imported,
        selection: Selection,
        name: str | None,
        writing: WriteOptions,
        identity: Any = None,
    ) -> Run:
        """Whatever is wrong with the keys is raised before a lease is taken."""
        job = Job(selection, (Task.of(scores, Outputs(write=name)),), writing, identity=identity)
        return Run(**vars(self._source.run(job.matched(self._connection))))

    def top(
        self,
        name: str,
        *,
        limit: int | None = 10,
        labels: Sequence[str] = (),
        key: str | None = None,
        per: str | None = None,
        players: str | None = None,
    ) -> pd.DataFrame:
        """Returns the nodes with the highest numbers in a property: columns node and score.

        A `limit` of None gives all. With `per`, a property that holds communities: the best of
        each, with a column community.
        For relationships the columns are source, target, type and score. `players` chooses
        between "nodes" and "relationships" where both have the property; so in `changes` and
        `clear`.
        """
        labels = NAMES.checked("labels", labels)
        limit = None if limit is None else COUNT.checked("limit", limit)
        per = None if per is None else NAME.checked("per", per)
        stored = meant_by(self._connection, name, players)
        return scores.top(self._connection, stored, labels, key, limit, per)

    def changes(
        self,
        name: str,
        *,
        job: str | None = None,
        players: str | None = None,
        node_name: str | None = None,
    ) -> pd.DataFrame:
        """Returns what moved in the last write of a property, by one job or any: as `Run.movers`.

        `node_name` is a node property to add as a column, for nodes whose keys say little.
        """
        stored = meant_by(self._connection, name, players)
        node_name = None if node_name is None else NAME.checked("node_name", node_name)
        return movers.last_moves(self._connection, stored, job, node_name)

    def runs(
        self, *, job: str | None = None, property: str | None = None, limit: int | None = None
    ) -> pd.DataFrame:
        """Returns the run records, newest first: a row for each property that a run wrote."""
        limit = None if limit is None else COUNT.checked("limit", limit)
        return records.read_runs(self._connection, job, property, limit)

    def problems(self, *, job: str | None = None) -> list[str]:
        """Returns a sentence for each named job that is failing or overdue; none if all is well."""
        return records.problems(self._connection, job)

    def clear(
        self,
        name: str,
        *,
        job: str | None = None,
        write_mode: str = "atomic",
        players: str | None = None,
    ) -> int:
        """Remove the values that gtc, or one job, wrote to a property. Returns their number."""
        job = None if job is None else NAME.checked("job", job)
        stored = meant_by(self._connection, name, players)
        return clearing.clear(self._connection, stored, job, write_mode)

    @documented
    def load(
        self,
        edges: FilePath | pd.DataFrame,
        nodes: FilePath | pd.DataFrame | None = None,
        *,
        label: str | None = None,
        type: str | None = None,
        label_column: str | None = None,
        type_column: str | None = None,
        key: str = "id",
        **file_options: Unpack[FileKeywords],
    ) -> dict[str, int]:
        """Merge an edge list and a node table into the database; returns the counts.

        Nodes are matched by label and key, so loading twice makes no duplicates.

        edges, nodes=None: files or DataFrames, as for `read_graph`.
        label=None, type=None: of all nodes, and of all relationships. Default: Node and LINKS,
            unless the format has names of its own, as APOC's CSV and SIF do.
        label_column=None, type_column=None: columns that hold each node's labels, and each
            relationship's type.
        key='id': the property that takes the ids.

        Options, for what cannot be detected:
        {options}

        Example:
            db.load("edges.csv", "nodes.csv", label="Person", type="KNOWS")
        """
        tables = read_tables(edges, nodes, FileOptions.only(file_options), for_storing=True)
        for note in tables.origin.notes:
            monitor().say(note)
        if tables.label_column and not (label or label_column):
            monitor().say(
                f"To take labels from the file, give {spell('label_column', tables.label_column)}."
            )
        if tables.type_column and not (type or type_column):
            monitor().say(
                f"To take types from the file, give {spell('type_column', tables.type_column)}."
            )
        naming = Naming.of(tables, label, type, label_column, type_column)
        loaded = loading.load(self._connection, tables, naming, key)
        if label is None and loaded.nodes:
            names = (name for labels in naming.labels for name in labels)
            monitor().say(f"Labels: {loading.tally(names)}.")
        if type is None and loaded.relationships:
            monitor().say(f"Relationship types: {loading.tally(naming.types)}.")
        return asdict(loaded)
