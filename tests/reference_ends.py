"""The games on multigraphs, with chosen ends, straight from their definitions.

Each function returns the players, and the worth of a tuple of them.
"""

from functools import cache
from itertools import combinations, permutations

import networkx as nx

from tests import reference
from tests.reference import exact


def _everyone(graph, players):
    return list(graph.edges(keys=True)) if players == "relationships" else list(graph)


def _size(graph, node_weight):
    return lambda v: graph.nodes[v][node_weight] if node_weight else 1


def _without(graph, group, players):
    rest = graph.copy()
    (rest.remove_edges_from if players == "relationships" else rest.remove_nodes_from)(group)
    return rest


def traffic(graph, players="nodes", weight=None, node_weight=None, endpoints=None, **options):
    size, own = _size(graph, node_weight), set(graph.edges(keys=True))
    if "demand" in options:
        trips = [row for row in options["demand"] if row[0] != row[1]]
    else:
        sources, targets = (options.get(side, graph) for side in ("sources", "targets"))
        pairs = [(s, t) for s, t in permutations(graph, 2) if s in sources and t in targets]
        pairs = pairs if graph.is_directed() else {tuple(sorted(pair)) for pair in pairs}
        trips = [(s, t, 1) for s, t in pairs]

    def length(path):
        return sum(exact(graph.edges[edge][weight]) if weight else 1 for edge in path)

    def met_on(path):
        if players == "relationships":
            return frozenset((a, b, k) if (a, b, k) in own else (b, a, k) for a, b, k in path)
        return (path[0][0], *(edge[1] for edge in path))

    hits = []
    for s, t, amount in trips:
        paths = list(nx.all_simple_edge_paths(graph, s, t))
        least = min(map(length, paths), default=None)
        if paths and least <= exact(options.get("cutoff", 1000)):
            ways = {met_on(path) for path in paths if length(path) == least}
            is_whole = players == "relationships" or endpoints == "counted"
            share = amount * size(s) * size(t) / len(ways)
            hits += [(set(way if is_whole else way[1:-1]), share) for way in ways]
    return _everyone(graph, players), lambda group: sum(w for hit, w in hits if hit & set(group))


def blocking(graph, targets, sources=None, candidates=None, players="nodes", node_weight=None):
    size = _size(graph, node_weight)

    def exposed(rest):
        return sum(
            size(s)
            for s in (graph if sources is None else sources)
            if s in rest and any(nx.has_path(rest, s, t) for t in targets)
        )

    removable = [
        each
        for each in _everyone(graph, players)
        if each not in targets and (candidates is None or each in candidates)
    ]
    return removable, lambda group: exposed(graph) - exposed(_without(graph, group, players))


def fragmentation(graph, players="nodes", node_weight=None):
    size = _size(graph, node_weight)

    def pairs(rest):
        parts = nx.connected_components(rest)
        return sum(size(a) * size(b) for part in parts for a, b in combinations(part, 2))

    everyone = _everyone(graph, players)
    return everyone, lambda group: pairs(graph) - pairs(_without(graph, group, players))


def control(graph, weight, cutoff=None, fraction=None, targets=None, node_weight=None):
    size = _size(graph, node_weight)

    def held(company, holders):
        holdings = graph.in_edges(company, data=weight)
        return sum(exact(share) for u, _, share in holdings if u in holders and u != company)

    def falls_to(holders, company):
        bar = exact(cutoff) if fraction is None else exact(fraction) * held(company, graph)
        return held(company, holders) > bar

    def worth(group):
        ruled = set(group)
        while won := {c for c in graph if c not in ruled and falls_to(ruled, c)}:
            ruled |= won
        return sum(size(c) for c in ruled - set(group) if targets is None or c in targets)

    return [v for v in graph if not falls_to(graph, v)], worth


def game(graph, name, **options):
    players, worth = globals()["traffic" if name == "betweenness" else name](graph, **options)
    by_set = cache(lambda members: worth(tuple(members)))
    return players, lambda group: by_set(frozenset(group))


def centrality(graph, name, *, value="shapley", community=None, overlapping=False, **options):
    """By player."""
    players, worth = game(graph, name, **options)
    if community is None:
        return dict(zip(players, reference.values(players, worth, value), strict=True))
    table = graph.edges if options.get("players") == "relationships" else graph.nodes
    held = {each: table[each][community] for each in players}
    copies = [(each, c) for each in players for c in (held[each] if overlapping else [held[each]])]
    gains = reference.values(
        copies, lambda group: worth([each for each, _ in group]), value, {c: c[1] for c in copies}
    )
    scores = dict.fromkeys(players, 0.0)
    for (each, _), gain in zip(copies, gains, strict=True):
        scores[each] += gain
    return scores
