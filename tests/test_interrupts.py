"""Ctrl-C ends an analysis, and never the process."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import networkx as nx
import pytest

import gtc_neo4j as gtc
from gtc_neo4j.games.betweenness import summing


@pytest.mark.slow
def test_interrupts_at_random_moments():
    command = [sys.executable, "-m", "tests.interrupted_client"]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2_000:]
    assert int(done.stdout) > 50


def test_too_many_shortest_paths_are_refused_before_the_work(monkeypatch):
    layers = [range(3 * i, 3 * i + 3) for i in range(1_400)]
    graph = nx.Graph((a, b) for i in range(1_399) for a in layers[i] for b in layers[i + 1])
    monkeypatch.delattr(summing, "sum_exactly")
    with pytest.raises(gtc.InputError, match="overflow"):
        gtc.centrality(graph, "betweenness")


def test_a_users_own_game_is_called_on_their_thread():
    with closing(sqlite3.connect(":memory:")) as tied:

        def worth(group):
            return tied.execute("SELECT ?", [len(group)]).fetchone()[0]

        assert gtc.centrality(nx.path_graph(3), worth).scores.sum() == pytest.approx(3)
        assert gtc.group_worth(nx.path_graph(3), worth, [0, 1]) == 2


def test_a_second_signal_ends_a_scheduler_that_is_immune_to_it():
    """Blocking the signal stands in for being process 1."""
    script = """from signal import *; from gtc_neo4j.api.scheduling import _end_at_once
pthread_sigmask(SIG_BLOCK, [SIGTERM]); _end_at_once(SIGTERM, None)"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 143
