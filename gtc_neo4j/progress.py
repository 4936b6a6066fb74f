"""How long work reports its progress, and how it learns that it should stop."""

import copy
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from gtc_neo4j.errors import GtcError

Advance = Callable[[float], None]


def printable(text: str) -> str:
    """One line in which users' text cannot move the cursor or recolour the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


class Stopped(GtcError):
    """The work was told to stop."""


class Monitor:
    """Shows nothing. Setting `stop` ends the watched work at its next step."""

    def __init__(self, stop: threading.Event | None = None) -> None:
        self.stop = stop or threading.Event()
        self._said: set[str] = set()
        self._has_bars = True

    def say(self, message: str) -> None:
        pass

    def with_own_stop(self) -> "Monitor":
        """The same display, deaf to this one's `stop`."""
        deaf = copy.copy(self)
        deaf.stop = threading.Event()
        return deaf

    def without_bars(self) -> "Monitor":
        """For work beside the main one, since a terminal shows one bar at a time."""
        quiet = copy.copy(self)
        quiet._has_bars = False
        return quiet

    def say_once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self.say(message)

    @contextmanager
    def bar(self, label: str, total: float | None) -> Iterator[Advance]:
        yield lambda _amount: None


class TerminalMonitor(Monitor):
    """Messages, and progress bars with the time left, on standard error."""

    def __init__(self) -> None:
        from rich.console import Console

        super().__init__()
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False)

    def say(self, message: str) -> None:
        self._console.print(printable(message), soft_wrap=True)

    @contextmanager
    def bar(self, label: str, total: float | None) -> Iterator[Advance]:
        from rich import progress

        with progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(),
            progress.TextColumn("left" if total else ""),
            console=self._console,
            transient=True,
            disable=not (self._has_bars and self._console.is_terminal),
        ) as display:
            task = display.add_task(label, total=total)
            yield lambda amount: display.advance(task, amount)


_SILENT = Monitor()
_current: ContextVar[Monitor] = ContextVar("monitor", default=_SILENT)


def monitor() -> Monitor:
    return _current.get()


@contextmanager
def watched_by(watcher: Monitor) -> Iterator[None]:
    token = _current.set(watcher)
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def show_progress() -> Iterator[None]:
    """Show progress bars on standard error for the gtc calls made in this block."""
    with watched_by(TerminalMonitor()):
        yield


def pause(seconds: float) -> None:
    """Sleep, but raise `Stopped` as soon as the work is told to stop."""
    stop = monitor().stop
    if stop.wait(seconds) if seconds else stop.is_set():
        raise Stopped("Stopped before the end.")


@contextmanager
def stage(label: str, total: float | None = None) -> Iterator[Advance]:
    """A step of the work. Each call of the yielded function is a point where it may stop."""
    with monitor().bar(label, total) as show:

        def advance(amount: float) -> None:
            pause(0)
            show(amount)

        yield advance
