"""Removing what gtc wrote to a property: a write like any other, of no values."""

import time
import uuid
from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from gtc_neo4j.database.connection import Connection
from gtc_neo4j.database.entities import Property
from gtc_neo4j.database.write import ledgers, records, staging
from gtc_neo4j.database.write.changes import Change, Tally
from gtc_neo4j.database.write.leases import leased
from gtc_neo4j.database.write.leavers import Marked, note_on_copies
from gtc_neo4j.database.write.publishing import publish
from gtc_neo4j.errors import InputError
from gtc_neo4j.jobs.job import job_number
from gtc_neo4j.options import WriteOptions
from gtc_neo4j.progress import monitor
from gtc_neo4j.version import __version__


def clear(connection: Connection, name: Property, job: str | None, write_mode: str) -> int:
    """Remove one job's values or all, and return how many there were. That retires the jobs."""
    began, run = time.perf_counter(), uuid.uuid4().hex
    writing = WriteOptions(write_mode=write_mode)
    job = None if job == records.EVERY_JOB else job
    number, owner = job_number(job) if job else None, job or records.EVERY_JOB

    def own_ledgers() -> list[ledgers.Ledger]:
        return [
            each for key, each in ledgers.read(connection, name).items() if number in (None, key)
        ]

    def scan() -> Marked:
        renumbered = any(each.renumbered for each in own_ledgers())
        return Marked.scan(connection, name, number, renumbered=renumbered)

    # A job that only ever failed counts, so that it can be retired. The scan comes last.
    history = records.read_runs(connection, job, name.name, None)
    is_known = own_ledgers() or (history["players"] == name.on.players).any()
    if not (is_known or any(vars(scan()).values())):
        raise InputError(
            f"{f'The job {job!r}' if job else 'gtc'} wrote no property {name!r}, so nothing was "
            "removed. `gtc runs` lists what was written."
        )

    def describe(status: str, tallies: Mapping[Property, Tally]) -> list[records.Record]:
        fields = {"id": run, "job": owner, "named": False, "game": "clear"}
        fields |= {"property": name.name, "players": name.on.players}
        fields |= {"status": status, "version": __version__, **asdict(tallies.get(name, Tally()))}
        return [records.Record(fields, time.perf_counter() - began)]

    with leased(
        connection, [name.key], writing.lease_seconds, writing.wait_seconds, writing.lock_seconds
    ) as lease:
        staging.resolve(lease, name, gentle=writing.gentle)
        marked, none = scan(), np.empty(0)
        if marked.copies:
            monitor().say(note_on_copies(name, marked.copies))
        stale = marked.sure + marked.unsure
        change = Change(property=name, job_number=number, ids=none, values=none, stale=stale)
        # No hold is needed: only a node that carries the mark is touched.
        return publish(lease, [change], lambda: None, describe, writing)[name].cleared
