"""Reads time stamps that are written as dates or times of day."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import lru_cache

import numpy as np

from adapters.motion.arrays import Floats

_STAMP = re.compile(
    r"(?:(.*?\d)[T_ ,-]+)??(?:(\d{1,4})[:-])?(\d\d?)[:-](\d\d?)(?:([.,:])(\d{1,9}))?"
    r" ?([ap]m)? ?(?:z|utc|gmt|[+-]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_DAY_S = 86400


def parse_stamp_s(text: str) -> float | None:
    """Read ``2025-01-02T09:05:00.02``, ``2025-1-2 9:5:0:020`` or ``05:00.02`` as seconds.

    Only differences between stamps count. So a date that doesn't begin with its year is left out,
    and nobody need know whether day or month comes first.
    """
    if len(text) > 60:
        return None
    if text[4:5] == "-" and text[13:14] == ":" and text[19:20] != ":":
        with suppress(ValueError, OverflowError):
            moment = datetime.fromisoformat(text)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if not (match := _STAMP.fullmatch(text)):
        return None
    day, hours, minutes, seconds, mark, digits, half = match.groups("")
    if not (hours or ":" in text):
        return None
    hour = int(hours or 0) % 12 + 12 * (half.lower() == "pm") if half else int(hours or 0)
    # After a colon come whole milliseconds, which some loggers don't pad with zeros.
    fraction_s = float(f"0.{digits.zfill(3) if mark == ':' else digits}0")
    return _midnight_s(day) + 3600 * hour + 60 * int(minutes) + int(seconds) + fraction_s


def past_midnight(stamps_s: Floats) -> Floats:
    """Add a day to the times of day that come after midnight."""
    known_s = stamps_s[np.isfinite(stamps_s)]
    return np.where(stamps_s < known_s[0] - _DAY_S / 2, stamps_s + _DAY_S, stamps_s)


@lru_cache(maxsize=16)
def _midnight_s(day: str) -> int:
    if parts := re.fullmatch(r"(\d{4})\D(\d\d?)\D(\d\d?)", day):
        with suppress(ValueError):
            return (date(*map(int, parts.groups())) - date(1970, 1, 1)).days * _DAY_S
    return 0
