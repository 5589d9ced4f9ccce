"""Reads a log of who did which step, and when."""

import logging
from pathlib import Path
from statistics import median
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from adapters import InputError
from adapters.tables import Mistakes, Row, did_you_mean, fold, parse_duration_s, read_table
from adapters.tables.dates import date_layouts, is_date, parse_date_utc_s
from adapters.tables.mistakes import quoted
from adapters.tables.records import Records
from adapters.tables.table import heading_key, split_unit
from edge.cell.times import MAX_DURATION_S, MIN_DURATION_S

logger = logging.getLogger(__name__)

MAX_LINES = 200_000
_HEADINGS = {
    "worker": ("operator", "person", "employee", "user"),
    "subtask": ("step", "operation", "row"),
    "table": ("table time", "standard time", "planned time", "target time"),
    "start": ("start time", "started", "begin"),
    "end": ("end time", "ended", "finish", "finished"),
}
_LATEST_S = 1e13
# Dates from 1982 to 2119, as a spreadsheet stores them.
_DAY_NUMBERS, _DAY_S = range(30_000, 80_000), 86_400
# Times that are this many times the table's, or this much shorter, are likely in another unit.
_DOUBTFUL_RATIO = 20


class Line(NamedTuple):
    """One step by one person. One that hasn't ended has its start as its end."""

    worker: str
    subtask: str
    table_s: float
    start_s: float
    end_s: float

    @property
    def taken_s(self) -> float:
        return self.end_s - self.start_s


def read_log(path: Path, time_zone: str = "UTC", sheet: str | None = None) -> list[Line]:
    """Read a table with the columns ``worker``, ``subtask``, ``table_s``, ``start`` and ``end``.

    Raises
    ------
    InputError
        With every mistake in it.
    """
    expected = [heading for name, others in _HEADINGS.items() for heading in (name, *others)]
    table = read_table(path, expected, sheet=sheet, max_rows=MAX_LINES)
    known = set(map(heading_key, expected))
    others = [h for h in table.headings if heading_key(split_unit(h)[0]).rstrip(".:") not in known]
    mistakes = Mistakes()
    try:
        records = Records(table, _HEADINGS, list(_HEADINGS), mistakes, others)
    except InputError as error:
        raise InputError(
            f"{error}\nA log needs worker, subtask, table_s, start and end."
        ) from error
    reader = _LineReader(records, _zone(time_zone))
    lines = [line for row in records if (line := reader.read(row))]
    if not mistakes and not any(line.taken_s for line in lines):
        mistakes.add(table.mistake(table.header, None, "No line below the header took any time."))
    mistakes.raise_any()
    ratio = median(line.taken_s / line.table_s for line in lines if line.taken_s)
    is_in_days = 1 / _DOUBTFUL_RATIO < ratio * _DAY_S < _DOUBTFUL_RATIO
    if is_in_days and all(int(line.start_s) in _DAY_NUMBERS for line in lines):
        return [x._replace(start_s=x.start_s * _DAY_S, end_s=x.end_s * _DAY_S) for x in lines]
    if not 1 / _DOUBTFUL_RATIO < ratio < _DOUBTFUL_RATIO:
        message = (
            f"Steps take about {ratio:.3g} times the table's time. If a column is not in seconds, "
            "name its unit in the heading, as 'table (min)' or 'start (ms)'."
        )
        logger.warning("%s", table.mistake(table.header, None, message))
    return lines


def _zone(name: str) -> ZoneInfo:
    if name != "UTC" and name not in (zones := available_timezones()):
        hint = did_you_mean(name, sorted(zones))
        raise InputError(f"There is no time zone {quoted(name)}. Write it as Europe/Berlin. {hint}")
    return ZoneInfo(name)


class _LineReader:
    def __init__(self, records: Records, zone: ZoneInfo) -> None:
        self._records, self._zone = records, zone
        moments = [records.text(row, key) for row in records.table.rows for key in ("start", "end")]
        self._has_dates = 2 * sum(map(is_date, moments)) > sum(map(bool, moments))
        self._layouts = date_layouts(moments) if self._has_dates else set()
        self._decimal = records.decimal_mark(
            "table", *(() if self._has_dates else ("start", "end"))
        )
        self._units_s = {key: records.unit_s(key) for key in ("table", "start", "end")}
        self._spellings: dict[str, str] = {}

    def read(self, row: Row) -> Line | None:
        records = self._records
        worker, subtask = (records.read(row, key, self._name) for key in ("worker", "subtask"))
        table_s = records.read(row, "table", self._table_s)
        end_s = start_s = self._moment_s(row, "start")
        if records.text(row, "end"):
            end_s = self._moment_s(row, "end")
        if not worker or not subtask or not table_s or start_s is None or end_s is None:
            return None
        if end_s < start_s:
            message = "The step ends before it starts. If it runs past midnight, write the dates."
            records.report(row, "end", message)
            return None
        return Line(worker, subtask, table_s, start_s, end_s)

    def _name(self, text: str) -> str:
        if not text:
            raise InputError("This is empty. Every line needs a worker and a subtask.")
        return self._spellings.setdefault(fold(text), str(text))

    def _table_s(self, text: str) -> float:
        table_s = parse_duration_s(text, self._decimal, self._units_s["table"])
        if not MIN_DURATION_S <= table_s <= MAX_DURATION_S:
            raise InputError(
                f"{quoted(text)} is not from {MIN_DURATION_S} to {MAX_DURATION_S:,} s."
            )
        return table_s

    def _moment_s(self, row: Row, key: str) -> float | None:
        def parse(text: str) -> float:
            if self._has_dates:
                return parse_date_utc_s(text, self._zone, self._layouts)
            if is_date(text):
                raise InputError(f"{quoted(text)} is a date, but most lines have times. Use one.")
            if (
                abs(moment_s := parse_duration_s(text, self._decimal, self._units_s[key]))
                > _LATEST_S
            ):
                raise InputError(f"{quoted(text)} is too large for a time in seconds.")
            return moment_s

        return self._records.read(row, key, parse)
