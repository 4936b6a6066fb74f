"""Small random graphs, often disconnected, whose weights tie under rounding."""

from itertools import combinations, permutations

import networkx as nx
from hypothesis import strategies as st

SEMIVALUES = ["shapley", "banzhaf", "binomial:0.3", "binomial:0", "binomial:1", "sizes:1-1"]
COALITIONAL = ["owen", "owen-banzhaf", "coalitional-banzhaf", "coalitional-binomial:0.7"]


@st.composite
def graphs(draw, most=7, directed=None):
    directed = draw(st.booleans()) if directed is None else directed
    random = draw(st.randoms(use_true_random=True))
    graph = nx.DiGraph() if directed else nx.Graph()
    for node in range(draw(st.sampled_from([1, 2, 3, *[most - 1, most] * 4]))):
        graph.add_node(
            node,
            team=random.choice("AABBCD"),
            size=random.choice([0, 0.5, 1, 3]),
            k=random.randint(1, 3),
            limit=random.choice([0.2, 0.3, 0.6]),
        )
    for node in graph:
        graph.nodes[node]["topics"] = random.sample("ABCD", random.choice([0, 1, 1, 2, 2, 3]))
    graph.nodes[0]["topics"] = graph.nodes[0]["topics"] or ["E", "F"]
    density = random.choice([0.2, 0.35, 0.6])
    for v, u in (permutations if directed else combinations)(list(graph), 2):
        if random.random() < density:
            graph.add_edge(v, u, w=random.choice([0.1, 0.1, 0.2, 0.3, 0.4]))
    return graph


@st.composite
def semivalues(draw, players):
    low = draw(st.integers(1, players))
    sizes = f"sizes:{low}-{draw(st.integers(low, players))}"
    return draw(st.sampled_from([*SEMIVALUES, sizes, sizes, rising]))


def rising(players):
    """A size distribution of the user's own."""
    return [2 * (k + 1) / (players * (players + 1)) for k in range(players)]


def karate():
    graph = nx.karate_club_graph()
    nx.set_edge_attributes(graph, nx.get_edge_attributes(graph, "weight"), "w")
    return graph


@st.composite
def multigraphs(draw, directed=None, most_nodes=6, most_edges=8):
    """With parallel relationships, which have the properties `w`, `team`, `topics` and `cost`."""
    directed = draw(st.booleans()) if directed is None else directed
    random = draw(st.randoms(use_true_random=True))
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()

    def properties():
        topics = random.sample("ABC", random.choice([1, 1, 2]))
        return {"team": random.choice("AABBC"), "topics": topics, "cost": random.randint(0, 4)}

    for node in range(random.randint(3, most_nodes)):
        graph.add_node(node, size=random.choice([0, 0.5, 1, 3]) if node > 1 else 2, **properties())
    for _ in range(random.randint(2, most_edges)):
        ends = random.sample(list(graph), 2)
        graph.add_edge(*ends, w=random.choice([0.1, 0.1, 0.2, 0.3]), **properties())
    return graph


def values_for(players):
    teams = [{"value": value, "community": "team"} for value in COALITIONAL]
    topics = [{"value": "owen", "community": "topics", "overlapping": True}] * (len(players) < 7)
    return semivalues(len(players)).map(lambda v: {"value": v}) | st.sampled_from(teams + topics)
