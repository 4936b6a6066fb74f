"""The picture of the network: which part is drawn, where, and how it is marked."""

from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from gtc_neo4j.analysis.survey import Findings
from gtc_neo4j.graph.arcs import build_arcs, merge_parallel
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.graph.relationships import Relationships
from gtc_neo4j.kernels.support.arrays import Flags, Floats, Ints
from gtc_neo4j.report import charts
from gtc_neo4j.report.names import Names

MOST_LAID_OUT = 400  # nodes
MOST_MAPPED, MOST_LINES = 20_000, 50_000
_LEADING, _LABELLED, _MOST_NAMED = 15, 14, 2_000
_MOST_ARROWS = 1_500
_WIDTH, _TALLEST, _MARGIN = 1_000, 760, 28
_ON_A_PHONE = 2.1  # how much larger the labels are set
_LINE = "#c3cad3"


@dataclass(frozen=True)
class Picture:
    """Which nodes are drawn, the leading ones first; and which rows of edges."""

    found: Findings
    graph: GraphData
    nodes: Ints
    rows: Ints
    player_of: Ints  # by node, or by row if relationships are the players; -1 for none
    is_member: Flags  # by player

    @classmethod
    def of(cls, found: Findings, graph: GraphData) -> "Picture":
        players, whole = found.players, found.players.whole
        is_member = np.zeros(len(players), np.bool_)
        if found.best and found.best.group.members:
            is_member[players.positions(found.best.group.gains.index)] = True
        by_rank, scores = found.ranking["position"].to_numpy(), found.result.scores.to_numpy()

        def nodes_of(chosen: Ints) -> Ints:
            places = players.places[chosen]
            if not isinstance(whole, Relationships):
                return places
            return np.column_stack((whole.sources[places], whole.targets[places])).ravel()

        targets = np.flatnonzero(found.ends.get("target", []))[:_LEADING]
        leading = [targets, nodes_of(by_rank[:_LEADING]), nodes_of(np.flatnonzero(is_member))]
        scored = nodes_of(by_rank[scores[by_rank] != 0])
        nodes = _drawn(graph, _first_of_each(*leading), _first_of_each(scored), found.positions)
        is_drawn = np.zeros(len(graph), np.bool_)
        is_drawn[nodes] = True
        rows = np.flatnonzero(is_drawn[graph.sources] & is_drawn[graph.targets])
        player_of = players.at_place
        if isinstance(whole, Relationships):
            player_of = player_of[whole.of_row]
            worths = np.append(scores + is_member * (1 + scores.max()), -np.inf)[player_of[rows]]
            rows = rows[np.argsort(-worths, kind="stable")]
        return cls(found, graph, nodes, rows[:MOST_LINES], player_of, is_member)

    @property
    def of_relationships(self) -> bool:
        return isinstance(self.found.players.whole, Relationships)

    @property
    def players(self) -> Ints:
        """Those that are drawn, by rank."""
        drawn = self.player_of[self.rows if self.of_relationships else self.nodes]
        by_rank = self.found.ranking["position"].to_numpy()
        return np.asarray(by_rank[np.isin(by_rank, drawn)])

    def shapes(self, colours: dict[int, str], names: Names) -> dict[str, Any]:
        """For the template. `colours` is by player."""
        graph, nodes, scores = self.graph, self.nodes, self.found.result.scores.to_numpy()
        place = np.empty(len(graph), np.int64)
        place[nodes] = np.arange(len(nodes))
        ends = np.column_stack([place[each[self.rows]] for each in graph.ends()])
        points = (
            _layout(len(nodes), ends)
            if self.found.positions is None
            else self.found.positions[nodes]
        )
        points, height = _fitted(points)
        low = min(scores.min(), 0.0)
        shares = np.append((scores - low) / (scores.max() - low or 1.0), 0.0)  # the last is for -1
        crowding = min(1.0, (MOST_LAID_OUT / len(nodes)) ** 0.35)
        of_nodes = np.full(len(nodes), -1) if self.of_relationships else self.player_of[nodes]
        of_rows = self.player_of[self.rows] if self.of_relationships else np.full(len(ends), -1)
        radii = crowding * np.sqrt(7 + 150 * shares[of_nodes])
        is_member, keys = np.append(self.is_member, False), graph.nodes[nodes].tolist()
        names.fetch(keys[:_MOST_NAMED])
        titles = [names.node(key) for key in keys[:_MOST_NAMED]] + [None] * (
            len(keys) - _MOST_NAMED
        )
        roles = {role: flags[nodes] for role, flags in self.found.ends.items()}
        dots = [
            {"x": x, "y": y, "radius": radii[i], "title": titles[i], "is_member": is_member[player]}
            | {"colour": colours.get(player, charts.GREY)}
            | {role: flags[i] for role, flags in roles.items()}
            for i, ((x, y), player) in enumerate(
                zip(points.tolist(), of_nodes.tolist(), strict=True)
            )
        ]
        has_arrows = self.found.result.orientation != "undirected" and len(ends) <= _MOST_ARROWS
        # Many thin lines in one colour would hide the few that matter.
        fades = self.of_relationships and self.found.communities is None
        opacity = np.minimum(0.22 + 2 * shares, 1.0) if fades else np.ones(len(shares))
        lines = [
            {"path": path, "width": crowding * (1 + 8 * shares[player]), "opacity": opacity[player]}
            | {
                "colour": colours.get(player, _LINE),
                "is_member": is_member[player],
                "middle": middle,
            }
            for (path, middle), player in zip(
                _paths(points, ends, radii * has_arrows), of_rows.tolist(), strict=True
            )
        ]
        return {
            "width": _WIDTH,
            "height": height,
            "dots": dots[::-1],
            "lines": lines[::-1],
            "has_arrows": has_arrows,
            "labels": _labels(dots),
            "roles": list(roles),
            "has_members": is_member[of_nodes].any() or is_member[of_rows].any(),
        }


def _first_of_each(*parts: Ints) -> Ints:
    nodes = np.concatenate(parts).astype(np.int64)
    return np.asarray(nodes[np.sort(np.unique(nodes, return_index=True)[1])])


def _drawn(graph: GraphData, leading: Ints, scored: Ints, positions: Floats | None) -> Ints:
    """All nodes; else all that have a score; else the leading ones with their best neighbours."""
    everyone = _first_of_each(leading, scored, np.arange(len(graph)))
    can_be_drawn = (
        np.ones(len(graph), np.bool_) if positions is None else np.isfinite(positions[:, 0])
    )
    most = MOST_LAID_OUT if positions is None else MOST_MAPPED
    for nodes in (everyone, _first_of_each(leading, scored)):
        if 0 < can_be_drawn[nodes].sum() <= most:
            return np.asarray(nodes[can_be_drawn[nodes]])
    if positions is not None:
        return np.asarray(everyone[can_be_drawn[everyone]][:most])
    ends = merge_parallel(graph.sources, graph.targets, None, "min", directed=False)
    arcs, rank, leading = (
        build_arcs(len(graph), *ends, both_ways=True),
        np.argsort(everyone),
        leading[:most],
    )
    around = (arcs.heads[arcs.starts[v] : arcs.starts[v + 1]] for v in leading)
    best = [each[np.argsort(rank[each])[: most // len(leading) - 1]] for each in around]
    return _first_of_each(leading, *best)


def _layout(count: int, ends: Ints) -> Floats:
    """Each connected part by itself, and the parts in rows, the largest first."""
    graph: nx.Graph[int] = nx.empty_graph(count)
    graph.add_edges_from(ends.tolist())
    parts = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    sides = [len(part) ** 0.6 for part in parts]
    room = max(sides[0], 1.25 * np.sqrt(np.square(sides).sum()))
    points, left, top, tallest = np.zeros((count, 2)), 0.0, 0.0, 0.0
    for part, side in zip(parts, sides, strict=True):
        if left + side > room:
            left, top, tallest = 0.0, top - tallest, 0.0
        placed = nx.kamada_kawai_layout(graph.subgraph(part), weight=None)
        own = np.array([placed[v] for v in part])
        own = (own - (own.min(0) + own.max(0)) / 2) / np.maximum(np.ptp(own, axis=0), 1.0)
        points[part] = (0.85 * own + (0.5, -0.5)) * side + (left, top)
        left, tallest = left + side, max(tallest, side)
    return np.asarray(points / np.maximum(np.ptp(points, axis=0), 1e-9) * (_WIDTH, 0.9 * _TALLEST))


def _fitted(points: Floats) -> tuple[Floats, int]:
    """In the picture, where y runs down; and its height."""
    spans = np.ptp(points, axis=0)
    scale = 1 / (max(spans / (_WIDTH - 2 * _MARGIN, _TALLEST - 2 * _MARGIN)) or 1.0)
    height = int(spans[1] * scale) + 2 * _MARGIN
    middle = (points.min(0) + points.max(0)) / 2
    return (points - middle) * (scale, -scale) + (_WIDTH / 2, height / 2), height


def _paths(points: Floats, ends: Ints, gaps: Floats) -> list[tuple[str, tuple[float, float]]]:
    """Each line and its middle. Parallel ones bend apart, and arrows end at a node's rim."""
    found, seen = [], dict[tuple[int, int], int]()
    for tail, head in ends.tolist():
        pair = min(tail, head), max(tail, head)
        twin = seen[pair] = seen.get(pair, -1) + 1
        start, end = complex(*points[tail]), complex(*points[head])
        heading = (end - start) / (abs(end - start) or 1.0)
        end -= heading * min(gaps[head], abs(end - start) / 2)
        bend = 5j * heading * min((twin + 1) // 2, 4) * (-1) ** (twin + (tail > head))
        middle, handle = (start + end) / 2 + bend, (start + end) / 2 + 2 * bend
        curve = f"Q{handle.real:.1f} {handle.imag:.1f} " if twin else "L"
        path = f"M{start.real:.1f} {start.imag:.1f}{curve}{end.real:.1f} {end.imag:.1f}"
        found.append((path, (middle.real, middle.imag)))
    return found


def _labels(dots: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The leading nodes' names, where there is room: on a wide screen, and on a phone's."""
    labels: list[dict[str, Any]] = []
    for dot in dots[: 2 * _LABELLED]:
        text, y = charts.short(dot["title"]), max(dot["y"] - dot["radius"] - 5, 24)
        half = 3.8 * len(text)
        x = float(np.clip(dot["x"], half, _WIDTH - half))
        # In multiples of the room that the two need at the smaller size.
        gaps = [
            (max(abs(x - each["x"]) / (half + each["half"]), abs(y - each["y"]) / 16), each)
            for each in labels
        ]
        if len(labels) < _LABELLED and all(gap >= 1 for gap, _ in gaps):
            fits = min(x, _WIDTH - x) >= _ON_A_PHONE * half
            fits &= all(gap >= _ON_A_PHONE for gap, each in gaps if each["fits_phone"])
            labels.append({"x": x, "y": y, "half": half, "text": text, "fits_phone": fits})
    return labels
