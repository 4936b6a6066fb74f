"""Errors and ranks are columns like the score; and `Database` can do what the commands can."""

from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import gtc_neo4j as gtc
from tests.strategies import karate

COLUMNS = {"key": "id", "write": "s", "write_error": "e", "write_rank": "r"}


@pytest.fixture
def club(neo):
    neo.db.load(nx.to_pandas_edgelist(karate()), label="Member")
    return neo


@pytest.mark.parametrize("write_mode", ["atomic", "gentle"])
def test_errors_and_ranks_are_stored_with_the_scores(club, write_mode):
    run = club.db.run("betweenness", samples=9, write_mode=write_mode, **COLUMNS)
    assert club.stored("s") == run.scores.to_dict()
    assert club.stored("e") == run.stderr.to_dict()
    assert club.stored("r") == run.scores.round(9).rank(method="min", ascending=False).to_dict()
    assert {type(each) for each in club.stored("r").values()} == {int}
    records = club.db.runs()
    assert (set(records["property"]), set(records["id"])) == ({"s", "e", "r"}, {run.id})
    club.db.run("degree", where="n.id < 3", job=run.job, write_mode=write_mode, **COLUMNS)
    assert club.stored("e") == {0: 0, 1: 0, 2: 0}
    assert club.stored("r") == {0: 1, 1: 1, 2: 1}


def test_all_columns_commit_or_none(club):
    club.rows("MATCH (n {id: 33}) SET n.r = 'mine'")
    with pytest.raises(gtc.InputError, match="'r' already holds"):
        club.db.run("degree", **COLUMNS)
    assert club.stored("s") == club.stored("e") == {}


def test_a_command_and_a_job_file_store_them_too(club, gtc_cli):
    done = gtc_cli("run", "degree", "--write", "s", "--write-rank", "r", env=club.env)
    assert "Wrote 's'" in done.stderr
    measure = 'game = "cohesion", samples = 20, write = "c", write_error = "e"'
    Path("jobs.toml").write_text(f"[jobs.a]\nmeasures = [{{ {measure} }}]")
    assert gtc_cli("schedule", "jobs.toml", "--once", env=club.env).returncode == 0
    assert club.stored("r")[33] == 1
    assert min(club.stored("e").values()) > 0


def test_columns_that_swap_their_properties_are_written_again(club, gtc_cli):
    for score, rank in ("ab", "ba"):
        measure = f'game = "degree", write = "{score}", write_rank = "{rank}"'
        Path("jobs.toml").write_text(f"[jobs.a]\nmeasures = [{{ {measure} }}]")
        assert gtc_cli("schedule", "jobs.toml", "--once", env=club.env).returncode == 0
        assert club.stored(rank)[33] == 1


def test_a_column_that_the_analysis_lacks_is_refused(club):
    with pytest.raises(gtc.InputError, match="write_rank= has no effect"):
        club.db.best_group("degree", 2, write="s", write_rank="r")


def test_the_database_answers_as_the_functions_do(club):
    graph = club.db.project(key="id")
    assert club.db.group_worth("degree", [0, 33], key="id") == gtc.group_worth(
        graph, "degree", [0, 33]
    )
    pd.testing.assert_series_equal(
        club.db.explain("degree", 0, key="id").sources, gtc.explain(graph, "degree", 0).sources
    )
    assert club.db.estimate("degree").memory_bytes > 0
    result = club.db.save_report("degree", "page.html", key="id")
    assert result.scores.equals(gtc.save_report(graph, "degree", "other.html").scores)
    assert "to pick together" in Path("page.html").read_text()


def test_a_report_takes_the_options_of_a_run(gtc_cli):
    nx.to_pandas_edgelist(karate()).to_csv("edges.csv", index=False)
    words = "degree --file edges.csv --value owen --detect-communities --weight weight"
    scores, page = (gtc_cli(command, *words.split()) for command in ("run", "report"))
    assert (scores.returncode, page.returncode) == (0, 0), page.stderr
    assert scores.stderr.split(";")[0] == page.stderr.split(";")[0]


def test_an_estimate_can_be_saved(gtc_cli):
    Path("e.csv").write_text("source,target\na,b\n")
    assert not gtc_cli(
        "run", "degree", "--file", "e.csv", "--estimate", "--output", "t.csv"
    ).returncode
    assert list(pd.read_csv("t.csv")) == ["seconds", "memory_bytes"]
