"""Writing scores and their run records: in one transaction, or else staged in batches."""

from collections.abc import Callable, Sequence

from gtc_neo4j.database.chunks import CHUNK, chunks
from gtc_neo4j.database.connection import Transaction
from gtc_neo4j.database.entities import Property
from gtc_neo4j.database.faults import TooLargeError
from gtc_neo4j.database.write import records, staging
from gtc_neo4j.database.write.changes import Change, Tally
from gtc_neo4j.database.write.leases import Lease
from gtc_neo4j.options import WriteOptions
from gtc_neo4j.progress import Advance, monitor, stage
from gtc_neo4j.spelling import spell

# Locking this many takes about a second.
MANY_LOCKS = 100_000


def warning_of_locks(changes: Sequence[Change], writing: WriteOptions) -> str | None:
    sizes = {len(change.ids) + len(change.stale): change.property.on for change in changes}
    if writing.gentle or (locks := max(sizes, default=0)) < MANY_LOCKS:
        return None
    return (
        f"This write locks {locks:,} {sizes[locks].players} until it commits, so others who write "
        f"them must wait. On a busy database, use {spell('write_mode', 'gentle')}."
    )


def publish(
    lease: Lease,
    changes: Sequence[Change],
    check_ids: Callable[[], None],
    describe: staging.Describe,
    writing: WriteOptions,
) -> dict[Property, Tally]:
    """`describe` gives the run's records, for a status and what each property received."""

    def write_all(transaction: Transaction) -> dict[Property, Tally]:
        with stage("writing", sum(len(change.ids) for change in changes)) as advance:
            tallies = {change.property: _apply(change, transaction, advance) for change in changes}
        # The nodes are locked by now, so ids that are still good stay good until the commit.
        check_ids()
        records.save(transaction, describe("done", tallies), writing.keep_runs)
        return tallies

    def took_effect(transaction: Transaction) -> bool:
        return records.exists(transaction, describe("done", {})[0].fields["id"])

    if warning := warning_of_locks(changes, writing):
        monitor().say_once(warning)
    if not (writing.gentle and any(len(each.ids) or each.stale for each in changes)):
        try:
            return lease.write(write_all, took_effect=took_effect)
        except TooLargeError:
            monitor().say("The write is too large for one transaction; staging it in batches.")
    return staging.publish(lease, changes, check_ids, describe, writing)


def _apply(change: Change, transaction: Transaction, advance: Advance) -> Tally:
    skipped: list[str] = []
    cleared = 0
    for part in chunks(len(change.ids), CHUNK):
        skipped += change.write(transaction, part, staged=False)
        advance(len(change.ids[part]))
    for part in chunks(len(change.stale), CHUNK):
        cleared += change.clear(transaction, part, staged=False)
        advance(0)
    outdated = change.follow_up(transaction, skipped)
    tally = change.tally(len(skipped), outdated, cleared, batched=False)
    change.enter_in_ledger(transaction, tally)
    return tally
