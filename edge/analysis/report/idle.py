"""Shares out each agent's idle time among its causes. Every second has exactly one."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from edge.analysis.report.shift import DISPATCH_PAUSED, UNRECORDED, Shift, Span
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


def idle_by_cause(shift: Shift) -> dict[str, dict[str, float]]:
    """Give each agent's idle seconds per cause, the largest first."""
    ledger = _Ledger(shift)
    for attempt, span in shift.worked():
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
        self._completed = {a.subtask: a for a in shift.attempts.values() if a.is_complete}
        self._unit_ends_s: dict[int, float] = defaultdict(float)
        for name, attempt in self._completed.items():
            unit = shift.cell.subtasks[name].unit
            self._unit_ends_s[unit] = max(self._unit_ends_s[unit], attempt.end_s or 0.0)

    def enter(self, attempt: Attempt, span: Span) -> None:
        for agent in attempt.agents:
            gap = Span(self._free_s[agent], span.start_s)
            causes = [*self._absences(agent), *self._waits(agent, attempt)]
            self._share_out(agent, gap, causes, "Hand-over, and the plan's order")
            self._share_out(agent, span, self._in_states(agent, _STATES), otherwise=None)
        for agent in attempt.agents:
            self._free_s[agent] = max(self._free_s[agent], span.end_s)
        for tool in self._shift.cell.subtasks[attempt.subtask].uses:
            self._last_use[tool] = (attempt.subtask, span.end_s)

    def close(self) -> None:
        otherwise = "No work left" if self._shift.is_finished else "Idle when the recording ends"
        for agent in self._shift.agents:
            gap = Span(self._free_s[agent], self._shift.end_s)
            self._share_out(agent, gap, self._absences(agent), otherwise)

    def _absences(self, agent: str) -> Iterator[Cause]:
        yield "Not recorded, or the cell was stopped", self._shift.conditions[UNRECORDED]
        yield from self._in_states(agent, _STATES)
        yield "Dispatch paused", self._shift.conditions[DISPATCH_PAUSED]
        yield from self._in_states(agent, _STATES_BETWEEN_JOBS)

    def _in_states(self, agent: str, causes: dict[str, str]) -> Iterator[Cause]:
        for state, cause in causes.items():
            yield cause, self._shift.conditions[agent, state]

    def _waits(self, agent: str, attempt: Attempt) -> Iterator[Cause]:
        subtask = self._shift.cell.subtasks[attempt.subtask]
        uses = {tool: self._last_use[tool] for tool in subtask.uses if tool in self._last_use}
        for name in (subtask.name, *subtask.after, *(user for user, _ in uses.values())):
            yield "Waiting for a decision", self._shift.conditions.get((name, "undecided"), ())

        # The whole wait goes to what ended last, since only ending that sooner would shorten it.
        blockers = [(end_s, tool) for tool, (_, end_s) in uses.items()]
        blockers += [(self._free_s[other], other) for other in attempt.agents if other != agent]
        before = (self._completed.get(name) for name in subtask.after)
        blockers += [(done.end_s or 0.0, " and ".join(done.agents)) for done in before if done]
        if limit := self._shift.cell.max_in_progress:
            blockers.append((self._unit_ends_s[subtask.unit - limit], "an earlier unit"))
        end_s, blocker = max(blockers, key=lambda one: one[0], default=(0.0, ""))
        if blocker:
            yield f"Waiting for {blocker}", [Span(0.0, end_s)]

    def _share_out(
        self, agent: str, span: Span, causes: Iterable[Cause], otherwise: str | None
    ) -> None:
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
