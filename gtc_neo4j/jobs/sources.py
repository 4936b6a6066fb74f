"""Where a graph comes from, and so where results can go: memory, files or a database."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from gtc_neo4j.analysis.base import Analysis, Outcome
from gtc_neo4j.analysis.history import Write
from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.entities import ENTITIES, Property
from gtc_neo4j.errors import InputError
from gtc_neo4j.files.graphs import read_tables
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.graph.public import data_of
from gtc_neo4j.jobs.job import Job, Task
from gtc_neo4j.jobs.movers import last_writes
from gtc_neo4j.jobs.outcome import Done
from gtc_neo4j.jobs.runner import Runner
from gtc_neo4j.options import NAME, FileOptions, Outputs, Selection, WriteOptions

Options = Mapping[str, Any]


class Source(ABC):
    """It answers one analysis. `graph` is then the graph that it was computed on."""

    takes: Collection[str] = ()  # the options that it uses itself
    as_text = False  # whether its user names nodes as on a command line
    caption: str | None = None  # the node property that its user wants nodes shown under
    name: str
    graph: GraphData

    @abstractmethod
    def answer(
        self, analysis: Analysis[Outcome], options: Options, shown: Sequence[str] = ()
    ) -> Done[Outcome]:
        """`shown` names more node properties that `graph` must have."""

    @abstractmethod
    def has_communities(self, options: Options) -> bool: ...

    def showing(self, caption: str | None) -> Self:
        self.caption = None if caption is None else NAME.checked("name", caption)
        return self

    def history(self, name: str, players: str) -> list[Write]:
        """The last writes of a stored property, newest first."""
        raise InputError("What moved is on record in a database, so it cannot be shown here.")


class InMemory(Source):
    name = "a graph in memory"

    def __init__(self, graph: object) -> None:
        self._given = graph

    @cached_property
    def graph(self) -> GraphData:  # type: ignore[override]
        return data_of(self._given)

    def answer(
        self, analysis: Analysis[Outcome], options: Options, shown: Sequence[str] = ()
    ) -> Done[Outcome]:
        if self.caption:
            self.graph = self.graph.named_by(self.caption)
        for name in shown:  # before the computation, which may be long
            self.graph.node_column(name)
        return Done(result=analysis.compute_stoppably(self.graph), timings={})

    def has_communities(self, options: Options) -> bool:
        return self.graph.memberships is not None


class InFiles(InMemory):
    takes = (*FileOptions.specs(), "orientation")

    def __init__(self, path: str, options: Options) -> None:
        self._path, self._options, self.name = path, options, Path(path).name

    @cached_property
    def graph(self) -> GraphData:  # type: ignore[override]
        reading = FileOptions.pick(self._options)
        tables = read_tables(self._path, reading.nodes, reading)
        return tables.graph(self._options.get("orientation"))

    def has_communities(self, options: Options) -> bool:
        return False


@dataclass
class InDatabase(Source):
    connect: Callable[[], Connection]  # not called until the request has been checked
    takes: Collection[str] = (*Selection.specs(), *Outputs.specs(), *WriteOptions.specs())

    def answer(
        self, analysis: Analysis[Outcome], options: Options, shown: Sequence[str] = ()
    ) -> Done[Outcome]:
        tasks = (Task.of(analysis, Outputs.pick(options)),)
        selection, writing = Selection.pick(options), WriteOptions.pick(options)
        return self.run(Job(selection, tasks, writing, (*shown,), self.caption))

    def run(self, job: Job) -> Done[Any]:
        """A job of one task, whether or not anything has changed."""
        runner = Runner(self.connect(), job)
        (done,) = runner.run()
        assert done is not None
        assert runner.graph is not None
        self.graph = runner.graph
        self.name = ", ".join(job.selection.labels) or "Neo4j"
        return done

    def has_communities(self, options: Options) -> bool:
        return Selection.pick(options).has_communities

    def history(self, name: str, players: str) -> list[Write]:
        return last_writes(self.connect(), Property(name, ENTITIES[players]))
