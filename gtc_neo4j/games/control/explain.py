"""What an owner controls, and who controls a company; each through which chain."""

from functools import partial

import numpy as np

from gtc_neo4j.engine.breakdown import Breakdown
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.explain_joining import chances_to_win
from gtc_neo4j.engine.hit_lists import chance_of_being_new
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sparse import as_matrix
from gtc_neo4j.games.control import scoring
from gtc_neo4j.games.control.doubts import checked_register
from gtc_neo4j.games.control.pyramids import Pyramids
from gtc_neo4j.games.control.register import Register, totals_held
from gtc_neo4j.graph.arcs import tails_of
from gtc_neo4j.kernels.hits import credits_of
from gtc_neo4j.kernels.support.arrays import Floats, Ints
from gtc_neo4j.kernels.support.search import reached_by_any

MOST_CHAINS, _MOST_IN_CHAINS = 1_000, 1_000_000


def explain_owner(problem: Problem, player: int) -> Breakdown:
    register, owner = checked_register(problem), int(problem.players.places[player])
    worths, chances = register.worths(problem), problem.hit_chances(scoring.MOST_OWNERS + 1)
    is_below = reached_by_any(register.votes_of, np.array([owner], np.uint32))
    stakes, power, variance = register.stakes(worths), np.zeros(problem.size), None
    methods = scoring.Methods.of(
        problem, register, np.flatnonzero(register.is_vote & is_below & (stakes > 0))
    )
    power[owner] = problem.by_node(chance_of_being_new(chances))[player]
    listed = scoring.hits_of_votes(problem, register)
    for hits, votes in problem.executor.map(
        "companies", listed, split(methods.enumerated, methods.steps)
    ):
        np.add.at(power, votes, credits_of(player, hits, chances))
    for vote, (players, shares) in methods.counted.items():
        power[vote] = shares[players == player].sum()
    if len(methods.sampled):
        game = Pyramids.above(problem, register, stakes, methods.sampled)
        own, part = int(np.searchsorted(game.players, player)), problem.among(game.players)[0]
        wins, counts = partial(game.won_by, own), game.pyramid.worths
        found, variance = chances_to_win(part, own, wins, counts, game.steps)
        power[game.nodes[counts > 0]] = found[counts > 0]
    if held := totals_held(register.holders)[owner]:
        problem.notes.append(f"Nobody controls it: its recorded holders have only {held:g} in all.")
    sources = np.where(power > 1e-13, power, 0.0)[register.head] * worths
    return Breakdown(sources, None, variance, _chains(register, owner, sources, downward=True))


def explain_company(problem: Problem, company: int) -> Breakdown:
    """The sources are the owners' indices of power over it, whatever it weighs."""
    register, worths, sources = (
        checked_register(problem),
        np.zeros(problem.size),
        np.zeros(problem.size),
    )
    if not register.can_fall[company]:
        problem.notes.append("No group of owners can control it: it hangs on cross-holdings.")
        return Breakdown(sources, None, None, {})
    worths[company] = 1.0
    scores = scoring.scores_of(problem, register, worths)
    power = problem.by_node(scores.values)
    sources[problem.players.places] = np.where(power > 1e-13, power, 0.0)
    variance = None if scores.variance is None else float(scores.variance.sum())
    return Breakdown(sources, None, variance, _chains(register, company, sources, downward=False))


def _chains(register: Register, start: int, sources: Floats, *, downward: bool) -> dict[int, Ints]:
    """For the largest sources: the chain, from the owner down, whose shares multiply to most."""
    from scipy.sparse.csgraph import dijkstra

    arcs = register.holdings if downward else register.holders
    companies, holders = (arcs.heads, tails_of(arcs))[:: 1 if downward else -1]
    # Control passes only into companies that can be controlled, and where one holder decides
    # alone, only from that one.
    passes = register.can_fall[companies] & ~register.is_owner[companies] & (arcs.weights > 0)
    head = register.head
    passes &= (head[companies] == companies) | (head[companies] == head[holders])
    lengths = np.full(len(companies), np.inf)
    shares = arcs.weights[passes] / totals_held(register.holders)[companies[passes]]
    lengths[passes] = 1e-9 - np.log(shares)
    _, before = dijkstra(as_matrix(arcs, lengths), indices=start, return_predecessors=True)
    chains: dict[int, Ints] = {}
    largest, room = np.argsort(-sources, kind="stable")[:MOST_CHAINS], _MOST_IN_CHAINS
    for end in largest[sources[largest] > 0].tolist():
        chain = [end]
        while chain[-1] != start:
            chain.append(int(before[chain[-1]]))
        chains[end] = np.array(chain[::-1] if downward else chain)
        if (room := room - len(chain)) < 0:
            break
    return chains
