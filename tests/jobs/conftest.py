import json
from pathlib import Path

import pytest


@pytest.fixture
def ticking(neo, gtc_cli):
    """Runs a job file once. Returns its log, with the last event of each kind by name."""

    def tick(text, *flags, succeeds=True):
        Path("jobs.toml").write_text(text)
        done = gtc_cli(
            "schedule", "jobs.toml", "--once", "--log-format", "json", *flags, env=neo.env
        )
        assert done.returncode == (0 if succeeds else 1), done.stderr
        lines = [json.loads(line) for line in done.stderr.splitlines() if line.startswith("{")]
        return {line["event"]: line for line in lines} | {"text": done.stderr}

    return tick
