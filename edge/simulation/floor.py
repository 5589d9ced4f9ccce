"""The simulated shop floor: workers, robots, sensors and a supervisor, on one timeline."""

import heapq
import itertools
import math
from collections import Counter
from typing import Literal

from edge.cell import Cell
from edge.core.estimation import typical_subtask_s
from edge.messages import Action, ActionKind, Attempt, Indices, RobotReport
from edge.simulation.conditions import Conditions
from edge.simulation.job_outcomes import JobOutcomes
from edge.simulation.sensor import SimulatedSensor

MOST_FAILURES = 20


class StuckError(Exception):
    """The work can't be finished."""


class Floor:
    """Does what attempts ask for, and reports it when the time comes."""

    def __init__(self, cell: Cell, conditions: Conditions) -> None:
        self._cell = cell
        self._conditions = conditions
        self._events: list[tuple[float, int, Action | Indices | RobotReport]] = []
        self._numbers = itertools.count()
        self._answered: set[tuple[int, str]] = set()
        self._failures: Counter[tuple[str, str]] = Counter()
        self._outcomes = JobOutcomes(cell, conditions)
        self._sensors = {
            name: SimulatedSensor(name, typical_subtask_s(cell, name), conditions)
            for name in (cell.humans if conditions.sensor != "none" else ())
        }
        for agent, start_s, end_s in sorted(conditions.drop_outs, key=lambda out: out.start_s):
            self._at(start_s, Action(id=f"out-{next(self._numbers)}", kind="take_out", agent=agent))
            if end_s is not None:
                back = Action(id=f"back-{next(self._numbers)}", kind="bring_back", agent=agent)
                self._at(end_s, back)
        for robot in cell.robots:
            self._at(0.0, RobotReport(agent=robot, state="ready", ticket="0"))
        for at_s, reading in conditions.readings:
            self._at(max(0.0, at_s), reading)

    @property
    def next_s(self) -> float | None:
        """When the next thing happens."""
        return self._events[0][0] if self._events else None

    def pop(self) -> Action | Indices | RobotReport:
        """Take the next thing that happens."""
        return heapq.heappop(self._events)[2]

    def follow(self, now_s: float, attempt: Attempt) -> None:
        """React to an attempt, once for each of its phases."""
        if (attempt.id, attempt.phase) in self._answered:
            return
        self._answered.add((attempt.id, attempt.phase))
        people = [agent for agent in attempt.agents if agent not in self._cell.robots]
        if attempt.phase == "awaiting_ready":
            for worker in people:
                self._act(now_s, "ready", attempt, worker)
        elif attempt.phase == "running":
            for worker in people:
                self._work(now_s, attempt, worker)
            for robot in attempt.tickets:
                self._run_job(now_s, attempt, robot)
        elif attempt.phase == "failed":
            self._act(now_s, "settle_redo", attempt)

    def _work(self, now_s: float, attempt: Attempt, worker: str) -> None:
        work_s, _ = self._draw(attempt, worker)
        end_s = self._conditions.trace_of(worker).finish_time_s(now_s, work_s)
        if math.isinf(end_s):
            raise StuckError(
                f"{worker} never finishes {attempt.subtask}, begun at {now_s:.1f} s: the trace "
                "ends at capability 0, and started work is never reassigned."
            )
        if sensor := self._sensors.get(worker):
            first = math.floor(now_s / sensor.interval_s) + 1
            for count in range(first, math.ceil(end_s / sensor.interval_s)):
                self._at(count * sensor.interval_s, sensor.read(count * sensor.interval_s))
        self._act(end_s, "done", attempt, worker)

    def _run_job(self, now_s: float, attempt: Attempt, robot: str) -> None:
        duration_s, succeeded = self._draw(attempt, robot)
        self._failures[robot, attempt.subtask] += not succeeded
        if self._failures[robot, attempt.subtask] > MOST_FAILURES:
            raise StuckError(
                f"{robot} failed at {attempt.subtask} {MOST_FAILURES} times in a row. "
                "Lower its failure_rate."
            )
        outcome: Literal["succeeded", "failed"] = "succeeded" if succeeded else "failed"
        report = RobotReport(agent=robot, state="busy", attempt=attempt.id, job_phase="running")
        self._at(now_s, report)
        ended = {"state": "ready", "ticket": str(attempt.id), "job_phase": outcome}
        self._at(now_s + duration_s, report.model_copy(update=ended))

    def _draw(self, attempt: Attempt, agent: str) -> tuple[float, bool]:
        failures = self._failures[agent, attempt.subtask]
        factor, succeeded = self._outcomes.draw(agent, attempt.subtask, failures)
        work_s = self._outcomes.work_s(attempt.subtask, attempt.agents, attempt.table_s)
        return work_s * factor, succeeded

    def _act(self, at_s: float, kind: ActionKind, attempt: Attempt, by: str | None = None) -> None:
        name = f"{kind}-{attempt.id}-{next(self._numbers)}"
        self._at(
            at_s, Action(id=name, kind=kind, agent=by, subtask=attempt.subtask, attempt=attempt.id)
        )

    def _at(self, at_s: float, event: Action | Indices | RobotReport) -> None:
        heapq.heappush(self._events, (at_s, next(self._numbers), event))
