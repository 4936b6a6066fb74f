"""Betweenness under a coalitional value.

What a path pays depends on the multiset of its players' communities. A state is a node with one
such multiset for the paths that lead to it, so the sweep is Brandes' over states instead of nodes.

The sweep is after Brandes (2001) and the values are those of the dissertation's section 6.3. The
dissertation gives no algorithm for this pairing.
"""

from typing import NamedTuple

import numpy as np

from gtc_neo4j.kernels.betweenness.overflow import overflow_mark
from gtc_neo4j.kernels.betweenness.trips import NOBODY, player_on
from gtc_neo4j.kernels.support.arrays import Arcs, Floats, HitChances, Ints, Masks, Nodes, OnPath
from gtc_neo4j.kernels.support.compiling import inlined, kernel, leaf_kernel
from gtc_neo4j.kernels.support.search import Search, count_paths, forget, new_search, shortest_paths

# The budget of states also bounds their cells (one per community on the path) and their links.
CELLS_PER_STATE = 16
LINKS_PER_STATE = 4
FIRST, END = range(2)  # the columns of States.of_node


class Partition(NamedTuple):
    """The communities, and what a coalitional value pays for meeting a path that crosses them."""

    chances: HitChances  # the value's tables, with `loners` as the community of every lone node
    # Communities of one node are all alike, so they share this number and are merely counted.
    loners: int
    # A multiset is known by the sum of its members' random 64-bit tokens.
    tokens: Masks  # by node: the sum of its communities' tokens


class StateGains(NamedTuple):
    """The outcome of one batch of sources."""

    gains: Floats  # by copy; may be OVERFLOWED
    to_focus: Floats  # by place in the batch: what one chosen node gained from that source
    past_budget: bool  # a source needed too many states, so the gains must not be used


class States(NamedTuple):
    """The states of one search. A cell is one community of a state's multiset."""

    of_node: Ints  # [node]: its first state and its last + 1
    paths: Floats  # by state: how many shortest paths it stands for
    token: Masks  # by state: the sum of its multiset's tokens
    first_cell: Ints  # by state, and one more
    first_link: Ints  # by place in the search's order, and one more: the first link into that node
    parents: Nodes  # by link: the state one step earlier
    children: Nodes  # by link: the state that it leads to
    community: Nodes  # by cell, ascending within a state
    members: Nodes  # by cell: the path's nodes in that community
    below: Floats  # by cell: what such a member earns from one path and its continuations
    slots: Ints  # a hash table of the states of the node in hand
    met: Ints  # by link: the player that it adds, or NOBODY


@kernel
def credit_states(
    outgoing: Arcs,
    incoming: Arcs,
    partition: Partition,
    budget: int,
    focus: int,
    radius: Floats,
    sources: Nodes,
) -> StateGains:
    """The gains from the paths that start at these sources, unless one is past the budget.

    `radius` is empty, or by source: then longer paths are left out, and no end is charged.
    """
    node_count = len(outgoing.starts) - 1
    chances, loners, _ = partition
    gains = np.zeros(len(chances.community))
    of_focus = gains[chances.copies[focus] : chances.copies[focus + 1]]
    to_focus = np.zeros(len(sources))
    search = new_search(outgoing)
    states = new_states(node_count, budget)
    paths = np.empty(node_count)  # by node: its shortest paths; then what each is worth
    on_path = OnPath(node_count, np.empty(0, np.uint32), True)
    for place, source in enumerate(sources):
        longest = radius[source] if len(radius) else np.inf
        count = shortest_paths(outgoing, incoming, source, longest, search)
        count_paths(search, count, paths)
        for x in search.order[:count]:
            paths[x] = 1 / paths[x] + overflow_mark(paths[x])
        if not find_states(search, count, partition, on_path, states):
            return StateGains(gains, to_focus, True)
        before = of_focus.sum()
        credit_back(search, count, partition, on_path, states, paths, gains)
        for x in search.order[1 : 1 if len(radius) else count]:
            charge_end(chances, loners, x, source, chances.copies[x], gains)
            charge_end(chances, loners, source, x, chances.copies[source], gains)
        to_focus[place] = of_focus.sum() - before
        forget(search, count)
    return StateGains(gains, to_focus, False)


@kernel
def new_states(node_count: int, budget: int) -> States:
    """Unset space for `budget` states."""
    # Pages that are never touched cost no memory.
    cells = budget * CELLS_PER_STATE
    links = budget * LINKS_PER_STATE
    return States(
        np.empty((node_count, 2), np.int64),
        np.empty(budget),
        np.empty(budget, np.uint64),
        np.empty(budget + 1, np.int64),
        np.empty(node_count + 1, np.int64),
        np.empty(links, np.uint32),
        np.empty(links, np.uint32),
        np.empty(cells, np.uint32),
        np.empty(cells, np.uint32),
        np.empty(cells),
        np.empty(4 * links, np.int64),
        np.empty(links, np.int64),
    )


@kernel
def find_states(
    search: Search, count: int, partition: Partition, on_path: OnPath, states: States
) -> bool:
    """The forward sweep. Returns whether the states fit the budget."""
    order = search.order
    first = search.first
    before = search.before
    of_node, paths, token, first_cell, first_link, parents, children = states[:7]
    community, members, below, slots, met = states[7:]
    own, copies = partition.chances.community, partition.chances.copies
    of_node[order[0], FIRST] = 0
    of_node[order[0], END] = 1
    paths[0] = 1.0
    token[0] = first_cell[0] = first_cell[1] = 0
    if on_path.with_ends:
        first_copy, end_copy = copies[order[0]], copies[order[0] + 1]
        if end_copy - first_copy > len(below):
            return False
        token[0] = partition.tokens[order[0]]
        first_cell[1] = _merge(own, first_copy, end_copy, community, members, 0, 0, 0)
    below[: first_cell[1]] = 0.0
    found = 1  # states so far
    links = 0
    for i in range(1, count):
        x = order[i]
        arriving = 0  # links into x
        for arc in range(first[i], first[i + 1]):
            arriving += of_node[before[arc], END] - of_node[before[arc], FIRST]
        if links + arriving > len(parents):
            return False
        size = 2  # of the hash table: a power of two, so that it is at most half full
        while size < 2 * arriving:
            size *= 2
        slots[:size] = -1
        of_node[x, FIRST] = found
        first_link[i] = links
        for arc in range(first[i], first[i + 1]):
            player = player_on(on_path, search, arc, x)
            its_token, first_copy, end_copy = np.uint64(0), np.uint32(0), np.uint32(0)
            if player != NOBODY:
                its_token = partition.tokens[player]
                first_copy, end_copy = copies[player], copies[player + 1]
            for parent in range(of_node[before[arc], FIRST], of_node[before[arc], END]):
                key = token[parent] + its_token
                slot = np.int64(key >> np.uint64(1)) & (size - 1)
                while slots[slot] >= 0 and token[slots[slot]] != key:
                    slot = (slot + 1) & (size - 1)
                if slots[slot] < 0:
                    low, high = first_cell[parent], first_cell[parent + 1]
                    cell = first_cell[found]
                    added = np.int64(end_copy - first_copy)
                    if found == len(paths) or cell + high - low + added > len(below):
                        return False
                    end = _merge(own, first_copy, end_copy, community, members, low, high, cell)
                    below[cell:end] = 0.0
                    slots[slot] = found
                    token[found] = key
                    paths[found] = 0.0
                    found += 1
                    first_cell[found] = end
                paths[slots[slot]] += paths[parent]
                parents[links] = parent
                children[links] = slots[slot]
                met[links] = player
                links += 1
        of_node[x, END] = found
    first_link[count] = links
    return True


@leaf_kernel
def _merge(
    own: Nodes,
    first: int,
    stop: int,
    community: Nodes,
    members: Nodes,
    low: int,
    high: int,
    cell: int,
) -> int:
    """Copy the multiset in cells low:high to `cell`, adding own[first:stop]; return its end."""
    start = cell
    for copy in range(first, stop):
        while low < high and community[low] <= own[copy]:
            community[cell], members[cell] = community[low], members[low]
            cell += 1
            low += 1
        if cell > start and community[cell - 1] == own[copy]:
            members[cell - 1] += 1
        else:
            community[cell], members[cell] = own[copy], 1
            cell += 1
    for rest in range(low, high):
        community[cell], members[cell] = community[rest], members[rest]
        cell += 1
    return cell


@inlined
def within(partition: Partition, community: int, members: int) -> float:
    """The `HitChances.within` factor of a path that has this many members of the community."""
    if community == partition.loners:
        return 1.0
    return partition.chances.within[partition.chances.offsets[community] + members - 1]  # type: ignore[no-any-return]


@leaf_kernel
def charge_end(
    chances: HitChances, loners: int, node: int, partner: int, first: int, gains: Floats
) -> None:
    """Take the hit on the pair alone back from the node, whose copies begin at gains[first].

    A pair that a group meets does not count.
    """
    community, between, inner, offsets, copies = chances
    present = np.int64(copies[node + 1] - copies[node] + copies[partner + 1] - copies[partner])
    for one in range(copies[node], copies[node + 1]):
        for other in range(copies[partner], copies[partner + 1]):
            present -= community[one] == community[other] and community[one] != loners
    for copy in range(copies[node], copies[node + 1]):
        charge = between[present - 1]
        for other in range(copies[partner], copies[partner + 1]):
            if community[copy] == community[other] and community[copy] != loners:
                charge *= inner[offsets[community[copy]] + 1]
        gains[first + np.int64(copy - copies[node])] -= charge


@leaf_kernel
def between_of(partition: Partition, states: States, state: int) -> float:
    """The `HitChances.between` factor of a state's paths, in which each loner is a community."""
    community, members, first_cell = states.community, states.members, states.first_cell
    present = 0
    for cell in range(first_cell[state], first_cell[state + 1]):
        present += members[cell] if community[cell] == partition.loners else 1
    return partition.chances.between[present - 1] if present else 0.0


@leaf_kernel
def _pay(
    chances: HitChances, states: States, state: int, player: int, paths: float, gains: Floats
) -> None:
    """What a player earns from that many of the state's paths, all of which hold it."""
    own, copies, cell = chances.community, chances.copies, states.first_cell[state]
    for copy in range(copies[player], copies[player + 1]):
        while states.community[cell] != own[copy]:
            cell += 1
        gains[copy] += paths * states.below[cell]


@kernel
def credit_back(
    search: Search,
    count: int,
    partition: Partition,
    on_path: OnPath,
    states: States,
    worths: Floats,
    gains: Floats,
) -> None:
    """The backward sweep. `worths` is by node, for one shortest path to it. Adds to `gains`."""
    of_node, paths, _, first_cell, first_link, parents, children = states[:7]
    community, members, below, _, met = states[7:]
    chances, loners, _ = partition
    inner, offsets = chances.within, chances.offsets
    for i in range(count - 1, -1, -1):
        x = search.order[i]
        for state in range(of_node[x, FIRST], of_node[x, END]):
            if i:  # the paths that end here; the source alone is no path
                share = between_of(partition, states, state) * worths[x]
                for cell in range(first_cell[state], first_cell[state + 1]):
                    c = community[cell]
                    below[cell] += share * (
                        1.0 if c == loners else inner[offsets[c] + members[cell] - 1]
                    )
            if on_path.with_ends:  # all links into the state add x, so they are paid as one
                _pay(chances, states, state, x, paths[state], gains)
        if i == 0:
            break
        for link in range(first_link[i], first_link[i + 1]):
            parent = parents[link]
            if not on_path.with_ends and met[link] != NOBODY:
                _pay(chances, states, children[link], met[link], paths[parent], gains)
            twin = first_cell[children[link]]  # the child's cell for the same community
            for cell in range(first_cell[parent], first_cell[parent + 1]):
                while community[twin] != community[cell]:
                    twin += 1
                below[cell] += below[twin]
                twin += 1
