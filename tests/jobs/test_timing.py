"""Intervals, and when a scheduled job counts as overdue."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

import gtc_neo4j as gtc
from gtc_neo4j.jobs.service.timing import Timing

NOW = datetime(2027, 1, 5, 12, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "interval"),
    [
        ("10ms", timedelta(milliseconds=10)),
        ("1h30m", timedelta(minutes=90)),
        ("1.5 s", timedelta(seconds=1.5)),
        ("2w 1d", timedelta(days=15)),
        ("400d", timedelta(days=400)),
    ],
)
def test_intervals(text, interval):
    assert Timing.of(text, None, None).after(NOW) == NOW + interval


@pytest.mark.parametrize("text", ["9ms", "400d1s", "1h30", "-5m"])
def test_what_is_no_interval(text):
    with pytest.raises(gtc.InputError, match="not an interval"):
        Timing.of(text, None, None)


def test_a_time_zone_needs_cron():
    with pytest.raises(gtc.InputError, match="no effect without cron"):
        Timing.of("5m", None, "Asia/Tokyo")


def test_an_interval_starts_at_once_and_cron_waits():
    assert Timing.of("1h", None, None).first(NOW) == NOW
    assert Timing.of(None, "0 13 * * *", None).first(NOW) == NOW + timedelta(hours=1)


@pytest.mark.parametrize(("every", "seconds"), [("1m", 60 + 60 + 14), ("1h", 3600 + 300 + 14)])
def test_the_grace_is_an_interval_of_five_minutes_at_most_and_two_runs(every, seconds):
    assert Timing.of(every, None, None).due_in(run_seconds=7) == seconds


@pytest.mark.parametrize("days", ["SAT-SUN", "sat-sun", "6-0", "6-7"])
def test_a_range_may_end_on_sunday(days):
    timing = Timing.of(None, f"0 1-2 * * {days}", None)
    saturday = timing.after(NOW)
    assert [saturday.day, timing.after(saturday + timedelta(hours=5)).day] == [9, 10]


def test_a_time_that_the_clocks_always_skip():
    with pytest.raises(gtc.InputError, match="never comes"):
        Timing.of(None, "* 2 25-31 3 */7", "Europe/Warsaw")


def test_six_fields_are_pointed_out(gtc_cli):
    Path("jobs.toml").write_text(
        '[jobs.j]\ncron = "30 2 * * * *"\nmeasures = [{ game = "degree", write = "s" }]'
    )
    assert "has six fields" in gtc_cli("schedule", "jobs.toml", "--check").stderr
