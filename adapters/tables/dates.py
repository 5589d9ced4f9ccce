"""Dates with a clock time, as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from adapters.errors import InputError
from adapters.tables.mistakes import quoted

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NUMERIC = r"(?P<a>\d{1,4})(?P<mark>[-./年]) ?(?P<b>\d\d?)(?:(?P=mark)|月) ?(?P<c>\d{1,4})[.日]?"
_NAMED = (
    rf"(?:(?P<day>\d\d?)\.?[ -])?(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
    r"(?(day)| (?P<day_after>\d\d?)),?[ -](?P<year>\d{4}|\d\d)"
)
_DATE = re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:{_NUMERIC}|{_NAMED})(?!\d)")
_CLOCK = re.compile(
    r"(?:t|,? )(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?"
    r"(z|utc|gmt)?(?:([+-])(\d\d):?([0-5]\d)?)?"
)
_EXAMPLE = "2030-03-25 14:30"


def is_date(text: str) -> bool:
    """Tell whether text begins as a date does, be it a possible one or not."""
    return bool(_DATE.match(_plain(text)))


def date_layouts(texts: Iterable[str]) -> set[str]:
    """Find which of "dmy", "mdy" and "ymd" fit all those dates whose layout is not fixed."""
    layouts = {"dmy", "mdy", "ymd"}
    for text in texts:
        if (match := _DATE.match(_plain(text))) and len(_layouts_of(match)) > 1:
            layouts &= _readings(match).keys() or layouts
    return layouts


def parse_date_utc_s(text: str, zone: tzinfo | None, layouts: Collection[str] = ()) -> float:
    """Read a date with a clock time as seconds since 1970.

    Parameters
    ----------
    zone
        Where the clock hangs, unless the text gives an offset. None is this PC's zone.
    layouts
        The `date_layouts` of the dates around it, which may settle the likes of ``3/4/2030``.

    Raises
    ------
    InputError
        If the text is no such moment, or could be two. The caller adds the place.
    """
    plain = _plain(text)
    match = _DATE.match(plain)
    if not match or not (readings := _readings(match)):
        raise InputError(f"{quoted(text)} is not a date. Write it as {_EXAMPLE}.")
    days = sorted({day for key, day in readings.items() if key in layouts} or {*readings.values()})
    if days[1:]:
        raise InputError(
            f"{quoted(text)} is ambiguous: it could be {days[0]} or {days[1]}. Write it so."
        )
    if not plain[match.end() :]:
        raise InputError(f"{quoted(text)} has no clock time. Write it as {days[0]} 14:30.")
    try:
        return _utc_s(_on_day(days[0], plain[match.end() :], zone), text)
    except InputError:
        raise
    except (ValueError, OverflowError, OSError) as error:
        message = f"{quoted(text)} is not a date with a clock time. Write it as {_EXAMPLE}."
        raise InputError(message) from error


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:200]).lower().split())


def _layouts_of(match: re.Match[str]) -> tuple[str, ...]:
    if match["month"] or len(match["a"]) > 2:
        return ("ymd",)
    if match["mark"] == ".":
        return ("dmy",)
    return ("dmy", "mdy") if len(match["c"]) > 2 else ("dmy", "mdy", "ymd")


def _readings(match: re.Match[str]) -> dict[str, date]:
    numbers = [match["a"], match["b"], match["c"]]
    if match["month"]:
        month = _MONTHS.index(match["month"]) + 1
        numbers = [match["year"], str(month), match["day"] or match["day_after"]]
    readings = {}
    for layout in _layouts_of(match):
        year, month, day = (int(numbers[layout.index(part)]) for part in "ymd")
        if (digits := len(numbers[layout.index("y")])) in (2, 4):
            with suppress(ValueError):
                readings[layout] = date(year + 2000 * (digits == 2), month, day)
    return readings


def _on_day(day: date, text: str, zone: tzinfo | None) -> datetime:
    if not (clock := _CLOCK.fullmatch(text)):
        raise ValueError(text)
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4] == "p") if 1 <= hour <= 12 else 99
    if minute > 59 or second >= 60 or (hour, minute, second) > (24, 0, 0):
        raise ValueError(text)
    if clock[6]:
        offset = timedelta(hours=int(clock[7]), minutes=int(clock[8] or 0))
        zone = timezone(offset if clock[6] == "+" else -offset)
    elif clock[5]:
        zone = UTC
    since_midnight = timedelta(hours=hour, minutes=minute, seconds=second)
    return datetime.combine(day, time(), zone) + since_midnight


def _utc_s(moment: datetime, text: str) -> float:
    first_s, second_s = moment.timestamp(), moment.replace(fold=1).timestamp()
    if first_s < second_s:
        example = datetime.fromtimestamp(first_s, UTC).astimezone(moment.tzinfo)
        raise InputError(
            f"{quoted(text)} is ambiguous: the clocks go back, and show it twice. "
            f"Add the offset, as {example.isoformat(' ', 'minutes')}."
        )
    if first_s > second_s:
        raise InputError(f"{quoted(text)} never comes: the clocks go forward over it.")
    return first_s
