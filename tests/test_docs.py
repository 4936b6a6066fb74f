"""The manual's examples run, and it mentions every command, flag and public name."""

import doctest
import importlib
import inspect
import re
import runpy
import shlex
import shutil
import sys
from contextlib import redirect_stderr
from fractions import Fraction
from itertools import groupby
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
import typer
import yaml

import gtc_neo4j as gtc
from gtc_neo4j.cli import app
from gtc_neo4j.jobs.service.jobfile import read_job_file

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


# What differs from one run to the next.
VARYING = {
    r"^.*Compiling kernels.*": "",
    r"(\b[A-Z][a-z]{2} )?\d{4}-\d\d-\d\d[ T][\d:.]+(Z|\+00:00| UTC| CES?T)?": "TIME",
    r"(\b\d+\.\d+|…) s\b": "SECONDS",
    r"(?<=seconds=)[\d.e-]+": "SECONDS",
    r"(?<=\brun=)\S+": "ID",
    r"─+": "─",
}


def blocks(page):
    """Kind, text, and the `text` block that follows at once, which is a query's result."""
    pattern = r"^```(console|pycon|toml|cypher)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?"
    return re.findall(pattern, page.read_text(), re.M | re.S)


def lines(text):
    for pattern, mask in VARYING.items():
        text = re.sub(pattern, mask, text, flags=re.M)
    rows = [line.split() for line in text.splitlines() if line.strip()]
    # Nodes with the same score come in the database's order, which varies.
    ties = groupby(rows, lambda row: [cell for cell in row if cell[-1].isdigit()] or row)
    return [" ".join(row) for _, tied in ties for row in sorted(tied)]


def examples(text):
    before, *rest = re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.M)
    assert not before
    return [each.partition("\n")[::2] for each in rest]


def terminal(gtc_cli, command):
    """Standard output and standard error, in the order in which a terminal shows them."""
    program, *arguments = shlex.split(command)
    assert program == "gtc"
    with redirect_stderr(sys.stdout):
        done = gtc_cli(*arguments)
    assert done.returncode == 0, done.stdout
    return done.stdout


def check_command(gtc_cli, neo, command, shown):
    assert lines(shown), f"the manual shows no output for: {command}"
    saved = [Path(name) for name in re.findall(r"--(?:output|export-rules) (\S+)", command)]
    saved += map(Path, re.findall(r"^Saved (.*)\.$", shown, re.M))
    for path in saved:
        path.unlink(missing_ok=True)
    assert lines(terminal(gtc_cli, command)) == lines(shown), command
    for path in saved:
        assert path.stat().st_size
    for name, count, noun in re.findall(r"^Wrote '(\w+)' to (\d+) (node|rel)", shown, re.M):
        match = "(x:!_Gtc)" if noun == "node" else "()-[x]->()"
        assert neo.one(f"MATCH {match} WHERE x.{name} IS NOT NULL RETURN count(x)") == int(count)
    for name in re.findall(r"^Removed '(\w+)'", shown, re.M):
        assert not neo.stored(name)
    for count, label in re.findall(r"^Loaded (\d+) (?:(\w+) )?nodes? \(\1 new", shown, re.M):
        assert neo.one(f"MATCH (n:{label or '!_Gtc'}) RETURN count(n)") == int(count)


def check_cypher(neo, text, shown):
    """Each statement returns the rows that are shown, or changes something."""
    for statement in text.split(";"):
        records, summary, keys = neo.driver.execute_query(statement)
        if keys:
            table = "\n".join(" ".join(map(str, row)) for row in [keys, *records])
            assert lines(table) == lines(shown), statement
        else:
            assert summary.counters.contains_updates, statement


def prepare(page, neo, monkeypatch):
    shutil.copytree(ROOT / "examples", "examples")
    if "$ gtc load" not in page.read_text():
        neo.db.load("examples/edges.csv", "examples/nodes.csv", label="Person", type="KNOWS")
    for name, value in neo.env.items():
        monkeypatch.setenv(name, value)


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_examples(page, neo, gtc_cli, monkeypatch):
    prepare(page, neo, monkeypatch)
    names = {}
    for kind, text, result in blocks(page):
        if kind == "console":
            for command, shown in examples(text):
                check_command(gtc_cli, neo, command, shown)
        elif kind == "pycon":
            example = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            assert doctest.DocTestRunner().run(example, clear_globs=False).failed == 0
            names = example.globs
        elif kind == "toml":
            Path("jobs.toml").write_text(text)
            assert read_job_file("jobs.toml").jobs
        else:
            check_cypher(neo, text, result)


@pytest.mark.parametrize("shown", ["", "13", "13\nand more"])
def test_a_command_fails_unless_its_whole_output_is_shown(gtc_cli, shown):
    shutil.copytree(ROOT / "examples", "examples")
    command = "gtc worth betweenness Gus --file examples/edges.csv"
    check_command(gtc_cli, None, command, "13\nThat is 13 of 36 pairs (36.1%).")
    with pytest.raises(AssertionError):
        check_command(gtc_cli, None, command, shown)


def test_the_score_worked_by_hand():
    graph = nx.from_pandas_edgelist(pd.read_csv(ROOT / "examples" / "edges.csv"))
    team = pd.read_csv(ROOT / "examples" / "nodes.csv", index_col="id")["team"]
    page = (ROOT / "docs" / "by-hand.md").read_text()
    rows = [line.strip("| ").split(" | ") for line in page.splitlines() if line.startswith("| ")]
    *people, total = rows[2:]
    assert sorted(row[0] for row in people) == sorted(["Eve", *graph["Eve"]])
    for person, covering, shapley, teams, in_sales, owen in people:
        cover = sorted([person, *graph[person]])
        assert covering.split(", ") == cover
        assert Fraction(shapley) == Fraction(1, len(cover))
        assert teams.split(", ") == sorted(set(team[cover]))
        assert in_sales.split(", ") == [each for each in cover if team[each] == "sales"]
        parts = team[cover].nunique(), len(in_sales.split(", "))
        assert owen == f"1/{parts[0]} × 1/{parts[1]} = 1/{parts[0] * parts[1]}"  # noqa: RUF001
    for column, options in ((2, {}), (5, {"value": "owen", "community": team})):
        exact = sum(Fraction(row[column].split()[-1]) for row in people)
        assert total[column] == f"**{exact} = {float(exact):.6g}**"
        assert gtc.centrality(graph, "degree", **options).scores["Eve"] == pytest.approx(exact)


@pytest.mark.parametrize(
    "module",
    [
        "api.scoring",
        "api.deciding",
        "spelling",
        "engine.accuracy",
        "engine.meanings",
        "values",
        "mcnets.net",
        "mcnets.formula",
    ],
)
def test_docstring_examples(module):
    outcome = doctest.testmod(importlib.import_module(f"gtc_neo4j.{module}"))
    assert outcome.attempted
    assert not outcome.failed


def commands(group=None, path="gtc"):
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{path} {name}")
        else:
            yield f"{path} {name}", [flag for each in command.params for flag in each.opts]


def test_every_command_and_flag_is_documented():
    page = (ROOT / "docs" / "cli.md").read_text()
    for name, flags in commands():
        assert f"`{name}" in page
        assert [flag for flag in flags if flag.startswith("--") and f"`{flag}`" not in page] == []


def test_every_public_name_is_documented():
    text = (ROOT / "docs" / "library.md").read_text() + (ROOT / "docs" / "mcnets.md").read_text()
    words = set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`[^`]+`", text, re.S))))
    assert set(gtc.__all__) - words == {"__version__"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_site_lists_the_library_and_says_what_is_returned():
    hook = runpy.run_path(ROOT / "scripts" / "manual.py")
    page = hook["on_page_markdown"]((ROOT / "docs" / "api.md").read_text())
    assert "### Database.best_group" in page
    assert "{options}" not in page
    silent = [
        name
        for name, thing in hook["public_things"]()
        if inspect.isfunction(thing) and "return" not in inspect.getdoc(thing).lower()
    ]
    sizes = [f"SizeDistribution.{table}" for table in ("sizes", "avoid", "present")]
    assert silent == ["show_progress", "Database.close", *sizes]


def test_the_hosted_workflow_runs_the_same_command():
    workflow = yaml.safe_load((ROOT / ".github" / "workflows" / "ci.yml").read_text())
    commands = [step["run"] for step in workflow["jobs"]["test"]["steps"] if "run" in step]
    assert commands == (ROOT / ".ci" / "run").read_text().splitlines()[-1:]
