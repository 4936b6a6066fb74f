"""A group is worth the nodes that it sets off, on average.

Each arc passes the thing on once, with its probability, whatever the others do.
"""

from functools import partial

import numpy as np

from gtc_neo4j.engine import hit_lists, meanings
from gtc_neo4j.engine.accuracy import rung
from gtc_neo4j.engine.draws import arc_tokens
from gtc_neo4j.engine.executors import split
from gtc_neo4j.engine.game import Game, Support
from gtc_neo4j.engine.groups.constraints import Constraints
from gtc_neo4j.engine.groups.coverage import Coverage
from gtc_neo4j.engine.groups.greedy import Choice, pick
from gtc_neo4j.engine.problem import Problem
from gtc_neo4j.engine.sampling import UNSEEN
from gtc_neo4j.engine.scores import Scores
from gtc_neo4j.errors import InputError
from gtc_neo4j.games.cascade import reaching_sets
from gtc_neo4j.graph.arcs import only_arcs, tails_of
from gtc_neo4j.kernels.cascade import spread
from gtc_neo4j.kernels.support.arrays import TOLERANCE, Floats, Hits, Ints
from gtc_neo4j.kernels.support.search import reached_by_any
from gtc_neo4j.options import BY_IN_DEGREE, MeasureOptions
from gtc_neo4j.spelling import spell
from gtc_neo4j.values import SHAPLEY, Value

_FEWEST_TRIALS, _MOST_TRIALS = 30, 20_000
_TRIAL_STEPS = 3e7
# For choosing a group: the sets to draw, and the steps that they may take.
_SETS_A_MEMBER, _FEWEST_SETS = 50_000, 200_000
_STEPS_A_NODE, _FEWEST_STEPS = 1_500, 1.5e8


class _Trials:
    """Cascades run forward from a group. Every group meets the same coins."""

    def __init__(self, problem: Problem, typical: Ints, count: int | None) -> None:
        self._problem, stream = problem, problem.stream("trials")
        coins = arc_tokens(problem.outgoing, stream.tokens)
        self._spread = partial(spread, problem.outgoing, coins, problem.node_weights)
        self._steps = 10 + self._spread(typical, stream.salts(range(4)))[1] / 4
        count = count or int(np.clip(_TRIAL_STEPS / self._steps, _FEWEST_TRIALS, _MOST_TRIALS))
        self._salts = stream.salts(range(4, 4 + count))

    def __len__(self) -> int:
        return len(self._salts)

    def worths(self, members: Ints) -> Floats:
        """[trial, i]: what the first i + 1 members set off."""
        work, batches = partial(self._spread, members), split(self._salts, self._steps)
        parts = self._problem.executor.map("cascades", work, batches)
        return np.concatenate([reached for reached, _ in parts])

    def curve(self, members: Ints) -> Floats:
        return np.asarray(self.worths(members).mean(0))

    def estimate(self, members: Ints) -> tuple[float, float]:
        """The group's worth and its standard error."""
        worths = self.worths(members)[:, -1]
        variance = worths.var(ddof=1) / len(self) + UNSEEN * (self._jump(members) / len(self)) ** 2
        return float(worths.mean()), float(np.sqrt(variance))

    def _jump(self, members: Ints) -> float:
        """The heaviest node that the group may or may not set off."""
        arcs, group = self._problem.outgoing, members.astype(np.uint32)
        possibly, surely = (
            reached_by_any(only_arcs(arcs, is_kept), group)
            for is_kept in (arcs.weights > 0, arcs.weights == 1)
        )
        return float(self._problem.node_weights[possibly & ~surely].max(initial=0.0))


def _is_even(problem: Problem) -> bool:
    """Whether u sets off v just as v sets off u, and all nodes weigh the same.

    A node's Shapley score is then its weight: the sets that it is in are its own set's mirror.
    """
    weights = problem.node_weights
    is_mirrored = all(map(np.array_equal, problem.outgoing[:3], problem.incoming[:3]))
    return is_mirrored and bool((weights == weights[0]).all())


def _solve(problem: Problem) -> Scores:
    if problem.value is not SHAPLEY or not _is_even(problem):
        return reaching_sets.sample_scores(problem)
    problem.notes.append(
        "Every Shapley score is the same, exactly, since each relationship passes a thing on "
        "equally well in both directions. For a ranking, use small groups "
        f"({spell('value', 'sizes:1-10')}), or the weighted cascade "
        f"({spell('probability', BY_IN_DEGREE)})."
    )
    return Scores(problem.node_weights.copy())


def _worth(problem: Problem, members: Ints) -> float:
    if not len(members):
        return 0.0
    trials = _Trials(problem, members, problem.options.samples)
    worth, stderr = trials.estimate(members)
    if stderr > TOLERANCE * worth:
        problem.warn(
            f"This worth is an estimate from {len(trials):,} cascades, with a standard error of "
            f"{stderr:.2g}."
        )
    return worth


def _select(problem: Problem, constraints: Constraints) -> Choice:
    hits, count = _sets_to_choose_by(problem, constraints.most_members, constraints.effort)
    # Between nodes that the sample cannot tell apart, the one with more chances to pass it on.
    outlook = np.bincount(tails_of(problem.outgoing), problem.outgoing.weights, problem.size)
    tie_break = -1e-6 * hits.worths.min(initial=1.0) * outlook / (outlook.max() or 1.0)
    picked = pick(Coverage(hits, tie_break, is_exact=False), constraints)
    if not len(picked.members):
        return Choice(picked=picked, scores=lambda: np.zeros(problem.size), curve=np.zeros_like)
    trials = _Trials(problem, picked.members, None)
    problem.notes.append(
        f"Chosen from {count:,} random cascades; the worths are from {len(trials):,} others."
    )
    scores = hit_lists.shapley_scores(hits, problem.size)
    if _is_even(problem):
        problem.notes.append("Every Shapley score is the same here, so the top by score is chance.")
    stderr = trials.estimate(picked.members)[1]
    return Choice(picked=picked, scores=lambda: scores, curve=trials.curve, stderr=stderr)


def _sets_to_choose_by(problem: Problem, members: int, effort: float) -> tuple[Hits, int]:
    drawer = reaching_sets.Drawer.of(problem, small=rung(max(64, problem.size // 512)))
    lots, steps = max(len(drawer), 1), drawer.steps_a_set
    affordable = max(_STEPS_A_NODE * problem.size, _FEWEST_STEPS) / steps
    count = max(1, int(effort * min(max(_SETS_A_MEMBER * members, _FEWEST_SETS), affordable)))
    if repeats := problem.options.samples or count // lots:
        count = repeats * lots
    else:  # not even one set for each node
        drawer = drawer.of_some(count)
    hits = reaching_sets.draw_all(problem, drawer, range(max(repeats, 1)), steps)
    return hit_lists.scaled(hits, lots / count), count


def _check(options: MeasureOptions, _value: Value) -> None:
    if options.probability is None:
        raise InputError(
            f"cascade needs {spell('probability')}: a number from 0 to 1, a relationship "
            f"property, or {BY_IN_DEGREE}."
        )
    if options.aggregate in ("sum", "count") and not options.detect_communities:
        raise InputError(
            f"Chances do not add up. Leave out {spell('aggregate')}, so that each parallel "
            "relationship gets its chance, or take their min or max."
        )


_SAMPLED = Support("sampled", "samples * n * the size of a typical cascade")

CASCADE = Game(
    name="cascade",
    question="Who spreads something to nodes that few others would spread it to?",
    options=("probability", "aggregate", "node_weight", "samples", "seed", "scheduler"),
    support={"semivalues": _SAMPLED, "coalitional": _SAMPLED},
    solve=_solve,
    worth=_worth,
    meaning=meanings.of_nodes,
    select=_select,
    explain=reaching_sets.explain,
    samples_worth=True,
    samples_groups=True,
    check=_check,
    classic="cascade",
    alone="the nodes that it sets off alone",
    weights="probabilities",
)
