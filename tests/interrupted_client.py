"""Interrupts every kind of analysis at random moments. A crash is the failure."""

import random
import signal
import time
from functools import partial

import networkx as nx

import gtc_neo4j as gtc

if __name__ == "__main__":
    graph, dice = gtc.Graph.from_networkx(nx.barabasi_albert_graph(1_500, 3, 0)), random.Random(0)
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    interrupted = 0
    for work in (
        partial(gtc.best_group, graph, "closeness", 20),
        partial(gtc.best_group, graph, "reach", 20, cutoff=2),
        partial(gtc.best_group, graph, "degree", 200),
        partial(gtc.best_group, graph, "betweenness", 5, samples=2_000),
        partial(gtc.centrality, graph, "betweenness", samples=50),
        partial(gtc.centrality, graph, "degree", value="owen", detect_communities=True),
        partial(gtc.explain, graph, "closeness", 0),
        partial(gtc.group_worth, graph, "cascade", [0], probability=0.1, samples=500),
        partial(gtc.estimate, graph, "closeness"),
    ):
        work()
        began = time.perf_counter()
        work()
        seconds = time.perf_counter() - began
        for _ in range(25):
            try:
                signal.setitimer(signal.ITIMER_REAL, dice.uniform(1e-4, seconds))
                work()
                signal.setitimer(signal.ITIMER_REAL, 0)
            except KeyboardInterrupt:
                interrupted += 1
    print(interrupted)
