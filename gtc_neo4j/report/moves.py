"""What moved in the last writes of a stored property."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from gtc_neo4j.analysis.history import Write
from gtc_neo4j.report import charts
from gtc_neo4j.report.names import Names

_CHARTED, _WRITES, _MOVES = 5, 5, 4


def moves_in(history: Sequence[Write], names: Names) -> dict[str, Any]:
    """`history` has the newest first. Moves that may be chance are only counted."""
    leaders = history[0].leaders.index[:_CHARTED]
    over_time = pd.DataFrame(
        [write.leaders.reindex(leaders).tolist() for write in history[::-1]],
        [write.finished for write in history[::-1]],
    )
    writes = []
    for write in history[:_WRITES]:
        real = write.movers[~write.movers["within_error"]]
        shown = real[:_MOVES].astype(object).where(real.notna(), None)
        rows = [{"key": key, **row} for key, row in shown.iterrows()]
        writes.append(
            {"when": write.finished, "rows": rows, "by_chance": len(write.movers) - len(real)}
        )
    labels = [names.player(key) for key in leaders]
    chart = charts.leaders_over_time(over_time, labels) if len(history) > 1 else None
    return {"job": history[0].job, "writes": writes, "chart": chart}
