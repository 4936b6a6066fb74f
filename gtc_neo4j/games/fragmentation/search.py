"""The critical node problem: populations of groups are annealed, and crossed.

To cross two groups, both are removed, and the members that matter least are put back.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gtc_neo4j.engine.draws import as_uniform, mixed
from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.games.fragmentation import starts
from gtc_neo4j.games.fragmentation.parts import Parts
from gtc_neo4j.kernels.fragmentation.annealing import Limits, anneal
from gtc_neo4j.kernels.support.arrays import Ints, Masks
from gtc_neo4j.progress import Advance, stage

MOST_STEPS = 5e9
_STEPS_A_PLACE = 100_000  # and vertex; so a small request is soon answered
_CHAINS, _FEWEST_CHAINS = 4, 2
_MOST_POPULATIONS = 64
_ROUNDS = 12
_WARMEST, _COLDEST = 0.3, 0.04
_PASSES_A_CHAIN = 500  # over the graph; with fewer, another chain is not worth its start
_CROSSINGS = 3  # tried for each chain that is replaced
_LUCK = 0.3  # in the order in which members are put back


class _Chain(NamedTuple):
    worth: float  # of the best members of its last round
    best: Ints
    last: Ints
    price: float = 0.0  # 0 before its first round


class _Trim(NamedTuple):
    """Make a chain from some of these members, or of those between clusters."""

    members: Ints | float  # or a resolution
    luck: float
    salt: np.uint64


class _Anneal(NamedTuple):
    chain: _Chain
    warmth: float
    salt: np.uint64


@dataclass(frozen=True)
class _Worker:
    """Members are those beside the included ones."""

    parts: Parts
    constraints: Constraints
    clusters: starts.Clusters
    tokens: Masks
    steps: int  # of a chain in a round

    def __call__(self, task: _Trim | _Anneal) -> _Chain:
        return self._trim(*task) if isinstance(task, _Trim) else self._anneal(*task)

    def _worth(self, members: Ints) -> float:
        return self.parts.worth(np.append(self.constraints.included, members))

    def _trim(self, among: Ints | float, luck: float, salt: np.uint64) -> _Chain:
        parts, constraints = self.parts, self.constraints
        members = (
            self.clusters.between(among, salt, constraints.allowed)
            if isinstance(among, float)
            else among
        )
        leanings = 1.0 + luck * as_uniform(mixed(self.tokens ^ salt))
        members = starts.filled(
            parts, constraints, starts.trimmed(parts, constraints, members, leanings)
        )
        return _Chain(self._worth(members), members, members)

    def _anneal(self, chain: _Chain, warmth: float, salt: np.uint64) -> _Chain:
        parts, constraints = self.parts, self.constraints
        costs, allowed = np.full(len(parts.weights), -1.0), parts.vertices[constraints.allowed]
        unit = float(constraints.costs[chain.best].sum() / max(len(chain.best), 1)) or 1.0
        costs[allowed] = constraints.costs[constraints.allowed] / unit
        limits = Limits(allowed, costs, constraints.free_places, constraints.funds / unit)
        is_removed = parts.flags(np.append(constraints.included, chain.last))
        price = chain.price or parts.beside(is_removed[parts.vertices]).max() / 2
        price = float(price or parts.whole / len(costs))
        last, best, price = anneal(
            parts.arcs, parts.weights, limits, is_removed, price, warmth, self.steps, salt
        )
        last, best = (np.searchsorted(parts.vertices, each) for each in (last, best))
        best = best if len(best) and constraints.admits(best) else chain.best
        return _Chain(self._worth(best), best, last, price)


@dataclass
class _Search:
    run: Callable[[Sequence[_Trim | _Anneal]], Iterator[_Chain]]
    advance: Advance
    salts: Iterator[np.uint64]
    size: int  # of a population
    whole: float

    def _ranked(self, tasks: Sequence[_Trim | _Anneal]) -> list[_Chain]:
        return sorted(self.run(tasks), key=lambda chain: -chain.worth)

    def population(self, origin: Ints | float, *others: Ints | float) -> list[_Chain]:
        """The best of several chains from one origin, and of one from each of the others."""
        tasks = [_Trim(each, _LUCK, next(self.salts)) for each in [origin] * self.size + [*others]]
        return self._ranked(tasks)[: self.size]

    def best_from(self, chains: list[_Chain]) -> _Chain:
        best, weak = max(chains, key=lambda chain: chain.worth), len(chains) // 4
        for warmth in np.geomspace(_WARMEST, _COLDEST, _ROUNDS).tolist():
            if best.worth < self.whole * (1 - 1e-12):
                chains = self._ranked([_Anneal(each, warmth, next(self.salts)) for each in chains])
                children = self._ranked([self._crossing(chains) for _ in range(_CROSSINGS * weak)])
                chains = chains[: len(chains) - weak] + children[:weak]
                best = max(best, *chains, key=lambda chain: chain.worth)
            self.advance(1)
        return best

    def _crossing(self, chains: list[_Chain]) -> _Trim:
        salt = next(self.salts)
        one, other = np.random.default_rng(salt).choice(len(chains), 2, replace=False).tolist()
        return _Trim(np.union1d(chains[one].best, chains[other].best), _LUCK, salt)


def search(problem: Problem, parts: Parts, constraints: Constraints) -> Ints:
    """The members beside the included ones."""
    nobody, stream = parts.players[:0], problem.stream("annealing")
    if not (constraints.free_places and parts.whole):
        return nobody
    steps = min(_STEPS_A_PLACE * constraints.free_places * len(parts.weights), MOST_STEPS)
    chains = steps * constraints.effort / parts.steps / _PASSES_A_CHAIN
    size = int(np.clip(chains, _FEWEST_CHAINS, _CHAINS))
    # Each population settles on one way to break the graph. A last one crosses their winners.
    count = int(np.clip(chains / size, 1, _MOST_POPULATIONS))
    each = int(steps * constraints.effort / (count * size * _ROUNDS))
    clusters, everyone = starts.Clusters.of(problem, parts), np.flatnonzero(constraints.allowed)
    worker = _Worker(parts, constraints, clusters, stream.tokens[parts.players], each)
    salts = (stream.salts(range(number, number + 1))[0] for number in itertools.count())
    resolutions = clusters.resolutions(constraints, salts, max(count - 2, 1)).tolist()
    first: list[Ints | float] = [everyone, nobody]
    first += resolutions[:1] if problem.of_relationships else starts.hubs(parts, constraints)
    with stage("searching", count * _ROUNDS) as advance:
        found = _Search(problem.executor.runner(worker, advance), advance, salts, size, parts.whole)
        winners = [found.best_from(found.population(*first))]
        for number, resolution in enumerate(resolutions[: max(count - 2, 0)]):
            origin = everyone if number % 4 == 3 else resolution
            winners.append(found.best_from(found.population(origin)))
        winners.sort(key=lambda chain: -chain.worth)
        best = found.best_from((winners * size)[:size]) if count > 1 else winners[0]
    return starts.filled(parts, constraints, best.best)
