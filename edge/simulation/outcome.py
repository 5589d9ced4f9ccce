"""What came of a simulated run."""

from dataclasses import dataclass, field
from typing import TypedDict

from edge.cell import Cell
from edge.core.summary import Work, WorkSummary, summarise_attempts
from edge.messages import Attempt, Capability, Indices, OrderState, Plan, Replan
from edge.messages.orders import Finish


class ReplanReason(TypedDict):
    """When the plan changed, in seconds, and why."""

    time: float
    reason: str


class SimulationSummary(WorkSummary):
    """What a simulation carried out, and how its plan changed."""

    missed_windows: int
    next_subtask_changes: int
    reasons: list[ReplanReason]
    finish_ranges: list[dict[str, float]]


@dataclass
class Outcome:
    """What was carried out, and what the policy saw and decided on the way.

    Parameters
    ----------
    next_changes
        How often a new plan changed the subtask that a worker had been told comes next.
    capabilities, indices
        Each with its time.
    orders
        By id, as they ended.
    missed_windows
        How often a `within` ran out, and the simulated supervisor had to decide.
    finishes
        The range that was given for the finish once 0.25, 0.5 and 0.75 of the subtasks were done.
    """

    cell: Cell
    attempts: dict[int, Attempt] = field(default_factory=dict)
    first_plan: Plan | None = None
    replans: list[Replan] = field(default_factory=list)
    next_changes: int = 0
    capabilities: list[tuple[float, Capability]] = field(default_factory=list)
    indices: list[tuple[float, Indices]] = field(default_factory=list)
    orders: dict[str | None, OrderState] = field(default_factory=dict)
    missed_windows: int = 0
    finishes: dict[float, Finish] = field(default_factory=dict)

    @property
    def makespan_s(self) -> float:
        return max((attempt.end_s or 0.0 for attempt in self.attempts.values()), default=0.0)

    @property
    def schedule(self) -> list[Work]:
        """The attempts that succeeded."""
        return [
            Work.of(attempt)
            for attempt in self.attempts.values()
            if attempt.phase == "done" and attempt.changeover is None
        ]

    @property
    def summary(self) -> SimulationSummary:
        """The document that ``simulate --json`` prints."""
        return {
            **summarise_attempts(
                self.cell, self.attempts.values(), len(self.replans), self.orders.values()
            ),
            "missed_windows": self.missed_windows,
            "next_subtask_changes": self.next_changes,
            "reasons": [{"time": round(r.now_s, 6), "reason": r.reason} for r in self.replans],
            "finish_ranges": [
                {"share_done": share} | {key: round(time_s, 3) for key, time_s in finish}
                for share, finish in self.finishes.items()
            ],
        }
