"""Works out how a table writes its times: their unit, and its mark for "can't do it"."""

import re

from adapters.tables import MistakesError, Table, fold
from adapters.tables.mistakes import quoted
from edge.cell.headings import DAYS, UNITS_S
from edge.cell.times import as_mark, means_cannot
from edge.commissioning.starter.answers import UnsureError
from edge.commissioning.starter.evidence import Column
from edge.commissioning.starter.staffing import Staffing

_UNIT_IN_TITLE = re.compile(r"(?:[(\[]|\b(?:in|en|em|units?:?) )([^\W\d]+)", re.IGNORECASE)
_UNIT_HEADINGS = {"unit", "units", "uom", "einheit", "unite", "unidad"}
_IMPOSSIBLE = re.compile(r"0|-1|0?0(:00){1,2}")
_HUGE = re.compile(r"9{4,}|10{4,}")
# A huge round number is a mark if every real time is shorter by at least this factor.
_HUGE_RATIO = 20


def find_time_unit(
    table: Table, staffing: Staffing, unused: list[Column], told: str | None
) -> str | None:
    """Look for the unit of those columns of times whose heading has none."""
    bare = [column for column in staffing.columns.values() if not column.unit]
    if not bare:
        return told
    texts = [cell for row in table.titles for cell in row.cells]
    units = {fold(word) for text in texts for word in _UNIT_IN_TITLE.findall(text[:200])}
    units = {unit for unit in units if len(unit) > 1 or unit == "s"}
    for column in unused:
        if _UNIT_HEADINGS & set(column.words):
            own = set(map(fold, column.values))
            units |= own
            if len(sizes := _by_size(own)) > 1 and any(map(_has_bare_numbers, bare)):
                message = (
                    f"The rows have different units: {' and '.join(sizes.values())}. "
                    "Write each time with its unit, as '45 s', or give them all one."
                )
                raise MistakesError(table.mistake(table.header, column.index, message))
    if told:
        return told
    for column in bare:
        if guess := column.unit_in_doubt(has_robots=bool(staffing.robots)):
            raise UnsureError(f"The unit of {quoted(column.heading)} is unclear.", None, guess)
    sizes = _by_size(units)
    if len(sizes) > 1 or 0.0 in sizes:
        doubt = f"The unit is unclear: the table speaks of {' and '.join(sizes.values())}."
        raise UnsureError(doubt, None, sizes[max(sizes)] if max(sizes) else "8 h")
    return next(iter(sizes.values()), None)


def find_marks(staffing: Staffing) -> list[str]:
    """List the likes of 0, -1 and 9999, if they stand where somebody else has a time."""
    lists = zip(*(column.cells for column in staffing.columns.values()), strict=True)
    rows = [{as_mark(text) for text in cells if not means_cannot(text)} for cells in lists]
    texts = {text for row in rows for text in row}
    huge = set(filter(_HUGE.fullmatch, texts))
    numbers = (re.match(r"\d{1,9}", text) for text in texts - huge)
    longest = max((int(number[0]) + 1 for number in numbers if number), default=0)
    marks = {text for text in huge if float(text) >= _HUGE_RATIO * longest}
    marks |= set(filter(_IMPOSSIBLE.fullmatch, texts))
    return sorted(marks) if any(row & marks and row - marks for row in rows) else []


def _by_size(units: set[str]) -> dict[float, str]:
    return {UNITS_S.get(unit, 0.0): unit for unit in sorted(units & {*UNITS_S, *DAYS})}


def _has_bare_numbers(column: Column) -> bool:
    return any(re.fullmatch(r"[\d.,]+", value) for value in column.values)
