from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import gtc_neo4j as gtc
from gtc_neo4j.jobs.service.jobfile import read_job_file
from gtc_neo4j.jobs.service.timing import Timing

MEASURES = 'measures = [{ game = "degree", write = "s" }]'


def read(body, encoding="utf-8"):
    Path("jobs.toml").write_text(f"[jobs.influence]\n{body}", encoding=encoding)
    return read_job_file("jobs.toml")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (f'lables = ["A"]\n{MEASURES}', "job 'influence': Unknown option 'lables'.*'labels'"),
        (MEASURES.replace("write", "wirte"), "measure 1: .*Did you mean 'write'"),
        (MEASURES.replace("degree", "degre"), "Did you mean 'degree'"),
        (MEASURES.replace("}", ", cutoff = 2 }"), "degree ignores cutoff"),
        (MEASURES.replace("}", ', value = "owen" }'), "needs communities"),
        (MEASURES.replace("}", ', key = "id" }'), "whole job"),
        (MEASURES.replace("}", '}, { game = "closeness", write = "s" }'), "written twice"),
        ('every = "5m"', "needs measures"),
        (f"every = 15\n{MEASURES}", "not an interval"),
        (f'every = "0s"\n{MEASURES}', "not an interval"),
        (f'every = "5m"\ncron = "* * * * *"\n{MEASURES}', "both"),
        (f'cron = "61 * * * *"\n{MEASURES}', "five fields"),
        (f'cron = "0 0 31 2 *"\n{MEASURES}', "five fields"),
        (f'cron = "0 2 * * *"\ntimezone = "Europe/Warsow"\n{MEASURES}', "Europe/Warsaw"),
        (f'overwrite = "yes"\n{MEASURES}', "true or false"),
        (f'{MEASURES}\n[connection]\npassword = "hunter2"', "Keep the password out(?!.*hunter2)"),
        ("every = ", "not valid TOML"),
    ],
)
def test_mistakes_are_named(body, message):
    with pytest.raises(gtc.InputError, match=message):
        read(body)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_keys_may_be_spelt_as_flags(encoding):
    (each,) = read(f'label = "Café"\nkeep-runs = 3\nthreads = 1\n{MEASURES}', encoding).jobs
    assert each.job.selection.labels == ("Café",)
    assert each.job.writing.keep_runs == 3
    assert each.job.tasks[0].options == {"threads": 1}


def test_cron_counts_weekdays_from_sunday_and_follows_its_zone():
    timing = Timing.of(None, "30 9 * * 0", "Europe/Warsaw")
    winter = timing.after(datetime(2027, 3, 16, tzinfo=UTC))
    assert winter == datetime(2027, 3, 21, 8, 30, tzinfo=UTC)
    assert timing.after(winter) == datetime(2027, 3, 28, 7, 30, tzinfo=UTC)


CLOCK_CHANGES = [
    ("Europe/Warsaw", datetime(2027, 10, 31, 1, tzinfo=UTC)),
    ("Europe/Warsaw", datetime(2027, 3, 28, 1, tzinfo=UTC)),
    ("America/Santiago", datetime(2027, 4, 4, 3, tzinfo=UTC)),  # at midnight
    ("America/Santiago", datetime(2027, 9, 5, 4, tzinfo=UTC)),
    ("Australia/Lord_Howe", datetime(2027, 4, 3, 15, tzinfo=UTC)),  # by half an hour
    ("Australia/Lord_Howe", datetime(2027, 10, 2, 15, 30, tzinfo=UTC)),
]


@settings(max_examples=200)
@example(change=CLOCK_CHANGES[0], offset=10, minutes="0,15,30,45", hours="0-6")
@given(
    change=st.sampled_from(CLOCK_CHANGES),
    offset=st.integers(-150, 150),
    minutes=st.sampled_from(["0,15,30,45", "*/20", "30", "0", "*"]),
    hours=st.sampled_from(["0-6", "*", "2", "0,23", "*/2"]),
)
def test_a_schedule_moves_on_across_clock_changes(change, offset, minutes, hours):
    timing = Timing(None, f"{minutes} {hours} * * *", ZoneInfo(change[0]))
    now = change[1] + timedelta(minutes=offset)
    for _ in range(6):
        following = timing.after(now)
        assert timedelta(0) < following - now < timedelta(days=2)
        # A scheduler that starts in between waits for the same moment.
        assert timing.after(now + (following - now) / 2) == following
        now = following


@pytest.mark.parametrize(
    ("change", "cron", "minutes_after"),
    [(0, "30 2 * * *", [-30]), (0, "*/30 2 * * *", [-60, -30, 0, 30]), (1, "30 2 * * *", [0])],
)
def test_a_fixed_time_runs_once_when_the_clocks_change(change, cron, minutes_after):
    zone, moment = CLOCK_CHANGES[change]
    timing, now, found = Timing.of(None, cron, zone), moment - timedelta(hours=5), []
    while (now := timing.after(now)) < moment + timedelta(hours=5):
        found.append((now - moment) / timedelta(minutes=1))
    assert found == minutes_after


def test_check_needs_no_database(gtc_cli):
    read(f'cron = "0 2 * * *"\ntimezone = "Asia/Tokyo"\n{MEASURES}')
    done = gtc_cli("schedule", "jobs.toml", "--check")
    assert done.returncode == 0
    assert done.stdout.count("02:00:00 JST") == 3
