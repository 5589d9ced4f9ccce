"""Random cells meet every action, failures, a slow planner, restarts and erasure.

Whatever happens, the shop floor could do what it was told, every offer would be accepted, and work
that somebody can do is finished.
"""

import itertools
import random
from pathlib import Path
from typing import get_args

import pytest

from edge.cell import Cell, Changeover, Human, Order, Product, Robot
from edge.core.dispatch import Dispatcher, DispatchState
from edge.core.orders import Routing
from edge.core.planning import Planner
from edge.live.journal import Journal, Moment
from edge.messages import (
    Action,
    ActionKind,
    OrderState,
    PlanProposal,
    Receipt,
    RobotReport,
    Tick,
)
from edge.privacy.journals import erase_worker
from tests.edge.core.dispatch.bench import row
from tests.edge.core.dispatch.shop import Shop

TEAMS = (("ann",), ("bob", "ann"), ("arm",), ("gantry", "arm"), ("ann", "gantry"), ("bob+arm",))
# What a person who wants the work finished chooses, best first.
CHOICES = ("clear", "fit", "unpin", "continue", "settle_redo", "send_back", "settle_done", "scrap")


def random_product(rng, name, is_plain):
    """A chain through the fixtures in either order, with parts brought from the side."""
    fixtures = [] if is_plain else rng.sample(["jig", "nest"], rng.randint(0, 2))
    rows, length = [], rng.randint(2, 4)
    for place in range(length):
        team = rng.choice(TEAMS)
        columns = {
            "after": (f"s{place - 1}",) if place else (),
            "uses": ("zone",) if rng.random() < 0.3 else (),
            "holds": tuple(f for at, f in enumerate(fixtures) if at <= place <= at + 1),
            "setup": None if is_plain else rng.choice(["gripper", "driver"]),
        }
        match None if is_plain else rng.choice(["carry", "carry", "same", "wait", "within", None]):
            case "carry" if "+" not in team[0]:
                rows.append(row(f"pick{place}", *team, setup=columns["setup"], duration_s=3))
                columns["carries_from"] = f"pick{place}"
            case "same" if place and {o.agents[0] for o in rows[-1].options} & {*team}:
                columns["same_agent_as"] = (f"s{place - 1}",)
            case "wait":
                columns["wait_s"] = 15
            case "within":
                columns["within_s"] = rng.choice([0, 12, 40])
        rows.append(row(f"s{place}", *team, duration_s=rng.randint(1, 10), **columns))
    return Product(name=name, process=tuple(rows))


def random_cell(rng):
    is_plain = rng.random() < 0.2
    products = {name: random_product(rng, name, is_plain) for name in ("pump", "valve")}
    work = (
        {"process": products["pump"].process, "quantity": 3}
        if is_plain
        else {"products": products, "version": 2}
    )
    on_failure = rng.choice(["ask", "retry", "reassign"])
    return Cell(
        name="pump",
        folder=Path("/"),
        agents={
            "ann": Human(),
            "bob": Human(away=[(40, 60)]),
            "arm": Robot(adapter="simulated", setup="gripper", on_failure=on_failure),
            "gantry": Robot(adapter="simulated", on_failure=on_failure),
        },
        orders=None
        if is_plain
        else tuple(Order(id=n, product=n, quantity=2, due_s=50) for n in products),
        changeovers=(Changeover(agent="arm", before="*", after="*", duration_s=2),),
        fixtures={"nest": {"count": rng.randint(1, 2)}},
        max_in_progress=rng.choice([None, 2, 3]),
        undo_delay_s=rng.choice([0, 2]),
        planning={"work_limit": 1, "horizon_subtasks": rng.choice([5, 30])},
        **work,
    )


class World:
    def __init__(self, rng, state_dir):
        self.rng, self.state_dir = rng, state_dir
        self.cell = random_cell(rng)
        self.shop = Shop(self.cell, self.routing)
        self.dispatcher = Dispatcher(self.cell)
        self.now_s, self.serial = 0.0, itertools.count(1)
        self.facts, self.orders, self.results, self.kinds = [], {}, {}, set()
        self.send(Tick(utc_s=0))

    def routing(self, attempt):
        product = self.cell.all_products[self.orders[attempt.order].terms.product]
        return Routing(product.subtasks_of(attempt.order, attempt.unit, {}))

    def send(self, event):
        outputs = self.dispatcher.handle(self.now_s, event)
        self.facts += outputs
        self.orders.update({o.id: o for o in outputs if isinstance(o, OrderState)})
        is_accepted = any(isinstance(o, Receipt) and o.accepted for o in outputs)
        self.shop.see(self.now_s, event if is_accepted else None, outputs)
        self.kinds.update([event.kind] if is_accepted else ())
        for robot, link in self.dispatcher.state.robots.items():
            if (report := self.report(robot, link.order.assignment)) != link.report:
                self.send(report)

    def report(self, robot, job):
        if job and job.intent == "start":
            self.results.setdefault((robot, job.attempt), "running")
        phase = job and self.results.get((robot, job.attempt), "not_started")
        phase = None if job and job.intent == "release" else phase
        return RobotReport(
            agent=robot,
            state="busy" if phase == "running" else "ready",
            ticket=job.ticket if phase == "not_started" else str(job and job.attempt),
            attempt=job and job.attempt,
            job_phase=phase,
        )

    def act(self, kind, **fields):
        self.send(Action(id=str(next(self.serial)), kind=kind, **fields))

    @property
    def status(self):
        return self.dispatcher.status(self.now_s)

    def plan(self):
        planning = self.dispatcher.state.planning
        if planning.is_waiting:
            plan = Planner(self.cell).plan(planning.last_request)
            self.send(PlanProposal(request=plan.request, plan=plan))

    def let_time_pass(self, duration_s=None):
        end_s = self.now_s + (duration_s or self.rng.choice([0.5, 3, 3, 10, 30]))
        while (wake_s := self.dispatcher.wake_s) is not None and wake_s <= end_s:
            self.now_s = wake_s
            self.send(Tick())
        self.now_s = end_s

    def work(self, agent=None, result="succeeded"):
        agent = agent or self.rng.choice(list(self.cell.agents))
        own = self.status.agents[agent]
        if self.results.get((agent, own.attempt)) == "running":
            self.results[agent, own.attempt] = result
            self.send(self.report(agent, self.dispatcher.state.robots[agent].order.assignment))
        elif own.current and agent in self.cell.humans:
            kind = "ready" if own.state == "awaiting_ready" else "done"
            self.act(kind, agent=agent, subtask=own.current)

    def fail(self):
        self.work(self.rng.choice(list(self.cell.robots)), "failed")

    def any_action(self):
        rng, book = self.rng, self.dispatcher.book
        kind, agent = rng.choice(get_args(ActionKind)), rng.choice(list(self.cell.agents))
        if rng.random() < 0.4:
            kind = rng.choice(["undo", "undo", "decline", "send_back", "scrap", "park", "pin"])
            agent = agent if kind == "pin" else rng.choice(list(self.cell.humans))
        order = rng.choice(list(self.orders.values())).terms
        unit = rng.choice([*book.units.values(), None])
        names = [*book.routing(unit.order, unit.number).subtasks] if unit else ["s0"]
        if kind == "pin" and (plan := self.dispatcher.state.ledger.plan):
            names += [planned.subtask for planned in plan.subtasks]
        current = self.status.agents[agent].current if kind == "decline" else None
        new = {"id": f"new-{next(self.serial)}"} if kind == "add_order" else {}
        if kind == "clear":
            return self.act(kind)
        return self.act(
            kind,
            agent=agent,
            subtask=current or rng.choice(names),
            unit=unit and unit.name,
            order=order.id,
            text=rng.choice(["gripper", "driver"]),
            terms=order.model_copy(update={"quantity": rng.randint(1, 3), **new}),
            products=tuple(self.cell.all_products.values()),
        )

    def offers(self):
        return [offer for notice in self.status.notices for offer in notice.offers]

    def choose(self, offer):
        if offer.kind == "clear":
            return self.act("clear")
        return self.act(**offer.model_dump(exclude={"label"}))

    def try_every_offer(self):
        offers = self.offers()
        for offer in offers:
            copy = DispatchState.model_validate_json(self.dispatcher.state.model_dump_json())
            action = Action(id="trial", **offer.model_dump(exclude={"label"}))
            outputs = Dispatcher(self.cell, copy).handle(self.now_s, action)
            assert [o.detail for o in outputs if isinstance(o, Receipt)] == [""], offer
        if offers:
            self.choose(self.rng.choice(offers))

    def answer(self):
        offers = [offer for kind in CHOICES for offer in self.offers() if offer.kind == kind]
        if offers:
            self.choose(offers[0])

    def restart(self, erased=None):
        with Journal(self.state_dir) as journal:
            moment = Moment(cell_s=self.now_s, monotonic_s=0, speed=1)
            journal.commit(moment, self.facts, self.dispatcher.state.ledger.tally)
        self.facts = []
        if erased:
            erase_worker(journal.path, erased, self.cell)
            self.shop.done = {
                name: (phase, tuple(agent for agent in agents if agent != erased), end_s)
                for name, (phase, agents, end_s) in self.shop.done.items()
            }
        with Journal(self.state_dir) as journal:
            state = DispatchState.resume(journal.read_ledger(self.cell), journal.count_start() + 1)
        self.dispatcher = Dispatcher(self.cell, state)
        self.send(Tick(utc_s=self.now_s))
        self.plan()

    def erase(self):
        self.restart(self.rng.choice(list(self.cell.humans)))

    def finish(self):
        self.act("resume_dispatch")
        for agent in self.cell.agents:
            self.act("bring_back", agent=agent)
            self.act("end_break", agent=agent)
        for order in self.orders:
            self.act("resume_order", order=order)
        for unit in list(self.dispatcher.book.units):
            self.act("unpark", unit=unit)
        for _ in range(300):
            for step in (self.plan, self.answer, self.plan):
                step()
            self.let_time_pass(3)
            for agent in self.cell.agents:
                self.work(agent)
            if self.dispatcher.is_finished:
                return


EVERY_DAY = {
    World.work: 12,
    World.plan: 6,
    World.let_time_pass: 4,
    World.fail: 1,
    World.restart: 0.3,
}
ORDINARY = EVERY_DAY | {World.answer: 2}
BAD_DAY = EVERY_DAY | {World.any_action: 6, World.try_every_offer: 2, World.erase: 0.1}


def live_through(seed, state_dir, odds):
    world = World(random.Random(seed), state_dir)
    world.plan()
    for step in world.rng.choices(list(odds), list(odds.values()), k=120):
        step(world)
    world.finish()
    assert world.dispatcher.is_finished, world.status.notices
    for order in world.orders.values():
        is_whole = order.units_good + order.units_incomplete == order.terms.quantity
        assert order.state == "cancelled" or (order.state == "done" and is_whole)
    return world


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(s, marks=pytest.mark.slow) for s in range(quick, slow))]


@pytest.mark.parametrize("seed", seeds(8, 40))
def test_however_late_early_or_failed_the_work_no_person_has_to_undo_a_deadlock(seed, tmp_path):
    world = live_through(seed, tmp_path, ORDINARY)
    assert world.kinds.isdisjoint({"scrap", "send_back", "settle_done"})


@pytest.mark.parametrize("seed", seeds(12, 60))
def test_work_that_somebody_can_do_is_finished_whatever_people_do(seed, tmp_path):
    live_through(seed, tmp_path, BAD_DAY)
