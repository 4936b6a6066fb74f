"""Running work that Ctrl-C must neither wait for nor break into.

Python raises KeyboardInterrupt in the main thread at any line, also in those that Numba runs while
it hands back a kernel's result, where an exception crashes the process. And a statement on the
server holds up its thread to its end. So such work gets a thread of its own.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import TypeVar

from gtc_neo4j.progress import monitor, pause, watched_by

Outcome = TypeVar("Outcome")
_LOOK_SECONDS = 0.05
_UNWIND_SECONDS = 1.0


def stoppably(work: Callable[[], Outcome], hasten: Callable[[], None] | None = None) -> Outcome:
    """When told to stop, it waits a second at most, and leaves the work to end at its next step.

    hasten: called meanwhile, on a third thread, to end what the work is waiting for.
    """
    watcher = monitor().with_own_stop()

    def watched() -> Outcome:
        with watched_by(watcher):
            return work()

    pool = ThreadPoolExecutor(1, thread_name_prefix="gtc-work")
    pending = pool.submit(copy_context().run, watched)
    try:
        while not wait([pending], _LOOK_SECONDS).done:
            pause(0)
    except BaseException:
        watcher.stop.set()
        if hasten:
            threading.Thread(target=hasten, name="gtc-hasten", daemon=True).start()
        wait([pending], _UNWIND_SECONDS)
        raise
    finally:
        pool.shutdown(wait=False)
    return pending.result()


def to_its_end(work: Callable[[], None], on_interrupt: str) -> None:
    """A request to stop waits for this work. So does one Ctrl-C, but not a second."""
    watcher = monitor().with_own_stop()
    pool = ThreadPoolExecutor(1, thread_name_prefix="gtc-work")

    def await_end() -> None:
        while not wait([pending], _LOOK_SECONDS).done:
            pass

    with watched_by(watcher):
        pending = pool.submit(copy_context().run, work)
    try:
        await_end()
    except KeyboardInterrupt:
        watcher.say(on_interrupt)
        await_end()
        pending.result()
        raise
    finally:
        watcher.stop.set()
        pool.shutdown(wait=False)
    pending.result()
