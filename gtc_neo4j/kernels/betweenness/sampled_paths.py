"""Drawing shortest paths from given sources, each uniformly among those between its two ends."""

import numpy as np

from gtc_neo4j.kernels.betweenness.overflow import overflow_mark
from gtc_neo4j.kernels.support.arrays import Arcs, Hits, Masks, Nodes
from gtc_neo4j.kernels.support.compiling import kernel, with_room
from gtc_neo4j.kernels.support.random import bucket_of, clock, hashed
from gtc_neo4j.kernels.support.search import count_paths, forget, new_search, shortest_paths


@kernel
def draw_from_sources(
    outgoing: Arcs, incoming: Arcs, tokens: Masks, salt: np.uint64, each: int, sources: Nodes
) -> Hits:
    """About `each` paths from each source, each worth the targets that it stands for.

    Targets are hashed into `each` buckets, and the first of a bucket stands for it. If there are
    fewer targets than that, all are taken, as often as fits.
    """
    node_count = len(tokens)
    search = new_search(outgoing)
    order, first, before = search.order, search.first, search.before
    paths = np.empty(node_count)
    place_of = np.empty(node_count, np.uint32)  # by node: where it is in `order`
    backwards = np.empty(node_count, np.uint32)  # the path in hand, from its target
    # By bucket: its first target's place and hash, and its size.
    chosen = np.empty(min(each, node_count), np.int64)
    least = np.empty(len(chosen), np.uint64)
    sizes = np.empty(len(chosen), np.int64)
    firsts = np.zeros(len(sources) * each + 1, np.int64)
    worths = np.empty(len(sources) * each)
    nodes = np.empty(0, np.uint32)
    kept = 0
    for source in sources:
        of_source = hashed(salt, tokens[source])
        count = shortest_paths(outgoing, incoming, source, np.inf, search)
        count_paths(search, count, paths)
        forget(search, count)
        buckets = min(each, count - 1)
        repeats = each // max(buckets, 1)
        sizes[:buckets] = 0
        place_of[source] = 0
        for i in range(1, count):
            place_of[order[i]] = i
            bits = hashed(of_source, tokens[order[i]])
            bucket = i - 1 if buckets == count - 1 else int(np.int64(bucket_of(bits, buckets)))
            if not sizes[bucket] or bits < least[bucket]:
                chosen[bucket], least[bucket] = i, bits
            sizes[bucket] += 1
        for draw in range(buckets * repeats):
            bucket = draw % buckets
            if not sizes[bucket]:
                continue
            of_path = hashed(least[bucket], np.uint64(draw // buckets))
            i = chosen[bucket]
            worths[kept] = sizes[bucket] / repeats + overflow_mark(paths[order[i]])
            backwards[0] = order[i]
            size = 1
            while i:
                parent = before[first[i]]
                if first[i + 1] - first[i] > 1:
                    of_step, soonest = hashed(of_path, tokens[order[i]]), np.inf
                    for v in before[first[i] : first[i + 1]]:
                        time = clock(of_step, tokens[v], paths[v])
                        if time < soonest:
                            parent, soonest = v, time
                backwards[size] = parent
                size += 1
                i = int(np.int64(place_of[parent]))
            nodes = with_room(nodes, firsts[kept], firsts[kept] + size)
            for step in range(size):
                nodes[firsts[kept] + step] = backwards[size - 1 - step]
            kept += 1
            firsts[kept] = firsts[kept - 1] + size
    return Hits(firsts[: kept + 1], nodes[: firsts[kept]].copy(), worths[:kept])
