"""Reading a TOML file of jobs. Everything is checked before anything runs."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

from gtc_neo4j.analysis.groups import GroupSearch
from gtc_neo4j.analysis.imported import Imported
from gtc_neo4j.analysis.measure import Measure
from gtc_neo4j.database.write.records import as_json
from gtc_neo4j.errors import InputError, unknown
from gtc_neo4j.files.text import FilePath, read_text
from gtc_neo4j.jobs.job import Job, Task, analysis_options
from gtc_neo4j.jobs.service.timing import Timing
from gtc_neo4j.mcnets import MCNet
from gtc_neo4j.options import (
    DECLARED,
    NAME,
    ConnectionOptions,
    GroupOptions,
    Kind,
    MeasureOptions,
    Options,
    Outputs,
    Selection,
    Spec,
    WriteOptions,
    refuse_unknown,
    subset,
)
from gtc_neo4j.spelling import JOB_FILE, read_by
from gtc_neo4j.values import NOWAK_RADZIK

_TIMING = ("every", "cron", "timezone")
_GROUPS: tuple[type[Options], ...] = (Selection, WriteOptions, MeasureOptions, Outputs)
# Keys may be spelt as the flags are, too: --label for labels.
_BY_FLAG = {
    flag.removeprefix("--").replace("-", "_"): name
    for group in _GROUPS
    for name, spec in group.specs().items()
    for flag in filter(None, (spec.flag, spec.other_flag))
}


@dataclass(frozen=True)
class Scheduled:
    job: Job
    timing: Timing | None
    source: str  # its table in one spelling, by which a reload tells what changed
    files: tuple[Path, ...] = ()  # others that it was read from


@dataclass(frozen=True)
class JobFile:
    connection: dict[str, Any]
    jobs: list[Scheduled]

    def only(self, names: Sequence[str]) -> list[Scheduled]:
        """The jobs with these names; all if there are none."""
        known = [each.job.name for each in self.jobs]
        for name in names:
            if name not in known:
                raise unknown("job", name, known)
        return [each for each in self.jobs if not names or each.job.name in names]

    def clashes(self) -> list[str]:
        """Not an error: a quick estimate by day and the exact scores by night may share one."""
        return [
            f"Jobs {one.name!r} and {other.name!r} write {name.name!r} to the same "
            f"{name.on.players}, so each replaces the other's scores."
            for one, other in combinations((each.job for each in self.jobs), 2)
            for name in one.properties
            if name in other.properties
            and one.selection.filters(name.on.players) == other.selection.filters(name.on.players)
        ]


@read_by(JOB_FILE)
def read_job_file(path: FilePath) -> JobFile:
    try:
        document = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    place, jobs = "", []
    try:
        refuse_unknown(_keys(document), also=("jobs", "connection"))
        place = ", [connection]"
        connection = _connection(_keys(document.get("connection", {})), Path(path).parent)
        place = ""
        if not isinstance(document.get("jobs"), dict) or not document["jobs"]:
            raise InputError("It lists no jobs. Start each with a line like [jobs.influence].")
        for name, table in document["jobs"].items():
            place = f", job {name!r}"
            jobs.append(_scheduled(name, _keys(table), Path(path).parent))
    except InputError as error:
        raise InputError(f"{path}{place}: {error}") from None
    return JobFile(connection, jobs)


def _keys(table: Any) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"Expected a table of keys and values, not {table!r:.60}.")
    keys: dict[str, Any] = {}
    for written, value in table.items():
        name = _BY_FLAG.get(written.replace("-", "_"), written.replace("-", "_"))
        if name == "password":
            raise InputError("Keep the password out of the file: use NEO4J_PASSWORD or env_file.")
        if name in keys:
            raise InputError(f"{name} is given twice. Keep one.")
        keys[name] = value
    return keys


def _connection(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    refuse_unknown(table, ConnectionOptions)
    given = ConnectionOptions(**table).given()
    if "env_file" in given:
        given["env_file"] = str(folder / Path(given["env_file"]).expanduser())
    return given


def _scheduled(name: str, table: dict[str, Any], folder: Path) -> Scheduled:
    if "job" in table:
        raise InputError("The table's own name names the job. Remove the key job.")
    if "accept_shrink" in table:
        raise InputError("accept_shrink is for one run: `gtc schedule --once --accept-shrink`.")
    refuse_unknown(table, Selection, WriteOptions, MeasureOptions, also=("measures", *_TIMING))
    selection, measures = Selection.pick(table), table.get("measures")
    if not isinstance(measures, list) or not measures:
        raise InputError('It needs measures = [{ game = "degree", write = "score" }].')
    writing, timing = WriteOptions.pick(table | {"job": name}), Timing.of(*map(table.get, _TIMING))
    if any(isinstance(each, dict) and each.get("game") == "mcnet" for each in measures):
        task, rules = _rules_task(table, folder)
        source = as_json([table, task.options])
        return Scheduled(Job(selection, (task,), writing), timing, source, (rules,))
    # A measure's option that stands at the top of the job holds for all its measures.
    shared, tasks, files = MeasureOptions.pick(table).given(), [], []
    for number, measure in enumerate(measures, 1):
        try:
            options = shared | _keys(measure)
            if isinstance(options.get("demand"), str):
                files.append(folder / Path(options["demand"]).expanduser())
                options["demand"] = str(files[-1])
            tasks.append(_task(options, table))
        except InputError as error:
            raise InputError(f"measure {number}: {error}") from None
    source = as_json([table, *(task.options.get("demand") for task in tasks)])
    return Scheduled(Job(selection, tuple(tasks), writing), timing, source, tuple(files))


def _rules_task(job: dict[str, Any], folder: Path) -> tuple[Task, Path]:
    """An MC-net, whose players are the nodes with matching keys; and its file."""
    if len(job["measures"]) > 1 or "key" not in job:
        raise InputError("An MC-net needs a job of its own, with the key that names its players.")
    for name in subset(job, Selection, MeasureOptions).keys() - {"labels", "key", "value"}:
        raise InputError(f"{name} has no effect on an MC-net. Leave it out.")
    measure = subset(job, MeasureOptions) | _keys(job["measures"][0])
    refuse_unknown(measure, also=("game", "rules", "encoding", "value", "write"))
    if not measure.keys() >= {"rules", "write"}:
        raise InputError("An MC-net needs rules, the name of its file, and a property to write.")
    texts = {name: NAME.checked(name, each) for name, each in measure.items()}
    path = folder / Path(texts["rules"]).expanduser()
    text = read_text(path, texts.get("encoding"))
    try:
        scores = Imported.of_rules(MCNet.parse(text), texts.get("value", NOWAK_RADZIK.name))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Task.of(scores, Outputs.pick(measure)), path


def _task(measure: dict[str, Any], job: dict[str, Any]) -> Task:
    if misplaced := measure.keys() & {*Selection.specs(), *WriteOptions.specs(), *_TIMING}:
        raise InputError(f"{min(misplaced)} holds for the whole job. Move it out of the measure.")
    refuse_unknown(measure, MeasureOptions, GroupOptions, Outputs, also=("game", "select"))
    if "game" not in measure or "write" not in measure:
        raise InputError("It needs a game, and a property to write.")
    for name, value in measure.items():
        is_list = name in DECLARED and DECLARED[name].kind in (Kind.NODES, Kind.VALUES_BY_PROPERTY)
        if not is_list and not isinstance(value, str | int | float):
            raise InputError(f"{name} needs a single value, not {value!r:.60}.")
    game, outputs = measure["game"], Outputs.pick(measure)
    options = analysis_options(game, subset(job, Selection) | measure)
    # The cheapest cut needs none of a group's options, so `select` alone asks for it.
    if Spec(Kind.SWITCH, "").checked("select", measure.get("select", False)) or subset(
        measure, GroupOptions
    ):
        return Task.of(GroupSearch.of(game, options, as_text=True), outputs)
    return Task.of(Measure.of(game, options), outputs)
