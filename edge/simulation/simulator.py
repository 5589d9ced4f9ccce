"""The loop that carries messages between the floor and the live core, in no time at all."""

import logging
import time
from collections import defaultdict, deque
from collections.abc import Callable
from typing import Literal

from edge.cell import Cell
from edge.core.dispatch import Dispatcher, DispatchState
from edge.core.estimation import Estimation
from edge.core.planning import Planner, PlanningError
from edge.core.simulated_supervisor import SimulatedSupervisor
from edge.messages import (
    Attempt,
    Capability,
    DispatchEvent,
    EstimationEvent,
    Indices,
    OrderState,
    Plan,
    PlanProposal,
    PlanRequest,
    Replan,
    Tick,
    Unit,
)
from edge.simulation.conditions import Conditions
from edge.simulation.floor import Floor, StuckError
from edge.simulation.options import with_settings
from edge.simulation.outcome import Outcome
from scheduler import SchedulerError

Policy = Literal["adaptive", "static"]

_log = logging.getLogger(__name__)


def simulate(
    cell: Cell,
    conditions: Conditions | None = None,
    policy: Policy = "adaptive",
    on_progress: Callable[[int], object] | None = None,
) -> Outcome:
    """Run a cell from start to finish. Equal arguments give equal outcomes.

    Parameters
    ----------
    policy
        `adaptive` follows the cell's settings. `static` plans the whole order once, at full
        capability, and departs from that plan only where a failure or a drop-out forces it to.
    on_progress
        Called with the number of subtasks done so far.

    Raises
    ------
    StuckError
        If work is left that can't be done.
    PlanningError, scheduler.SchedulerError
        If planning fails while nothing is under way. Until then the last good plan stays in force.
    """
    if policy == "static":
        cell = with_settings(
            cell, "planning", adapt_to="nothing", min_gain=1.0, horizon_subtasks=len(cell.subtasks)
        )
    return _Simulation(cell, conditions or Conditions(), policy == "adaptive", on_progress).finish()


def _start_utc_s(cell: Cell, conditions: Conditions) -> float | None:
    has_dates = any(order.release_utc_s or order.due_utc_s for order in cell.all_orders)
    if conditions.start_utc_s is None and (has_dates or cell.shifts):
        return time.time()
    return conditions.start_utc_s


class _Simulation:
    def __init__(
        self,
        cell: Cell,
        conditions: Conditions,
        estimates: bool,
        on_progress: Callable[[int], object] | None,
    ) -> None:
        self._cell = cell
        self._floor = Floor(cell, conditions)
        self._dispatcher = Dispatcher(cell, DispatchState(reaction_s=0.0))
        self._supervisor = SimulatedSupervisor()
        self._may_be_asked = False
        self._missed: dict[str, set[str]] = defaultdict(set)
        self._estimation = Estimation(cell) if estimates else None
        self._planner = Planner(cell)
        self._on_progress = on_progress
        self._outcome = Outcome(cell)
        self._now_s = 0.0
        self._done = 0
        self._inbox: deque[DispatchEvent] = deque([Tick(utc_s=_start_utc_s(cell, conditions))])
        self._request: PlanRequest | None = None

    def finish(self) -> Outcome:
        while not self._dispatcher.is_finished:
            if self._inbox:
                self._dispatch(self._inbox.popleft())
            elif self._request and self._floor.next_s != self._now_s:
                # Planning takes a moment, so all else that happens at this instant comes first.
                self._plan(self._request)
            elif not (self._may_be_asked and self._supervise()):
                self._note_finish()
                self._wait()
        return self._outcome

    def _supervise(self) -> bool:
        action = self._supervisor.answer(self._dispatcher.status(self._now_s).notices)
        self._may_be_asked = action is not None
        self._inbox.extend([action] if action else ())
        return self._may_be_asked

    def _wait(self) -> None:
        floor_s, dispatcher_s = self._floor.next_s, self._dispatcher.wake_s
        if floor_s is None and dispatcher_s is None:
            raise StuckError(self._why_stuck())
        estimation_s = self._estimation.wake_s if self._estimation else None
        next_s = min(t for t in (floor_s, dispatcher_s, estimation_s) if t is not None)
        self._now_s = max(self._now_s, next_s)
        if next_s == floor_s:
            event = self._floor.pop()
            if isinstance(event, Indices):
                self._outcome.indices.append((self._now_s, event))
                self._estimate(event)
            else:
                self._inbox.append(event)
        elif next_s == dispatcher_s:
            self._inbox.append(Tick())
        else:
            self._estimate(Tick())

    def _dispatch(self, event: DispatchEvent) -> None:
        for output in self._dispatcher.handle(self._now_s, event):
            if isinstance(output, PlanRequest):
                self._request = output
            elif isinstance(output, OrderState):
                self._outcome.orders[output.id] = output
            elif isinstance(output, Unit):
                self._outcome.missed_windows += len({*output.missed} - self._missed[output.name])
                self._missed[output.name] = {*output.missed}
            elif isinstance(output, Plan):
                self._may_be_asked = output.leaves_work_out or self._cell.version > 1
            elif isinstance(output, Attempt):
                self._outcome.attempts[output.id] = output
                self._floor.follow(self._now_s, output)
                self._estimate(output)
                self._done = self._dispatcher.state.ledger.tally.subtasks_done
                if self._on_progress and output.phase == "done":
                    self._on_progress(self._done)

    def _note_finish(self) -> None:
        finishes = self._outcome.finishes
        share = (len(finishes) + 1) / 4
        is_due = share < 1 and self._done >= share * len(self._cell.subtasks)
        if is_due and (finish := self._dispatcher.status(self._now_s).finish):
            finishes[share] = finish

    def _estimate(self, event: EstimationEvent) -> None:
        for estimate in self._estimation.handle(self._now_s, event) if self._estimation else ():
            if isinstance(estimate, Capability):
                self._outcome.capabilities.append((self._now_s, estimate))
            self._inbox.append(estimate)

    def _plan(self, request: PlanRequest) -> None:
        self._request = None
        try:
            plan = self._planner.plan(request)
        except (PlanningError, SchedulerError) as error:
            if self._floor.next_s is None:
                raise
            if not self._dispatcher.state.planning.failure:
                _log.warning("Planning failed at %.1f s: %s", self._now_s, error)
            self._inbox.append(PlanProposal(request=request.id, failure=str(error)))
            return
        self._outcome.first_plan = self._outcome.first_plan or plan
        if plan.replanned:
            self._outcome.replans.append(Replan(now_s=plan.now_s, reason=plan.reason))
        self._outcome.next_changes += self._next_changes(request, plan)
        self._inbox.append(PlanProposal(request=request.id, plan=plan))

    def _next_changes(self, request: PlanRequest, plan: Plan) -> int:
        changes = 0
        for worker in self._cell.humans:
            before, after = (
                next((planned.subtask for planned in subtasks if worker in planned.agents), None)
                for subtasks in (request.in_force, plan.subtasks)
            )
            changes += before is not None and before != after
        return changes

    def _why_stuck(self) -> str:
        status = self._dispatcher.status(self._now_s)
        causes = " ".join(notice.text for notice in status.notices) or "Nothing can start."
        left = status.subtasks_total - status.subtasks_done
        return f"The run is stuck at {self._now_s:.1f} s with {left} subtasks left. {causes}"
