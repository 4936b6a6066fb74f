"""All that we use of Numba beyond its public interface. If that changes, we do without."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

_CHANGED = (ImportError, AttributeError, TypeError)


def cache_by_digest(dispatcher: Any, digest: str, variant: str) -> bool:
    """Keep a kernel's cache in files that are named after the digest. Returns whether that worked.

    Numba watches only a kernel's own file, yet compiles helpers from other files into it. And it
    unpickles an index before it looks at its age, which fails once a class has been renamed.
    """
    with suppress(*_CHANGED):
        from numba.core import caching

        class Files(caching.IndexDataCacheFile):  # type: ignore[misc]
            def save(self, key: Any, data: Any) -> None:
                with suppress(OSError):  # on a full disk, the next run compiles again
                    for path in Path(cache.cache_path).glob("*.nb[ic]"):
                        if digest not in path.name:
                            path.unlink(missing_ok=True)
                    super().save(key, data)

        cache = dispatcher._cache
        if isinstance(cache._cache_file, caching.IndexDataCacheFile):
            name = f"{cache._impl.filename_base}.{digest}{variant}"
            cache._cache_file = Files(cache.cache_path, name, digest)
            return True
    return False


def cache_path(dispatcher: Any) -> Path | None:
    with suppress(*_CHANGED):
        return Path(dispatcher.stats.cache_path)
    return None


def without_reference_counts() -> dict[str, bool]:
    """The options of `njit` for a function that allocates nothing."""
    with suppress(*_CHANGED):
        from numba.core.cpu import CPUTargetOptions

        return {"_nrt": False} if CPUTargetOptions._nrt else {}
    return {}


def on_compile(callback: Callable[[Callable[..., Any]], None]) -> None:
    """Call back with each function that is compiled rather than loaded from the cache."""
    with suppress(*_CHANGED):
        from numba.core import event

        class Listener(event.Listener):  # type: ignore[misc]
            def on_start(self, started: Any) -> None:
                with suppress(*_CHANGED, KeyError):
                    callback(started.data["dispatcher"].py_func)

            def on_end(self, ended: Any) -> None:
                pass

        event.register("numba:compile", Listener())
