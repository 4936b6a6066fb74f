"""Dask distributed as the workers of an `Executor`."""

import asyncio
import io
import pickle
import pkgutil
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from numba.extending import is_jitted

from gtc_neo4j import kernels
from gtc_neo4j.errors import GtcError, InputError, require_extra

_PATIENCE_SECONDS = 60
_MOST_LOSSES = 5


class Cluster:
    def __init__(self, scheduler: Any) -> None:
        require_extra("dask", "Computing on a cluster", "distributed")
        from distributed import Client

        self._threads, self._asked = 0, 0.0
        self._works: list[_Work] = []
        self._owned = isinstance(scheduler, str)
        if not self._owned and not isinstance(scheduler, Client):
            raise InputError(f"scheduler needs an address or a dask Client, not {scheduler!r}.")
        try:
            self.client: Any = (
                Client(scheduler, timeout=5, set_as_default=False) if self._owned else scheduler
            )
        except (OSError, ValueError, RuntimeError) as error:
            raise GtcError(
                f"Cannot reach a Dask scheduler at {scheduler} ({error}). "
                "Check the address, and that `dask scheduler` is running."
            ) from error

    @property
    def threads(self) -> int:
        """Asked anew now and then, since workers come and go."""
        if time.monotonic() - self._asked > 2:
            with _translating():
                self._threads, self._asked = sum(self.client.nthreads().values()), time.monotonic()
        return self._threads

    @property
    def count(self) -> int:
        return max(self.threads, 1)

    def start(self, work: Callable[[Any], Any]) -> Callable[[Any], "_Pending"]:
        self._works.append(_Work(self, work))
        return self._works[-1].submit

    def close(self) -> None:
        for work in self._works:
            work.cancel()
        if self._owned:
            self.client.close()


@contextmanager
def _translating() -> Iterator[None]:
    try:
        yield
    except (GtcError, TimeoutError):
        raise
    except Exception as error:
        raise GtcError(
            f"The Dask cluster failed: {error!r}. Its scheduler and every worker need this "
            "version of gtc-neo4j, and memory for the graph."
        ) from error


class _Held:
    """Keeps Dask from searching the content for keys, or calling it."""

    def __init__(self, content: Any) -> None:
        self.content = content

    def __call__(self) -> "_Held":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (_packed(self.content),)


def _packed(content: Any) -> bytes:
    """Kernels go by name. Numba would send their code, and each worker would compile it anew."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, thing: Any) -> Any:
            if is_jitted(thing) and thing.__module__.startswith(kernels.__name__):
                return pkgutil.resolve_name, (f"{thing.__module__}:{thing.__name__}",)
            return super().reducer_override(thing)

    stream = io.BytesIO()
    Pickler(stream).dump(content)
    return stream.getvalue()


def _unpacked(data: bytes) -> _Held:
    return _Held(pickle.loads(data))


def _run(work: _Held, batch: _Held) -> Any:
    return work.content(batch.content)


class _Work:
    """The graph on the cluster, and the batches that are still waited for."""

    def __init__(self, cluster: Cluster, work: Callable[[Any], Any]) -> None:
        self._cluster, self._work = cluster, work
        self._futures: dict[_Pending, Any] = {}
        self._fetching: Future[Any] | None = None  # the oldest batch's result
        self._had_workers, self._losses = time.monotonic(), 0
        self._hand_out()

    def _hand_out(self) -> None:
        with _translating(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._shared = self._cluster.client.submit(_Held(self._work), pure=False)
        for pending in self._futures:
            self._start(pending)

    def _start(self, pending: "_Pending") -> None:
        with _translating():
            batch, client = _Held(pending.batch), self._cluster.client
            self._futures[pending] = client.submit(_run, self._shared, batch, pure=False)

    def submit(self, batch: Any) -> "_Pending":
        self._start(pending := _Pending(self, batch))
        return pending

    def result(self, pending: "_Pending", timeout: float) -> Any:
        self._need_workers()
        if self._shared.status == "lost":
            # Dask would restore it, but can stall for good if a worker was just fetching it.
            self._losses += 1
            if self._losses > _MOST_LOSSES:
                raise GtcError("The Dask workers keep dying. Each needs memory for the graph.")
            self.cancel()
            self._hand_out()
        with _translating():
            self._fetching = self._fetching or self._fetch(self._futures[pending])
            outcome = self._fetching.result(timeout)
        del self._futures[pending]
        self._fetching, self._losses = None, 0
        return outcome

    def _fetch(self, future: Any) -> "Future[Any]":
        """Dask's own result(timeout) would break off a transfer that is under way."""
        client = self._cluster.client

        async def gathered() -> Any:
            return await client.gather(future, asynchronous=True)

        return asyncio.run_coroutine_threadsafe(gathered(), client.loop.asyncio_loop)

    def cancel(self) -> None:
        self._fetching = None
        with suppress(GtcError, TimeoutError), _translating():  # it may be gone already
            self._cluster.client.cancel([self._shared, *self._futures.values()])

    def _need_workers(self) -> None:
        if self._cluster.threads:
            self._had_workers = time.monotonic()
        elif time.monotonic() - self._had_workers > _PATIENCE_SECONDS:
            raise GtcError(
                f"The Dask cluster has had no worker for {_PATIENCE_SECONDS} s. "
                "Start some with `dask worker`."
            )


@dataclass(eq=False)
class _Pending:
    work: _Work
    batch: Any

    def result(self, timeout: float) -> Any:
        return self.work.result(self, timeout)
