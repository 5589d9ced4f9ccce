"""A cell that stays up, played in virtual time by the real core and recorded as it goes."""

import itertools
from collections import deque
from pathlib import Path

from edge.cell import Cell, Changeover, Human, Option, Order, ProcessRow, Product, Robot
from edge.core.dispatch import Dispatcher, DispatchState
from edge.core.planning import Planner
from edge.core.simulated_supervisor import SimulatedSupervisor
from edge.messages import (
    Action,
    Attempt,
    Checkpoint,
    Clock,
    PlanProposal,
    PlanRequest,
    Receipt,
    RobotReport,
    Snapshot,
    Step,
    Tick,
)
from edge.recording.folder import next_path
from edge.recording.manifest import Manifest
from edge.recording.writer import RecordingWriter
from edge.simulation import Conditions
from edge.simulation.floor import Floor

START_UTC_S = 1_900_828_800  # Wednesday, 27 March 2030, 09:00 in Berlin
FILE_S = 60


def row(name, agent, duration_s, after=(), **rules):
    return ProcessRow(name=name, options=(Option((agent,), duration_s),), after=after, **rules)


PUMP = (
    row("clamp", "ana", 4, holds=("nest",)),
    row("pick", "arm", 2, setup="gripper"),
    row("place", "arm", 3, ("clamp",), setup="gripper", carries_from="pick", holds=("nest",)),
    row("glue", "arm", 3, ("place",), setup="nozzle", holds=("nest",), wait_s=10),
    row("unclamp", "ana", 3, ("glue",), holds=("nest",)),
)
VALVE = (row("fit", "ana", 6), row("test", "arm", 4, ("fit",), setup="gripper"))
CELL = Cell(
    version=2,
    name="Line 4",
    folder=Path("cell"),
    time_zone="Europe/Berlin",
    agents={"ana": Human(), "arm": Robot(adapter="simulated", setup="gripper")},
    products={
        "pump": Product(name="pump", process=PUMP),
        "valve": Product(name="valve", process=VALVE),
    },
    changeovers=(Changeover(agent="arm", before="*", after="*", duration_s=5),),
    planning={"work_limit": 2},
)


def with_product(*rows, **settings):
    products = {"part": Product(name="part", process=rows)}
    return CELL.model_copy(update={"products": products, "changeovers": ()} | settings)


class ServedDay:
    """Workers and robots keep the table's times, and a supervisor clears up at once."""

    def __init__(self, folder, cell=CELL, run_id="served"):
        folder.mkdir(exist_ok=True)
        self.now_s = 0.0
        self.failing = {}
        """Per subtask, what its robot says when it fails."""
        self.dispatcher = Dispatcher(cell, DispatchState(stays_up=True, reaction_s=0))
        self.folder, self._manifest = folder, Manifest(run_id=run_id, cell=cell)
        self._floor, self._planner = Floor(cell, Conditions(sensor="none")), Planner(cell)
        self._supervisor, self._ids = SimulatedSupervisor(), itertools.count()
        self._subtasks, self._steps, self._writer = {}, 0, None
        self._open_file()
        self._send(Tick(utc_s=START_UTC_S))

    def order(self, order_id, product, quantity, **terms):
        self.act("add_order", terms=Order(id=order_id, product=product, quantity=quantity, **terms))

    def act(self, kind, **fields):
        receipt = self._send(Action(id=f"test-{next(self._ids)}", kind=kind, **fields))
        assert receipt.accepted, receipt.detail

    def run_until(self, end_s):
        while self.now_s < end_s:
            second_s, floor_s = self.now_s // 1 + 1, self._floor.next_s
            times_s = end_s, second_s, floor_s, self.dispatcher.wake_s
            self.now_s = max(self.now_s, min(t for t in times_s if t is not None))
            if self.now_s == floor_s:
                self._take(self._floor.pop())
            elif self.now_s == self.dispatcher.wake_s:
                self._send(Tick())
            if self.now_s == second_s and self.now_s % FILE_S == 0:
                self._open_file()
            status = self.dispatcher.status(self.now_s)
            self._write(status)
            if action := self._supervisor.answer(status.notices):
                self._send(action)

    def close(self):
        self._writer.finish()

    def _take(self, event):
        is_end = isinstance(event, RobotReport) and event.job_phase == "succeeded"
        if is_end and (detail := self.failing.pop(self._subtasks[event.attempt], None)):
            event = event.model_copy(update={"job_phase": "failed", "detail": detail})
        # What a person does about a failure is the test's to say.
        if not (isinstance(event, Action) and event.kind == "settle_redo"):
            self._send(event)

    def _send(self, first):
        events, receipt = deque([first]), None
        while events:
            if not isinstance(event := events.popleft(), Tick):
                self._write(event)
            outputs = self.dispatcher.handle(self.now_s, event)
            for output in outputs:
                self._write(output)
                if isinstance(output, PlanRequest):
                    events.append(PlanProposal(request=output.id, plan=self._planner.plan(output)))
                elif isinstance(output, Attempt):
                    self._subtasks[output.id] = output.subtask
                    self._floor.follow(self.now_s, output)
                elif isinstance(output, Receipt):
                    receipt = output
            step = {"machine": "dispatcher", "index": self._steps, "now_s": self.now_s}
            self._write(Step(**step, event=event, outputs=outputs))
            self._steps += 1
        return receipt

    def _open_file(self):
        if self._writer:
            self.close()
        path = next_path(self.folder, START_UTC_S + self.now_s)
        self._writer = RecordingWriter(path, self._manifest)
        state, ledger = self.dispatcher.state.model_dump(mode="json"), self.dispatcher.state.ledger
        self._write(Clock(now_s=self.now_s, speed=1))
        self._write(
            Checkpoint(machine="dispatcher", index=self._steps, now_s=self.now_s, state=state)
        )
        known = {"attempts": [*ledger.attempts.values()], "book": [*ledger.entries.facts()]}
        rest = {"controls": ledger.controls, "plan": ledger.plan, "recent_replans": []}
        self._write(Snapshot(requester="recorder", revision=0, **known, **rest))

    def _write(self, message):
        self._writer.write(message, START_UTC_S * 10**9 + round(self.now_s * 10**9))


def record_day(folder):
    """Record three orders, with an Undo, a scrapped unit, a failed job and a lull."""
    day = ServedDay(folder)
    day.order("A", "pump", 2, due_utc_s=START_UTC_S + 50, priority=2)
    day.run_until(100)
    day.order("B", "valve", 2, due_s=200)
    day.run_until(102)
    day.act("done", agent="ana", subtask="fit@B/1")
    day.run_until(103)
    day.act("scrap", unit="B/1", text="Cracked <b>body</b>")
    day.run_until(190)
    day.failing["test@C/1"] = "The job failed with code 17."
    day.order("C", "valve", 2)
    day.run_until(197)
    day.run_until(198)
    day.act("done", agent="ana", subtask="fit@C/2")
    day.act("undo", agent="ana")
    day.run_until(210)
    day.act("settle_skip", subtask="test@C/1")
    day.run_until(250)
    day.close()
    return day
