"""A worker's capability over time, as the input of a simulation."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from pathlib import Path

from adapters.errors import InputError
from adapters.tables.mistakes import Mistakes, MistakesError, quoted
from adapters.tables.numbers import parse_duration_s, parse_number
from adapters.tables.reader import read_table
from adapters.tables.table import Row, Table, heading_key, split_unit
from adapters.tables.workbook import formula_fault

MAX_CAPABILITY = 10.0

_HEADINGS = ("time", "capability")


@dataclass(frozen=True)
class Trace:
    """Capabilities at rising times. Each holds until the next; the first and last hold for ever."""

    times_s: tuple[float, ...]
    capabilities: tuple[float, ...]

    def capability_at(self, time_s: float) -> float:
        return self.capabilities[self._step_at(time_s)]

    def finish_time_s(self, start_s: float, work_s: float) -> float:
        """Tell when work that takes `work_s` at full capability ends: infinity if it never does."""
        now_s = start_s
        for step in range(self._step_at(start_s), len(self.times_s)):
            if work_s <= 1e-12:
                return now_s
            rate = self.capabilities[step]
            until_s = self.times_s[step + 1] if step + 1 < len(self.times_s) else math.inf
            if rate > 0 and now_s + work_s / rate <= until_s:
                return now_s + work_s / rate
            work_s -= rate * (until_s - now_s)
            now_s = until_s
        return math.inf

    def _step_at(self, time_s: float) -> int:
        return max(bisect_right(self.times_s, time_s) - 1, 0)


def read_trace(path: Path | str) -> Trace:
    """Read a table with the columns ``time`` and ``capability``.

    Raises
    ------
    InputError
        With every mistake in the file.
    """
    table = read_table(path, _HEADINGS)
    time_column, capability_column = _find_columns(table)
    unit_s = split_unit(table.headings[time_column])[1]
    in_percent = "%" in table.headings[capability_column]
    decimal = table.decimal_mark((time_column, capability_column))
    mistakes = Mistakes()
    times_s: list[float] = []
    capabilities = []
    for row in _data_rows(table, time_column, mistakes):
        try:
            times_s.append(_time_s(row.cell(time_column), decimal, unit_s, times_s))
        except InputError as error:
            mistakes.add(table.mistake(row, time_column, str(error)))
        try:
            capabilities.append(_capability(row.cell(capability_column), in_percent))
        except InputError as error:
            mistakes.add(table.mistake(row, capability_column, str(error)))
    if not times_s and not mistakes:
        mistakes.add(table.mistake(table.header, None, "There are no rows below the header."))
    mistakes.raise_any()
    return Trace(tuple(times_s), tuple(capabilities))


def _find_columns(table: Table) -> list[int]:
    names = [heading_key(split_unit(heading)[0]).rstrip("([%])") for heading in table.headings]
    header = table.header or table.rows[0]
    for name in _HEADINGS:
        if names.count(name) != 1:
            found = ", ".join(cell[:40] for cell in header.cells[:10])
            message = (
                f"A trace needs one column 'time' and one column 'capability'. Found: {found}."
            )
            raise MistakesError(table.mistake(header, None, message))
    return [names.index(name) for name in _HEADINGS]


def _data_rows(table: Table, time_column: int, mistakes: Mistakes) -> list[Row]:
    rows = []
    for row in table.rows:
        if _is_comment(row, time_column):
            continue
        if overflow := table.overflow(row):
            mistakes.add(overflow)
        else:
            rows.append(row)
    return rows


def _is_comment(row: Row, time_column: int) -> bool:
    """Tell a comment from ``#REF!``, and from a row that is labelled ``#3``."""
    has_time = row.cell(time_column)[:1].isdigit()
    return row.cells[0].startswith("#") and not has_time and not formula_fault(row.cells[0])


def _time_s(text: str, decimal: str | None, unit_s: float, earlier_s: list[float]) -> float:
    time_s = parse_duration_s(text, decimal, unit_s)
    if time_s < 0:
        raise InputError(f"{quoted(text)} is negative. Times count from the start of the run.")
    if earlier_s and time_s < earlier_s[-1]:
        raise InputError(f"{quoted(text)} is earlier than the row above. Sort the rows by time.")
    return time_s


def _capability(text: str, in_percent: bool) -> float:
    # No capability is in the thousands, so whichever mark it has is the decimal mark.
    number = text.removesuffix("%")
    value = parse_number(number, "," if "," in number else ".")
    if in_percent or text.endswith("%"):
        value = round(value / 100, 12)
    if not 0 <= value <= MAX_CAPABILITY:
        raise InputError(
            f"{quoted(text)} is not from 0 to {MAX_CAPABILITY:g}. "
            "Full capability is 1, and a percentage needs its % sign."
        )
    return value
