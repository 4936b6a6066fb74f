"""A group earns from each node according to its distance from the nearest member."""

from gtc_neo4j.engine.balls import solve_balls, worth_of_balls
from gtc_neo4j.engine.explain_balls import explain_balls
from gtc_neo4j.engine.game import DISTANCE_OPTIONS, Game, Support
from gtc_neo4j.engine.groups.nearest import choose_nearest
from gtc_neo4j.errors import InputError
from gtc_neo4j.options import MeasureOptions
from gtc_neo4j.values import Value


def _check(options: MeasureOptions, _value: Value) -> None:
    if not (options.decay is None or isinstance(options.decay, str) or callable(options.decay)):
        raise InputError(f"decay needs a name or a function of distance, not {options.decay!r}.")


_SEARCHES = Support("exact", "n * m")
CLOSENESS = Game(
    name="closeness",
    question="Who brings a group closer to the rest of the network?",
    options=("decay", *DISTANCE_OPTIONS, "node_weight", "samples", "scheduler"),
    support={"semivalues": _SEARCHES, "coalitional": _SEARCHES},
    solve=solve_balls,
    worth=worth_of_balls,
    select=choose_nearest,
    explain=explain_balls,
    classic="closeness",
    alone="its own closeness, with the same decay",
    is_global=True,
    weights="distances",
    takes_zero=True,
    check=_check,
)
