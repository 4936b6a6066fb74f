"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from gtc_neo4j.kernels.support import numba_internals

Function = TypeVar("Function", bound=Callable[..., Any])
# With NUMBA_DISABLE_JIT=1 kernels are plain Python, and those on vectors cannot run.
IS_COMPILED = not numba.config.DISABLE_JIT
_KERNELS = Path(__file__).parents[1]
_PACKAGE = __package__.rpartition(".")[0]


@cache
def _digest_of_sources() -> str:
    digest = hashlib.sha256()
    for path in sorted(_KERNELS.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def kernel(function: Function) -> Function:
    """Compile on first use, without the GIL, and keep the result on disk where possible."""
    # The numpy error model lets a division give inf, which callers test for, without a branch.
    options = {"nogil": True, "error_model": "numpy"}
    try:
        compiled = numba.njit(function, cache=True, **options)
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return cast(Function, numba.njit(function, **options))
    # Else Numba's own check stands, which is enough after an install but not after an edit.
    variant = ".checked" if numba.config.BOUNDSCHECK else ""
    numba_internals.cache_by_digest(compiled, _digest_of_sources(), variant)
    return cast(Function, compiled)


def leaf_kernel(function: Function) -> Function:
    """A helper that allocates nothing. Counting references to its arrays would cost most of it."""
    options = numba_internals.without_reference_counts()
    return cast(Function, numba.njit(function, error_model="numpy", forceinline=True, **options))


def inlined(function: Function) -> Function:
    """A helper of kernels that is too small to be worth a call."""
    return cast(Function, numba.njit(function, inline="always"))


def on_compile(callback: Callable[[], None]) -> None:
    """Call back whenever one of our kernels is compiled rather than loaded from the cache."""
    numba_internals.on_compile(
        lambda function: callback() if function.__module__.startswith(_PACKAGE) else None
    )


def cache_folder() -> Path | None:
    """The folder under which compiled kernels are kept, if any can be written."""
    path = numba_internals.cache_path(with_room)
    return path and (_KERNELS if path.is_relative_to(_KERNELS) else path.parent)


@kernel
def with_room(array: Any, used: int, needed: int) -> Any:
    """The array if it has `needed` cells, else a larger one that starts with its used cells."""
    if len(array) >= needed:
        return array
    larger = np.empty(2 * needed, array.dtype)
    larger[:used] = array[:used]
    return larger
