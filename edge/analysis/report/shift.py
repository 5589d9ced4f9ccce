"""What a recording says happened, gathered in one pass."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

from edge.cell import Cell
from edge.messages import (
    Attempt,
    Capability,
    Plan,
    PlannedSubtask,
    Receipt,
    Replan,
    Snapshot,
    Status,
)
from edge.recording import Recording
from edge.recording.manifest import Manifest

# The dispatcher gives its status twice a second for as long as it runs.
LONGEST_SILENCE_REAL_S = 3.0

DISPATCH_PAUSED = "dispatch_paused"
UNRECORDED = "unrecorded"


class Span(NamedTuple):
    """A stretch of cell time."""

    start_s: float
    end_s: float


class Estimate(NamedTuple):
    """A worker's capability from a moment on."""

    now_s: float
    value: float
    uncertainty: float


@dataclass
class Shift:
    """One run, as far as it was recorded."""

    manifest: Manifest
    attempts: dict[int, Attempt] = field(default_factory=dict)
    first_planned: dict[str, PlannedSubtask] = field(default_factory=dict)
    """Each subtask as the first plan that held it had it."""
    planned_finish_s: float | None = None
    """What the run's first plan expected, if that was recorded."""
    replans: list[Replan] = field(default_factory=list)
    replan_count: int = 0
    capability: dict[str, list[Estimate]] = field(default_factory=lambda: defaultdict(list))
    reworks: Counter[str] = field(default_factory=Counter)
    """Per row of the process table."""
    conditions: dict[Hashable, list[Span]] = field(default_factory=lambda: defaultdict(list))
    """When each held: `DISPATCH_PAUSED`, `UNRECORDED`, (agent, state) or (subtask, "undecided")."""
    end_s: float = 0.0
    is_finished: bool = False
    recorded_from: datetime | None = None
    flaws: list[str] = field(default_factory=list)

    @property
    def cell(self) -> Cell:
        return self.manifest.cell

    @property
    def agents(self) -> list[str]:
        """Those of whom something is left to report."""
        return [name for name in self.cell.agents if name not in self.manifest.erased]

    def worked(self) -> Iterator[tuple[Attempt, Span]]:
        """Go through the attempts that took time, by start. An open one runs to the end."""
        for attempt in sorted(self.attempts.values(), key=lambda one: (one.start_s, one.id)):
            span = Span(attempt.start_s, self.end_s if attempt.end_s is None else attempt.end_s)
            if span.end_s > span.start_s and attempt.phase != "awaiting_ready":
                yield attempt, span


def read_shift(recording: Recording) -> Shift:
    """Read every file of a recording."""
    reader = _Reader(Shift(recording.manifest, flaws=recording.flaws))
    entries = recording.read(Attempt, Capability, Plan, Receipt, Snapshot, Status)
    for message, now_s, log_time_ns in entries:
        if reader.shift.recorded_from is None:
            reader.shift.recorded_from = datetime.fromtimestamp(log_time_ns / 1e9, UTC)
        match message:
            case Attempt():
                reader.take_attempts([message])
            case Capability():
                estimate = Estimate(now_s, message.value, message.uncertainty)
                reader.shift.capability[message.agent].append(estimate)
            case Plan():
                reader.take_plan(message)
            case Receipt():
                reader.take_receipt(message)
            case Snapshot():
                reader.take_snapshot(message)
            case Status():
                reader.take_status(message)
    return reader.finish()


class _Reader:
    def __init__(self, shift: Shift) -> None:
        self.shift = shift
        self._replans: set[Replan] = set()
        self._rework_ids: set[str] = set()
        self._holding: set[Hashable] = {UNRECORDED}
        self._status_s = 0.0

    def take_attempts(self, attempts: Iterable[Attempt]) -> None:
        self.shift.attempts.update((attempt.id, attempt) for attempt in attempts)

    def take_plan(self, plan: Plan) -> None:
        if plan.now_s == 0 and self.shift.planned_finish_s is None and plan.subtasks:
            self.shift.planned_finish_s = plan.expected_finish_s
        for planned in plan.subtasks:
            self.shift.first_planned.setdefault(planned.subtask, planned)
        if plan.replanned:
            self._replans.add(Replan(now_s=plan.now_s, reason=plan.reason))

    def take_receipt(self, receipt: Receipt) -> None:
        action = receipt.action
        subtask = self.shift.cell.subtasks.get(action.subtask or "")
        is_new = receipt.accepted and action.id not in self._rework_ids
        if action.kind == "rework" and subtask and is_new:
            self._rework_ids.add(action.id)
            self.shift.reworks[subtask.row] += 1

    def take_snapshot(self, snapshot: Snapshot) -> None:
        self.take_attempts(snapshot.attempts)
        self._replans.update(snapshot.recent_replans)
        if snapshot.plan:
            self.take_plan(snapshot.plan)

    def take_status(self, status: Status) -> None:
        self._hold_until(status.now_s)
        self._holding = {(name, agent.state) for name, agent in status.agents.items()}
        self._holding |= {
            (notice.subtask, "undecided")
            for notice in status.notices
            if notice.kind in ("failed", "unknown", "stranded")
        }
        if status.phase == "paused":
            self._holding.add(DISPATCH_PAUSED)
        self.shift.replan_count = status.replans
        self.shift.is_finished = status.phase == "finished"

    def finish(self) -> Shift:
        shift = self.shift
        ends_s = [attempt.end_s or attempt.start_s for attempt in shift.attempts.values()]
        shift.end_s = max([0.0 if shift.is_finished else self._status_s, *ends_s])
        self._hold_until(shift.end_s)
        shift.replans = sorted(self._replans, key=lambda replan: replan.now_s)
        shift.replan_count = max(shift.replan_count, len(shift.replans))
        return shift

    def _hold_until(self, now_s: float) -> None:
        """Extend what the last status said, unless it is too long ago to speak for the time."""
        if now_s <= self._status_s:
            return
        is_silence = now_s - self._status_s > LONGEST_SILENCE_REAL_S * self.shift.manifest.speed
        for condition in {UNRECORDED} if is_silence else self._holding:
            spans = self.shift.conditions[condition]
            is_continued = spans and spans[-1].end_s == self._status_s
            spans.append(Span(spans.pop().start_s if is_continued else self._status_s, now_s))
        self._status_s = now_s
