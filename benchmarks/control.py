"""Control on generated registers, against random orders in plain Python."""

import random
from collections import defaultdict

import numpy as np
import pandas as pd

import gtc_neo4j as gtc
from benchmarks.graphs import Graphs
from benchmarks.measuring import Work, heading, isolated, row, timed, times


def register(entities: int) -> pd.DataFrame:
    """Half are people. Each company has a few holders, and one in 10,000 has a thousand.

    A holder is a person or an older company, mostly nearby; a few are younger, which makes rings.
    """
    draw, people = np.random.default_rng(0), entities // 2
    counts = draw.choice([1, 2, 3, 5], entities - people, p=[0.5, 0.25, 0.15, 0.1])
    counts[draw.random(len(counts)) < 1e-4] = 1_000
    companies = np.repeat(np.arange(len(counts)), counts)
    back = np.ceil(draw.pareto(0.7, len(companies)) * 3).astype(np.int64)
    back[draw.random(len(back)) < 0.02] *= -1
    holders = (companies - back) % len(counts)
    is_wide = counts[companies] == 1_000
    holders[is_wide] = draw.integers(people, size=is_wide.sum())
    holders += people * (draw.random(len(holders)) < np.where(is_wide, 0.02, 0.35))
    shares = draw.exponential(size=len(holders)) ** 1.5
    shares *= 100 / np.bincount(companies, shares)[companies]
    return pd.DataFrame({"source": holders, "target": people + companies, "share": shares})


def _score(entities: int) -> Work:
    graph = gtc.Graph.from_pandas(register(entities), pd.DataFrame({"id": range(entities)}))
    gtc.centrality(register(20_000), "control", weight="share", cutoff=50, samples=2)

    def work() -> tuple[dict[str, int], tuple[str, ...]]:
        result = gtc.centrality(graph, "control", weight="share", cutoff=50, error=0.05)
        return result.counts, result.notes

    return work


def _seconds_an_order(table: pd.DataFrame) -> float:
    holdings = defaultdict(list)
    for holder, company, share in table.itertuples(index=False):
        if holder != company:
            holdings[holder].append((company, share))
    owners = list(set(holdings) - set(table["target"]))

    def one_order() -> None:
        random.shuffle(owners)
        held, scores = defaultdict(float), defaultdict(int)
        for owner in owners:
            waiting = [owner]
            while waiting:
                for company, share in holdings[waiting.pop()]:
                    if held[company] <= 50 < held[company] + share:
                        waiting.append(company)
                        scores[owner] += 1
                    held[company] += share

    return timed(one_order)[0]


def against_plain_python(_graphs: Graphs) -> None:
    """The simulation is timed for one order, and charged for as many as gtc drew."""
    heading("entities", "exact companies", "orders", "gtc s", "MB", "plain Python s", "faster by")
    for entities in (300_000, 3_000_000):
        run = isolated(_score, entities, runs=1)
        counts, notes = run.outcome
        said = next(note for note in notes if note.startswith("Sampled from"))
        orders = int(said.split()[2].replace(",", ""))
        plain = orders * _seconds_an_order(register(entities))
        exact = f"{counts['exact_companies']:,} of {counts['companies']:,}"
        cells = run.seconds, round(run.peak_mb), round(plain), times(plain / run.seconds)
        row(f"{entities:,}", exact, orders, *cells)


def ten_times_larger(_graphs: Graphs) -> None:
    heading("entities", "gtc s", "MB")
    run = isolated(_score, 30_000_000, runs=1)
    row("30,000,000", run.seconds, round(run.peak_mb))
