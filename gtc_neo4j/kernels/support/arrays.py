"""The groups of arrays that kernels take. Importing this does not import Numba."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Column = NDArray[Any]
# Unsigned, so that Numba leaves out its test for negative indices.
Nodes = NDArray[np.uint32]
Masks = NDArray[np.uint64]

# Sums of weights that differ by less than this share are equal: 0.1 + 0.2 ties with 0.3.
TOLERANCE = 1e-10

# The rows of the tables in PathCredits.
FROM_SOURCE, FROM_LEAF = range(2)
# The rows of the gains from PathCredits: a node's own, and that of each leaf folded into it.
NODE_GAIN, LEAF_GAIN = range(2)


class Arcs(NamedTuple):
    """Compressed sparse rows: v's arcs lead to heads[starts[v]:starts[v + 1]], ascending."""

    starts: Nodes  # by node, and one more: its first arc
    heads: Nodes  # by arc: the node at its other end
    weights: Floats  # by arc; empty when unweighted
    tolerance: float  # 0 when sums of the weights are exact


class HitChances(NamedTuple):
    """What a value pays in the game that is won by meeting a set of nodes.

    A member in community c gets between[communities in the set - 1] * within[offsets[c] + members
    of c in the set - 1]. A semivalue has one community. A node has a *copy* in each of its
    communities, and gets the sum of what they get. Unless communities overlap, copy v is node v.
    """

    community: Nodes  # by copy, ascending within a node
    between: Floats  # [r]: the chance that r given other communities are all out
    within: Floats  # the same for r given fellow members; the communities' tables, end to end
    offsets: Ints  # by community: where its table starts in `within`
    copies: Nodes  # node v's copies are copies[v]:copies[v + 1]


class Hits(NamedTuple):
    """A list of sets of nodes. Each pays its worth to a group that has a member in it."""

    starts: Ints  # set i is nodes[starts[i]:starts[i + 1]], with its owner first
    nodes: Nodes
    worths: Floats  # by set


class Payoffs(NamedTuple):
    """What a shortest path pays, by its number of nodes. Tables are longer than any path."""

    inner: Floats  # to each inner node
    end: Floats  # to each end; 0 for a path of two
    by_position: Floats  # on top, by j, to the j-th node if it is inner; 0 for j = 2
    zero_sum: bool  # all nodes of the graph share the bill equally


class PathCredits(NamedTuple):
    """What one shortest path of i nodes pays, before division by the number of such paths.

    Its j-th node, if inner, gets through[i] * position[j]. The first three tables have two rows:
    FROM_SOURCE, and FROM_LEAF for a path that begins one step earlier, at a leaf that was folded
    into the source.
    """

    through: Floats  # [row, i]: to each inner node
    position: Floats  # [row, j]: the factor on `through` for the j-th node
    end: Floats  # [row, i]: to the last node
    start: Floats  # [i]: to the first node


class Trips(NamedTuple):
    """How much travels from a start s to an end t: of_start[s] * of_end[t], unless `listed`."""

    of_start: Floats
    of_end: Floats
    # By node: it is a start and an end of an undirected graph. Two such nodes are a pair both
    # ways, so each way has half.
    is_both: Flags
    listed: Arcs  # by start: its ends and their amounts; without `starts` if there is no list
    radius: float  # longer trips do not count


class OnPath(NamedTuple):
    """Which players a path meets: its relationships, its inner nodes, or all its nodes."""

    players: int  # their number
    of_arc: Nodes  # by arc: its relationship; empty if the players are nodes
    with_ends: bool


class Draw(NamedTuple):
    """One random coalition for every player at once, under a coalitional value.

    A player joins the first `communities` other communities by rank, and the first `members[c]`
    other members of its own community c.
    """

    community_rank: Ints  # by community: its place in a random order
    communities: int  # how many other communities are in the coalition
    member_rank: Ints  # by node: its place in a random order of its community
    members: Ints  # by community: how many fellow members are in the coalition
