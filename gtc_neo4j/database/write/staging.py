"""Writes in many transactions: those too large for one, and gentle ones.

Values are first staged beside the old ones. One small transaction then declares the switch, and
batches move them into place. The lease's node remembers which side of that point a write is on,
so that whoever holds the lease next can undo it or finish it.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from gtc_neo4j.database.chunks import read_columns
from gtc_neo4j.database.connection import Connection, Transaction
from gtc_neo4j.database.cypher import HINT, is_ours, mark_of, quote, staged_of
from gtc_neo4j.database.entities import Property
from gtc_neo4j.database.faults import ForbiddenError
from gtc_neo4j.database.write import ledgers, records
from gtc_neo4j.database.write.batches import in_batches
from gtc_neo4j.database.write.changes import Change, Tally
from gtc_neo4j.database.write.constraint import refuse_constrained
from gtc_neo4j.database.write.leases import Lease
from gtc_neo4j.errors import DatabaseError, GtcError, UnavailableError
from gtc_neo4j.options import WriteOptions
from gtc_neo4j.progress import Monitor, watched_by
from gtc_neo4j.stopping import to_its_end

Describe = Callable[[str, Mapping[Property, Tally]], list[records.Record]]


def publish(
    lease: Lease,
    changes: Sequence[Change],
    check_ids: Callable[[], None],
    describe: Describe,
    writing: WriteOptions,
) -> dict[Property, Tally]:
    tallies = {change.property: Tally(batched=True) for change in changes}

    def declare(status: str, transaction: Transaction) -> None:
        described = describe(status, tallies)
        records.save(transaction, described, writing.keep_runs)
        for change in changes:
            pending = {
                "run": described[0].fields["id"],
                "status": status,
                "whole_numbers": change.values.dtype.kind == "i",
                "overwrite": change.overwrite,
            }
            _set_pending(transaction, change.property, json.dumps(pending))
            if status == "switching":
                change.enter_in_ledger(transaction, tallies[change.property])

    for change in changes:
        refuse_constrained(lease.connection, change)
    try:
        lease.write(partial(declare, "staging"))
        for change in changes:
            tallies[change.property] = _stage(lease, change, writing.gentle)
        check_ids()
        lease.write(partial(declare, "switching"))
    except UnavailableError:
        raise  # the retries are spent, so tidying up is left to the next run
    except BaseException as error:
        # If this fails too, the next run does it.
        with suppress(GtcError), watched_by(Monitor()):
            for change in changes:
                cause = str(error) or "Interrupted."
                resolve(lease, change.property, cause=cause, gentle=writing.gentle)
        raise

    def switch() -> None:
        causes = [
            resolve(lease, change.property, [*change.ids, *change.stale], gentle=writing.gentle)
            for change in changes
        ]
        for cause in filter(None, causes):
            raise DatabaseError(cause)

    # Past the point of no return.
    to_its_end(switch, "Finishing the switch. Ctrl-C again leaves that to the next run.")
    return tallies


def _stage(lease: Lease, change: Change, gentle: bool) -> Tally:
    write, clear = partial(change.write, staged=True), partial(change.clear, staged=True)
    missed = in_batches(lease, "staging", len(change.ids), write, gentle=gentle)
    skipped = [node for batch in missed for node in batch]
    cleared = in_batches(lease, "staging", len(change.stale), clear, gentle=gentle)

    def follow_up(transaction: Transaction, part: slice) -> int:
        return change.follow_up(transaction, skipped[part])

    outdated = in_batches(lease, "staging", len(skipped), follow_up, gentle=gentle)
    return change.tally(len(skipped), sum(outdated), sum(cleared), batched=True)


def pending_write(connection: Connection, stored: Property) -> dict[str, Any]:
    query = "MATCH (l:GtcLease {property: $name}) WHERE l.pending IS NOT NULL RETURN l.pending"
    found = connection.read(query, name=stored.key)
    return dict(json.loads(found[0][0])) if found else {}


def resolve(
    lease: Lease,
    stored: Property,
    ids: Sequence[str] | None = None,
    *,
    cause: str = "Interrupted.",
    gentle: bool,
) -> str | None:
    """Finish the property's batched write if it had begun to switch; else undo it.

    A switch that the server refuses would be refused for good, so it is given up. Returns why.
    """
    if not (pending := pending_write(lease.connection, stored)):
        return None
    name = stored.name
    has_staged = f"n.{staged_of(name)} IS NOT NULL"
    if ids is None:
        (ids,) = read_columns(
            lease.connection, f"{stored.on.match()} WHERE {has_staged}", "n", ["elementId(n)"], {}
        )

    def update(label: str, change: str) -> None:
        def apply(transaction: Transaction, part: slice) -> None:
            query = f"{stored.on.each} AND {has_staged} {change}"
            transaction.run(query, ids=list(ids[part])).consume()

        in_batches(lease, label, len(ids), apply, gentle=gentle)

    error, refusal = f"{cause} The staged write was undone.", None
    if pending["status"] == "switching":
        try:
            update("switching", _switch(name, pending))
            error = ""
        except DatabaseError as fault:
            if type(fault) not in (DatabaseError, ForbiddenError):  # the others may pass
                raise
            error = refusal = (
                f"{fault} The switch of {name!r} was given up, so some {stored.on.players} keep "
                "their old value. Remove the cause, and run the job again or clear the property."
            )
    if error:
        update("undoing", f"REMOVE n.{staged_of(name)}")

    def close(transaction: Transaction) -> None:
        outcome = {"status": "failed", "error": error} if error else {"status": "done"}
        records.settle(transaction, pending["run"], stored, outcome)
        if refusal:
            ledgers.distrust(transaction, stored)
        _set_pending(transaction, stored, None)

    lease.write(close)
    return refusal


def _switch(name: str, pending: Mapping[str, Any]) -> str:
    """A value that the user stored since the staging stays, unless the run may overwrite it."""
    current, mark, staged = (f"n.{each(name)}" for each in (quote, mark_of, staged_of))
    value = "toInteger(staged[1])" if pending["whole_numbers"] else "staged[1]"
    forced = "size(staged) = 2" if pending["overwrite"] else "false"
    return f"""
    WITH n, {staged} AS staged, {mark} AS mark
    REMOVE {staged}
    WITH n, staged, {current} IS NULL OR {is_ours(name, "mark")} OR {forced} AS replace
    SET {current} = CASE WHEN replace THEN {value} ELSE {current} END,
        {mark} = CASE WHEN replace AND size(staged) = 2 THEN staged + [{HINT}] END
    """


def _set_pending(transaction: Transaction, stored: Property, pending: str | None) -> None:
    query = "MATCH (l:GtcLease {property: $name}) SET l.pending = $pending"
    transaction.run(query, name=stored.key, pending=pending).consume()
