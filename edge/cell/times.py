"""Reads the times in a process table, and notices those that a spreadsheet has changed."""

import logging
import re
from collections.abc import Collection

from adapters import InputError
from adapters.tables import Mistakes, Row, Table, fold, parse_duration_s
from adapters.tables.mistakes import quoted
from adapters.tables.numbers import StoredNumber
from edge.cell.columns import CANNOT, Columns, TimeColumn
from edge.cell.versions import FILE_VERSION

logger = logging.getLogger(__name__)

MIN_DURATION_S = 0.001
MAX_DURATION_S = 1_000_000

NOTHING = {*("--", "---", "/", "n/a", "n.a.", "na"), *("nil", "none", "null", "keine", "aucun")}
"""What people write in a cell that has no value."""

_NEVER = {*NOTHING, "nan", "inf", "infinity", "∞"}
_HUGE_MARK = re.compile(r"(9{4,}|10{4,})([.,]0*)?")
_CANNOT_NUMBER = re.compile(r"\+?(999([.,]0*)?|9[.,]990*[eE]\+?0*2)")
_CANNOT_CURE = " If the agent can't do it, write '-'."
_WHOLE_MINUTES = re.compile(r"(\d{1,4}):(\d\d):00")
# Times this long, and this many times the table's others, fit better as minutes and seconds.
_DOUBTFUL_S = 600
_DOUBTFUL_RATIO = 20


def is_blank(text: str) -> bool:
    """Tell whether a cell is empty, or says that it is."""
    return text in CANNOT or fold(text) in NOTHING


def means_cannot(text: str, version: int = FILE_VERSION, own_marks: Collection[str] = ()) -> bool:
    """Tell whether a cell says that the agent can't do the subtask."""
    is_word = version > 1 and fold(text) in _NEVER
    is_own = any(as_mark(mark) == as_mark(text) for mark in own_marks)
    return text in CANNOT or is_word or is_own or bool(_CANNOT_NUMBER.fullmatch(_typed(text)))


def as_mark(text: str) -> str:
    """Give what stands in place of a time, without the decimals that a format adds."""
    return re.sub(r"(?<=\d)[.,]0{1,2}$", "", fold(_typed(text)))


def _typed(text: str) -> str:
    # In a workbook, the unit after a number comes from its format: the user typed a bare 999.
    return text.partition(" ")[0] if isinstance(text, StoredNumber) else text


class TimeReader:
    """Reads one table's times. `review` then looks at them together."""

    def __init__(self, table: Table, columns: Columns, mistakes: Mistakes) -> None:
        self._table = table
        self._mistakes = mistakes
        self._units_s = columns.units_s
        self._decimal = table.decimal_mark(columns.units_s)
        self._whole_minutes: list[tuple[Row, int, float]] = []
        self._longest_other_s = 0.0
        self._has_clock_with_seconds = False
        self._first_999: tuple[Row, int] | None = None

    def read_s(self, row: Row, column: TimeColumn) -> float | None:
        """Give a cell's time, or report why it has none."""
        text = row.cell(column.index)
        try:
            duration_s = _duration_s(text, self._decimal, self._units_s[column.index])
        except InputError as error:
            cure = "" if any(map(str.isdigit, text)) else _CANNOT_CURE
            self._mistakes.add(self._table.mistake(row, column.index, f"{error}{cure}"))
            return None
        if _WHOLE_MINUTES.fullmatch(text):
            self._whole_minutes.append((row, column.index, duration_s))
        else:
            self._longest_other_s = max(self._longest_other_s, duration_s)
            self._has_clock_with_seconds |= text.count(":") == 2
        is_mark = re.fullmatch(r"999([.,]0*)?\s*[^\W\d]+\.?", text) or _HUGE_MARK.fullmatch(text)
        if is_mark and not self._first_999:
            self._first_999 = row, column.index
        return duration_s

    def read_lag_s(self, row: Row, index: int | None) -> float | None:
        """Give a `wait` or `within`, which may be 0, or None if the cell has none."""
        if index is None or is_blank(text := row.cell(index)):
            return None
        try:
            unit_s = self._units_s[index]
            if 0 <= (lag_s := parse_duration_s(text, self._decimal, unit_s)) <= MAX_DURATION_S:
                return round(lag_s, 9)
            message = f"{quoted(text)} is not from 0 to {MAX_DURATION_S:,} s."
        except InputError as error:
            message = str(error)
        self._mistakes.add(self._table.mistake(row, index, message))
        return None

    def review(self) -> None:
        """Report times that may not be what was typed: a spreadsheet makes 1:30 into 01:30:00."""
        if self._first_999:
            row, index = self._first_999
            message = f"{quoted(row.cell(index))} is read as a real time.{_CANNOT_CURE}"
            logger.warning("%s", self._table.mistake(row, index, message))

        plausible_s = max(_DOUBTFUL_S, _DOUBTFUL_RATIO * self._longest_other_s)
        outliers = [cell for cell in self._whole_minutes if cell[2] > plausible_s]
        if outliers and self._longest_other_s:
            for row, index, duration_s in outliers:
                message = _describe_readings(row.cell(index), duration_s, "is ambiguous: it says")
                self._mistakes.add(self._table.mistake(row, index, message))
        elif self._whole_minutes:
            row, index, duration_s = max(self._whole_minutes, key=lambda cell: cell[2])
            if self._has_clock_with_seconds and duration_s <= 2 * self._longest_other_s:
                return
            message = _describe_readings(row.cell(index), duration_s, "is read as")
            logger.warning("%s", self._table.mistake(row, index, message))


def _describe_readings(text: str, duration_s: float, verdict: str) -> str:
    number = round(duration_s / 60)
    return (
        f"{quoted(text)} {verdict} {number} minutes, but a spreadsheet also makes this of a typed "
        f"{number // 60}:{number % 60:02}. Write {number} min or {number} s."
    )


def _duration_s(text: str, decimal: str | None, unit_s: float) -> float:
    if text.endswith("?") and text[-2:-1].isalpha():  # MS Project's mark for an estimate.
        text = text[:-1]
    duration_s = round(parse_duration_s(text, decimal, unit_s), 9)
    if duration_s <= 0:
        fault = "negative." if duration_s < 0 else f"zero.{_CANNOT_CURE}"
        raise InputError(f"The time {quoted(text)} is {fault}")
    if not MIN_DURATION_S <= duration_s <= MAX_DURATION_S:
        raise InputError(f"{quoted(text)} is not from {MIN_DURATION_S} to {MAX_DURATION_S:,} s.")
    return duration_s
