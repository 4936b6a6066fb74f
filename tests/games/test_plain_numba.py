"""The definitions hold in each way that kernels can run, and Numba's internals may change."""

import errno
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from hypothesis import given, settings

from gtc_neo4j.engine import searches
from gtc_neo4j.kernels.support.compiling import kernel
from tests.games.test_definitions import HITS, check
from tests.strategies import graphs

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(("game", "options"), HITS)
@settings(max_examples=10)
@given(graph=graphs())
def test_the_kernels_for_small_graphs(game, options, graph):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(searches, "_SMALL_STEPS", 1e9)
        check(graph, game, **options)


@pytest.mark.slow
@pytest.mark.parametrize("switch", ["NUMBA_DISABLE_JIT", "NUMBA_BOUNDSCHECK"])
def test_the_definitions_hold_with(switch):
    command = [sys.executable, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider"]
    command += ["--hypothesis-profile", "brief", "tests/games/test_definitions.py"]
    # Plain Python checks the bounds of these too, which spares compiling them twice.
    for name in ("removal", "control") if switch == "NUMBA_DISABLE_JIT" else ():
        command.append(f"tests/games/test_{name}.py::test_scores_equal_the_definition")
    env = {name: each for name, each in os.environ.items() if "XDIST" not in name} | {switch: "1"}
    env["NUMBA_OPT"] = "0"  # the graphs are tiny, and optimising is much of the compiling
    done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3_000:]


def doubled(number):
    return 2 * number


def test_a_kernel_is_still_cached_if_numbas_internals_change(monkeypatch, tmp_path):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    monkeypatch.setitem(sys.modules, "numba.core.caching", None)
    monkeypatch.delattr("numba.core.caching")
    assert kernel(doubled)(2) == 4
    assert list(tmp_path.rglob("*.nbc"))


def test_the_cache_of_another_release_is_never_opened_and_is_cleared(monkeypatch, tmp_path):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    numba.njit(doubled, cache=True)(2)
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(pickle.dumps(numba.__version__) + b"cgtc_neo4j\nRenamedClass\n.")
    assert kernel(doubled)(2) == 4
    assert not index.exists()


def test_a_full_cache_folder_only_costs_time(monkeypatch, tmp_path):
    def no_room(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("os.replace", no_room)
    assert kernel(doubled)(2) == 4
    assert not list(tmp_path.rglob("*.nbc"))
