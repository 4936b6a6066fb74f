"""What a run record tells of one write of scores."""

from datetime import datetime
from typing import NamedTuple

import pandas as pd


class Write(NamedTuple):
    finished: datetime
    job: str
    leaders: "pd.Series[float]"  # the top ten
    movers: pd.DataFrame  # as `Run.movers`
