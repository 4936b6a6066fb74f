"""What type checkers, editors and help() know of the library."""

import inspect
import pydoc
import re
import subprocess
import sys
from pathlib import Path

import pytest

import gtc_neo4j as gtc
from gtc_neo4j import options
from gtc_neo4j.api import keywords
from gtc_neo4j.games import GAMES
from gtc_neo4j.options import Kind

ROOT = Path(__file__).parents[1]
PROGRAM = """
import networkx as nx
import pandas as pd
import gtc_neo4j as gtc

graph = nx.Graph([(1, 2)])
gtc.centrality(graph, "degree", value="owen", community={1: "a"}, node_weight=graph.degree)
gtc.centrality(graph, "degree", value="owen", community=[{1}, {2}], samples=None)
gtc.centrality(pd.DataFrame(), "closeness", decay=lambda distance: 0.5**distance)
gtc.centrality(graph, "degree", comunity="c")  # wrong
gtc.centrality(graph, "betweenness", samples="many")  # wrong
gtc.best_group(graph, "degree", 1, inclde=[1])  # wrong
gtc.estimate(graph, "reach", cutof=2)  # wrong
gtc.group_worth(graph, "degree", [1], value="owen")  # wrong
gtc.read_graph("edges.csv", header="yes")  # wrong
gtc.connect(pasword="x")  # wrong
with gtc.connect(password="x") as db:
    changed: int = db.run("degree", labels=["A"], write="s", write_mode="gentle").changed
    db.run("degree", wirte="s")  # wrong
    db.project(labels=7)  # wrong
    db.run_mcnet(gtc.MCNet.parse(""), key="id", overwrite="yes")  # wrong
    db.load("edges.csv", delimeter=";")  # wrong
"""
WITH_OPTIONS = [
    function
    for owner in (gtc, gtc.Database)
    for _, function in inspect.getmembers(owner, inspect.isfunction)
    if inspect.unwrap(function).__code__.co_flags & inspect.CO_VARKEYWORDS
]


@pytest.mark.slow
def test_mypy_rejects_misspelt_and_mistyped_options(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", tmp_path / "program.py"]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    rejected = {int(line) for line in re.findall(r"program\.py:(\d+): error", said)}
    lines = enumerate(PROGRAM.split("\n"), 1)
    assert rejected == {number for number, line in lines if line.endswith("# wrong")}, said


CYPHER = {"source_where", "target_where", "candidate_where", "demand_query"}


def names(*groups):
    return {name for group in groups for name in group.specs()}


@pytest.mark.parametrize(
    ("typed", "declared"),
    [
        (keywords.MeasureKeywords, names(options.MeasureOptions) - CYPHER),
        (
            keywords.GameKeywords,
            names(options.MeasureOptions) - CYPHER - set(options.NOT_FOR_ONE_GROUP),
        ),
        (
            keywords.GroupRunKeywords,
            names(options.MeasureOptions, options.Selection, options.WriteOptions)
            - set(options.NOT_FOR_ONE_GROUP).intersection(names(options.MeasureOptions))
            | names(options.GroupOptions) - {"size"}
            | {"write"},
        ),
        (keywords.SelectionKeywords, names(options.Selection)),
        (keywords.WriteKeywords, names(options.WriteOptions)),
        (keywords.ConnectionKeywords, names(options.ConnectionOptions) - {"uri"}),
        (keywords.FileKeywords, names(options.FileOptions) - {"nodes"}),
        (
            keywords.RunKeywords,
            names(options.MeasureOptions, options.Selection, options.WriteOptions, options.Outputs),
        ),
    ],
)
def test_keywords_keep_in_step_with_the_declared_options(typed, declared):
    assert set(typed.__annotations__) == declared
    specs = {n: s for group in options.Options.__subclasses__() for n, s in group.specs().items()}
    first = {Kind.TEXT: "str", Kind.TEXTS: "Names", Kind.INTEGER: "int", Kind.SWITCH: "bool"}
    first |= {Kind.NUMBER: "float", Kind.NUMBER_OR_PROPERTY: "float", Kind.PARAMETERS: "Mapping"}
    first |= {Kind.TEXT_BY_TYPE: "Mapping", Kind.NODES: "Iterable", Kind.NUMBER_OR_PERCENT: "float"}
    first |= {Kind.VALUES_BY_PROPERTY: "ValuesByProperty"}
    for name, annotation in typed.__annotations__.items():
        assert annotation.__forward_arg__.startswith((first[specs[name].kind], "Trips")), name


@pytest.mark.parametrize("function", WITH_OPTIONS, ids=lambda function: function.__name__)
def test_help_explains_every_parameter(function):
    text = pydoc.render_doc(function, renderer=pydoc.plaintext)
    parameters = set(inspect.signature(function).parameters) - {"self"}
    assert [name for name in parameters if not re.search(rf"\b{name}[=:,]", function.__doc__)] == []
    assert not re.search(r"\*\*|--\w|\{options\}", text)
    assert "Example:" in text or ">>>" in text
    if function.__name__ in ("centrality", "run") or function in (gtc.estimate, gtc.group_worth):
        assert all(f"{game}: " in text for game in GAMES)
