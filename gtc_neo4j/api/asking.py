"""The one way from a request to its answer, for the functions, `Database` and the command line."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from gtc_neo4j.analysis.explanations import Explaining, Explanation
from gtc_neo4j.analysis.groups import Group, GroupSearch
from gtc_neo4j.analysis.measure import GameName, Measure
from gtc_neo4j.analysis.questions import GroupWorth, Trial, Worth
from gtc_neo4j.analysis.result import Estimate, Result
from gtc_neo4j.analysis.survey import Survey
from gtc_neo4j.database.connection import Connection
from gtc_neo4j.engine.meanings import amount
from gtc_neo4j.errors import InputError, require_extra
from gtc_neo4j.files.text import FilePath, check_writable, replacing
from gtc_neo4j.graph.positions import position_names
from gtc_neo4j.graph.relationships import written
from gtc_neo4j.jobs.job import analysis_options
from gtc_neo4j.jobs.outcome import Done
from gtc_neo4j.jobs.sources import InDatabase, InFiles, Source
from gtc_neo4j.options import (
    DECLARED,
    NAME,
    ConnectionOptions,
    FileOptions,
    GroupOptions,
    Kind,
    MeasureOptions,
    Options,
    Outputs,
    Spec,
    WriteOptions,
    refuse_unknown,
    subset,
    ways_to_pick,
)
from gtc_neo4j.spelling import spell

__all__ = ["Done", "Source", "amount", "written"]  # for the command line
Given = Mapping[str, Any]
_WITHOUT_DATABASE = {"demand_query": ("demand",)} | {
    by_predicate: (by_name, by_value)
    for by_name, by_predicate, by_value in map(ways_to_pick, ("source", "target", "candidate"))
}


@contextmanager
def opened(file: str | None, given: Given, caption: str | None = None) -> Iterator[Source]:
    """The source of a command: its file, or else the database."""
    with ExitStack() as stack:

        @cache
        def connect() -> Connection:
            return stack.enter_context(closing(Connection(ConnectionOptions.pick(given))))

        source: Source = InDatabase(connect, (*InDatabase.takes, *ConnectionOptions.specs()))
        reason = f"without {spell('file')}"
        if file:
            source = InFiles(file, given)
            reason = f"with {spell('file')}. To work in a database, first put the file there with "
            reason += "`gtc load`"
        usable = {*source.takes, *MeasureOptions.specs(), *GroupOptions.specs()}
        for name in given.keys() - usable:
            raise InputError(f"{spell(name)} has no effect {reason}.")
        source.as_text = True
        yield source.showing(caption)


def _own(source: Source, game: GameName, given: Given, *more: type[Options]) -> dict[str, Any]:
    """The options that are not the source's."""
    known = set(source.takes).union(MeasureOptions.specs(), *(group.specs() for group in more))
    for name in sorted(given.keys() & DECLARED.keys() - known):
        if name in ("orientation", *FileOptions.specs()):
            raise InputError(
                f"{name} belongs to the graph, not to the measure. Give it to "
                "gtc.Graph.from_pandas, gtc.Graph.from_networkx, gtc.read_graph or db.project."
            )
    refuse_unknown(given, also=known)
    for name, instead in _WITHOUT_DATABASE.items():
        if given.get(name) and not isinstance(source, InDatabase):
            remedy = " or ".join(map(spell, instead))
            raise InputError(f"{spell(name)} needs a database. Give {remedy}.")
    return analysis_options(game, given)


def score(source: Source, game: GameName, given: Given, shown: Sequence[str] = ()) -> Done[Result]:
    return source.answer(Measure.of(game, _own(source, game, given)), given, shown)


def best_group(
    source: Source, game: GameName, given: Given, shown: Sequence[str] = ()
) -> Done[Group]:
    options = _own(source, game, given, GroupOptions)
    return source.answer(GroupSearch.of(game, options, as_text=source.as_text), given, shown)


def explain(source: Source, game: str, node: Any, given: Given) -> Explanation:
    analysis = Explaining.of(game, _own(source, game, given), node, source.as_text)
    return source.answer(analysis, given).result


def group_worth(source: Source, game: GameName, group: Iterable[Any], given: Given) -> Worth:
    analysis = GroupWorth.of(game, _own(source, game, given), group, source.as_text)
    return source.answer(analysis, given).result


def estimate(source: Source, game: GameName, given: Given) -> Estimate:
    """It takes the options of a run, but writes nothing."""
    trial, writing = Trial(Measure.of(game, _own(source, game, given))), (Outputs, WriteOptions)
    reading = {name: given[name] for name in given.keys() - subset(given, *writing).keys()}
    return source.answer(trial, reading).result


class Page(NamedTuple):
    """What is asked of a report, beside its measure."""

    path: FilePath
    size: int | None
    resilience: bool
    position: str | Sequence[str] | None
    changes: str | None = None


def save_report(source: Source, game: GameName, page: Page, given: Given) -> Result:
    require_extra("report", "The report", "matplotlib", "jinja2")
    from gtc_neo4j.report.page import render_report

    options, (path, size, resilience, position, changes) = (
        _own(source, game, given, GroupOptions),
        page,
    )
    size = None if size is None else Spec(Kind.INTEGER, "", least=0).checked("size", size)
    if not str(path).lower().endswith((".html", ".htm")):
        raise InputError(f"The report is a web page, so end {path} in .html.")
    check_writable(path)
    survey = Survey.of(game, options, source.has_communities(given), size, resilience)
    survey = replace(survey, position=position_names(position), as_text=source.as_text)
    players = survey.measure.options.players
    history = [] if changes is None else source.history(NAME.checked("changes", changes), players)
    findings = source.answer(survey, given, survey.position).result
    with replacing(path) as draft:
        text = render_report(findings, source.graph, source.name, changes, history)
        draft.write_text(text, encoding="utf-8")
    return findings.result
