"""The record of each run, and what the records say about a job's health.

docs/stored-format.md describes the format. A change to it needs a new FORMAT and a migration.
"""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from gtc_neo4j.database.connection import Connection, Transaction
from gtc_neo4j.database.entities import ENTITIES, Property
from gtc_neo4j.options import NODES

FORMAT = 1
EVERY_JOB = "*"  # the job in the record of a clearing that spared none
COLUMNS = (
    *("id", "job", "property", "game", "value", "status", "exact", "started", "finished"),
    *("nodes", "relationships", "written", "skipped", "cleared"),
    *("pull_seconds", "compute_seconds", "write_seconds", "batched", "error", "named", "due_by"),
    *("options", "selection", "counts", "version", "format"),
    *("changed", "outdated", "min_change", "warning", "players"),
)
_JSON_COLUMNS = ("options", "selection", "counts")
# Records of earlier releases have no `players`, and are about nodes.
_SAVE = """
UNWIND $records AS record
MERGE (r:_Gtc:GtcRun {
  id: record.fields.id, property: record.fields.property, players: record.fields.players
})
WITH r, record, datetime.statement() AS now WHERE r.status IS NULL OR r.status IN $replaces
SET r += record.fields, r.format = $format, r.finished = now,
    r.started = now - duration({milliseconds: record.spent}),
    r.due_by = now + record.due_in * duration('PT1S')
"""
_PRUNE = """
UNWIND $records AS record
CALL (record) {
  MATCH (r:GtcRun {job: record.fields.job, property: record.fields.property})
  WHERE NOT r.status IN ['staging', 'switching']
    AND coalesce(r.players, 'nodes') = record.fields.players
  WITH r ORDER BY r.finished DESC
  WITH collect(r) AS runs
  // The record of the stored scores outlives any number of unchanged ticks and failures.
  WITH runs, [r IN runs WHERE r.status = 'done' AND $keep > 1][..1] AS current
  UNWIND (current + [r IN runs WHERE NOT r IN current])[$keep..] AS r
  DETACH DELETE r
}
"""
# A job whose property was cleared is retired. One that is running may take twice its longest time.
_HEALTH = """
MATCH (r:GtcRun {named: true}) WHERE r.job = coalesce($job, r.job) AND NOT EXISTS {
  MATCH (c:GtcRun {game: 'clear', property: r.property})
  WHERE c.job IN [r.job, $every_job] AND c.finished > r.finished
    AND coalesce(c.players, 'nodes') = coalesce(r.players, 'nodes')
}
WITH r ORDER BY r.finished DESC
WITH r.job AS job, collect(r) AS runs, collect(r.due_by)[0] AS due_by,
     max(r.pull_seconds + r.compute_seconds + r.write_seconds) AS longest
WITH job, due_by, longest, [r IN runs WHERE r.id = runs[0].id] AS latest
WITH *, [r IN latest | $key_prefix[coalesce(r.players, 'nodes')] + r.property] AS keys
WITH *, EXISTS {
  MATCH (l:GtcLease) WHERE l.property IN keys AND l.expires > datetime()
} AS running
RETURN job, keys[0] AS key,
       [r IN latest WHERE r.status = 'failed' | r.error][0] AS error,
       [r IN latest WHERE r.warning IS NOT NULL | r.warning] AS warnings,
       COLLECT {
         MATCH (s:GtcScores {job: job})
         WHERE latest[0].scheduled AND NOT s.property IN keys
         RETURN s.property
       } AS dropped,
       any(r IN latest WHERE r.outdated > 0) AS outdated,
       NOT running AND any(r IN latest WHERE r.status IN ['staging', 'switching']) AS abandoned,
       due_by + duration('PT2S') * toInteger(running) * longest < datetime() AS overdue,
       toString(datetime.truncate('second', coalesce(due_by, datetime()))) AS due_by
ORDER BY job
"""


@dataclass(frozen=True)
class Record:
    fields: Mapping[str, Any]
    seconds: float  # since the run began
    due_in: float | None = None  # seconds until a scheduled job's next record is overdue


def as_json(value: Any) -> str:
    """Dates and the like go by their text, since they tell one job's selection from another's."""

    def plain(other: Any) -> Any:
        return other.tolist() if hasattr(other, "tolist") else str(other)

    return json.dumps(value, sort_keys=True, ensure_ascii=False, default=plain)


def save(transaction: Transaction, records: Sequence[Record], keep: int) -> None:
    """A failure never replaces the record of a write that took effect or is bound to."""
    failed = all(record.fields["status"] == "failed" for record in records)
    parameters = {
        "records": [
            {
                "fields": dict(record.fields),
                "spent": int(record.seconds * 1000),
                "due_in": None if record.due_in is None else int(record.due_in) + 1,
            }
            for record in records
        ],
        "replaces": ["staging"] if failed else ["staging", "switching"],
        "format": FORMAT,
        "keep": keep,
    }
    transaction.run(_SAVE, parameters).consume()
    transaction.run(_PRUNE, parameters).consume()


def exists(transaction: Transaction, run: str) -> bool:
    query = "RETURN EXISTS { (:GtcRun {id: $run}) }"
    return bool(transaction.run(query, run=run).single(strict=True)[0])


def settle(transaction: Transaction, run: str, stored: Property, fields: Mapping[str, Any]) -> None:
    """Close the record of a batched write."""
    query = "MATCH (r:GtcRun {id: $run, property: $name}) "
    query += "WHERE coalesce(r.players, 'nodes') = $players "
    query += "SET r += $fields, r.finished = datetime.realtime()"
    transaction.run(query, _naming(stored), run=run, fields=dict(fields)).consume()


def _naming(stored: Property) -> dict[str, Any]:
    return {"name": stored.name, "players": stored.on.players}


def last_writes(
    connection: Connection, stored: Property, job: str | None, limit: int
) -> list[dict[str, Any]]:
    """The records of the newest writes of a property, by one job or any."""
    query = """
    MATCH (r:GtcRun {property: $name, status: 'done'}) WHERE r.job = coalesce($job, r.job)
      AND coalesce(r.players, 'nodes') = $players
    RETURN properties(r) ORDER BY r.finished DESC LIMIT $limit
    """
    return [dict(row[0]) for row in connection.read(query, job=job, limit=limit, **_naming(stored))]


def last_write(connection: Connection, stored: Property, job: str | None) -> dict[str, Any]:
    """Empty if there is none."""
    return next(iter(last_writes(connection, stored, job, 1)), {})


def no_longer_written(job: str, stored: Property) -> str:
    clear = f"`gtc clear {stored.as_arguments} --job {job}`"
    return f"no longer writes {stored!r}, whose values are stale. Run {clear}."


def read_runs(
    connection: Connection, job: str | None, name: str | None, limit: int | None
) -> pd.DataFrame:
    """Newest first."""
    query = """
    MATCH (r:GtcRun)
    WHERE r.job = coalesce($job, r.job) AND r.property = coalesce($name, r.property)
    RETURN properties(r) ORDER BY r.finished DESC, r.property LIMIT $limit
    """
    rows = [row[0] for row in connection.read(query, job=job, name=name, limit=limit or 2**31)]
    for row in rows:
        row.setdefault("players", NODES)
        row |= {key: json.loads(row[key]) for key in _JSON_COLUMNS if key in row}
        row |= {
            key: row[key].to_native() for key in ("started", "finished", "due_by") if key in row
        }
    counts = ("nodes", "relationships", "written", "changed", "skipped", "outdated", "cleared")
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(dict.fromkeys(counts, "Int64"))


def last_successes(connection: Connection, jobs: Collection[str]) -> dict[str, float]:
    """The Unix time at which each job last wrote or confirmed all its scores. It tries once."""
    query = """
    MATCH (r:GtcRun) WHERE r.job IN $jobs AND r.game <> 'clear'
    WITH r.job AS job, r.id AS id, collect(r) AS parts, max(r.finished) AS finished
    WHERE all(r IN parts WHERE r.status IN ['done', 'unchanged'] AND coalesce(r.outdated, 0) = 0)
    RETURN job, max(finished.epochMillis) / 1000.0
    """
    rows = connection.once(lambda transaction: list(transaction.run(query, jobs=list(jobs))))
    return {row[0]: row[1] for row in rows}


def problems(connection: Connection, job: str | None) -> list[str]:
    """What is wrong with one named job, or with all that have a record."""
    prefixes = {players: Property("", entity).key for players, entity in ENTITIES.items()}
    rows, found = connection.read(_HEALTH, job=job, every_job=EVERY_JOB, key_prefix=prefixes), []
    for row in rows:
        if row["error"] is not None:
            found.append(f"{row['job']} is failing: {row['error']}")
        dropped = (no_longer_written(row["job"], Property.of_key(key)) for key in row["dropped"])
        found += [f"{row['job']} {said}" for said in (*row["warnings"], *dropped)]
        if row["abandoned"]:
            found.append(f"{row['job']} is failing: a batched write was left unfinished. Run it.")
        if row["outdated"]:
            found.append(
                f"{row['job']} is out of date: it skipped nodes that changed while it ran. "
                "Its next run scores them."
            )
        if row["overdue"]:
            found.append(
                f"{row['job']} is overdue: a run was expected by {row['due_by']}. If it is "
                f"retired, run `gtc clear {Property.of_key(row['key']).as_arguments} "
                f"--job {row['job']}`."
            )
    return [f"{job} has no recorded run."] if job and not rows else found
