"""The rules of docs/architecture.md on who may use what."""

import ast
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gtc_neo4j.games import GAMES

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "gtc_neo4j"
MODULES = {path.relative_to(SOURCE): ast.parse(path.read_text()) for path in SOURCE.rglob("*.py")}


def imported(tree):
    """Pairs of a module's path in the package, and a name."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("gtc_neo4j"):
            yield from ((node.module.split(".")[1:], alias.name) for alias in node.names)


def private(name):
    return name.startswith("_") and not name.endswith("__")


def private_members(tree):
    """Those that a module defines: methods, fields, and what it sets on any object."""
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            yield node.name
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            yield getattr(node, "attr", None) or getattr(node, "id", "")


@pytest.mark.parametrize("package", sorted({path.parent for path in MODULES}), ids=str)
def test_no_package_uses_anothers_private_names(package):
    trees = [tree for path, tree in MODULES.items() if path.parent == package]
    own = {name for tree in trees for name in private_members(tree)}
    own |= {"_replace", "_exit"}  # of named tuples and os
    own |= {"_impl", "_cache", "_nrt"} if package == Path("kernels/support") else set()  # of Numba
    for tree in trees:
        assert [name for _, name in imported(tree) if private(name)] == []
        used = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
        assert set(filter(private, used)) - own == set()


def lint_imports(folder):
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_imports_point_down():
    done = lint_imports(ROOT)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    ("module", "line"),
    [
        ("kernels/hits.py", "import gtc_neo4j.cli.compute"),
        ("cli/compute.py", "from gtc_neo4j.jobs import runner"),
        ("report/page.py", "from gtc_neo4j.games import GAMES"),
    ],
)
def test_an_import_that_breaks_a_rule_is_caught(module, line, tmp_path):
    shutil.copytree(SOURCE, "gtc_neo4j", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", ".")
    with Path("gtc_neo4j", module).open("a") as file:
        print(line, file=file)
    assert "BROKEN" in lint_imports(tmp_path).stdout


def texts(tree):
    """Its strings, without docstrings."""
    skipped = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        if (
            isinstance(node, ast.Constant)
            and isinstance(node.value, str)
            and id(node) not in skipped
        ):
            yield node.value


def test_all_cypher_is_in_one_package():
    having = {
        str(path)
        for path, tree in MODULES.items()
        if any(re.search(r"\b(MATCH|UNWIND|MERGE) |^n\.$", text) for text in texts(tree))
    }
    assert "database/cypher.py" in having
    # The others only show a query to the user.
    assert {each for each in having if not each.startswith("database/")} <= {"cli/demo.py"}


def test_the_report_knows_no_game_by_name():
    said = {
        text for path, tree in MODULES.items() if path.parts[0] == "report" for text in texts(tree)
    }
    said |= set(re.findall(r'"([\w-]+)"', (SOURCE / "report" / "page.html").read_text()))
    assert said & set(GAMES) == set()
