"""Compiling: `gtc compile` misses no kernel, and a first run says why it waits."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
# A kernel that only other kernels call is compiled into them, so those called from Python count.
MISSED = """
import ast, sys
from pathlib import Path
from numba.extending import is_jitted
from gtc_neo4j.analysis import warm_up

warm_up.compile_all()
for name, module in list(sys.modules.items()):
    if name.startswith("gtc_neo4j.") and not name.startswith("gtc_neo4j.kernels"):
        for node in ast.walk(ast.parse(Path(module.__file__).read_text())):
            used = vars(module).get(getattr(node, "id", None))
            if isinstance(node, ast.Attribute):
                used = getattr(vars(module).get(getattr(node.value, "id", None)), node.attr, None)
            if is_jitted(used):
                print(used.__name__, bool(used.signatures))
"""


def fresh(*arguments, **env):
    command = [sys.executable, *arguments]
    done = subprocess.run(command, env=os.environ | env, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_compiling_ahead_misses_no_kernel():
    is_compiled = dict(map(str.split, fresh("-c", MISSED).stdout.splitlines()))
    assert len(is_compiled) > 40
    assert [name for name, said in is_compiled.items() if said != "True"] == []


def test_only_a_first_run_compiles_and_it_says_so(tmp_path):
    command = "-m", "gtc_neo4j", "run", "degree", "--file", "examples/edges.csv"
    first, later = (fresh(*command, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert first.stdout == later.stdout
    assert "Compiling kernels" in first.stderr
    assert "Compiling kernels" not in later.stderr


def test_the_command_says_where_the_kernels_are(gtc_cli):
    done = gtc_cli("compile")
    assert done.returncode == 0, done.stderr
    assert list(Path(done.stderr.rpartition("kept in ")[2].strip()[:-1]).rglob("*.nbc"))


def test_compiling_beside_a_pull_is_quiet_if_the_program_ends_first():
    program = """
import threading
from gtc_neo4j.analysis import warm_up
from gtc_neo4j.analysis.measure import Measure
threading.Timer(0.5, warm_up.compile_for, [Measure.of("closeness", {})]).start()
"""
    assert "Traceback" not in fresh("-c", program).stderr
