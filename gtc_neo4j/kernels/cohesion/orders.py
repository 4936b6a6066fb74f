"""Nodes join one by one, and a union-find keeps the connected parts (Newman and Ziff 2000).

The edges are first sorted by the turn at which their later end joins. One flat loop over them then
has few branches to mispredict, which on a sparse graph halves the time of a loop for each node.
"""

from typing import Any

import numpy as np

from gtc_neo4j.kernels.support.arrays import Floats, Masks, Nodes
from gtc_neo4j.kernels.support.compiling import kernel, leaf_kernel
from gtc_neo4j.kernels.support.random import Roster, new_sort_space, shuffle_roster


@leaf_kernel
def _sort_by_turn(edges: Nodes, turn: Nodes, places: Nodes, in_turn: Nodes) -> None:
    """Fill `in_turn` with the later and the earlier turn of each edge, by a counting sort."""
    for t in range(len(places)):
        places[t] = 0
    for edge in range(len(edges)):
        places[max(turn[edges[edge, 0]], turn[edges[edge, 1]])] += 1
    for t in range(1, len(places)):
        places[t] += places[t - 1]
    for edge in range(len(edges)):
        one, other = turn[edges[edge, 0]], turn[edges[edge, 1]]
        later = max(one, other)
        places[later] -= 1
        place = places[later]
        in_turn[place, 0], in_turn[place, 1] = later, min(one, other)


@leaf_kernel
def _join(in_turn: Nodes, by_pairs: bool, parent: Nodes, size: Any, gains: Floats) -> None:
    """Fill in what is added at each turn: the pairs joined, or else 2 for each part.

    Nodes go by their turns here. `size` starts with their weights, whole or not.
    """
    for t in range(len(parent)):
        parent[t], gains[t] = t, 0.0
    for edge in range(len(in_turn)):
        later, earlier = in_turn[edge, 0], in_turn[edge, 1]
        own = parent[later]  # a root throughout its turn
        other = parent[parent[earlier]]
        while parent[other] != other:
            parent[other] = parent[parent[other]]
            other = parent[other]
        had, got = size[own], size[other] * (other != own)
        root = other if got >= had else own
        parent[own] = parent[other] = parent[later] = parent[earlier] = root
        size[root] = had + got
        gains[later] += float(had) * got if by_pairs else 2.0 * (other != own)


@kernel
def sum_orders(edges: Nodes, by_pairs: bool, node: Nodes, roster: Roster, salts: Masks) -> Floats:
    """What each copy adds, summed over an order for each salt; then each node's sum of squares.

    `edges` has a row for each edge, and `node` is by copy. In an order, a community's copies come
    in a row. Only a node's first copy adds anything.
    """
    grouped, firsts, _, _ = roster
    n = np.int64(node[-1]) + 1
    communities = np.empty(len(firsts) - 1, np.uint32)
    members = np.empty(len(node), np.uint32)
    space = new_sort_space(len(node))
    turn = np.empty(n, np.uint32)  # by node; n until it joins
    joiner = np.empty(n, np.uint32)  # by turn: the copy
    parent = np.empty(n, np.uint32)
    size = np.empty(n, np.uint32)
    gains = np.empty(n)
    in_turn = np.empty_like(edges)
    sums = np.zeros(len(node) + n)
    squares = sums[len(node) :]
    for salt in salts:
        turn[:] = n
        joined = 0
        shuffle_roster(roster, salt, space, communities, members)
        for c in communities:
            for place in range(firsts[c], firsts[c + 1]):
                copy = grouped[firsts[c] + members[place]]
                if turn[node[copy]] == n:
                    turn[node[copy]], joiner[joined] = joined, copy
                    joined += 1
        _sort_by_turn(edges, turn, size, in_turn)
        size[:] = 1
        _join(in_turn, by_pairs, parent, size, gains)
        for v in range(n):
            gain = gains[turn[v]]
            sums[joiner[turn[v]]] += gain
            squares[v] += gain * gain
    return sums


@kernel
def pairs_joined(edges: Nodes, turn: Nodes, weights: Floats) -> Floats:
    """By turn: the weight of the pairs that its node joins. `weights` is by turn, and used up."""
    parent = np.empty(len(turn), np.uint32)
    gains = np.empty(len(turn))
    in_turn = np.empty_like(edges)
    _sort_by_turn(edges, turn, parent, in_turn)
    _join(in_turn, True, parent, weights, gains)
    return gains
