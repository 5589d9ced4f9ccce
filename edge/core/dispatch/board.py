"""The state of the work, indexed for the questions that the dispatcher's rules ask."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from edge.cell import Cell
from edge.core.dispatch.state import DispatchState, RobotLink
from edge.messages import Attempt, Controls, DispatchOutput, PlannedSubtask


class Board:
    """Every change to an attempt or a control goes through here, and comes out in `outputs`."""

    def __init__(self, cell: Cell, state: DispatchState) -> None:
        self.cell = cell
        self.state = state
        self.ledger = state.ledger
        self.now_s = 0.0
        self.outputs: list[DispatchOutput] = []

        self.complete = self.ledger.complete
        self.open = {attempt.subtask: attempt for attempt in self.ledger.attempts.values()}
        self.left_in_unit = Counter(
            subtask.unit for name, subtask in cell.subtasks.items() if name not in self.complete
        )

        for robot in cell.robots:
            state.robots.setdefault(robot, RobotLink())

    @property
    def controls(self) -> Controls:
        return self.ledger.controls

    @property
    def is_finished(self) -> bool:
        return len(self.complete) == len(self.cell.subtasks)

    def queue(self) -> Iterator[PlannedSubtask]:
        """Go through the plan in force, leaving out what has started."""
        for planned in self.ledger.plan.subtasks if self.ledger.plan else ():
            if planned.subtask not in self.complete and planned.subtask not in self.open:
                yield planned

    def occupied(self) -> dict[str, Attempt]:
        """Map each busy agent to its attempt. A known failure holds tools, but no agent."""
        return {
            agent: attempt
            for attempt in self.open.values()
            if attempt.phase != "failed"
            for agent in attempt.agents
        }

    def capability(self, agent: str) -> float:
        estimate = self.state.capabilities.get(agent)
        return estimate.value if estimate else 1.0

    def add_attempt(self, **fields: Any) -> Attempt:
        attempt = Attempt(id=self.ledger.attempt_count + 1, start_s=self.now_s, **fields)
        self._store(attempt)
        return attempt

    def change(self, attempt: Attempt, **fields: Any) -> Attempt:
        changed = attempt.model_copy(update=fields)
        if changed != attempt:
            self._store(changed)
        return changed

    def end(self, attempt: Attempt, **fields: Any) -> Attempt:
        """Change an attempt that nobody works on any longer."""
        if attempt.phase == "awaiting_ready":
            fields["start_s"] = self.now_s
        end_s = self.now_s if attempt.end_s is None else attempt.end_s
        return self.change(attempt, end_s=end_s, **fields)

    def set_controls(self, **fields: Any) -> None:
        changed = self.controls.model_copy(update=fields)
        if changed != self.controls:
            self.ledger.controls = changed
            self.outputs.append(changed)

    def ban(self, subtask: str, agents: tuple[str, ...]) -> None:
        """Keep a subtask from these agents, even one that it was pinned to."""
        banned = tuple(dict.fromkeys(self.controls.bans.get(subtask, ()) + agents))
        pins = dict(self.controls.pins)
        if pins.get(subtask) in agents:
            del pins[subtask]
        self.set_controls(bans=self.controls.bans | {subtask: banned}, pins=pins)

    def replan_because(self, clause: str) -> None:
        if clause not in self.state.planning.triggers:
            self.state.planning.triggers.append(clause)

    def wake_at(self, moment_s: float) -> None:
        """Ask for a tick at a moment, if it lies ahead."""
        wake_s = self.state.wake_s
        if moment_s > self.now_s and (wake_s is None or moment_s < wake_s):
            self.state.wake_s = moment_s

    def wait_until(self, moment_s: float) -> bool:
        """Ask for a tick at a moment, and return whether the wait is over."""
        self.wake_at(moment_s)
        return self.now_s >= moment_s

    def _store(self, attempt: Attempt) -> None:
        self.ledger.enter(attempt)
        self.outputs.append(attempt)
        if attempt.is_open:
            self.open[attempt.subtask] = attempt
        else:
            self.open.pop(attempt.subtask, None)
        if attempt.is_complete:
            self.left_in_unit[self.cell.subtasks[attempt.subtask].unit] -= 1
