"""What other settings would have made of a recorded run.

Recorded completions fit only the recorded decisions. So estimates and plans are compared on the
inputs that really occurred, and whole runs only in simulation.
"""

from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean
from typing import Any

from adapters import InputError
from adapters.tables import Trace
from edge.cell import Cell
from edge.core.dispatch import described
from edge.core.estimation import Estimation
from edge.core.planning import Planner, PlanningError
from edge.messages import Attempt, Capability, Indices, Message, Plan, PlanRequest, Step, Tick
from edge.recording.replay.history import History
from edge.recording.replay.rerun import rerun_of
from edge.simulation import Conditions, StuckError, simulate
from scheduler import SchedulerError

Figures = dict[str, Any]

_COMPARED = ("makespan", "replans", "weighted_tardiness")


class Comparison:
    """Runs a second estimator and planner beside the recorded ones. Pass it every message."""

    def __init__(self, recorded_cell: Cell, changed_cell: Cell) -> None:
        self._cells = {"recorded": recorded_cell, "changed": changed_cell}
        is_changed = changed_cell.estimator != recorded_cell.estimator
        self._estimation = Estimation(changed_cell) if is_changed else None
        self._planner = Planner(changed_cell)
        self._estimates: dict[str, dict[str, Capability]] = {side: {} for side in self._cells}
        self._at_start: dict[int, dict[str, float]] = {}
        self._readings: list[tuple[float, Indices]] = []
        self._request: PlanRequest | None = None
        self._plans: list[tuple[int, float]] = []
        """Per request, how many subtasks go to others, and how much later the finish is."""
        self._failed_plans = 0
        self._estimated_s: float | None = None

    def take(self, message: Message) -> None:
        if not isinstance(message, Step):
            return
        if message.machine == "estimator":
            self._estimate(message)
        for output in message.outputs:
            if isinstance(output, Plan):
                self._plan(output)
            elif isinstance(output, PlanRequest):
                self._request = self._with_changed_estimates(output)
            elif isinstance(output, Attempt) and output.agents and output.id not in self._at_start:
                self._at_start[output.id] = {
                    side: estimate.value if (estimate := known.get(output.agents[0])) else 1.0
                    for side, known in self._estimates.items()
                }

    def figures(self, history: History) -> Figures:
        """Sum up, given what was carried out."""
        paces = _observed_paces(self._cells["recorded"], history.attempts.values())
        return {
            "estimates": self._estimate_figures(paces),
            "plans": {
                "requests": len(self._plans) + self._failed_plans,
                "failed": self._failed_plans,
                "assigned_differently": sum(moved > 0 for moved, _ in self._plans),
                "mean_finish_change": _mean([later_s for _, later_s in self._plans]),
            },
            "simulated": self._simulate(history, paces),
        }

    def _estimate(self, step: Step) -> None:
        recorded = [output for output in step.outputs if isinstance(output, Capability)]
        if isinstance(step.event, Indices):
            self._readings.append((step.now_s, step.event))
        changed = self._estimate_otherwise(self._estimation, step) if self._estimation else recorded
        for side, estimates in (("recorded", recorded), ("changed", changed)):
            self._estimates[side].update({estimate.agent: estimate for estimate in estimates})

    def _estimate_otherwise(self, estimation: Estimation, step: Step) -> list[Capability]:
        """Give the event to the other estimator, after the ticks that it would have asked for."""
        estimates = []
        while self._estimated_s is not None and (wake_s := estimation.wake_s) is not None:
            if wake_s >= step.now_s:
                break
            estimates += estimation.handle(max(wake_s, self._estimated_s), Tick())
        self._estimated_s = step.now_s
        event: Any = step.event
        estimates += estimation.handle(step.now_s, event)
        return [estimate for estimate in estimates if isinstance(estimate, Capability)]

    def _with_changed_estimates(self, request: PlanRequest) -> PlanRequest:
        if self._estimation is None:
            return request
        agents = {
            name: situation.model_copy(
                update={
                    "capability": self._estimates["changed"].get(name),
                    "row_times": self._estimation.state.published.get(name),
                }
            )
            for name, situation in request.agents.items()
        }
        return request.model_copy(update={"agents": agents})

    def _plan(self, recorded: Plan) -> None:
        if self._request is None or self._request.id != recorded.request:
            return
        try:
            changed = self._planner.plan(self._request)
        except (PlanningError, SchedulerError):
            self._failed_plans += 1
            return
        agents = {planned.subtask: planned.agents for planned in recorded.subtasks}
        moved = sum(agents.get(p.subtask, p.agents) != p.agents for p in changed.subtasks)
        self._plans.append((moved, changed.expected_finish_s - recorded.expected_finish_s))

    def _estimate_figures(self, paces: list[tuple[Attempt, float]]) -> Figures:
        """Judge each estimate by the duration that it implied for the subtask that began next."""
        seen = [(self._at_start[a.id], pace) for a, pace in paces if a.id in self._at_start]
        errors = {
            side: _mean(
                [
                    abs(pace / max(estimates[side], cell.planning.capability_floor) - 1)
                    for estimates, pace in seen
                ]
            )
            for side, cell in self._cells.items()
        }
        return {"subtasks": len(seen), "duration_error": errors}

    def _simulate(self, history: History, paces: list[tuple[Attempt, float]]) -> Figures:
        rerun = rerun_of(self._cells["recorded"], history)
        steps: dict[str, dict[float, float]] = defaultdict(dict)
        for attempt, pace in paces:
            steps[attempt.agents[0]][max(0.0, attempt.start_s - rerun.start_s)] = pace
        traces = {
            name: Trace(*zip(*sorted(own.items()), strict=True)) for name, own in steps.items()
        }
        readings = [
            (at_s - rerun.start_s, one) for at_s, one in self._readings if at_s >= rerun.start_s
        ]
        conditions = Conditions(traces, "none", readings=readings, start_utc_s=rerun.start_utc_s)

        figures: Figures = {"units": rerun.units}
        for side, cell in self._cells.items():
            try:
                summary = simulate(cell.model_copy(update=rerun.work), conditions).summary
            except (StuckError, PlanningError, SchedulerError, InputError) as error:
                figures[side] = {"failure": str(error)}
            else:
                figures[side] = {key: value for key, value in summary.items() if key in _COMPARED}
        return figures


def _observed_paces(cell: Cell, attempts: Iterable[Attempt]) -> list[tuple[Attempt, float]]:
    """Give table time over real time, for the subtasks that a worker did alone and undisturbed."""
    paces = []
    for attempt in (described(cell, attempt) for attempt in attempts if not attempt.changeover):
        is_one_worker = len(attempt.agents) == 1 and attempt.agents[0] in cell.humans
        took_s = (attempt.end_s or 0.0) - attempt.start_s
        is_telling = attempt.phase == "done" and attempt.undisturbed and attempt.table_s > 0
        if is_one_worker and is_telling and took_s > 0:
            paces.append((attempt, attempt.table_s / took_s))
    return paces


def _mean(values: list[float]) -> float | None:
    return round(fmean(values), 4) if values else None
