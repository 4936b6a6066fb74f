import re
import shutil
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import gtc_neo4j as gtc
from gtc_neo4j.analysis.ranks import compare_ranks
from tests.strategies import karate

HOSTILE = "<img src=x onerror=alert(1)>$a^$"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        found = shutil.which("chromium") or shutil.which("chromium-browser")
        yield playwright.chromium.launch(executable_path=found, args=QUIET)


@pytest.fixture
def report(gtc_cli, browser):
    def open_report(graph, *flags):
        nx.to_pandas_edgelist(graph).to_csv("edges.csv", index=False)
        pd.DataFrame(list(graph.nodes(data="club")), columns=["id", "club"]).to_csv(
            "n.csv", index=False
        )
        done = gtc_cli("report", *flags, "--file", "edges.csv", "--nodes", "n.csv")
        assert done.returncode == 0, done.stderr
        page, trouble = browser.new_page(offline=True, viewport={"width": 420, "height": 800}), []
        page.on("request", lambda request: trouble.append(request.url))
        page.on("console", lambda message: trouble.append(message.text))
        address = Path("report.html").absolute().as_uri()
        page.goto(address)
        assert trouble == [address]
        assert page.evaluate("document.documentElement.scrollWidth") <= 420
        return page

    return open_report


def test_the_page_answers_its_questions(report):
    graph = nx.relabel_nodes(karate(), {0: HOSTILE})
    nx.set_node_attributes(graph, dict.fromkeys(range(1, 9), "</td><b>"), "club")
    page = report(graph, "betweenness", "--value", "owen", "--community", "club", "--resilience")
    expected = gtc.centrality(graph, "betweenness", value="owen", community="club")
    assert page.locator("#top td.text").all_inner_texts()[:5] == list(
        map(str, expected.top(5).index)
    )
    assert page.locator("img, b, script").count() == 0
    assert "</td><b>" in page.locator("#communities").inner_text()
    assert HOSTILE[:20] in page.locator("#network").text_content()
    assert page.locator("#risers .up").count() > 0
    assert page.locator("#failures tr").count() == 9
    assert page.locator("svg").count() == 5
    group = gtc.best_group(graph, "betweenness", 11)
    assert page.locator("#group td.text").first.inner_text() == str(group.members[0])
    assert "top by the classic measure" in page.locator("#curves").text_content()
    assert page.locator("#reasons tr").count() == 11


def test_a_large_sampled_graph_shows_error_bars_and_a_neighbourhood(report):
    page = report(nx.barabasi_albert_graph(1000, 2, seed=1), "betweenness", "--samples", "100")
    assert "±" in page.locator("#top").inner_text()
    assert "approximate" in page.locator(".note").first.inner_text()
    assert "of 1,000 nodes" in page.locator("#network figcaption").inner_text()


@pytest.mark.parametrize("value", ["shapley", "owen"])
def test_leading_nodes_have_colours_though_their_communities_total_least(report, value):
    graph = nx.disjoint_union_all([nx.star_graph(5)] * 15 + [nx.cycle_graph(8)] * 55)
    clubs = {v: f"star {v // 6}" if v < 90 else f"ring {(v - 90) // 8}" for v in graph}
    nx.set_node_attributes(graph, clubs, "club")
    page = report(graph, "degree", "--value", value, "--community", "club")
    stars = [f"star {each}" for each in range(15)]
    assert page.locator("#legend li").all_inner_texts() == stars
    dots = page.locator("#legend .dot").all()
    colours = {dot.get_attribute("style").split()[-1] for dot in dots}
    picture = page.locator("#network svg").inner_html()
    assert [picture.count(f"fill: {colour}") for colour in colours] == [6] * 15
    rows = [row.split("\t") for row in page.locator("#communities tr").all_inner_texts()[1:]]
    assert [row[3] for row in rows] == ["8"] * 50 + ["6"] * 15


def test_detected_communities_leave_shapley_scores_alone(report):
    plain = report(karate(), "degree")
    coloured = report(karate(), "degree", "--detect-communities", "--seed", "3")
    assert coloured.locator("#top").inner_text() == plain.locator("#top").inner_text()
    assert plain.locator("#legend").count() == 0
    found = gtc.centrality(karate(), "degree", value="owen", detect_communities=True, seed=3)
    assert coloured.locator("#legend li").count() == found.counts["communities"]


@pytest.mark.parametrize(
    "source",
    [
        "--community team",
        "--community-via IN --via-key name",
        "--community-label Red --community-label Blue",
    ],
)
def test_communities_from_the_database_under_shapley(neo, gtc_cli, source):
    neo.rows(
        "CREATE (a:P:Red {team: 'Red'})-[:KNOWS]->(b:P:Blue {team: 'Blue'}),"
        " (a)-[:IN]->(:Team {name: 'Red'}), (b)-[:IN]->(:Team {name: 'Blue'})"
    )
    done = gtc_cli("report", "degree", "--label", "P", *source.split(), env=neo.env)
    assert done.returncode == 0, done.stderr
    assert sorted(re.findall(r"</span>(\w+)</li>", Path("report.html").read_text())) == [
        "Blue",
        "Red",
    ]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--community club --detect-communities", "Leave one out"),
        ("--community club --seed 1", "nothing is sampled"),
        ("--community-via IN", "with --file"),
    ],
)
def test_options_without_effect_are_still_refused(gtc_cli, flags, message):
    done = gtc_cli("report", "degree", "--file", "edges.csv", *flags.split())
    assert done.returncode == 2
    assert message in done.stderr


def test_a_tiny_graph_of_ties(report):
    page = report(nx.path_graph(2), "connectivity", "--resilience")
    assert "in a tie" in page.locator(".lead").inner_text()


def test_breaking_a_tie_is_not_a_move():
    ranking = compare_ranks(pd.Series([3, 2, 1, 4.0]), pd.Series([0.3, 0.1 + 0.2, 0.3, 0]))
    assert ranking["classic_rank"].to_dict() == {3: 4, 0: 1, 1: 1, 2: 1}
    assert ranking["moved"].to_dict() == {3: 3, 0: 0, 1: 0, 2: -1}


def test_resilience_of_a_star_against_the_known_answer():
    star = nx.star_graph(9)
    hub_first = pd.Series(range(10, 0, -1))
    table = gtc.resilience(star, {"hub": hub_first, "leaf": -hub_first}, largest=[1], trials=2000)
    hub, leaf = table[table["protection"] == "top-tenth"].to_dict("records")
    # Whole, 18 + 72 / 2 = 54; less a leaf, 16 + 56 / 2 = 44; less the hub, 0.
    assert hub["intact"] == 54
    assert hub["remaining_low"] < 0.1 * 54 + 0.9 * 44 < hub["remaining_high"]
    assert leaf["remaining_low"] < 0.1 * 54 + 0.8 * 44 < leaf["remaining_high"]
    assert 0 < hub["advantage_low"] < 4.4 < hub["advantage_high"]


def test_leading_nodes_come_with_their_sources_and_substitutes(report):
    page = report(karate(), "degree", "--size", "4")
    why = gtc.explain(karate(), "degree", 33)
    _, sources, substitutes = page.locator("#reasons tr").nth(1).locator("td").all_inner_texts()
    assert sources.endswith(f"(0.3333), and {len(why.sources) - 3} more")
    assert substitutes.startswith(f"{why.substitutes.index[0]}, ")
    assert "worth 34, and no group of its size is worth more than 34" in page.inner_text("body")
