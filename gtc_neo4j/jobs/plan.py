"""Comparing a job's outcome with what the database holds, to write only the difference."""

import warnings
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.analysis.base import Analysis, OutputColumn, Start
from gtc_neo4j.analysis.result import Result, sample_of
from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.entities import NODE, Property
from gtc_neo4j.database.pull.hold import Hold, is_single_server
from gtc_neo4j.database.pull.projection import pull
from gtc_neo4j.database.write import changes, ledgers, records
from gtc_neo4j.database.write.changes import Change
from gtc_neo4j.database.write.identity import Identity, sign_to_pull
from gtc_neo4j.database.write.leavers import Marked, note_on_copies
from gtc_neo4j.database.write.ledgers import Ledger
from gtc_neo4j.database.write.stored import Stored, number_in, standing_of
from gtc_neo4j.errors import GtcWarning
from gtc_neo4j.jobs import movers
from gtc_neo4j.jobs.fingerprint import digest_of, fingerprint, settings_of
from gtc_neo4j.jobs.job import Job, Task
from gtc_neo4j.jobs.shrinking import check_shrinking
from gtc_neo4j.jobs.tolerance import as_stored
from gtc_neo4j.spelling import spell


class Plan:
    """One pull of a job's graph, along with what its properties hold.

    By property, it gathers `notes` for the user, and more `fields` for the run record.
    """

    def __init__(self, connection: Connection, job: Job, hold: Hold, *, scheduled: bool) -> None:
        self._connection, self._job, self._scheduled = connection, job, scheduled
        self.notes: dict[Property, list[str]] = {name: [] for name in job.properties}
        self.fields: dict[Property, dict[str, Any]] = {name: {} for name in job.properties}
        self.movers: dict[Property, pd.DataFrame] = {}
        self.warnings: list[str] = []
        self._ledgers = {name: self._own_ledger(name) for name in job.properties}
        is_single = is_single_server(connection)
        self._signs = {
            name.on: sign_to_pull(name.on, job.selection.key, is_single) for name in job.properties
        }
        extras = {entity: {"sign": sign} if sign else {} for entity, sign in self._signs.items()}
        for task in job.tasks:
            for name, column in task.stored:
                extras[name.on][f"standing of {name}"] = standing_of(name.name, job.number)
                extras[name.on][f"number in {name}"] = number_in(name.name, column.kind is int)
        self.projection = pull(connection, job.narrowed or job.selection, job.wanted(extras), hold)
        self._pulled = {name: self.projection.of[name.on] for name in job.properties}
        self._stored = {
            name: Stored(each.extras[f"standing of {name}"], each.extras[f"number in {name}"])
            for name, each in self._pulled.items()
        }
        self.fingerprints = [
            fingerprint(self.projection, task, job.writing.min_change) for task in job.tasks
        ]
        self._sizes: dict[Property, dict[str, int]] = {}
        if scheduled:
            self._point_out_dropped_properties()

    def _own_ledger(self, name: Property) -> Ledger:
        found = ledgers.read(self._connection, name)
        if found and self._job.number not in found:  # as after a change of filter or of name
            others = sorted(str(each.job) for each in found.values())
            self.notes[name].append(
                f"{name!r} has also been written by {', '.join(others[:5])}, whose scores stay on "
                f"{name.on.players} outside this selection. "
                f"`gtc clear {name.as_arguments} --job {others[0]}` removes them; runs with the "
                f"same {spell('job')} replace each other's."
            )
        return found.get(self._job.number, Ledger())

    def _point_out_dropped_properties(self) -> None:
        job = self._job
        for name in ledgers.properties_of(self._connection, job.number):
            if name not in job.properties:
                self.warnings.append(f"{job.name} {records.no_longer_written(job.name, name)}")

    def refuse_foreign_data(self) -> None:
        for name, stored in self._stored.items():
            if stored.foreign_count and not self._job.writing.overwrite:
                raise changes.foreign_data(name, stored.foreign_count)

    def refuse_shrinking(self, task: Task) -> None:
        graph = self.projection.graph
        sizes = {what: graph.counts()[what] for what in ("nodes", "relationships")}
        if self._job.narrowed:  # which pulls none
            del sizes["relationships"]
        if (labelled := task.analysis.community_labels(graph)) is not None:
            sizes["community labels"] = labelled
        for name in task.properties:
            self._sizes[name], before = sizes, self._ledgers[name].sizes
            if before is None:  # a ledger from before they had sizes
                record = self._last_records[name] if self._ledgers[name].job else {}
                before = {what: record.get(what, 0) for what in ("nodes", "relationships")}
            warning = check_shrinking(self._job.name, before, sizes, self._job.writing)
            if warning and warning not in self.warnings:
                self.warnings.append(warning)
                if not self._scheduled:  # which has its log
                    warnings.warn(warning, GtcWarning, stacklevel=2)

    @cached_property
    def _last_records(self) -> dict[Property, dict[str, Any]]:
        job = self._job
        return {
            name: records.last_write(self._connection, name, job.name) for name in job.properties
        }

    def _is_intact(self, name: Property) -> bool:
        """Whether the selection holds just the values that the job last left there."""
        stored = self._stored[name]
        held = digest_of(self._pulled[name].hashes[stored.own], stored.numbers[stored.own])
        return self._ledgers[name].digest == held

    def is_up_to_date(self, task: Task, digest: str) -> bool:
        """Whether the task last saw this very graph, and all that it wrote is still there."""
        return all(
            self._ledgers[name].fingerprint == digest
            and self._ledgers[name].filters == self._job.filters(name)
            and self._is_intact(name)
            for name in task.properties
        )

    def _continues(self, task: Task, name: Property, column: OutputColumn) -> bool:
        """Whether the property was last written with the options that it is written with now."""
        return self._ledgers[name].settings == settings_of(task, column)

    def resumed(self, task: Task, digest: str) -> Analysis[Any]:
        """The task's analysis, set to go on from what it last stored."""
        start = Start()
        for name, column in task.stored:
            stored, ledger = self._stored[name], self._ledgers[name]
            continues = self._continues(task, name, column)
            if column.name == "score" and continues and self._scheduled:
                start = replace(start, sample=ledger.sample)
            is_usable = (continues or ledger.settings is None) and not task.starts_afresh
            if column.name == "community" and is_usable and stored.own.any():
                numbers = np.where(stored.own, stored.numbers, np.nan)
                is_final = ledger.fingerprint == digest and self._is_intact(name)
                start = replace(start, communities=numbers, are_final=is_final)
        return task.analysis.resumed(start)

    def changes(self, task: Task, outcome: Any, digest: str) -> list[Change]:
        if isinstance(outcome, Result):
            outcome = self._settled(task, outcome)
        return [self._change(task, name, column, outcome, digest) for name, column in task.stored]

    def _settled(self, task: Task, result: Result) -> Result:
        """With the stored scores that are near enough to stay. This also finds what moved."""
        by_column = {column.name: (name, column) for name, column in task.stored}
        if "score" not in by_column:
            return result
        name, column = by_column["score"]
        places = self._pulled[name].players.positions(result.scores.index)
        scores = self._stored[name].at(places)
        errors = self._stored[by_column["stderr"][0]].at(places) if "stderr" in by_column else None
        by_error = self._scheduled and self._continues(task, name, column)
        result, notes = as_stored(result, scores, errors, self._job.writing.min_change, by_error)
        self.notes[name] += [f"{name!r} {note}." for note in notes]
        self.movers[name] = movers.movers_of(result, scores, errors, self._last_records[name])
        self.fields[name] |= movers.as_fields(result, self.movers[name])
        return result

    def _change(
        self, task: Task, name: Property, column: OutputColumn, outcome: Any, digest: str
    ) -> Change:
        """The players in the column get its values, and the job's others lose theirs."""
        job, series, ids = self._job, column.read(outcome), self._pulled[name].ids
        places = self._pulled[name].players.positions(series.index)
        values, stored = series.to_numpy(column.kind), self._stored[name].at(places)
        losing = self._stored[name].marked
        losing[places] = False
        is_new = stored.differs_from(values, cancels=column.may_cancel)
        sign = self._signs[name.on]
        signs = self._pulled[name].extras["sign"][places[is_new]] if sign else None
        hashes = self._pulled[name].hashes[places]
        ledger = Ledger(
            nodes=len(places),
            fingerprint=digest,
            job=job.name,
            members=digest_of(hashes),
            digest=digest_of(hashes, np.where(is_new, values, stored.numbers)),
            settings=settings_of(task, column),
            filters=job.filters(name),
            sizes=self._sizes[name],
            sample=sample_of(outcome) if isinstance(outcome, Result) else None,
        )
        return Change(
            property=name,
            job_number=job.number,
            ids=ids[places[is_new]],
            values=values[is_new],
            kept=int((~is_new).sum()),
            stale=[*ids[losing], *self._leavers(name)],
            ledger=ledger,
            overwrite=job.writing.overwrite,
            labels=job.selection.labels if name.on == NODE else job.selection.types,
            identity=Identity(sign, signs, all_marked=bool(stored.own[is_new].all())),
        )

    def _leavers(self, name: Property) -> list[str]:
        """The job's nodes that have left the selection."""
        job, stored, ledger = self._job, self._stored[name], self._ledgers[name]
        # If the selection holds just the nodes that the job last wrote, a scan of all is spared.
        if not ledger.job or ledger.members == digest_of(self._pulled[name].hashes[stored.own]):
            return []
        outside = Marked.scan(
            self._connection,
            name,
            job.number,
            renumbered=ledger.renumbered,
            apart_from=self._pulled[name].ids.tolist(),
        )
        present = stored.marked if ledger.renumbered else stored.own
        leavers, doubtful = outside.leavers(ledger.nodes - int(present.sum()))
        if doubtful:
            self.notes[name].append(note_on_copies(name, doubtful))
        if leavers and job.writing.job and ledger.filters not in (None, job.filters(name)):
            self.fields[name]["warning"] = warning = (
                f"selected other {name.on.players} than in its last run, so {len(leavers):,} lost "
                f"{name.name!r}. If two job files use this name, rename one of the jobs."
            )
            self.warnings.append(f"{job.name} {warning}")
        return leavers
