"""Ties cell time to the clock on the wall: due dates, shifts and breaks."""

from bisect import bisect_right
from typing import NamedTuple

from edge.cell import Cell, Order
from edge.cell.shifts import Spell, spells_around
from edge.messages.planning import Absence

Window = tuple[float, float]

DAY_S = 24 * 3600
# More than a week, so that the next shift is always in sight.
DAYS_AHEAD = 15


class Anchor(NamedTuple):
    """One moment, in cell time and in seconds since 1970."""

    cell_s: float
    utc_s: float


class Calendar:
    """Without an anchor, it knows only what the cell file gives in cell time."""

    def __init__(self, cell: Cell, anchor: Anchor | None, speed: float = 1.0) -> None:
        self._cell = cell
        self._anchor = anchor
        self._speed = speed
        self._day: int | None = None
        self._spells: dict[str, list[Spell]] = {}
        self._away = {name: list(agent.away) for name, agent in cell.agents.items()}

    def utc_s(self, cell_s: float) -> float | None:
        return self._anchor and self._anchor.utc_s + (cell_s - self._anchor.cell_s) / self._speed

    def cell_s(self, utc_s: float | None) -> float | None:
        if utc_s is None or self._anchor is None:
            return None
        return self._anchor.cell_s + (utc_s - self._anchor.utc_s) * self._speed

    def release_s(self, order: Order) -> float:
        return order.release_s or self.cell_s(order.release_utc_s) or 0.0

    def due_s(self, order: Order) -> float | None:
        return self.cell_s(order.due_utc_s) if order.due_s is None else order.due_s

    def away(self, agent: str, now_s: float) -> list[Window]:
        """List an agent's planned absences that are not over, in order and without overlap."""
        self._look_ahead(now_s)
        windows = self._away[agent]
        return windows[bisect_right(windows, now_s, key=lambda window: window[1]) :]

    def absences(self, agent: str, now_s: float) -> tuple[Absence, ...]:
        """Give the same as a request for a plan has it."""
        return tuple(Absence(start_s=start, end_s=end) for start, end in self.away(agent, now_s))

    def shift_start_utc_s(self, agent: str, now_s: float) -> float | None:
        """Give the start of the shift that an agent is in, or else of its next one."""
        self._look_ahead(now_s)
        utc_s = self.utc_s(now_s) or 0.0
        coming = (spell for spell in self._spells.get(agent, ()) if spell.end_utc_s > utc_s)
        return next((spell.shift_start_utc_s for spell in coming), None)

    def standstills(self, now_s: float) -> list[Window]:
        """List the times at which no worker is there; in a cell without workers, no robot."""
        common: list[Window] = [(now_s, float("inf"))]
        for agent in self._cell.humans or self._cell.agents:
            both = ((max(a, c), min(b, d)) for a, b in common for c, d in self.away(agent, now_s))
            common = [(start_s, end_s) for start_s, end_s in both if start_s < end_s]
        return common

    def _look_ahead(self, now_s: float) -> None:
        utc_s, cell = self.utc_s(now_s), self._cell
        if utc_s is None or not cell.shifts or (day := int(utc_s // DAY_S)) == self._day:
            return
        self._day = day
        for name, agent in cell.agents.items():
            own = [s for s in cell.shifts.values() if name in (s.agents or cell.humans)]
            if own:
                spells = spells_around(own, cell.time_zone or "UTC", day * DAY_S, DAYS_AHEAD)
                self._spells[name] = spells
                self._away[name] = _merged([*agent.away, *self._gaps(spells, day * DAY_S)])

    def _gaps(self, spells: list[Spell], since_utc_s: float) -> list[Window]:
        gaps = []
        for spell in spells:
            if spell.start_utc_s > since_utc_s:
                gaps.append((self.cell_s(since_utc_s) or 0, self.cell_s(spell.start_utc_s) or 0))
            since_utc_s = max(since_utc_s, spell.end_utc_s)
        return gaps


def _merged(windows: list[Window]) -> list[Window]:
    merged: list[Window] = []
    for start_s, end_s in sorted(windows):
        if merged and start_s <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end_s))
        else:
            merged.append((start_s, end_s))
    return merged


class WorkingTime:
    """Converts between cell time and the seconds of work that lie before it, from now on."""

    def __init__(self, calendar: Calendar, now_s: float) -> None:
        self._moments_s, self._worked_s = [now_s], [0.0]
        for start_s, end_s in calendar.standstills(now_s):
            self._worked_s += [self._worked_s[-1] + start_s - self._moments_s[-1]] * 2
            self._moments_s += [start_s, end_s]
        # Past the calendar's end, the days go on as those before. Single absences don't recur.
        span_s = self._moments_s[-1] - now_s
        recurs = span_s > (DAYS_AHEAD - 8) * DAY_S and self._worked_s[-1] > 0
        self._later_share = self._worked_s[-1] / span_s if recurs else 1.0

    def until(self, moment_s: float) -> float:
        """Give the seconds of work up to a moment. For one that is past, they are negative."""
        return _along(self._moments_s, self._worked_s, moment_s, self._later_share)

    def moment_after(self, work_s: float) -> float:
        return _along(self._worked_s, self._moments_s, work_s, 1 / self._later_share)


def _along(xs: list[float], ys: list[float], x: float, later_slope: float) -> float:
    at = bisect_right(xs, x) - 1
    if at < 0:
        return ys[0] + x - xs[0]
    if at == len(xs) - 1:
        return ys[at] + (x - xs[at]) * later_slope
    return ys[at] + (x - xs[at]) * (ys[at + 1] - ys[at]) / (xs[at + 1] - xs[at])
