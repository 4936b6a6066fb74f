"""A first command after installing, with no kernel compiled, against one with all in the cache."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.graphs import Graphs
from benchmarks.measuring import heading, row, timed, times

EDGES = Path(__file__).parents[1] / "examples" / "edges.csv"
COMMANDS = (
    "run betweenness",
    "run closeness --weight weight",
    "run cascade --probability 0.3",
    "select betweenness --size 2",
    "explain betweenness Gus",
)


def _seconds(command: str, **settings: str) -> float:
    env = os.environ | settings
    arguments = [sys.executable, "-m", "gtc_neo4j", *command.split(), "--file", EDGES]
    return timed(partial(subprocess.run, arguments, env=env, capture_output=True, check=True))[0]


def first_runs(_graphs: Graphs) -> None:
    heading("gtc ..., 9 nodes", "empty cache s", "compiled s", "ratio")
    for command in COMMANDS:
        _seconds(command)  # fills the usual cache
        first, later = [], []
        for _ in range(3):
            with tempfile.TemporaryDirectory() as empty:
                first.append(_seconds(command, NUMBA_CACHE_DIR=empty))
            later.append(_seconds(command))
        row(command, median(first), median(later), times(median(first) / median(later)))
