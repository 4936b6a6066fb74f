"""The projections that need no Cypher, and values that only Neo4j has."""

import io
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gtc_neo4j as gtc
from gtc_neo4j.database.pull import shared_neighbours
from gtc_neo4j.graph.public import data_of
from tests import reference

TOWNS = """
CREATE (a:Town {id: 'a', name: '=A'}), (b:Town {id: 'b', name: 'B'}), (c:Town {id: 'c'}),
  (d:Town {id: 'd'}), (a)-[:ROAD {km: 2, open: true}]->(b), (c)-[:RAIL {length: 3}]->(b),
  (c)-[:FERRY {weight: 5, open: false}]->(d)
"""


def arcs(graph, weight=None):
    data = data_of(graph)
    ends = zip(data.nodes[data.sources], data.nodes[data.targets], strict=True)
    return dict(zip(ends, data.edge_columns[weight], strict=True)) if weight else set(ends)


def test_a_predicate_on_relationships(each_neo):
    each_neo.rows(TOWNS)
    predicate = "r.open OR source.id IN $ids AND target:Town AND r:RAIL // note"
    graph = each_neo.db.project(key="id", relationship_where=predicate, parameters={"ids": ["c"]})
    assert (len(graph), arcs(graph)) == (4, {("a", "b"), ("c", "b")})


def test_an_orientation_and_a_weight_for_each_type(each_neo):
    each_neo.rows(TOWNS)
    by_type = {
        "type_orientations": {"RAIL": "reverse", "FERRY": "natural"},
        "type_weights": {"ROAD": "km", "RAIL": "length"},
    }
    expected = {("a", "b"): 2, ("b", "a"): 2, ("b", "c"): 3, ("c", "d"): 5}
    assert arcs(each_neo.db.project(key="id", **by_type), "weight") == expected
    run = each_neo.db.run("reach", cutoff=5, value="sizes:1-1", key="id", **by_type)
    assert run.scores.to_dict() == {"a": 3, "b": 3, "c": 2, "d": 1}
    assert not each_neo.db.project(type_orientations={"RAIL": "undirected"}).directed


def test_flags_and_job_files_take_them_too(neo, gtc_cli):
    neo.rows(TOWNS)
    flags = "--type-weight ROAD=km --type-weight RAIL=length --type-orientation RAIL=natural"
    command = f"run closeness {flags} --key id --node-property name --output out.csv"
    assert gtc_cli(*command.split(), env=neo.env).returncode == 0
    table = pd.read_csv("out.csv", index_col="node")
    assert table["name"].dropna().to_dict() == {"a": "'=A", "b": "B"}
    Path("jobs.toml").write_text(
        '[jobs.j]\ntype_weights = { ROAD = "km", RAIL = "length" }\n'
        'type-orientation = { RAIL = "natural" }\n'
        'measures = [{ game = "closeness", write = "s" }, { game = "degree", write = "d" }]'
    )
    assert gtc_cli("schedule", "jobs.toml", "--once", env=neo.env).returncode == 0
    assert neo.stored("s") == pytest.approx(table["score"].to_dict())


def test_properties_from_a_file_stand_beside_the_scores(gtc_cli):
    Path("e.csv").write_text("source,target\n1,2\n2,3\n")
    Path("n.csv").write_text("id,name\n3,Cy\n2,Ben\n1,Ada\n")
    command = "run degree --file e.csv --nodes n.csv --node-property name --format csv"
    assert pd.read_csv(io.StringIO(gtc_cli(*command.split()).stdout))["name"][0] == "Ben"


@pytest.fixture
def films(each_neo):
    """Who acted in what; the first role of each actor is stored twice."""
    random = np.random.default_rng(0)
    roles = [(f"p{p}", f"f{f}") for p in range(30) for f in set(random.integers(12, size=3))]
    each_neo.rows(
        "UNWIND $roles AS role MERGE (p:Person {id: role[0]}) MERGE (f:Film {title: role[1]}) "
        "CREATE (p)-[:ACTED_IN]->(f)",
        roles=roles + list(dict(roles).items()),
    )
    each_neo.rows("CREATE (s:Studio) WITH s MATCH (p:Person) CREATE (p)-[:ACTED_IN]->(s)")
    return nx.Graph(roles)


CO_ACTORS = {"labels": ["Person"], "key": "id", "shared_via": ["ACTED_IN"], "shared_label": "Film"}


def shared(graph):
    return {frozenset(pair): count for pair, count in arcs(graph, "shared").items()}


def projected(films):
    twin = nx.bipartite.weighted_projected_graph(films, [v for v in films if v[0] == "p"])
    return {frozenset((a, b)): count for a, b, count in twin.edges(data="weight")}


def test_shared_neighbours_give_networkxs_weighted_projection(each_neo, films):
    assert shared(each_neo.db.project(**CO_ACTORS)) == projected(films)
    with pytest.warns(gtc.GtcWarning, match="invert_weight"):
        each_neo.db.run("closeness", weight="shared", **CO_ACTORS)
    with pytest.raises(gtc.InputError, match="finds no relationship"):
        each_neo.db.project(shared_direction="in", **CO_ACTORS)


def test_an_enormous_hub_is_named_and_can_be_left_out(each_neo, films, monkeypatch):
    size = max(degree for _, degree in films.degree)
    hubs = [film for film, degree in films.degree if degree == size]
    monkeypatch.setattr(shared_neighbours, "MOST_PAIRS_OF_ONE_HUB", 10)
    with pytest.raises(gtc.LimitError, match=f"'({'|'.join(hubs)})', shared by {size} .*max_hub"):
        each_neo.db.project(**CO_ACTORS)
    graph = each_neo.db.project(max_hub_size=size - 1, **CO_ACTORS)
    assert shared(graph) == projected(films.subgraph(set(films) - set(hubs)))
    assert "Left out" in gtc.centrality(graph, "degree").notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"relationship_where": "n.open"}, "a predicate on r"),
        ({"relationship_where": "r.km > 99"}, "relationship_where= finds no"),
        ({"type_weights": {"RAOD": "km"}}, "Did you mean 'ROAD'"),
        ({"type_weights": {"ROAD": "km"}}, "has none"),
        ({"type_orientations": {"ROAD": "directed"}}, "Choose from undirected"),
        ({"type_orientations": {"ROAD": "natural"}, "types": ["RAIL"]}, "not selected"),
        ({"shared_via": ["ROAD"], "orientation": "natural"}, "no direction"),
        ({"shared_via": ["ROAD"], "weight": "km"}, "shared"),
        ({"max_hub_size": 5}, "without shared_via="),
    ],
)
def test_mistakes_are_named(neo, options, message):
    neo.rows(TOWNS)
    with pytest.raises(gtc.InputError, match=message):
        neo.db.run("closeness", **options)


def test_durations_are_weights_in_seconds(neo):
    neo.rows("CREATE ({id: 0})-[:T {w: duration('PT2M'), m: duration('P1M')}]->({id: 1})")
    graph = neo.db.project(key="id", relationship_properties=["w", "m"])
    assert gtc.group_worth(graph, "closeness", [0], weight="w") == 1 + 1 / 121
    with pytest.raises(gtc.InputError, match="month has no fixed length"):
        gtc.group_worth(graph, "closeness", [0], weight="m")


def test_dates_that_python_cannot_hold(each_neo):
    each_neo.rows(
        "UNWIND [0, 1, 2] AS i WITH i, date('-0044-03-15') AS ides "
        "CREATE ({id: i, c: ides, cs: [ides], key: ides + duration({days: i})})"
    )
    for community in ("c", "cs"):
        run = each_neo.db.run("degree", value="owen", community=community, key="key", write="s")
        assert list(run.result.community_scores.index) == ["-0044-03-15"]
        assert run.written == 3


def test_overlapping_communities_from_related_nodes_lists_and_labels(neo, gtc_cli):
    films = {"a": ["X"], "b": ["X", "Y"], "c": ["Y", "Z"], "d": ["Y"], "e": []}
    neo.rows(
        "UNWIND keys($films) AS id CREATE (p:Person {id: id, films: $films[id]}) "
        "FOREACH (title IN p.films | MERGE (f:Film {title: title}) CREATE (p)-[:ACTED_IN]->(f))",
        films=films,
    )
    for film in "XYZ":
        neo.rows(f"MATCH (p:Person) WHERE $film IN p.films SET p:{film}", film=film)
    neo.rows(
        "MATCH (p:Person), (q:Person) WHERE p.id + q.id IN $ties CREATE (p)-[:KNOWS]->(q)",
        ties=["ab", "bc", "cd", "de"],
    )
    twin = nx.path_graph("abcde")
    nx.set_node_attributes(twin, films, "films")
    scores, totals = reference.overlapping(twin, "betweenness", value="owen", community="films")
    common = {"value": "owen", "labels": ["Person"], "key": "id", "write": "s"}
    for source in (
        {"community": "films"},
        {"community_via": "ACTED_IN", "via_key": "title"},
        {"community_labels": list("XYZ")},
    ):
        with pytest.raises(gtc.InputError, match="overlapping"):
            neo.db.run("betweenness", **common, **source)
        run = neo.db.run("betweenness", overlapping=True, **common, **source)
        assert neo.stored("s") == pytest.approx(dict(zip(twin, scores, strict=True)))
        assert run.result.community_scores.to_dict() == pytest.approx(totals)
    Path("jobs.toml").write_text(
        '[jobs.films]\nlabels = ["Person"]\nkey = "id"\n[[jobs.films.measures]]\n'
        'game = "betweenness"\nvalue = "owen"\ncommunity = "films"\noverlapping = true\nwrite = "t"'
    )
    assert gtc_cli("schedule", "jobs.toml", "--once", env=neo.env).returncode == 0
    assert neo.stored("t") == pytest.approx(neo.stored("s"))
