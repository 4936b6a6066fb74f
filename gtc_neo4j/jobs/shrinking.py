"""Noticing that a selection has lost much of itself, as after a broken import."""

from collections.abc import Mapping

from gtc_neo4j.errors import InputError
from gtc_neo4j.options import WriteOptions, share_in
from gtc_neo4j.spelling import reader, spell

_WORTH_A_WARNING = 0.5


def check_shrinking(
    job: str, before: Mapping[str, int], now: Mapping[str, int], writing: WriteOptions
) -> str | None:
    """Refuse a loss past the user's limit. Without one, return a warning of a large loss."""
    limit = None if writing.max_shrink is None else share_in(writing.max_shrink)
    shares = {what: (was - now[what]) / was for what, was in before.items() if was and what in now}
    losses = [
        f"{share:.0%} of its {what} ({before[what]:,} to {now[what]:,})"
        for what, share in shares.items()
        if (share >= _WORTH_A_WARNING if limit is None else share > limit)
    ]
    if not losses or writing.accept_shrink:
        return None
    lost = f"Since the last write, the selection has lost {' and '.join(losses)}"
    if limit is None:
        return f"{lost}. To have such a run write nothing, give {spell('max_shrink', 0.3)}."
    accept = f"run it once with {spell('accept_shrink')}"
    if reader().writes == "keys":
        accept = f"run `gtc schedule JOBS.toml --once --job {job} --accept-shrink`"
    raise InputError(
        f"{lost}, which is past {spell('max_shrink', writing.max_shrink)}, so nothing was written. "
        f"Mend the data, or if the change is right, {accept}."
    )
