"""Shifts and breaks by the clock on the wall."""

from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated, Literal, NamedTuple, Self, get_args
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from adapters.tables import did_you_mean
from edge.cell.section import Section

Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
DAYS: tuple[Day, ...] = get_args(Day)
_DAY_S = 24 * 3600


def _known_zone(name: str) -> str:
    if name not in (zones := available_timezones()):
        hint = did_you_mean(name, sorted(zone for zone in zones if "/" in zone))
        raise ValueError(f"There is no time zone '{name}'. Write it as Europe/Berlin. {hint}")
    return name


def _clock_time(value: object) -> object:
    if isinstance(value, str):
        try:
            value = time.fromisoformat("00:00" if value == "24:00" else value.strip().zfill(5))
        except ValueError:
            value = None
    if not isinstance(value, time) or value.tzinfo:
        raise ValueError('Write a time of day on the 24-hour clock, such as "06:30"')
    return value


def _day(value: object) -> object:
    return value.strip().casefold()[:3] if isinstance(value, str) else value


TimeZone = Annotated[str, AfterValidator(_known_zone)]
_ClockTime = Annotated[time, BeforeValidator(_clock_time, json_schema_input_type=str)]


class Shift(Section):
    """When people are at work. One that ends before it starts runs past midnight."""

    start: _ClockTime
    """Such as "06:00"."""
    end: _ClockTime
    """Such as "14:00"."""
    days: tuple[Annotated[Day, BeforeValidator(_day)], ...] = Field(default=DAYS, min_length=1)
    """The days on which it starts. By default, all."""
    breaks: tuple[tuple[_ClockTime, _ClockTime], ...] = Field(default=(), max_length=50)
    """Each [start, end]."""
    agents: tuple[str, ...] | None = None
    """Who works this shift. By default every worker. Whoever is in no shift is always there."""

    @model_validator(mode="after")
    def _breaks_lie_inside(self) -> Self:
        for start, end in self.breaks:
            if not self._since_start(start) < self._since_start(end, is_end=True) <= self._length:
                raise ValueError(f"The break from {start:%H:%M} to {end:%H:%M} is not in the shift")
        return self

    @property
    def _length(self) -> timedelta:
        return self._since_start(self.end, is_end=True)

    def _since_start(self, moment: time, *, is_end: bool = False) -> timedelta:
        gap = datetime.combine(date.min, moment) - datetime.combine(date.min, self.start)
        return timedelta(seconds=gap.total_seconds() % _DAY_S or (_DAY_S if is_end else 0))

    def spells(self, day: date, zone: ZoneInfo) -> Iterator["Spell"]:
        """Yield the stretches of work between the breaks, if the shift starts on this day."""
        if DAYS[day.weekday()] not in self.days:
            return
        start = datetime.combine(day, self.start)
        edges = [timedelta(0)]
        for begins, ends in sorted(self.breaks, key=lambda pause: self._since_start(pause[0])):
            edges += [
                self._since_start(begins),
                max(self._since_start(ends, is_end=True), edges[-1]),
            ]
        edges.append(self._length)
        moments_s = [_utc_s(start + edge, zone) for edge in edges]
        for begins_s, ends_s in zip(moments_s[::2], moments_s[1::2], strict=True):
            if begins_s < ends_s:
                yield Spell(begins_s, ends_s, moments_s[0])


class Spell(NamedTuple):
    """A stretch of work without a break, in seconds since 1970."""

    start_utc_s: float
    end_utc_s: float
    shift_start_utc_s: float


def spells_around(shifts: Iterable[Shift], zone: str, utc_s: float, days: int) -> list[Spell]:
    """List in order the spells that begin from the day before a moment to `days` after it."""
    place = ZoneInfo(zone)
    today = datetime.fromtimestamp(utc_s, place).date()
    dates = [today + timedelta(days=ahead) for ahead in range(-1, days + 1)]
    return sorted(spell for shift in shifts for day in dates for spell in shift.spells(day, place))


def _utc_s(wall: datetime, zone: ZoneInfo) -> float:
    """Give the first moment at which the clock shows this time or a later one."""
    while (moment := wall.replace(tzinfo=zone)) != moment.astimezone(UTC).astimezone(zone):
        wall += timedelta(minutes=1)  # The clocks went forward over it.
    return moment.timestamp()
