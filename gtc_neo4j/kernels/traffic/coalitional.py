"""Traffic under a coalitional value, by the states of `betweenness.coalitional`."""

import numpy as np

from gtc_neo4j.kernels.betweenness.coalitional import (
    END,
    FIRST,
    Partition,
    States,
    between_of,
    credit_back,
    find_states,
    new_states,
    within,
)
from gtc_neo4j.kernels.betweenness.trips import AMOUNT, weigh_paths
from gtc_neo4j.kernels.support.arrays import (
    Arcs,
    Floats,
    Nodes,
    OnPath,
    Trips,
)
from gtc_neo4j.kernels.support.compiling import kernel
from gtc_neo4j.kernels.support.search import (
    forget,
    keeping_arcs,
    new_search,
    shortest_paths,
)


@kernel
def credit_trip_states(
    outgoing: Arcs,
    incoming: Arcs,
    trips: Trips,
    on_path: OnPath,
    partition: Partition,
    budget: int,
    starts: Nodes,
    routed: Floats,
) -> tuple[Floats, bool]:
    """By copy: the gains from the trips of these starts; and whether the budget was enough."""
    node_count = len(trips.of_end)
    gains = np.zeros(len(partition.chances.community))
    search, states = keeping_arcs(new_search(outgoing)), new_states(node_count, budget)
    paths, worths = np.empty(node_count), np.empty(node_count)
    for number, start in enumerate(starts):
        count = shortest_paths(outgoing, incoming, start, trips.radius, search)
        weigh_paths(trips, search, count, paths, worths, routed[number])
        if not find_states(search, count, partition, on_path, states):
            return gains, False
        credit_back(search, count, partition, on_path, states, worths, gains)
        forget(search, count)
    return gains, True


@kernel
def trace_player_states(
    outgoing: Arcs,
    incoming: Arcs,
    trips: Trips,
    on_path: OnPath,
    focus: int,
    partition: Partition,
    budget: int,
    starts: Nodes,
) -> tuple[Floats, Floats, bool]:
    """One player's credit by start and by end; and whether the budget was enough."""
    node_count = len(trips.of_end)
    by_start, by_end = np.zeros(len(starts)), np.zeros(node_count)
    search, states = keeping_arcs(new_search(outgoing)), new_states(node_count, budget)
    paths, worths, routed = np.empty(node_count), np.empty(node_count), np.empty(2)
    through = np.empty(budget)  # by state: its paths that have met the focus
    for number, start in enumerate(starts):
        count = shortest_paths(outgoing, incoming, start, trips.radius, search)
        weigh_paths(trips, search, count, paths, worths, routed)
        if not find_states(search, count, partition, on_path, states):
            return by_start, by_end, False
        through[0] = on_path.with_ends and start == focus
        for i in range(1, count):
            x = search.order[i]
            through[states.of_node[x, FIRST] : states.of_node[x, END]] = 0.0
            for link in range(states.first_link[i], states.first_link[i + 1]):
                parent = states.parents[link]
                has_met = states.paths[parent] if states.met[link] == focus else through[parent]
                through[states.children[link]] += has_met
            for state in range(states.of_node[x, FIRST], states.of_node[x, END]):
                if through[state]:
                    credit = through[state] * worths[x] * _pay_of(partition, states, state, focus)
                    by_start[number] += credit
                    by_end[x] += credit
        by_start[number] += 0 * routed[AMOUNT]  # which passes on an overflow
        forget(search, count)
    return by_start, by_end, True


@kernel
def _pay_of(partition: Partition, states: States, state: int, player: int) -> float:
    """To all copies of a player, by one of the state's paths that holds it."""
    own, copies, cell = (
        partition.chances.community,
        partition.chances.copies,
        states.first_cell[state],
    )
    pay = 0.0
    for copy in range(copies[player], copies[player + 1]):
        while states.community[cell] != own[copy]:
            cell += 1
        pay += within(partition, own[copy], states.members[cell])
    return pay * between_of(partition, states, state)
