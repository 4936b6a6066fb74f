"""A group wins the nodes that lie within a given distance of a member."""

from gtc_neo4j.engine import meanings
from gtc_neo4j.engine.balls import solve_balls, worth_of_balls
from gtc_neo4j.engine.explain_balls import explain_balls
from gtc_neo4j.engine.game import DISTANCE_OPTIONS, Game, Support
from gtc_neo4j.engine.groups.nearest import choose_nearest
from gtc_neo4j.errors import InputError
from gtc_neo4j.options import MeasureOptions
from gtc_neo4j.spelling import spell
from gtc_neo4j.values import Value


def _check(options: MeasureOptions, _value: Value) -> None:
    if options.cutoff is None:
        raise InputError(
            f"reach needs {spell('cutoff')}: a distance, or a node property that holds one."
        )


_BALLS = Support("exact", "the size of the balls searched")
REACH = Game(
    name="reach",
    question="Who is within reach of nodes that few others can reach?",
    options=("cutoff", *DISTANCE_OPTIONS, "node_weight", "samples", "scheduler"),
    support={"semivalues": _BALLS, "coalitional": _BALLS},
    solve=solve_balls,
    worth=worth_of_balls,
    meaning=meanings.of_nodes,
    select=choose_nearest,
    explain=explain_balls,
    classic="reach",
    alone="the nodes that it reaches alone",
    weights="distances",
    takes_zero=True,
    check=_check,
)
