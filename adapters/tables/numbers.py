"""Numbers and durations as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from adapters.errors import InputError
from adapters.tables.mistakes import quoted

SECONDS_PER_UNIT = {
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 0.001),
    **dict.fromkeys(("s", "sec", "secs", "sek", "seg", "second", "seconds", "秒"), 1.0),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes", "分"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
}

_MAX_CHARACTERS = 400
_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ ',.])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_DECIMAL_OR_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_CLOCK = re.compile(r"(?:(\d+):(?=[0-5]?\d:))?(\d+):([0-5]\d(?:[.,]\d+)?)( ?min\.?)?")
_AMOUNT_AND_UNIT = re.compile(r"([\d.,][\d.,' ]*)([^\W\d]+)\.? ?")
_DATE = re.compile(r"\d{1,4}([-./])\d\d?\1\d{1,4}( [\d:.]+)?|\d\d?(\. ?|-)[^\W\d]{3,4}")
_TIME_OF_DAY = re.compile(r"\d\d?:[\d:]+ ?[ap]m")
_MARKS = str.maketrans("\u2212\u2013\u2019", "--'")


class StoredNumber(str):
    """The text of a number that a workbook held as a number: its point is a decimal point."""

    __slots__ = ()


def parse_number(text: str, decimal: str | None = ".") -> float:
    """Read a finite number, with a decimal point or comma and perhaps grouped thousands.

    Parameters
    ----------
    decimal
        The file's decimal mark, or None if unknown. It matters only for the likes of ``1,234``.

    Raises
    ------
    InputError
        If the text is not a number, or could be two different ones. The caller adds the place.
    """
    plain = _plain(text)
    if isinstance(text, StoredNumber):
        decimal = "."
    if either := _DECIMAL_OR_GROUPED.fullmatch(plain):
        whole = plain.replace(either[1], "")
        if decimal is None:
            raise InputError(
                f"{quoted(text)} is ambiguous: '{either[1]}' may mark decimals or thousands. "
                f"Write {whole} or {plain}0."
            )
        plain = plain if decimal == either[1] else whole
    elif grouped := _GROUPED.fullmatch(plain):
        plain = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    if _PLAIN.fullmatch(plain) and math.isfinite(value := float(plain.replace(",", "."))):
        return value
    raise InputError(f"{quoted(text)} is not a number." if text else "The number is missing.")


def parse_duration_s(text: str, decimal: str | None = ".", unit_s: float = 1.0) -> float:
    """Read ``90``, ``1,5 min``, ``1 min 30 s``, ``1:30`` or ``0:01:30`` as seconds.

    A bare number counts in units of `unit_s`. Otherwise as `parse_number`.
    """
    plain = _plain(text).lower()
    if _PLAIN.fullmatch(plain) or _GROUPED.fullmatch(plain):
        return parse_number(text, decimal) * unit_s
    sign, plain = (-1, plain[1:]) if plain.startswith("-") else (1, plain)
    if clock := _CLOCK.fullmatch(plain):
        hours, minutes, seconds = (float(p.replace(",", ".")) for p in clock.groups("0")[:3])
        total_s = 3600 * hours + 60 * minutes + seconds
    else:
        parts = _AMOUNT_AND_UNIT.findall(plain)
        known = parts and all(unit in SECONDS_PER_UNIT for _, unit in parts)
        if not known or _AMOUNT_AND_UNIT.sub("", plain):
            raise InputError(_why_no_time(text, plain))
        total_s = sum(parse_number(n, decimal) * SECONDS_PER_UNIT[unit] for n, unit in parts)
    if not math.isfinite(total_s):
        raise InputError(f"{quoted(text)} is too long a time.")
    return sign * round(total_s, 9)


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """Find the decimal marks in those numbers that can be read in only one way."""
    marks = set()
    for text in texts:
        if isinstance(text, StoredNumber) or not ("," in text or "." in text):
            continue
        number = re.match(r"[\d.,]*", _plain(text).lstrip("+-"))
        digits = number[0].rstrip(".,") if number else ""
        if (last := max(digits.rfind("."), digits.rfind(","))) < 0:
            continue
        if digits.count(digits[last]) == 1 and not _DECIMAL_OR_GROUPED.fullmatch(digits):
            marks.add(digits[last])
    return marks


def _why_no_time(text: str, plain: str) -> str:
    if not text:
        return "The time is missing."
    if _DATE.fullmatch(plain) or _TIME_OF_DAY.fullmatch(plain):
        return (
            f"{quoted(text)} is not a time taken, but a date or a time of day. A spreadsheet makes "
            "those of 1.5 or 1:30: format the cell as a number, and type the seconds again."
        )
    return f"{quoted(text)} is not a time. Write seconds, as 90, 90 s or 1:30."


def _plain(text: str) -> str:
    if len(text) > _MAX_CHARACTERS:
        return ""
    if text.isascii():
        return text.strip()
    # Compatibility forms would make 1½ into 11/2 and 5² into 52, so only widths are folded.
    narrow = (unicodedata.normalize("NFKC", c) if c >= "\uff00" else c for c in text)
    return " ".join("".join(narrow).translate(_MARKS).split())
