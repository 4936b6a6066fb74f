"""A group is worth the sources that no longer reach any target once it is removed."""

from functools import partial

import numpy as np

from gtc_neo4j.engine import meanings, monotone
from gtc_neo4j.engine.breakdown import Breakdown
from gtc_neo4j.engine.explain_joining import chances_to_win, interactions_with
from gtc_neo4j.engine.game import CANDIDATE_OPTIONS, SOURCE_OPTIONS, TARGET_OPTIONS, Game
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.errors import InputError
from gtc_neo4j.games.blocking.best_cut import select
from gtc_neo4j.games.blocking.ways import Ways
from gtc_neo4j.graph.data import GraphData
from gtc_neo4j.graph.picking import picked
from gtc_neo4j.graph.players import Players
from gtc_neo4j.kernels.support.arrays import Ints
from gtc_neo4j.kernels.support.search import reached_by_any
from gtc_neo4j.options import RELATIONSHIPS, MeasureOptions
from gtc_neo4j.spelling import spell
from gtc_neo4j.values import Value


def _removable(graph: GraphData, everyone: Players, options: MeasureOptions) -> Players:
    may_go = picked(graph, options, "candidate", everyone)
    reason = "" if may_go is None else "It is no candidate."
    if options.players != RELATIONSHIPS:
        is_target = picked(graph, options, "target")
        assert is_target is not None
        may_go = ~is_target if may_go is None else may_go & ~is_target
        reason = f"Only {'candidates' if reason else 'nodes'} that are no targets can be removed."
        if not may_go.any():
            raise InputError(f"There is nothing to remove. {reason}")
    return everyone if may_go is None else everyone.only(np.flatnonzero(may_go), reason)


def _worth(problem: Problem, members: Ints) -> float:
    return float(Ways.of(problem).curve(members).max(initial=0.0))


def _meaning(problem: Problem, _members: Ints, worth: float) -> str:
    whole = Ways.of(problem.beside()).whole
    return meanings.share_of(worth, whole, meanings.weighed(problem, "exposed sources cut off"))


def _explain(problem: Problem, position: int) -> Breakdown:
    ways, sources = Ways.of(problem), np.zeros(problem.size)
    if position not in ways.players:
        return Breakdown(sources, None if problem.coalitional else np.zeros(len(problem.players)))
    player = int(np.searchsorted(ways.players, position))
    worths = ways.weights * reached_by_any(ways.away, ways.vertices[[player]].astype(np.uint32))
    part, wins = problem.among(ways.players)[0], partial(ways.cut_off_by, player)
    chances, variance = chances_to_win(part, player, wins, worths, 2 * ways.steps)
    sources[ways.nodes[worths > 0]] = (chances * worths)[worths > 0]
    return Breakdown(sources, interactions_with(problem, ways, player), variance)


def _check(options: MeasureOptions, _value: Value) -> None:
    if not options.given().keys() & set(TARGET_OPTIONS):
        raise InputError(
            f"blocking needs the nodes to protect. Give {', or '.join(map(spell, TARGET_OPTIONS))}."
        )


BLOCKING = Game(
    name="blocking",
    question="What must go so that the sources no longer reach the targets?",
    options=(
        *("players", *SOURCE_OPTIONS, *TARGET_OPTIONS, *CANDIDATE_OPTIONS, "node_weight"),
        *("samples", "seed", "scheduler"),
    ),
    support=monotone.SUPPORT,
    solve=lambda problem: monotone.solve_monotone(problem, Ways.of(problem)),
    worth=_worth,
    meaning=_meaning,
    select=select,
    finds_its_size=True,
    removes=True,
    samples_groups=True,
    explain=_explain,
    players=_removable,
    check=_check,
    classic="blocking",
    alone="the sources that its removal alone cuts off",
    about_substitutes="They lie on the same ways, so removing either does the job.",
)
