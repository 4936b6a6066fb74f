import re
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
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
        nodes = pd.DataFrame([{"club": None} | data for _, data in graph.nodes(data=True)])
        nodes.assign(id=list(graph)).to_csv("n.csv", index=False)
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
    assert [name.strip() for name in page.locator("#top td.text").all_inner_texts()[:5]] == list(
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
    page = report(graph, "degree", "--value", value, "--community", "club", "--size", "0")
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
    assert "worth 34, and no group that meets the request is worth more than 34" in page.inner_text(
        "body"
    )


def test_a_map_draws_every_node_to_scale_under_its_name(report):
    graph = nx.path_graph(500)
    for v in range(499):
        graph.add_node(v, lon=v % 25 / 10, lat=59 + v // 25 / 10, shown=f"{HOSTILE} {v}")
    page = report(graph, "degree", "--position", "lat,lon", "--name", "shown", "--size", "0")
    assert "499 of 500 nodes" in page.inner_text("#network figcaption")
    assert page.locator("img, script").count() == 0
    assert page.inner_text(".lead").startswith(f"{HOSTILE} ")

    def centre(v):
        circle = page.locator("#network circle", has_text=re.compile(rf" {v}$"))
        return np.array([float(circle.get_attribute(axis)) for axis in ("cx", "cy")])

    east, north = centre(10) - centre(0), centre(250) - centre(0)
    assert (east[1], north[0]) == (0, 0)
    assert east[0] / -north[1] == pytest.approx(0.5, rel=0.02)  # the cosine of 60°


def test_a_cut_is_marked_with_its_sources_and_its_target(report):
    graph = nx.DiGraph(["ax", "bx", "cx", "xy", "xz", "yt", "zt", "dt"])
    ends = "--source a --source b --source c --target t --orientation natural"
    page = report(graph, "blocking", *ends.split(), "--players", "relationships")
    marks = [page.locator(f"#network .{kind}").count() for kind in ("cut", "source", "target")]
    assert marks == [2, 3, 1]
    assert "2 relationships leaves 3 of 3 exposed sources cut off" in page.inner_text(".lead")
    widths = [
        float(each.get_attribute("stroke-width")) for each in page.locator(".lines path").all()
    ]
    assert (len(widths), min(widths), max(widths)) == (8, 1, 9)


def test_a_node_without_relationships_makes_no_headline(report):
    graph = nx.gnm_random_graph(40, 70, 0, directed=True)
    graph.add_node("lonely")
    page = report(graph, "betweenness", "--orientation", "natural", "--size", "0")
    assert "lonely" not in page.inner_text(".lead") + page.inner_text("#risers")


def test_a_move_within_the_errors_is_no_move():
    scores, classic = pd.Series([3, 2, 1.0]), pd.Series([1, 2, 3.0])
    assert compare_ranks(scores, classic, 0.1 + 0 * scores)["moved"].tolist() == [2, 0, -2]
    assert compare_ranks(scores, classic, 1.0 + 0 * scores)["moved"].tolist() == [0, 0, 0]


def test_the_default_group_has_no_member_who_lowers_its_worth():
    gtc.save_report(nx.star_graph(11), "betweenness", "page.html")
    assert "The best 1 to pick" in Path("page.html").read_text()


def test_the_default_group_fits_a_few_candidates():
    gtc.save_report(
        karate().subgraph([*range(9), 32, 33, 30]),
        "degree",
        "page.html",
        candidate_with="club=Officer",
    )
    assert "to pick together" in Path("page.html").read_text()


def test_owners_and_a_budget():
    graph = nx.DiGraph([(owner, "x", {"share": 30}) for owner in "abc"])
    costs = {"a": 1, "b": 5, "c": 1}
    gtc.save_report(graph, "control", "page.html", weight="share", cutoff=50, budget=2, cost=costs)
    assert "This group costs 2 and is worth <strong>1<" in Path("page.html").read_text()


@pytest.mark.parametrize(
    ("position", "message"),
    [
        ("club", "must be a point"),
        (("club", "club"), "must be a number"),
        ("abc" * 3, "Unknown"),
        (5, "two node"),
    ],
)
def test_odd_positions_are_named(position, message):
    with pytest.raises(gtc.InputError, match=message):
        gtc.save_report(karate(), "degree", "page.html", position=position)


def test_points_names_and_moves_from_the_database(neo, gtc_cli):
    neo.rows(
        "UNWIND range(0, 4) AS i CREATE (:P {id: i, name: 'N' + i, code: '<i>' + i,"
        " at: point({longitude: i, latitude: 60 + i % 2})})"
    )
    link = "MATCH (a:P {{id: {}}}), (b:P) WHERE b <> a CREATE (a)-[:T]->(b)"
    for hub in (0, 1):
        neo.rows("MATCH ()-[r:T]->() DELETE r")
        neo.rows(link.format(hub))
        neo.db.run("degree", labels=["P"], key="id", write="s")
    neo.db.save_report("degree", "page.html", labels=["P"], key="id", position="at", changes="s")
    page = Path("page.html").read_text()
    assert "<strong>N1</strong> ranks first" in page
    assert re.search(r"N0</td><td>2.2</td>\s*<td>0.7</td><td>1 → 2", page)
    assert 'id="leaders"' in page
    assert "The layout is made up" not in page
    assert neo.db.changes("s", node_name="code")["name"].to_dict() == {0: "<i>0", 1: "<i>1"}
    assert len(neo.db.top("s", limit=None)) == 5
    for command in ("run degree", "select degree --size 1", "explain degree <i>1"):
        flags = "--label P --key id --name code --format csv"
        assert ",<i>1" in gtc_cli(*command.split(), *flags.split(), env=neo.env).stdout
