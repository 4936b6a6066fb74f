"""Random draws that hold still when the graph does (common random numbers).

No draw depends on a node's position, or on how many draws came before. Each is a hash of the seed,
the sample's number and the keys of the nodes that it concerns. So the order of the rows does not
matter, and two graphs that are nearly the same get nearly the same sample.

A *token* is the hash of a key. A *salt* is the hash of the seed, a purpose and a sample's number.
Kernels combine the two with the functions of `kernels/support/random.py`.
"""

import hashlib
from typing import NamedTuple

import numpy as np
import pandas as pd

from gtc_neo4j.graph.arcs import tails_of
from gtc_neo4j.kernels.support.arrays import Arcs, Floats, Ints, Masks, Nodes


def mixed(bits: Masks) -> Masks:
    """Numbers that look independent, however alike those given are."""
    return pd.util.hash_array(bits.ravel()).reshape(bits.shape)


def as_uniform(hashes: Masks) -> Floats:
    """From 0 up to, but not including, 1."""
    return (hashes >> np.uint64(11)) * 2.0**-53


def arc_tokens(arcs: Arcs, tokens: Masks) -> Masks:
    """By arc. The two arcs of an edge get different ones."""
    return mixed(mixed(~tokens)[tails_of(arcs)] ^ tokens[arcs.heads])


class Stream(NamedTuple):
    """The draws for one purpose, which are independent of those for any other."""

    tokens: Masks  # by node
    salt: np.uint64

    @classmethod
    def of(cls, tokens: Masks, seed: int, purpose: str) -> "Stream":
        digest = hashlib.sha256(f"{seed} {purpose}".encode()).digest()
        return cls(tokens, np.uint64(int.from_bytes(digest[:8])))

    def salts(self, samples: range) -> Masks:
        """One for each of the samples with these numbers."""
        return mixed(mixed(np.arange(samples.start, samples.stop, dtype=np.uint64)) ^ self.salt)

    def shuffled(self, nodes: Ints | None = None, most: int | None = None) -> Nodes:
        """The first `most` of these nodes, or of all, in a random order."""
        nodes = np.arange(len(self.tokens)) if nodes is None else nodes
        hashes = mixed(self.tokens[nodes] ^ self.salt)
        if most is not None and most < len(nodes):
            first = np.argpartition(hashes, most)[:most]
            nodes, hashes = nodes[first], hashes[first]
        return nodes[np.argsort(hashes)].astype(np.uint32)

    def pairs(self, samples: range) -> "Pairs":
        """The random pairs of distinct nodes with these numbers.

        In each round the nodes stand on a ring, and each is paired with the next, so a new node
        changes two pairs a round. A round's pairs come in an order of their own: neighbours on the
        ring share a node, and taking them together would up to double the variance.
        """
        size = len(self.tokens)
        rounds = range(samples.start // size, -(-samples.stop // size))
        hashes = mixed(self.salts(rounds)[:, None] ^ self.tokens)
        rings = np.argsort(hashes, axis=1)
        salts = mixed(np.take_along_axis(hashes, rings, 1))
        turns = np.argsort(salts, axis=1) + size * np.arange(len(rounds))[:, None]
        taken = turns.ravel()[samples.start % size :][: len(samples)]
        sources, targets = (each.ravel()[taken] for each in (rings, np.roll(rings, -1, 1)))
        return Pairs(sources.astype(np.uint32), targets.astype(np.uint32), salts.ravel()[taken])

    def few_pairs(self, count: int) -> "Pairs":
        """For a trial, without sorting all the nodes. A small graph gives fewer."""
        ring = self.shuffled(most=count)
        return Pairs(ring, np.roll(ring, -1), mixed(self.tokens[ring] + self.salt))


class Pairs(NamedTuple):
    sources: Nodes
    targets: Nodes
    salts: Masks  # for choosing among a pair's shortest paths


class Lottery:
    """Draws items in proportion to their weights, with replacement.

    The items stand in the order of their hashes, and a draw halves that range again and again. So
    a new item changes only about as many draws as it wins itself, once for each halving.
    """

    def __init__(self, stream: Stream, weights: Floats) -> None:
        self._stream, items = stream, np.flatnonzero(weights > 0)
        hashes = mixed(stream.tokens[items] ^ stream.salt)
        order = np.argsort(hashes)
        self._items, self._depth = items[order], len(items).bit_length()
        self._below = np.append(0.0, np.cumsum(weights[self._items]))
        buckets = hashes[order] >> np.uint64(64 - self._depth)
        self._firsts = np.searchsorted(buckets, np.arange(2**self._depth + 1, dtype=np.uint64))

    def draw(self, samples: range) -> Ints:
        salts, sums = self._stream.salts(samples), self._below[self._firsts]
        bucket = np.zeros(len(samples), np.int64)
        for level in range(self._depth):
            half = 2 ** (self._depth - 1 - level)
            low, middle, high = sums[bucket], sums[bucket + half], sums[bucket + 2 * half]
            spots = as_uniform(mixed(salts + np.uint64(level + 1)))
            bucket += half * (spots * (high - low) >= middle - low)
        spots = sums[bucket] + as_uniform(mixed(salts)) * (sums[bucket + 1] - sums[bucket])
        places = np.searchsorted(self._below, spots, "right") - 1
        return np.asarray(self._items[np.minimum(places, self._firsts[bucket + 1] - 1)])
