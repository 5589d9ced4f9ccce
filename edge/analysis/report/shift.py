"""What a recording says happened, in the whole run or in a part of it."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import NamedTuple
from zoneinfo import ZoneInfo

from edge.analysis.occupancy import Stay, Timed, fixture_stays
from edge.cell import Cell, Subtask
from edge.core.orders import Book
from edge.core.orders.calendar import Anchor
from edge.messages import Attempt, OrderState, PlannedSubtask, Replan
from edge.recording.manifest import Manifest

DISPATCH_PAUSED = "dispatch_paused"
UNRECORDED = "unrecorded"
NO_ORDERS = "no_orders"
NOBODY_THERE = "nobody_there"
UNCLEARED = "uncleared"


class Span(NamedTuple):
    """A stretch of cell time."""

    start_s: float
    end_s: float


class Estimate(NamedTuple):
    """A worker's capability from a moment on."""

    now_s: float
    value: float
    uncertainty: float


class Mishap(NamedTuple):
    """A unit was scrapped or parked, or missed a window."""

    now_s: float
    order: str | None
    unit: str
    text: str


@dataclass
class Shift:
    """One run from `start_s` to `end_s`, as far as it was recorded."""

    manifest: Manifest
    attempts: dict[int, Attempt] = field(default_factory=dict)
    """Also some from before the start, for which later work waited."""
    first_planned: dict[str, PlannedSubtask] = field(default_factory=dict)
    """Each subtask as the first plan that held it had it."""
    planned_finish_s: float | None = None
    """What the run's first plan expected, if that was recorded."""
    replans: list[Replan] = field(default_factory=list)
    replan_count: int = 0
    subtasks_total: int = 0
    capability: dict[str, list[Estimate]] = field(default_factory=lambda: defaultdict(list))
    reworks: Counter[str] = field(default_factory=Counter)
    """Per row of the process table."""
    conditions: dict[Hashable, list[Span]] = field(default_factory=lambda: defaultdict(list))
    """When each held: one of this module's, (agent, state), (subtask, "undecided"), or
    (unit or order, "set aside")."""
    troubles: dict[int, str] = field(default_factory=dict)
    """Per attempt that failed or whose outcome was unknown, what was said of it then."""
    mishaps: list[Mishap] = field(default_factory=list)
    orders_before: dict[str | None, OrderState] = field(default_factory=dict)
    """The orders as they stood at the start."""
    anchors: list[Anchor] = field(default_factory=list)
    """The date at the start of each file."""
    start_s: float = 0.0
    end_s: float = 0.0
    order: str | None = None
    """The one order that is reported on, if any."""
    is_part: bool = False
    """Whether less than the whole run was asked for."""
    is_finished: bool = False
    flaws: list[str] = field(default_factory=list)

    @property
    def cell(self) -> Cell:
        return self.manifest.cell

    @cached_property
    def book(self) -> Book:
        """Every order and unit that the recording has named."""
        return Book(self.cell.pins)

    @property
    def agents(self) -> list[str]:
        """Those of whom something is left to report."""
        return [name for name in self.cell.agents if name not in self.manifest.erased]

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s

    def subtask(self, attempt: Attempt) -> Subtask | None:
        return None if attempt.changeover else self.book.find(attempt.subtask)

    def is_of_interest(self, order: str | None) -> bool:
        return self.order in (None, order)

    def reported(self) -> list[Attempt]:
        """List the attempts that the figures count: those that had not ended before the start."""
        return [
            attempt
            for _, attempt in sorted(self.attempts.items())
            if attempt.end_s is None or attempt.end_s > self.start_s or not self.start_s
            if attempt.changeover or self.is_of_interest(attempt.order)
        ]

    def worked(self) -> Iterator[tuple[Attempt, Span]]:
        """Go through the attempts that took time, by start. An open one runs to the end."""
        for attempt in sorted(self.attempts.values(), key=lambda one: (one.start_s, one.id)):
            span = Span(attempt.start_s, self.end_s if attempt.end_s is None else attempt.end_s)
            # After an Undo, another attempt covers the same time.
            is_void = attempt.phase == "awaiting_ready" or attempt.taken_back == "undo"
            if span.end_s > span.start_s and not is_void:
                yield attempt, span

    def clipped(self, span: Span) -> Span:
        """Give the part of a span that is reported on, which may have no length."""
        start_s = max(span.start_s, self.start_s)
        return Span(start_s, max(start_s, min(span.end_s, self.end_s)))

    def timed(self) -> list[Timed]:
        """List the work on units, other than what an Undo called off before its unit began."""
        found = ((self.subtask(attempt), span) for attempt, span in self.worked())
        work = [Timed(subtask, *span) for subtask, span in found if subtask]
        unbegun = {name for name, unit in self.book.units.items() if unit.state == "not_begun"}
        return [each for each in work if each.subtask.unit_name not in unbegun]

    def in_fixtures(self) -> dict[str, list[Stay]]:
        """Per fixture, the units' stays. One that is still there stays to the end."""
        units = self.book.units
        return {
            fixture: [
                stay._replace(end_s=self.end_s)
                if stay.label in units and fixture in units[stay.label].holds
                else stay
                for stay in stays
            ]
            for fixture, stays in fixture_stays(self.timed()).items()
        }

    def date_at(self, cell_s: float) -> datetime | None:
        """Give the date and time on the cell's wall."""
        if not self.anchors:
            return None
        place = bisect_right(self.anchors, cell_s, key=lambda anchor: anchor.cell_s)
        anchor = self.anchors[max(0, place - 1)]
        utc_s = anchor.utc_s + (cell_s - anchor.cell_s) / self.manifest.speed
        zone = ZoneInfo(self.cell.time_zone) if self.cell.time_zone else None
        return datetime.fromtimestamp(utc_s, zone).astimezone(zone)

    def cell_time_s(self, cell_s: float | None, utc_s: float | None) -> float | None:
        """Give an order's release or due date in cell time, whichever way it is stated."""
        if utc_s is None or not self.anchors:
            return cell_s
        return cell_time_s(self.anchors, utc_s, self.manifest.speed)


def cell_time_s(anchors: list[Anchor], utc_s: float, speed: float) -> float:
    """Convert a date, given the date at which each file began."""
    place = max(1, bisect_right(anchors, utc_s, key=lambda anchor: anchor.utc_s))
    anchor = anchors[place - 1]
    at_s = anchor.cell_s + (utc_s - anchor.utc_s) * speed
    return min([at_s, *(later.cell_s for later in anchors[place : place + 1])])
