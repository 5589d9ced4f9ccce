"""The dispatcher, the real planner and modelled robots, on a network that does its worst.

Robots, not the dispatcher, keep the log by which it is judged.
"""

import itertools
import random

import pytest

from edge.cell.sections.planning import PlanningSettings
from edge.core.dispatch import Dispatcher, DispatchState
from edge.core.planning import Planner
from edge.live.services.robot import ROBOT_ORDER_LIFETIME_S
from edge.messages import Action, PlanProposal, PlanRequest, RobotOrder, RobotReport, Tick
from tests.edge.core.dispatch.bench import make_cell, row

CELL = make_cell(
    row("a", "arm", "gantry", uses=("zone",)),
    row("b", "arm", "gantry", uses=("zone",)),
    row("c", "gantry", "human", after=("a",)),
    row("d", "human+arm", after=("b",)),
    row("e", "arm", "gantry", after=("c", "d")),
    arm={"on_failure": "retry"},
    quantity=2,
    planning=PlanningSettings(work_limit=1),
)
SERIAL = itertools.count()


class ModelRobot:
    """A controller that keeps to the ticket contract, with its adapter's process."""

    def __init__(self, name, world):
        self.name, self.world = name, world
        self.order, self.order_sent_s = None, 0.0
        self.reboot()

    def reboot(self):
        self.ticket, self.job, self.outcome = str(next(SERIAL)), None, None

    @property
    def working_on(self):
        return self.job.subtask if self.job and not self.outcome else None

    def end(self, outcome):
        if self.working_on:
            self.outcome = outcome
            if outcome == "succeeded":
                self.world.built.add(self.job.subtask)

    def poll(self):
        if self.order is None:
            return None
        job, phase = self.order.assignment, None
        if job and job.intent == "release" and job.ticket == self.ticket:
            self.ticket = str(next(SERIAL))
        elif job and job.intent != "release":
            is_fresh = self.world.now_s - self.order_sent_s < ROBOT_ORDER_LIFETIME_S
            if job.ticket == self.ticket and job.intent == "start" and is_fresh:
                self.world.check_start(self.name, job.subtask)
                self.ticket, self.job, self.outcome = str(next(SERIAL)), job, None
            is_ours = self.job and self.job.ticket == job.ticket
            phase = (self.outcome or "running") if is_ours else "unknown"
            phase = "not_started" if job.ticket == self.ticket else phase
        return RobotReport(
            agent=self.name,
            state="busy" if self.working_on else "ready",
            ticket=None if self.working_on else self.ticket,
            attempt=job and job.attempt,
            job_phase=phase,
        )


class UnreliableCell:
    def __init__(self, rng):
        self.rng = rng
        self.now_s = 0.0
        self.restarts = 0
        self.delivered = {}
        self.built = set()
        self.in_flight = []
        self.robots = {name: ModelRobot(name, self) for name in CELL.robots}
        self.dispatcher = Dispatcher(CELL)
        self.dispatch(Tick())

    def check_start(self, robot, name):
        others = [other.working_on for other in self.robots.values() if other.working_on]
        assert name not in {*self.built, *others}, f"{name} ran twice"
        assert self.built.issuperset(CELL.subtasks[name].after), f"{name} ran too early"
        assert not self.robots[robot].working_on
        for other in others:
            assert not set(CELL.subtasks[name].uses) & set(CELL.subtasks[other].uses)

    def post(self, message):
        if message:
            self.in_flight.append((message, self.now_s))

    def dispatch(self, event):
        for output in self.dispatcher.handle(self.now_s, event):
            if isinstance(output, RobotOrder | PlanRequest):
                self.post(output)

    def arrive(self, message, sent_s):
        if isinstance(message, RobotOrder):
            robot = self.robots[message.agent]
            robot.order, robot.order_sent_s = message, sent_s
            self.post(robot.poll())
        elif isinstance(message, PlanRequest):
            self.post(PlanProposal(request=message.id, plan=Planner(CELL).plan(message)))
        else:
            self.dispatch(message)

    def act(self, kind, attempt, **fields):
        return Action(
            id=str(next(SERIAL)), kind=kind, subtask=attempt.subtask, attempt=attempt.id, **fields
        )

    def any_robot(self):
        return self.rng.choice(list(self.robots.values()))

    def meddle(self):
        """One message in flight arrives out of turn, arrives and stays in flight, or vanishes."""
        if self.in_flight:
            place = self.rng.randrange(len(self.in_flight))
            fate = self.rng.choice(["arrive", "duplicate", "vanish"])
            letter = self.in_flight[place] if fate == "duplicate" else self.in_flight.pop(place)
            if fate != "vanish":
                self.arrive(*letter)

    def echo_the_past(self):
        """Copies of the latest messages arrive again, newest first."""
        for letter in list(self.delivered.values())[: -self.rng.randrange(2, 14) : -1]:
            self.arrive(*letter)

    def work_smoothly_for_a_moment(self):
        """Whatever was in flight before stays there, to arrive later and out of order."""
        delayed, self.in_flight = self.in_flight, []
        self.repeat_messages()
        while self.in_flight:
            letter = self.in_flight.pop(0)
            self.delivered.setdefault(letter[0].model_dump_json(), letter)
            self.arrive(*letter)
        self.in_flight = delayed

    def repeat_messages(self):
        state = self.dispatcher.state
        for name, link in state.robots.items():
            self.post(link.order)
            self.post(self.robots[name].poll())
        self.post(state.planning.last_request if state.planning.is_waiting else None)

    def let_time_pass(self, duration_s=None):
        end_s = self.now_s + (duration_s or self.rng.choice([1.0, 8.0, 70.0]))
        while (wake_s := self.dispatcher.wake_s) is not None and wake_s <= end_s:
            self.now_s = wake_s
            self.dispatch(Tick())
        self.now_s = end_s

    def end_job(self):
        robot = self.any_robot()
        robot.end(self.rng.choice(["succeeded", "succeeded", "succeeded", "failed"]))
        if report := robot.poll():
            self.rng.choice([self.post, self.dispatch])(report)

    def reboot_controller(self):
        robot = self.any_robot()
        if self.rng.random() < 0.5:
            robot.end("succeeded")
        robot.reboot()

    def lose_adapter(self):
        robot = self.any_robot()
        robot.order = None
        self.dispatch(RobotReport(agent=robot.name, state="offline"))

    def restart_dispatcher(self):
        stored = DispatchState.model_validate_json(self.dispatcher.state.model_dump_json())
        self.restarts += 1
        self.dispatcher = Dispatcher(CELL, DispatchState.resume(stored.ledger, self.restarts))
        self.dispatch(Tick())

    def people_do_their_part(self):
        if self.dispatcher.state.ledger.controls.uncleared:
            self.dispatch(Action(id=str(next(SERIAL)), kind="clear"))
        for attempt in list(self.dispatcher.state.ledger.attempts.values()):
            if action := self.next_action(attempt):
                self.dispatch(action)
                self.post(action)

    def next_action(self, attempt):
        if attempt.phase == "awaiting_ready":
            return self.act("ready", attempt, agent="human")
        if attempt.phase == "running" and "human" in attempt.agents:
            if not attempt.tickets:
                self.built.add(attempt.subtask)
            return self.act("done", attempt, agent="human")
        if attempt.needs_decision:
            # The person does as the notice says: stop the robot, then look at the part.
            for robot in self.robots.values():
                is_waiting = robot.ticket == attempt.tickets.get(robot.name)
                if robot.working_on == attempt.subtask or (is_waiting and self.is_late(robot)):
                    robot.reboot()
            kind = "settle_done" if attempt.subtask in self.built else "settle_redo"
            return self.act(kind, attempt)
        return None

    def is_late(self, robot):
        """Whether the job is overdue on a robot that keeps saying it is about to start it."""
        report = self.dispatcher.state.robots[robot.name].report
        return report is not None and report.job_phase == "not_started"

    def finish_on_a_sound_network(self):
        self.in_flight = []
        for _ in range(60):
            self.work_smoothly_for_a_moment()
            if self.dispatcher.is_finished:
                return
            self.people_do_their_part()
            self.let_time_pass(8.0)
            for robot in self.robots.values():
                robot.end("succeeded")


ODDS = {
    UnreliableCell.work_smoothly_for_a_moment: 5,
    UnreliableCell.end_job: 5,
    UnreliableCell.meddle: 5,
    UnreliableCell.echo_the_past: 4,
    UnreliableCell.people_do_their_part: 3,
    UnreliableCell.let_time_pass: 2,
    UnreliableCell.repeat_messages: 1,
    UnreliableCell.reboot_controller: 1,
    UnreliableCell.lose_adapter: 0.5,
    UnreliableCell.restart_dispatcher: 0.5,
}


@pytest.mark.parametrize("seed", range(40))
def test_no_job_runs_twice_too_early_or_never(seed):
    rng = random.Random(seed)
    world = UnreliableCell(rng)
    for step in rng.choices(list(ODDS), list(ODDS.values()), k=120):
        step(world)
        assert world.dispatcher.state.ledger.complete.keys() <= world.built, "done, but never built"

    world.finish_on_a_sound_network()
    assert world.dispatcher.is_finished
    assert world.built == set(CELL.subtasks)
