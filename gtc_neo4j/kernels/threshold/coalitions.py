"""What each player adds to the votes, in one draw of coalitions under a coalitional value.

A player, or its community, that is among the first drawn gives up its place to the next by rank.
"""

import numpy as np

from gtc_neo4j.kernels.support.arrays import Arcs, Draw, Flags, Floats, Nodes
from gtc_neo4j.kernels.support.compiling import kernel

# The columns of a community's load on a node: the weight of the arcs from all its members, from
# those that were drawn, and from the next one by rank. Members that come anyway are left out.
_ALL, _DRAWN, _NEXT = range(3)


@kernel
def _presence(community: Nodes, copies: Nodes, draw: Draw) -> tuple[Flags, Flags, Flags]:
    """By node: whether a drawn community has it, and whether only the next one does.

    Then by copy: whether its node comes anyway, with another of its communities.
    """
    rank, count = draw.community_rank, draw.communities
    is_leading = np.empty(len(copies) - 1, np.bool_)
    is_next = np.empty(len(copies) - 1, np.bool_)
    comes_anyway = np.empty(len(community), np.bool_)
    for v in range(len(is_leading)):
        drawn = in_next = 0
        for copy in range(copies[v], copies[v + 1]):
            drawn += rank[community[copy]] < count
            in_next += rank[community[copy]] == count
        is_leading[v] = drawn > 0
        is_next[v] = drawn == 0 and in_next > 0
        for copy in range(copies[v], copies[v + 1]):
            comes_anyway[copy] = drawn + in_next > 1 if rank[community[copy]] < count else drawn > 0
    return is_leading, is_next, comes_anyway


@kernel
def marginal_votes(
    incoming: Arcs, cutoffs: Floats, worth: Floats, community: Nodes, copies: Nodes, draw: Draw
) -> Floats:
    """What each copy adds to its coalition in this draw, with a step for each arc and copy."""
    starts = incoming.starts
    tails = incoming.heads
    weights = incoming.weights
    community_rank, communities, member_rank, members = draw
    is_leading, is_next, comes_anyway = _presence(community, copies, draw)
    gains = np.zeros(len(community))
    loads = np.zeros((len(members), 3))  # by community: _ALL, _DRAWN and _NEXT, into u
    copy_of_u = np.full(len(members), -1, np.int64)  # by community
    for u in range(len(worth)):
        # Huge weights would swamp others in the sums. At the cutoff itself, rounding would decide.
        heaviest = 2 * cutoffs[u]
        # The weight into u from the communities that were drawn, and from the next one by rank.
        leading = next_community = 0.0
        for arc in range(starts[u], starts[u + 1]):
            v = tails[arc]
            weight = min(weights[arc], heaviest)
            leading += weight * is_leading[v]
            next_community += weight * is_next[v]
            for copy in range(copies[v], copies[v + 1]):
                if not comes_anyway[copy]:
                    c = community[copy]
                    loads[c, _ALL] += weight
                    loads[c, _DRAWN] += weight * (member_rank[copy] < members[c])
                    loads[c, _NEXT] += weight * (member_rank[copy] == members[c])
        for copy in range(copies[u], copies[u + 1]):
            copy_of_u[community[copy]] = copy
        for arc in range(np.int64(starts[u]), np.int64(starts[u + 1]) + 1):
            itself = arc == starts[u + 1]
            v = u if itself else int(tails[arc] + 0)
            weight = 0.0 if itself else min(weights[arc], heaviest)
            for copy in range(copies[v], copies[v + 1]):
                c = community[copy]
                gives_way = community_rank[c] < communities
                is_drawn = member_rank[copy] < members[c]
                load = leading + loads[c, _DRAWN]
                if gives_way:
                    load += next_community - loads[c, _ALL]
                if is_drawn:
                    load += loads[c, _NEXT] - weight
                if comes_anyway[copy] or load >= cutoffs[u]:
                    continue
                fellow = copy_of_u[c]
                if fellow < 0:
                    holds_u = is_leading[u] or (gives_way and is_next[u])
                else:
                    holds_u = comes_anyway[fellow] or member_rank[fellow] < members[c] + is_drawn
                if itself or (load + weight >= cutoffs[u] and not holds_u):
                    gains[copy] += worth[u]
        for copy in range(copies[u], copies[u + 1]):
            copy_of_u[community[copy]] = -1
        for arc in range(starts[u], starts[u + 1]):
            for copy in range(copies[tails[arc]], copies[tails[arc] + 1]):
                for column in range(3):
                    loads[community[copy], column] = 0.0
    return gains
