import networkx as nx
import pandas as pd
import pytest

import gtc_neo4j as gtc
from gtc_neo4j.graph.communities import community_column
from gtc_neo4j.graph.detection import detected_communities
from gtc_neo4j.graph.public import data_of
from gtc_neo4j.options import MeasureOptions

ROWS, COLUMNS = [{0, 1}, {2, 3}], [{0, 2}, {1, 3}]


def square(orientation="undirected", scale=1.0):
    """Its rows have the heavy edges."""
    edges = pd.DataFrame({"source": [0, 2, 0, 1], "target": [1, 3, 2, 3], "w": [9, 9, 1, 1]})
    return gtc.Graph.from_pandas(edges.assign(w=edges["w"] * scale), orientation=orientation)


def detect(graph, game="degree", **options):
    return gtc.centrality(graph, game, value="owen", detect_communities=True, **options)


def parts(result):
    found = result.communities
    return sorted((set(part.index) for _, part in found.groupby(found)), key=min)


@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e200])
@pytest.mark.parametrize("orientation", ["undirected", "natural", "reverse"])
@pytest.mark.parametrize(
    ("game", "options", "expected"),
    [
        ("degree", {}, ROWS),
        ("weighted-threshold", {"fraction": 0.5, "samples": 2}, ROWS),
        ("closeness", {}, COLUMNS),
        ("closeness", {"invert_weight": True}, ROWS),
    ],
)
def test_strong_and_short_ties_bind(game, options, expected, orientation, scale):
    assert parts(detect(square(orientation, scale), game, weight="w", **options)) == expected


def test_a_weight_for_the_detection_leaves_the_game_alone():
    found = detect(square(), weight="w")
    given = gtc.centrality(square(), "degree", value="owen", community=found.communities)
    assert found.scores.equals(given.scores)
    with pytest.raises(gtc.InputError, match="degree ignores"):
        gtc.centrality(square(), "degree", value="owen", community=ROWS, weight="w")
    spread = detect(square(), "cascade", weight="w", probability=1)
    assert spread.communities.equals(found.communities)
    assert spread.scores.sum() == pytest.approx(4)


def test_nodes_without_edges_stay_alone():
    assert parts(detect(nx.empty_graph(3))) == [{0}, {1}, {2}]
    graph = nx.empty_graph(6)
    graph.add_edges_from([(1, 2), (2, 4), (4, 1), (5, 5)])
    assert parts(detect(graph)) == [{0}, {1, 2, 4}, {3}, {5}]


def test_any_seed_fixes_the_partition_whatever_the_threads():
    graph = nx.gnm_random_graph(300, 900, seed=0)
    one, two = (parts(detect(graph, seed=2**63 - 1, threads=count)) for count in (1, 2))
    assert one == two != parts(detect(graph, seed=1))
    assert parts(detect(graph, seed=10**30)) == parts(detect(graph, seed=10**30))


def test_modularity_matches_louvain():
    graph = nx.powerlaw_cluster_graph(1_000, 3, 0.5, seed=0)
    louvain = nx.community.modularity(graph, nx.community.louvain_communities(graph, seed=0))
    assert nx.community.modularity(graph, parts(detect(graph))) > louvain - 0.005


def test_a_slight_gain_regroups_nothing_but_a_node_that_changed_sides_moves():
    graph = nx.barabasi_albert_graph(300, 3, seed=0)
    before = detect(graph).communities.to_numpy(float)

    def again(start):
        found = detected_communities(data_of(graph), MeasureOptions(), start)
        return community_column(found)

    for _ in range(5):  # until it has little left to gain
        before = again(before).astype(float)
    others = [node for node in graph if before[node] == before[0]][:8]
    mover = max(node for node in graph if before[node] != before[0])
    graph.add_edges_from((mover, node) for node in others)
    after = again(before)
    assert after[mover] == before[0]
    assert (after != before).sum() <= 3
