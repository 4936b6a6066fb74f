"""When a job runs: at an interval, or by a cron expression in a time zone."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError

from gtc_neo4j.errors import InputError, unknown

_UNITS = {"ms": 0.001, "s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}
_AMOUNT = r"\s*([0-9]+(?:\.[0-9]+)?)\s*(ms|s|m|h|d|w)\s*"
_MOST_GRACE = 300
_NEARBY = timedelta(hours=3)  # no change of the clocks is larger
_MOST_YEARS = 50
_NONE = timedelta(0)


@dataclass(frozen=True)
class Timing:
    every: timedelta | None
    cron: str | None
    zone: ZoneInfo

    @classmethod
    def of(cls, every: Any, cron: Any, timezone: Any) -> "Timing | None":
        if every is not None and cron is not None:
            raise InputError("It has both every and cron. Keep one.")
        if timezone is not None and cron is None:
            raise InputError("timezone has no effect without cron.")
        if cron is None:
            return None if every is None else cls(_interval(every), None, ZoneInfo("UTC"))
        if timezone not in (None, "UTC") and str(timezone) not in available_timezones():
            raise unknown("time zone", timezone, available_timezones())
        timing = cls(None, str(cron), ZoneInfo(timezone or "UTC"))
        try:
            timing.after(datetime.now(UTC))
        except (CronSimError, StopIteration) as error:
            raise InputError(
                f"cron = {cron!r} is not valid or never comes ({error}). It has five fields, "
                "minute hour day month weekday, as in '30 2 * * 1-5'."
            ) from None
        return timing

    @property
    def warning(self) -> str | None:
        if self.cron is None or len(self.cron.split()) != 6:
            return None
        return (
            f"cron = {self.cron!r} has six fields, so its first is read as the second and its "
            "second as the minute. A crontab has five: minute hour day month weekday."
        )

    def first(self, now: datetime) -> datetime:
        return now if self.every else self.after(now)

    def after(self, moment: datetime) -> datetime:
        if self.every:
            return moment + self.every
        # APScheduler's own cron counts weekdays from Monday, unlike every crontab. CronSim gets
        # only the wall clock, since it loses its way in hours that the clocks repeat.
        before, after = ((moment + each).astimezone(self.zone) for each in (-_NEARBY, _NEARBY))
        shift = abs((before.utcoffset() or _NONE) - (after.utcoffset() or _NONE))
        start = moment.astimezone(self.zone).replace(tzinfo=None) - shift
        walls, coming = CronSim(_sunday_last(str(self.cron)), start), list[datetime]()
        while True:
            if (wall := next(walls)).year > moment.year + _MOST_YEARS:
                raise CronSimError("the clocks always skip that time")
            moments = self._moments_at(wall)
            coming += [each for each in moments if each > moment]
            if moments and moments[0] > moment:
                return min(coming)

    def _moments_at(self, wall: datetime) -> list[datetime]:
        """When a job for this time on the wall clock runs, by the rules of Debian's cron.

        A job at fixed times runs once, even if the clocks skip or repeat its time. One with * for
        its minute or hour runs as often as the clock shows that time.
        """
        fields = str(self.cron).split()
        is_fixed = len(fields) == 5 and not any(each.startswith("*") for each in fields[:2])
        first, second = (wall.replace(tzinfo=self.zone, fold=f).astimezone(UTC) for f in (0, 1))
        if first > second:  # skipped
            return self._moments_at(wall + timedelta(minutes=1)) if is_fixed else []
        return [first] if is_fixed else [first, second]

    def due_in(self, run_seconds: float) -> float:
        """Seconds from now until a missing next run is worth an alarm."""
        now = datetime.now(UTC)
        following = self.after(now)
        grace = min((self.after(following) - following).total_seconds(), _MOST_GRACE)
        return (following - now).total_seconds() + grace + 2 * run_seconds


def _sunday_last(cron: str) -> str:
    """At the end of a range such as SAT-SUN, Sunday is 7."""
    ending = r"(?i)\b(MON|TUE|WED|THU|FRI|SAT|[1-6])-(?:SUN|0)\b(?=\S*\s*$)"
    return re.sub(ending, r"\1-7", cron)


def _interval(text: Any) -> timedelta:
    if isinstance(text, str) and re.fullmatch(f"(?:{_AMOUNT})+", text):
        seconds = sum(float(amount) * _UNITS[unit] for amount, unit in re.findall(_AMOUNT, text))
        if 0.01 <= seconds <= 400 * _UNITS["d"]:
            return timedelta(seconds=seconds)
    raise InputError(
        f'every = {text!r} is not an interval from 10ms to 400d. Write it like "30s", "15m", '
        '"1h30m" or "1d".'
    )
