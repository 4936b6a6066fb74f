"""The critical node problem: a population of groups is annealed, and the better ones multiply."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.games.fragmentation import starts
from gtc_neo4j.games.fragmentation.parts import Parts
from gtc_neo4j.kernels.fragmentation.annealing import Limits, anneal
from gtc_neo4j.kernels.support.arrays import Ints, Masks
from gtc_neo4j.progress import stage

MOST_STEPS = 4e9
_STEPS_A_PLACE = 20_000  # and vertex; so a small request is soon answered
_CHAINS, _FEWEST_CHAINS = 16, 2
_ROUNDS = 24
_WARMEST, _COLDEST = 0.5, 0.03
_PASSES_A_CHAIN = 1_000  # with fewer, another chain is not worth its start


class _Chain(NamedTuple):
    worth: float  # of the best members of its last round
    best: Ints
    last: Ints | None  # None before the start
    price: float


@dataclass(frozen=True)
class _Annealer:
    """Members are those beside the included ones."""

    parts: Parts
    constraints: Constraints
    tokens: Masks
    steps: int  # of a chain in a round

    def judged(self, members: Ints) -> _Chain:
        worth = self.parts.worth(np.append(self.constraints.included, members))
        return _Chain(worth, members, members, 0.0)

    def __call__(self, task: tuple[_Chain, float, np.uint64]) -> _Chain:
        (chain, warmth, salt), parts, constraints = task, self.parts, self.constraints
        if chain.last is None:
            members = starts.from_nothing(parts, constraints, self.tokens, salt)
            return self.judged(starts.filled(parts, constraints, members))
        costs, allowed = np.full(len(parts.weights), -1.0), parts.vertices[constraints.allowed]
        unit = float(constraints.costs[chain.best].sum() / max(len(chain.best), 1)) or 1.0
        costs[allowed] = constraints.costs[constraints.allowed] / unit
        limits = Limits(allowed, costs, constraints.free_places, constraints.funds / unit)
        inside = np.append(constraints.included, chain.last)
        price = chain.price or self._first_price(inside)
        last, best, price = anneal(
            parts.arcs, parts.weights, limits, parts.flags(inside), price, warmth, self.steps, salt
        )
        player = np.empty(len(costs), np.int64)
        player[parts.vertices] = np.arange(len(parts.vertices))
        best = player[best] if len(best) and constraints.admits(player[best]) else chain.best
        return _Chain(self.judged(best).worth, best, player[last], price)

    def _first_price(self, members: Ints) -> float:
        inside = np.zeros(len(self.tokens), np.bool_)
        inside[members] = True
        return float(self.parts.beside(inside).max() / 2) or self.parts.whole / len(inside)


def search(problem: Problem, parts: Parts, constraints: Constraints) -> Ints:
    """The members beside the included ones."""
    nobody, stream = parts.players[:0], problem.stream("annealing")
    if not (constraints.free_places and parts.whole):
        return nobody
    steps = min(_STEPS_A_PLACE * constraints.free_places * len(parts.weights), MOST_STEPS)
    steps *= constraints.effort
    count = int(np.clip(steps / parts.steps / _PASSES_A_CHAIN, _FEWEST_CHAINS, _CHAINS))
    tokens = stream.tokens[parts.players]
    annealer = _Annealer(parts, constraints, tokens, int(steps / count / _ROUNDS))
    seeds = [
        nobody,
        *(starts.between_clusters(problem, parts, constraints) if problem.of_relationships else ()),
    ]
    fitting = (starts.trimmed(parts, constraints, each, np.ones(len(tokens))) for each in seeds)
    chains = [annealer.judged(starts.filled(parts, constraints, each)) for each in fitting]
    salts = iter(stream.salts(range(count * (_ROUNDS + 1))))
    with stage("searching", _ROUNDS) as advance:
        run = problem.executor.runner(annealer, advance)
        chains += run([(_Chain(0.0, nobody, None, 0.0), 0.0, next(salts)) for _ in range(count)])
        chains = sorted(chains, key=lambda chain: -chain.worth)[:count]
        best = chains[0]
        for warmth in np.geomspace(_WARMEST, _COLDEST, _ROUNDS).tolist():
            if best.worth >= parts.whole * (1 - 1e-12):
                break
            chains = list(run([(chain, warmth, next(salts)) for chain in chains]))
            chains.sort(key=lambda chain: -chain.worth)
            best = max(best, chains[0], key=lambda chain: chain.worth)
            weak = count // 4
            chains = chains[: count - weak] + chains[:weak]
            advance(1)
    return starts.filled(parts, constraints, best.best)
