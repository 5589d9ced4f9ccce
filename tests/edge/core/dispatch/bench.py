"""A dispatcher on a bench, with the test playing planner, robots and people."""

import itertools
from pathlib import Path

from edge.cell import Cell, Human, Option, ProcessRow, Robot
from edge.core.dispatch import Dispatcher, DispatchState
from edge.core.planning import Planner
from edge.messages import (
    Action,
    OrderState,
    Plan,
    PlannedSubtask,
    PlanProposal,
    PlanRequest,
    Receipt,
    RobotReport,
    Tick,
    Unit,
)


def row(name, *options, duration_s=10.0, **columns):
    ways = tuple(Option(tuple(option.split("+")), duration_s) for option in options)
    return ProcessRow(name=name, options=ways, **columns)


def make_cell(*rows, human=None, arm=None, **settings):
    agents = {
        "human": Human(**(human or {})),
        "arm": Robot(adapter="simulated", **(arm or {})),
        "gantry": Robot(adapter="simulated"),
    }
    return Cell(folder=Path("/"), agents=agents, process=rows, **settings)


class Bench:
    def __init__(self, cell, utc_s=None, **plan):
        self.cell = cell
        self.dispatcher = Dispatcher(cell)
        self.now_s = 0.0
        self.request = None
        self._serial = itertools.count()
        self.send(Tick(utc_s=utc_s))
        self.report("arm")
        self.report("gantry")
        self.propose(*plan.items())

    def send(self, event):
        outputs = self.dispatcher.handle(self.now_s, event)
        self.request = next((o for o in outputs if isinstance(o, PlanRequest)), self.request)
        return outputs

    def propose(self, *entries, stranded=(), rest_until_s=None):
        subtasks = tuple(
            PlannedSubtask(
                subtask=name,
                agents=tuple(who.split("+")),
                start_s=rest_until_s or self.now_s,
                end_s=99,
                after_rest=rest_until_s is not None,
            )
            for name, who in entries
        )
        plan = Plan(
            request=self.request.id,
            now_s=self.now_s,
            subtasks=subtasks,
            replanned=self.request.id > 1,
            reason="A test says so.",
            expected_finish_s=99,
            stranded=stranded,
        )
        return self.send(PlanProposal(request=plan.request, plan=plan))

    def report(self, robot, job_phase=None, state="ready", **fields):
        assignment = self.assignment(robot)
        ticket = f"ticket {next(self._serial)}" if state == "ready" else None
        attempt = assignment.attempt if assignment and state != "offline" else None
        fields = {"ticket": ticket, "attempt": attempt} | fields
        return self.send(RobotReport(agent=robot, state=state, job_phase=job_phase, **fields))

    def act(self, kind, **fields):
        outputs = self.send(Action(**{"id": str(next(self._serial)), "kind": kind} | fields))
        return next(output for output in outputs if isinstance(output, Receipt))

    def wait(self, duration_s):
        """Let time pass, with ticks only where the dispatcher asks for them."""
        end_s = self.now_s + duration_s
        while (wake_s := self.dispatcher.wake_s) is not None and wake_s <= end_s:
            self.now_s = wake_s
            self.send(Tick())
        self.now_s = end_s

    def restart(self, utc_s=None):
        ledger = self.dispatcher.state.ledger.model_copy(deep=True)
        self.dispatcher = Dispatcher(self.cell, DispatchState.resume(ledger, next(self._serial)))
        self.send(Tick(utc_s=utc_s))

    def assignment(self, robot):
        order = self.dispatcher.state.robots[robot].order
        return order.assignment if order else None

    @property
    def status(self):
        return self.dispatcher.status(self.now_s)

    @property
    def doing(self):
        return {name: agent.current for name, agent in self.status.agents.items() if agent.current}

    @property
    def notices(self):
        """All but those that only say that the test let much time pass."""
        return [(n.kind, n.subtask) for n in self.status.notices if n.kind != "overdue"]


class PlannedBench(Bench):
    """The same with the real planner, which answers at once."""

    def __init__(self, cell, utc_s=None, stays_up=False):
        self.cell = cell
        self.dispatcher = Dispatcher(cell, DispatchState(stays_up=stays_up))
        self.now_s = 0.0
        self.request = None
        self.orders, self.units = {}, {}
        self._serial = itertools.count()
        self.send(Tick(utc_s=utc_s))
        self.report("arm")
        self.report("gantry")

    def send(self, event):
        outputs = super().send(event)
        self.orders.update({o.id: o for o in outputs if isinstance(o, OrderState)})
        self.units.update({o.name: o for o in outputs if isinstance(o, Unit)})
        if self.request in outputs:
            plan = Planner(self.cell).plan(self.request)
            outputs = outputs + self.send(PlanProposal(request=plan.request, plan=plan))
        return outputs

    def restart(self, utc_s=None):
        super().restart(utc_s)
        for robot in self.cell.robots:
            attempt = self.assignment(robot)
            if attempt is None or attempt.intent == "release":
                self.report(robot)

    def finish(self, agent):
        """End an agent's current work, and name it."""
        name = self.doing[agent]
        if agent in self.cell.robots:
            self.report(agent, "succeeded")
        else:
            assert self.act("done", agent=agent, subtask=name).accepted
        return name

    def take(self, label):
        """Choose what a notice offers."""
        (offer,) = {o for notice in self.status.notices for o in notice.offers if o.label == label}
        receipt = self.act(**offer.model_dump(exclude={"label"}))
        assert receipt.accepted, receipt.detail
