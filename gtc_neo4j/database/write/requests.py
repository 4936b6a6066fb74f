"""The nodes by which Cypher asks for a run: finding, claiming, answering and pruning them.

A claim is a random token on some requests, which lapses by the server's clock unless renewed.
Nothing here tries twice, since the next poll does.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from gtc_neo4j.database.connection import Connection, Transaction
from gtc_neo4j.database.faults import TooLargeError

_LOCK_SECONDS = 10  # planning counts too, and takes seconds on a cold and busy server
_OPEN = "NOT coalesce(r.status IN ['done', 'unchanged', 'failed'], false)"
_FREE = f"{_OPEN} AND NOT coalesce(r.expires > datetime.realtime(), false)"
# A request that was once claimed names a job of some scheduler, which gets an hour to come back.
_STRAY = f"""{_OPEN} AND NOT coalesce(r.job IN $known, false)
AND NOT coalesce(r.expires > datetime.realtime() - duration('PT1H'), false)"""
_ASKED = f"MATCH (r:GtcRequest) WHERE {_FREE} AND r.job IN $known RETURN DISTINCT r.job"
_STRAYS = f"""
MATCH (r:GtcRequest) WHERE {_STRAY}
RETURN elementId(r), CASE WHEN r.job IS :: STRING NOT NULL THEN left(r.job, 80) END LIMIT 50000
"""
_RECEIVED = "r.received = coalesce(r.received, datetime.realtime())"
# A node with a second label may be the user's own data.
_ANSWERED = f"NOT ({_OPEN}) AND size(labels(r)) = 1"
_NEWEST = f"""
MATCH (r:GtcRequest) WHERE {_ANSWERED} RETURN elementId(r) ORDER BY r.finished DESC LIMIT 1000
"""
_OLD = f"""{_ANSWERED} AND (r.finished < datetime() - duration('P7D')
OR r.finished < datetime() - duration('PT10M') AND NOT elementId(r) IN $newest)"""
_BATCH = 1_000


@dataclass(frozen=True)
class Answer:
    status: str
    run: str | None = None
    error: str | None = None


def poll(connection: Connection, known: Collection[str]) -> tuple[list[str], dict[str, str | None]]:
    """The known jobs that are asked for; and by element id, the names in other requests."""

    def work(transaction: Transaction) -> tuple[list[str], dict[str, str | None]]:
        jobs = transaction.run(_ASKED, known=list(known)).value()
        return jobs, dict(map(tuple, transaction.run(_STRAYS, known=list(known))))

    return connection.once(work)


def claim(connection: Connection, job: str, token: str, seconds: float) -> int:
    """Take every request for the job that nobody holds, and return their number."""
    change = f"""
    SET r.claim = $token, r.status = 'queued', {_RECEIVED},
        r.expires = datetime.realtime() + duration({{seconds: $seconds}})
    """
    condition = f"{_FREE} AND r.job = $job"
    return _update(connection, condition, change, job=job, token=token, seconds=seconds)


def renew(connection: Connection, claims: Mapping[str, tuple[str | None, float]]) -> None:
    """Give each claim a status and more seconds. With no status and no time, it is given up."""
    change = """
    SET r.status = $claims[r.claim][0],
        r.expires = datetime.realtime() + duration({seconds: $claims[r.claim][1]})
    """
    held = {token: list(each) for token, each in claims.items()}
    _update(connection, "r.claim IN keys($claims)", change, claims=held)


def answer(connection: Connection, tokens: Collection[str], outcome: Answer) -> None:
    """Requests that another scheduler took over meanwhile are left to that one."""
    change = """
    SET r.status = $status, r.error = $error, r.finished = datetime.realtime(),
        r.run = CASE WHEN EXISTS { (:GtcRun {id: $run}) } THEN $run END
    REMOVE r.claim, r.expires
    """
    _update(connection, "r.claim IN $tokens", change, tokens=list(tokens), **vars(outcome))


def refuse(connection: Connection, errors: Mapping[str, str], known: Collection[str]) -> int:
    """Fail the requests with these element ids, if they still name no known job."""
    change = f"""
    SET r.status = 'failed', r.error = $error, {_RECEIVED}, r.finished = datetime.realtime()
    REMOVE r.claim, r.expires, r.run
    """
    alike: dict[str, list[str]] = {}
    for node, error in errors.items():
        alike.setdefault(error, []).append(node)
    return sum(
        _update_some(connection, ids, _STRAY, change, {"error": error, "known": list(known)})
        for error, ids in alike.items()
    )


def prune(connection: Connection) -> None:
    newest = connection.once(lambda transaction: transaction.run(_NEWEST).value())
    _update(connection, _OLD, "DETACH DELETE r", newest=newest)


def _update(connection: Connection, condition: str, change: str, **parameters: Any) -> int:
    """It looks first, so that an idle database sees no write."""
    find = f"MATCH (r:GtcRequest) WHERE {condition} RETURN elementId(r)"
    ids = connection.once(lambda transaction: transaction.run(find, parameters).value())
    return _update_some(connection, ids, condition, change, parameters)


def _update_some(
    connection: Connection, ids: list[str], condition: str, change: str, parameters: dict[str, Any]
) -> int:
    """Only a write takes a lock, so the condition is tested again after one that leaves no trace.

    The locks are taken in one order, so that of two schedulers one gets all of a batch.
    """
    each = f"UNWIND $ids AS id MATCH (r:GtcRequest) WHERE elementId(r) = id AND {condition}"

    def work(some: list[str], transaction: Transaction) -> int:
        transaction.run(f"{each} SET r._gtc = true REMOVE r._gtc", parameters, ids=some).consume()
        counts = transaction.run(f"{each} {change} RETURN count(*)", parameters, ids=some)
        return int(counts.value()[0])

    ids, done, changed, size = sorted(ids), 0, 0, _BATCH
    while done < len(ids):
        try:
            batch = partial(work, ids[done : done + size])
            changed += connection.once(batch, write=True, timeout=_LOCK_SECONDS)
            done += size
        except TooLargeError:
            if not (size := size // 2):
                raise
    return changed
