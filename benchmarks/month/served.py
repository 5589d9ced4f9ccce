"""Does in one process and in virtual time what the dispatcher, planner and estimator do live."""

import heapq
import itertools
import random
import time
from array import array
from collections import defaultdict, deque
from pathlib import Path
from typing import Any

from edge.cell import Cell
from edge.core.dispatch import Dispatcher, DispatchState
from edge.core.estimation import Estimation
from edge.core.planning import Planner
from edge.live.journal import Journal, Moment
from edge.live.journal.expiry import Retention
from edge.live.services.housekeeping import Housekeeper
from edge.live.services.past_work import answer_from_journal
from edge.messages import (
    Action,
    Attempt,
    Controls,
    DispatchEvent,
    DispatchOutput,
    Plan,
    PlanProposal,
    PlanRequest,
    Receipt,
    RobotReport,
    Tick,
)
from edge.messages.orders import BookFact

WORKER_SCATTER, ROBOT_SCATTER = 0.3, 0.05


def resume(cell: Cell, journal: Journal) -> Dispatcher:
    """Take over from the journal, as the dispatcher's process does when it starts."""
    state = DispatchState.resume(journal.read_ledger(cell), journal.count_start())
    state.stays_up = True
    return Dispatcher(cell, state)


class ServedCell:
    """Simulated workers and robots do the work. Its own memory doesn't grow with that.

    The estimator hears of each start and end, but is spared its reviews between them.
    """

    def __init__(self, cell: Cell, state_dir: Path, start_utc_s: float) -> None:
        state_dir.mkdir(exist_ok=True)
        self.cell, self.now_s, self.rng = cell, 0.0, random.Random(0)
        self.cpu_s: dict[str, array[float]] = defaultdict(lambda: array("d"))
        """What each dispatch, replan and piece of expiry took."""
        self.journal = Journal(state_dir)
        self.journal.note_run(cell, stays_up=True)
        self.journal.dedicate_to(cell.process_fingerprint)
        self._start_utc_s = start_utc_s
        self._planner, self._estimation = Planner(cell), Estimation(cell)
        self._floor: list[tuple[float, int, Action | RobotReport]] = []
        self._reports = {r: RobotReport(agent=r, state="ready", ticket="0") for r in cell.robots}
        self._working: set[int] = set()
        self._ids = itertools.count()
        self._planner.warm_up()
        self.restart()

    @property
    def utc_s(self) -> float:
        return self._start_utc_s + self.now_s

    def restart(self, unseen_s: float = 0.0) -> None:
        """Forget all but the journal. The date moves on by `unseen_s`, and cell time doesn't."""
        self._start_utc_s += unseen_s
        self.dispatcher = resume(self.cell, self.journal)
        self._housekeeper = Housekeeper(self.journal, Retention.of(self.cell, stays_up=True))
        for event in (Tick(utc_s=self.utc_s), *self._reports.values()):
            self._send(event)

    def act(self, kind: str, **fields: Any) -> Receipt:
        action = Action.model_validate({"id": f"act-{next(self._ids)}", "kind": kind} | fields)
        answer = answer_from_journal(self.journal, self.dispatcher, action)
        return answer or next(o for o in self._send(action) if isinstance(o, Receipt))

    def run_until(self, utc_s: float) -> None:
        end_s = utc_s - self._start_utc_s
        while self.now_s < end_s:
            floor_s = self._floor[0][0] if self._floor else None
            wakes_s = (self.dispatcher.wake_s, self._housekeeper.due_s)
            next_s = min(s for s in (end_s, floor_s, *wakes_s) if s is not None)
            self.now_s = max(self.now_s, next_s)
            if next_s == floor_s:
                self._send(heapq.heappop(self._floor)[2])
            elif next_s == wakes_s[0]:
                self._send(Tick())
            elif next_s == wakes_s[1]:
                started_s = time.process_time()
                self._housekeeper.tend(self.dispatcher, self.now_s, self.utc_s)
                self.cpu_s["expiry"].append(time.process_time() - started_s)

    def _send(self, first: DispatchEvent) -> list[DispatchOutput]:
        events, everything = deque([first]), []
        while events:
            event, started_s = events.popleft(), time.process_time()
            outputs = self._step(event)
            step_s = time.process_time() - started_s
            if any(isinstance(output, Attempt) and output.is_complete for output in outputs):
                self.cpu_s["dispatch"].append(step_s)
            everything += outputs
            for output in outputs:
                if isinstance(output, Attempt):
                    self._work_on(output)
                if isinstance(output, Attempt | Controls):
                    events += self._estimation.handle(self.now_s, output)
            if request := next((o for o in outputs if isinstance(o, PlanRequest)), None):
                started_s = time.process_time()
                events.append(PlanProposal(request=request.id, plan=self._planner.plan(request)))
                self._replan_s = step_s + time.process_time() - started_s
            if isinstance(event, PlanProposal):
                self.cpu_s["replan"].append(self._replan_s + step_s)
        return everything

    def _step(self, event: DispatchEvent) -> list[DispatchOutput]:
        if isinstance(event, RobotReport):
            self._reports[event.agent] = event
        outputs = self.dispatcher.handle(self.now_s, event)
        if any(isinstance(o, Attempt | Controls | Plan | BookFact | Receipt) for o in outputs):
            moment = Moment(cell_s=self.now_s, monotonic_s=self.now_s, speed=1)
            self.journal.commit(moment, outputs, self.dispatcher.state.ledger.tally)
        return outputs

    def _work_on(self, attempt: Attempt) -> None:
        if not attempt.is_open:
            self._working.discard(attempt.id)
        elif attempt.phase == "awaiting_ready" and not attempt.begun:
            worker = next(agent for agent in attempt.agents if agent in self.cell.humans)
            self._at(0.0, self._tap("ready", worker, attempt))
        elif attempt.phase == "running" and attempt.id not in self._working:
            self._working.add(attempt.id)
            for agent in attempt.agents:
                self._do_part(attempt, agent)

    def _do_part(self, attempt: Attempt, agent: str) -> None:
        scatter = ROBOT_SCATTER if agent in attempt.tickets else WORKER_SCATTER
        work_s = attempt.table_s * self.rng.lognormvariate(0, scatter)
        if agent not in attempt.tickets:
            self._at(work_s, self._tap("done", agent, attempt))
            return
        report = RobotReport(agent=agent, state="busy", attempt=attempt.id, job_phase="running")
        self._at(0.0, report)
        ended = {"state": "ready", "ticket": str(attempt.id), "job_phase": "succeeded"}
        self._at(work_s, report.model_copy(update=ended))

    def _tap(self, kind: Any, worker: str, attempt: Attempt) -> Action:
        about = {"agent": worker, "subtask": attempt.subtask, "attempt": attempt.id}
        return Action(id=f"tap-{next(self._ids)}", kind=kind, **about)

    def _at(self, after_s: float, event: Action | RobotReport) -> None:
        heapq.heappush(self._floor, (self.now_s + after_s, next(self._ids), event))
