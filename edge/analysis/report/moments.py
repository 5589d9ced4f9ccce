"""Writes a moment as the reader thinks of it: on the wall's clock, or from the run's start."""

from datetime import datetime, timedelta

from edge.analysis.report.markup import clock
from edge.analysis.report.shift import Shift


def moment(shift: Shift, cell_s: float, *, with_day: bool = True) -> str:
    """Write a moment, with its day if that is not the report's first."""
    date, first = _on_the_wall(shift, cell_s), _on_the_wall(shift, shift.start_s)
    if date is None or first is None:
        return clock(cell_s)
    date += timedelta(seconds=0.5)
    return (
        f"{date:%b %d, %H:%M}" if with_day and date.date() != first.date() else f"{date:%H:%M:%S}"
    )


def time_of_day_s(shift: Shift, cell_s: float) -> float:
    """Give the seconds that `moment` shows, so that a chart's ticks can fall on round ones."""
    if (date := _on_the_wall(shift, cell_s)) is None:
        return cell_s
    return 3600 * date.hour + 60 * date.minute + date.second + date.microsecond / 1e6


def _on_the_wall(shift: Shift, cell_s: float) -> datetime | None:
    """A run of one order is timed from its start, and an accelerated one has no other clock."""
    is_one_order = list(shift.book.orders) in ([], [""]) and not shift.is_part
    return None if is_one_order or shift.manifest.speed != 1 else shift.date_at(cell_s)
