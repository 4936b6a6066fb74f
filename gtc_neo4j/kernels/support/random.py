"""Random numbers as hashes of a salt and a token, which `engine/draws.py` makes and explains.

The hash is the last step of SplitMix64 (Steele, Lea and Flood 2014).
"""

from typing import NamedTuple

import numpy as np

from gtc_neo4j.kernels.support.arrays import Ints, Masks, Nodes
from gtc_neo4j.kernels.support.compiling import kernel, leaf_kernel


@leaf_kernel
def hashed(salt: np.uint64, token: np.uint64) -> np.uint64:
    """64 random bits. They can serve as a salt in turn."""
    bits = salt ^ token
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@leaf_kernel
def uniform(salt: np.uint64, token: np.uint64) -> float:
    """A number from 0 up to, but not including, 1."""
    return float(np.int64(hashed(salt, token) >> np.uint64(11))) * 2.0**-53


@leaf_kernel
def clock(salt: np.uint64, token: np.uint64, weight: float) -> float:
    """When this token's clock rings. Of several, each is first in proportion to its weight."""
    return float(-np.log(1.0 - uniform(salt, token)) / weight)


@leaf_kernel
def bucket_of(bits: np.uint64, buckets: int) -> np.uint64:
    """One of that many buckets, in the order of the hashes."""
    return (bits >> np.uint64(32)) * np.uint64(buckets) >> np.uint64(32)


class SortSpace(NamedTuple):
    """Space for `shuffle`."""

    hashes: Masks  # by place
    firsts: Nodes  # by bucket, and one more


@kernel
def new_sort_space(most: int) -> SortSpace:
    """Space for up to that many tokens."""
    return SortSpace(np.empty(most, np.uint64), np.empty(most + 1, np.uint32))


@leaf_kernel
def shuffle(tokens: Masks, salt: np.uint64, space: SortSpace, order: Nodes) -> None:
    """Fill `order` with the tokens' positions, sorted by hash. Buckets make the time linear."""
    hashes, firsts = space
    count, one = len(tokens), np.uint64(1)
    for bucket in range(count + 1):
        firsts[bucket] = 0
    for i in range(count):
        firsts[bucket_of(hashed(salt, tokens[i]), count) + one] += 1
    for bucket in range(count):
        firsts[bucket + 1] += firsts[bucket]
    for i in range(count):
        bits = hashed(salt, tokens[i])
        own = bucket_of(bits, count)
        hashes[firsts[own]], order[firsts[own]] = bits, i
        firsts[own] += 1
    for i in range(1, count):  # by insertion, which stays within a bucket
        if hashes[i - 1] > hashes[i]:
            bits, item, hole = hashes[i], order[i], np.uint64(i)
            while hole and hashes[hole - one] > bits:
                hashes[hole], order[hole] = hashes[hole - one], order[hole - one]
                hole -= one
            hashes[hole], order[hole] = bits, item


class Roster(NamedTuple):
    """Who is in which community. A node has a copy in each of its own; a semivalue has one."""

    grouped: Nodes  # the copies, community by community
    firsts: Ints  # community c is grouped[firsts[c]:firsts[c + 1]]
    tokens: Masks  # those of the copies' nodes, in the order of `grouped`
    community_tokens: Masks


@leaf_kernel
def shuffle_roster(
    roster: Roster, salt: np.uint64, space: SortSpace, communities: Nodes, members: Nodes
) -> None:
    """Put the communities in a random order, and the members of each.

    members[firsts[c] + i] tells which of community c's copies comes i-th.
    """
    _, firsts, tokens, community_tokens = roster
    shuffle(community_tokens, salt, space, communities)
    for c in range(len(communities)):
        own = slice(firsts[c], firsts[c + 1])
        shuffle(tokens[own], hashed(~salt, community_tokens[c]), space, members[own])


@kernel
def random_ranks(roster: Roster, salt: np.uint64) -> tuple[Ints, Ints]:
    """By community, its place in a random order; and by copy, its place in its community."""
    grouped, firsts, _, _ = roster
    communities = np.empty(len(firsts) - 1, np.uint32)
    members = np.empty(len(grouped), np.uint32)
    shuffle_roster(roster, salt, new_sort_space(len(grouped)), communities, members)
    community_rank = np.empty(len(communities), np.int64)
    member_rank = np.empty(len(grouped), np.int64)
    for c in range(len(communities)):
        community_rank[communities[c]] = c
        for place in range(firsts[c], firsts[c + 1]):
            member_rank[grouped[firsts[c] + members[place]]] = place - firsts[c]
    return community_rank, member_rank
