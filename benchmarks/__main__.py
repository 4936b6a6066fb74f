"""python -m benchmarks [--data FOLDER] [SUITE ...]: prints Markdown tables."""

import argparse
import os
import platform
from importlib.metadata import version
from pathlib import Path

from benchmarks import (
    accuracy,
    bolt,
    cluster,
    cohesion,
    communities,
    control,
    cuts,
    gains,
    groups,
    million,
    neighbour,
    peers,
    scaling,
    startup,
    steadiness,
    traffic,
)
from benchmarks.graphs import Graphs

SUITES = {
    "betweenness": peers.betweenness,
    "weighted": peers.weighted,
    "closeness": peers.closeness,
    "agreement": peers.agreement,
    "traffic": traffic.against_igraph,
    "one-target": traffic.to_one_target,
    "large-relationships": traffic.through_neo4j,
    "values": scaling.values,
    "sizes": scaling.sizes,
    "games": scaling.games,
    "connectivity": scaling.connectivity,
    "hubs": accuracy.hubs,
    "error-bars": accuracy.error_bars,
    "calibration": steadiness.calibration,
    "steadiness": steadiness.after_a_small_change,
    "groups": groups.against_networkit,
    "cascade": groups.against_simulator,
    "large-groups": groups.on_a_million,
    "gains": gains.over_the_classic_measures,
    "blocking": cuts.blocking,
    "critical-nodes": cuts.critical_nodes,
    "large-fragmentation": cuts.on_a_million,
    "control": control.against_plain_python,
    "large-control": control.ten_times_larger,
    "communities": communities.against_louvain,
    "steady-communities": communities.after_a_small_change,
    "startup": startup.first_runs,
    "cohesion": cohesion.per_arc,
    "large-cohesion": cohesion.on_a_million,
    "cluster": cluster.overhead,
    "large-betweenness": million.betweenness,
    "large-weighted": million.weighted_betweenness,
    "large-closeness": million.closeness,
    "owen-closeness": million.owen_closeness,
    "overlapping": million.overlapping,
    "large-neo4j": million.through_neo4j,
    "bolt": bolt.round_trip,
    "neighbour": neighbour.beside_a_writer,
    "sampled-ticks": neighbour.sampled_ticks,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("suites", nargs="*", help=f"default: all of {', '.join(SUITES)}")
    parser.add_argument("--data", type=Path, help="folder of NAME.edges.csv and NAME.nodes.csv")
    arguments = parser.parse_args()
    if strange := set(arguments.suites) - set(SUITES):
        parser.error(f"unknown suite {strange.pop()}")
    packages = ("gtc-neo4j", "numba", "igraph", "networkit", "rustworkx", "neo4j")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()};")
    print(", ".join(f"{name} {version(name)}" for name in packages))
    for name in arguments.suites or SUITES:
        print(f"\n## {name}")
        SUITES[name](Graphs(arguments.data))


if __name__ == "__main__":
    main()
