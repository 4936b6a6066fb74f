"""What a scheduler is to run, and noticing when its job file says something new."""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from stat import S_ISREG
from typing import Any

from gtc_neo4j.jobs.service.jobfile import Scheduled, read_job_file
from gtc_neo4j.options import ConnectionOptions

_LOOK_SECONDS = 1.0


@dataclass(frozen=True)
class Setup:
    jobs: Mapping[str, Scheduled]
    connection: ConnectionOptions
    others: Sequence[str] = ()  # in the file, but left to another scheduler by --job
    warnings: Sequence[str] = ()

    @property
    def known(self) -> list[str]:
        return [*self.jobs, *self.others]


class WatchedJobFile:
    """A job file, with the flags that pick its jobs and override its connection."""

    def __init__(self, path: str, names: Sequence[str], connection: Mapping[str, Any]) -> None:
        self._path, self._names, self._connection = path, names, connection
        self._others: list[Path] = []  # the files that it names
        self._read = self._seen = self._stamp()
        self._look_at = 0.0
        self.asked = False  # to be read again; a signal handler may set it

    def read(self) -> Setup:
        self.asked, self._read = False, self._stamp()
        file = read_job_file(self._path)
        self._others = [path for each in file.jobs for path in each.files]
        self._read = self._read[:1] + self._stamp()[1:]
        jobs = {each.job.name: each for each in file.only(self._names)}
        others = [each.job.name for each in file.jobs if each.job.name not in jobs]
        connection = ConnectionOptions(**{**file.connection, **self._connection})
        odd = [each.timing.warning for each in jobs.values() if each.timing]
        return Setup(jobs, connection, others, [*file.clashes(), *filter(None, odd)])

    def is_due(self) -> bool:
        """A change counts once the file has rested, since an editor may be half-way through."""
        if self.asked or time.monotonic() < self._look_at:
            return self.asked
        self._look_at = time.monotonic() + _LOOK_SECONDS
        before, self._seen = self._seen, self._stamp()
        is_file = self._seen[0] is not None or self._read[0] is not None
        return is_file and before == self._seen != self._read

    def _stamp(self) -> list[tuple[int, ...] | None]:
        return [_stamp_of(self._path), *map(_stamp_of, self._others)]


def _stamp_of(path: str | Path) -> tuple[int, ...] | None:
    with suppress(OSError, ValueError, RuntimeError):
        found = Path(path).expanduser().stat()
        if S_ISREG(found.st_mode):  # a pipe can be read only once
            return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
    return None
