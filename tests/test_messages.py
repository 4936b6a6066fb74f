"""Whatever a message names exists for its reader, and is spelled as they would write it."""

import ast
import inspect
import re
from functools import reduce
from pathlib import Path

import networkx as nx
import pytest

import gtc_neo4j as gtc
from gtc_neo4j.options import DECLARED
from gtc_neo4j.spelling import SPELLINGS
from tests.test_docs import commands
from tests.test_layout import MODULES, texts

FLAGS = dict(commands())
ARROWS = nx.path_graph(3, nx.DiGraph)


def function_named(name):
    owner, *path = name.split(".")
    return reduce(getattr, path, {"gtc": gtc, "db": gtc.Database}[owner])


def test_no_message_below_the_command_line_spells_a_flag_itself():
    own_flags = ("cli/", "options/", "database/local/", "api/scheduling", "jobs/service/listener")
    spelled = [
        (str(path), text)
        for path, tree in MODULES.items()
        if not str(path).startswith(own_flags)
        for text in texts(tree)
        if re.search(r"(?<![\w-])--[a-z]", text)
        and not re.search(r"`|^ --(job|players) $", text)  # within a whole command
    ]
    assert spelled == []


def test_every_option_that_is_referred_to_exists():
    named = {
        node.args[0].value
        for tree in MODULES.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "spell"
        if isinstance(node.args[0], ast.Constant)
    }
    for spec in DECLARED.values():
        named |= {rule.partition("=")[0] for rule in (*spec.needs, *spec.excludes)}
        named |= set(re.findall(r"\{(\w+)\}", spec.help))
    assert named - set(DECLARED) == {"file", "label_column", "type_column"}


@pytest.mark.parametrize("name", sorted(DECLARED))
def test_an_option_that_a_caller_lacks_is_found_where_they_are_sent(name):
    spelling = SPELLINGS[name]
    assert name in inspect.signature(function_named(spelling.function)).parameters
    assert spelling.flag.split("/")[0] in FLAGS[f"gtc {spelling.command}"]


@pytest.mark.parametrize(
    ("function", "arguments", "options"),
    [
        (gtc.centrality, (ARROWS, "cohesion"), {}),
        (gtc.centrality, (ARROWS, "degree"), {"value": "owen"}),
        (gtc.centrality, (ARROWS, "degree"), {"value": "owen", "community": dict.fromkeys(ARROWS)}),
        (gtc.centrality, (ARROWS, "degree"), {"cutoff": 2}),
        (gtc.group_worth, (ARROWS, "betweenness", [0]), {"cutoff": 2}),
        (gtc.best_group, (ARROWS, "degree", 1), {"candidate_where": "n.x"}),
        (gtc.explain, (ARROWS, "betweenness", 0), {"error": 0.1}),
    ],
)
def test_python_is_told_only_of_keywords_that_exist(function, arguments, options):
    with pytest.raises(gtc.InputError) as caught:
        function(*arguments, **options)
    named = re.findall(r"(?:((?:gtc|db)\.[\w.]+)\()?\b(\w+)=", str(caught.value))
    assert named
    assert "--" not in str(caught.value)
    for owner, keyword in named:
        assert keyword in inspect.signature(function_named(owner) if owner else function).parameters


def test_advice_on_the_orientation_can_be_followed():
    with pytest.raises(gtc.InputError, match=r"from_networkx\(orientation='undirected'\)"):
        gtc.centrality(ARROWS, "cohesion")
    assert gtc.centrality(
        gtc.Graph.from_networkx(ARROWS, orientation="undirected"), "cohesion"
    ).exact


@pytest.mark.parametrize(
    "words",
    [
        "run degree --file e.csv --value owen",
        "run degree --label A --node-query q",
        "run degree --file e.csv --label A",
        "run degree --type A --relationship-query q",
        "run degree --community-label A --community-via B",
        "run degree --param a=1",
        "run degree --write-community c",
        "worth betweenness a --file e.csv --k 2",
        "select degree --file e.csv --size 1 --candidate-where n.x",
    ],
)
def test_a_command_is_told_only_of_flags_that_exist(words, gtc_cli):
    Path("e.csv").write_text("source,target\na,b\n")
    done = gtc_cli(*words.split())
    named = re.findall(r"(?:`(gtc \w+) )?(--[a-z-]+)", done.stderr)
    assert done.returncode == 2
    assert named
    for command, flag in named:
        assert flag in FLAGS[command or f"gtc {words.split()[0]}"]


def test_a_job_file_is_told_of_its_keys(gtc_cli):
    Path("jobs.toml").write_text('[jobs.a]\nmeasures = [{game="degree", value="owen", write="s"}]')
    said = gtc_cli("schedule", "jobs.toml", "--check").stderr
    assert "community = PROPERTY" in said
    assert "detect_communities = true" in said


def test_the_users_text_stays_as_it_is():
    with pytest.raises(gtc.InputError, match="Unknown node '--label'"):
        gtc.explain(ARROWS, "degree", "--label")
