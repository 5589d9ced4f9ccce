"""Shares out each agent's idle time among its causes. Every second has exactly one."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from edge.analysis.occupancy import Stay
from edge.analysis.report.shift import (
    DISPATCH_PAUSED,
    NO_ORDERS,
    NOBODY_THERE,
    UNCLEARED,
    UNRECORDED,
    Shift,
    Span,
)
from edge.cell import Subtask
from edge.messages import Attempt

Cause = tuple[str, Sequence[Span]]

NEGLIGIBLE_S = 1e-6

_STATES = {
    "taken_out": "Taken out",
    "on_break": "Break",
    "offline": "Offline",
    "stalled": "Job paused, or its outcome unknown",
}
_STATES_BETWEEN_JOBS = {
    "away": "Planned time away",
    "resting": "Planned rest",
    "awaiting_ready": "Getting ready for joint work",
}
_UNEXPLAINED = "Hand-over, and the plan's order"


def idle_by_cause(shift: Shift) -> dict[str, dict[str, float]]:
    """Give each agent's idle seconds per cause, the largest first."""
    ledger = _Ledger(shift)
    for attempt, span in shift.worked():
        if not attempt.changeover:
            ledger.enter(attempt, span)
    ledger.close()
    return {
        agent: dict(sorted(ledger.idle_s[agent].items(), key=lambda item: -item[1]))
        for agent in shift.agents
    }


class _Ledger:
    """Takes the attempts in order of start. Where causes overlap, the first one listed counts."""

    def __init__(self, shift: Shift) -> None:
        self.idle_s: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._shift = shift
        self._free_s: dict[str, float] = defaultdict(float)
        self._last_use: dict[str, tuple[str, float]] = {}
        self._ended: dict[str, Attempt] = {
            one.subtask: one for one in shift.attempts.values() if one.is_complete
        }
        self._entered_s: dict[tuple[str, str | None], float] = {}
        """When each unit went into each fixture, and under None when it began."""
        self._changing: dict[str, list[Span]] = defaultdict(list)
        for attempt, span in shift.worked():
            if attempt.changeover:
                self._changing[attempt.changeover.agent].append(span)
        self._full: dict[str | None, list[Span]] = {
            fixture: _when_full(stays, shift.cell.fixture_count(fixture))
            for fixture, stays in shift.in_fixtures().items()
        }
        if limit := shift.cell.max_in_progress:
            self._full[None] = _when_full(_units_in_progress(shift), limit)

    def enter(self, attempt: Attempt, span: Span) -> None:
        subtask = self._shift.subtask(attempt)
        has_window = subtask is not None and subtask.within_s is not None
        for place in (None, *subtask.holds) if subtask else ():
            self._entered_s.setdefault((attempt.unit_name or "", place), span.start_s)
        for agent in attempt.agents:
            gap = Span(self._free_s[agent], span.start_s)
            causes = [
                *self._absences(agent),
                *(self._waits(agent, attempt, subtask) if subtask else ()),
            ]
            otherwise = "Held back to keep a window" if has_window else _UNEXPLAINED
            self._share_out(agent, gap, causes, otherwise)
            own = Span(max(span.start_s, self._free_s[agent]), span.end_s)
            other = None if self._shift.is_of_interest(attempt.order) else "Work on other orders"
            self._share_out(agent, own, self._in_states(agent, _STATES), other)
        for agent in attempt.agents:
            self._free_s[agent] = max(self._free_s[agent], span.end_s)
        for tool in attempt.uses:
            self._last_use[tool] = (attempt.subtask, span.end_s)

    def close(self) -> None:
        shift = self._shift
        order = shift.book.order(shift.order) if shift.order else None
        is_over = not order.is_open if order else shift.is_finished
        last = "Idle when the span ends" if shift.is_part else "Idle when the recording ends"
        for agent in shift.agents:
            gap = Span(self._free_s[agent], shift.end_s)
            causes = [*self._absences(agent), *self._before_no_orders(gap)]
            self._share_out(agent, gap, causes, "No work left" if is_over else last)

    def _before_no_orders(self, gap: Span) -> Iterator[Cause]:
        if without := self._shift.conditions[NO_ORDERS]:
            yield "No work left", [Span(gap.start_s, max(gap.start_s, without[-1].start_s))]

    def _absences(self, agent: str) -> Iterator[Cause]:
        conditions, cell = self._shift.conditions, self._shift.cell
        yield "Not recorded, or the cell was stopped", conditions[UNRECORDED]
        yield from self._in_states(agent, _STATES)
        yield "Changeover", self._changing[agent]
        if cell.shifts:
            yield "Planned time away", [Span(*span) for span in sorted(cell.agents[agent].away)]
            yield "Off shift", conditions[agent, "away"]
            yield "Off shift", conditions[NOBODY_THERE]
        yield "Dispatch paused", conditions[DISPATCH_PAUSED]
        yield from self._in_states(agent, _STATES_BETWEEN_JOBS)
        yield "No orders", conditions[NO_ORDERS]

    def _in_states(self, agent: str, causes: dict[str, str]) -> Iterator[Cause]:
        for state, cause in causes.items():
            yield cause, self._shift.conditions[agent, state]

    def _waits(self, agent: str, attempt: Attempt, subtask: Subtask) -> Iterator[Cause]:
        shift, conditions = self._shift, self._shift.conditions
        users = (self._last_use[tool][0] for tool in subtask.uses if tool in self._last_use)
        for name in (subtask.name, *subtask.after, *users):
            yield "Waiting for a decision", conditions.get((name, "undecided"), ())
        for owner in (subtask.unit_name, subtask.order):
            yield "Unit parked, or order paused", conditions.get((owner, "set aside"), ())
        if order := shift.book.order(subtask.order):
            release_s = shift.cell_time_s(order.terms.release_s, order.terms.release_utc_s)
            yield "No orders", [Span(0.0, max(order.accepted_s, release_s or 0.0))]
        taken = self._ended.get(subtask.carries_from or "")
        if taken and agent in taken.agents:
            yield (
                "Part in hand",
                [Span(taken.end_s or 0.0, max(taken.end_s or 0.0, attempt.start_s))],
            )

        # The wait goes to what ended last, since only ending that sooner would shorten it.
        blockers = [
            (cause, spans, spans[place - 1].end_s)
            for cause, spans in self._blockers(agent, attempt, subtask)
            if (
                place := bisect_right(
                    spans, attempt.start_s, key=lambda one: one.start_s + NEGLIGIBLE_S
                )
            )
        ]
        for cause, spans, _ in sorted(blockers, key=lambda blocker: -blocker[2]):
            yield cause, spans
        yield "Waiting for a person to clear up", conditions[UNCLEARED]

    def _blockers(self, agent: str, attempt: Attempt, subtask: Subtask) -> Iterator[Cause]:
        for place in subtask.holds:
            yield f"Fixture full: {place}", self._kept_out(agent, subtask, place)
        for tool in filter(self._last_use.__contains__, subtask.uses):
            yield f"Waiting for {tool}", [Span(0.0, self._last_use[tool][1])]
        for other in (other for other in attempt.agents if other != agent):
            yield f"Waiting for {other}'s changeover", self._changing[other]
            yield f"Waiting for {other}", [Span(0.0, self._free_s[other])]
        for done in filter(None, map(self._ended.get, subtask.after)):
            end_s, earlier = done.end_s or 0.0, self._shift.subtask(done)
            if earlier and earlier.wait_s:
                yield f"Cure time after {earlier.row}", [Span(end_s, end_s + earlier.wait_s)]
            yield f"Waiting for {' and '.join(done.agents) or 'a decision'}", [Span(0.0, end_s)]
        yield "Waiting for an earlier unit", self._kept_out(agent, subtask, None)

    def _kept_out(self, agent: str, subtask: Subtask, place: str | None) -> Sequence[Span]:
        """List the times at which there was no room for a unit, while an agent was free."""
        full = self._full.get(place, [])
        since_s, until_s = self._free_s[agent], self._entered_s[subtask.unit_name, place]
        first, stop = (bisect_right(full, s, key=lambda one: one.end_s) for s in (since_s, until_s))
        return full[first:stop]

    def _share_out(
        self, agent: str, span: Span, causes: Iterable[Cause], otherwise: str | None
    ) -> None:
        span = self._shift.clipped(span)
        unexplained = [span] if span.end_s > span.start_s else []
        for cause, spans in causes:
            rest = [piece for one in unexplained for piece in _without(one, spans)]
            self._add(agent, cause, _length_s(unexplained) - _length_s(rest))
            unexplained = rest
        if otherwise:
            self._add(agent, otherwise, _length_s(unexplained))

    def _add(self, agent: str, cause: str, duration_s: float) -> None:
        if duration_s > NEGLIGIBLE_S:
            self.idle_s[agent][cause] += duration_s


def _units_in_progress(shift: Shift) -> list[Stay]:
    units: dict[str, Stay] = {}
    for subtask, start_s, end_s in shift.timed():
        first = units.get(name := subtask.unit_name, Stay(start_s, end_s, name))
        is_going = name in shift.book.units and shift.book.units[name].state == "in_progress"
        units[name] = first._replace(end_s=shift.end_s if is_going else max(first.end_s, end_s))
    return list(units.values())


def _when_full(stays: Sequence[Stay], room: int) -> list[Span]:
    changes = sorted([*((s.start_s, 1) for s in stays), *((s.end_s, -1) for s in stays)])
    spans, taken, since_s = [], 0, 0.0
    for now_s, change in changes:
        taken += change
        if (taken, change) == (room, 1):
            since_s = now_s
        elif (taken, change) == (room - 1, -1):
            spans.append(Span(since_s, now_s))
    return spans


def _without(span: Span, holes: Sequence[Span]) -> Iterator[Span]:
    """Give what is left of a span. The holes are in order, and don't overlap."""
    start_s = span.start_s
    index = bisect_right(holes, start_s, key=lambda hole: hole.end_s)
    while index < len(holes) and holes[index].start_s < span.end_s:
        if holes[index].start_s > start_s:
            yield Span(start_s, holes[index].start_s)
        start_s = holes[index].end_s
        index += 1
    if start_s < span.end_s:
        yield Span(start_s, span.end_s)


def _length_s(spans: Iterable[Span]) -> float:
    return sum(span.end_s - span.start_s for span in spans)
