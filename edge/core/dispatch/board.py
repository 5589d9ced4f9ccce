"""The state of the work, indexed for the questions that the dispatcher's rules ask."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from edge.cell import Cell, Subtask
from edge.core.dispatch.state import DispatchState, RobotLink
from edge.core.durations import Durations
from edge.core.orders import Book, Routing
from edge.core.orders.calendar import Anchor, Calendar
from edge.core.orders.progress import with_state, with_unit
from edge.messages import Attempt, Controls, DispatchOutput, OrderState, Plan, PlannedSubtask, Unit
from edge.messages.orders import BookFact


class Board:
    """Every change to the facts goes through here, and comes out in `outputs`."""

    def __init__(self, cell: Cell, state: DispatchState) -> None:
        self.cell = cell
        self.state = state
        self.ledger = state.ledger
        self.now_s = 0.0
        self.outputs: list[DispatchOutput] = []

        self.book = Book(cell.pins, self.ledger.entries)
        self.calendar = Calendar(cell, self.ledger.tally.anchor, state.speed)
        self.complete = self.ledger.complete
        self.open = {attempt.subtask: attempt for attempt in self.ledger.attempts.values()}
        self.done_in_unit = Counter(attempt.unit_name for attempt in self.complete.values())
        self._dates_s: list[float] | None = None
        self._passed: tuple[Plan | None, int] = (None, 0)
        """How many of a plan's first subtasks are known not to be pending."""
        for robot in cell.robots:
            state.robots.setdefault(robot, RobotLink())

    @property
    def controls(self) -> Controls:
        return self.ledger.controls

    @property
    def durations(self) -> Durations:
        return Durations(self.cell, self.state.capabilities, self.state.row_times)

    @property
    def is_finished(self) -> bool:
        if self.state.stays_up or self.book.has_open_orders or self.open:
            return False
        return {order.id or "" for order in self.cell.all_orders} <= set(self.ledger.listed)

    @property
    def dates_s(self) -> list[float]:
        """The open orders' releases and due dates, in order."""
        if self._dates_s is None:
            terms = [order.terms for order in self.book.open_orders()]
            dates_s = (*map(self.calendar.release_s, terms), *map(self.calendar.due_s, terms))
            self._dates_s = sorted(filter(None, dates_s))
        return self._dates_s

    def is_pending(self, name: str) -> bool:
        """Tell whether a subtask has yet to start."""
        if name in self.complete or name in self.open:
            return False
        subtask = self.book.find(name)
        return subtask is not None and self.book.is_wanted(subtask)

    def queue(self) -> Iterator[PlannedSubtask]:
        """Go through the plan in force, leaving out what has started or is no longer wanted."""
        plan = self.ledger.plan
        passed = self._passed[1] if self._passed[0] is plan else 0
        for place, planned in enumerate(
            islice(plan.subtasks if plan else (), passed, None), passed
        ):
            if self.is_pending(planned.subtask):
                yield planned
            elif place == passed:
                passed += 1
                self._passed = (plan, passed)

    def occupied(self) -> dict[str, Attempt]:
        """Map each busy agent to its attempt. A known failure holds tools, but no agent."""
        return {
            agent: attempt
            for attempt in self.open.values()
            if attempt.phase != "failed"
            for agent in attempt.agents
        }

    def doers(self, name: str) -> tuple[str, ...]:
        """Name who did a subtask, or is at it."""
        attempt = self.complete.get(name) or self.open.get(name)
        return attempt.agents if attempt else ()

    def carriers(self, doers: tuple[str, ...], onward: str) -> tuple[str, ...]:
        """Name who has a part that these picked up: after joint work, those who take it on."""
        if len(doers) < 2:
            return doers
        planned = [each.agents for each in self.queue() if each.subtask == onward]
        teams = (*planned, *(option.agents for option in self.book.subtask(onward).options))
        shared = (tuple(agent for agent in doers if agent in team) for team in teams)
        return next(filter(None, shared), ())

    def routing(self, unit: Unit) -> Routing:
        return self.book.routing(unit.order, unit.number)

    def capability(self, agent: str) -> float:
        estimate = self.state.capabilities.get(agent)
        return estimate.value if estimate else 1.0

    def add_attempt(self, **fields: Any) -> Attempt:
        attempt = Attempt(
            id=self.ledger.tally.attempt_count + 1, **{"start_s": self.now_s} | fields
        )
        self.store(attempt)
        return attempt

    def change(self, attempt: Attempt, **fields: Any) -> Attempt:
        changed = attempt.model_copy(update=fields)
        if changed != attempt:
            self.store(changed)
        return changed

    def end(self, attempt: Attempt, **fields: Any) -> Attempt:
        """Change an attempt that nobody works on any longer."""
        if attempt.phase == "awaiting_ready":
            fields["start_s"] = self.now_s
        end_s = self.now_s if attempt.end_s is None else attempt.end_s
        return self.change(attempt, end_s=end_s, **fields)

    def change_unit(self, unit: Unit, **fields: Any) -> Unit:
        """Store a unit, new or changed, and count it in its order."""
        before, changed = self.book.units.get(unit.name), unit.model_copy(update=fields)
        if changed != before:
            self.put_out(changed)
        if before is None or before.state != changed.state:
            counts = self.ledger.tally.units
            for each, change in ((before, -1), (changed, 1)):
                if each and each.state in ("good", "incomplete", "scrapped"):
                    counts[each.state] = counts.get(each.state, 0) + change
            self.change_order(with_unit(self.book.orders[unit.order or ""], before, changed))
        return changed

    def change_order(self, order: OrderState, **fields: Any) -> None:
        before, changed = self.book.order(order.id), order.model_copy(update=fields)
        changed = with_state(changed, self.now_s, self.calendar.due_s(changed.terms))
        if changed != before:
            self.put_out(changed)
        if before is None or (before.terms, before.is_open) != (changed.terms, changed.is_open):
            self.forget_dates()

    def put_out(self, fact: BookFact) -> None:
        self.book.enter(fact)
        self._note(fact)

    def set_controls(self, **fields: Any) -> None:
        changed = self.controls.model_copy(update=fields)
        if changed != self.controls:
            self.ledger.controls = changed
            self._note(changed)

    def set_anchor(self, anchor: Anchor) -> None:
        self.ledger.tally.anchor = anchor
        self.calendar = Calendar(self.cell, anchor, self.state.speed)
        self.forget_dates()

    def forget_dates(self) -> None:
        """Drop what was worked out from the orders' terms."""
        self._dates_s, self._passed = None, (None, 0)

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

    def store(self, attempt: Attempt) -> None:
        """Take in an attempt, with what follows from it for its unit."""
        was_complete = attempt.subtask in self.complete
        self.ledger.enter(attempt)
        self._note(attempt)
        if attempt.is_open:
            self.open[attempt.subtask] = attempt
        else:
            self.open.pop(attempt.subtask, None)
        if attempt.changeover is None:
            self.done_in_unit[attempt.unit_name] += (
                attempt.subtask in self.complete
            ) - was_complete
            if attempt.phase != "abandoned":
                self._follow(attempt, self.book.subtask(attempt.subtask))

    def forget_closed(self) -> None:
        """Drop what is over, unless an Undo could still bring it back."""
        kept = {tap.attempt.unit_name for tap in self.state.taps.values()}
        closed = [u for u in self.book.units.values() if not u.is_open and u.name not in kept]
        self.ledger.forget_closed([name for u in closed for name in self.routing(u).subtasks])
        if closed or not self.book.has_open_orders or any(map(_ends_order, self.outputs)):
            for name in self.book.forget_closed(kept):
                del self.done_in_unit[name]
            self.book.forget_unused_products()

    def _follow(self, attempt: Attempt, subtask: Subtask) -> None:
        """Begin the unit and take its fixtures; once the work is over, move the part on."""
        unit = self.book.units.get(subtask.unit_name)
        if unit is None or unit.state == "not_begun":
            unit = Unit(order=subtask.order, number=subtask.unit + 1)
        routing = self.routing(unit)
        holds = dict.fromkeys((*unit.holds, *(() if attempt.phase == "skipped" else subtask.holds)))
        in_hand, state = dict(unit.in_hand), unit.state if unit.is_open else "in_progress"
        if attempt.is_complete:
            for fixture in subtask.holds:
                if all(name in self.complete for name in routing.spans[fixture]):
                    holds.pop(fixture, None)
            in_hand.pop(subtask.name, None)
            for name in routing.carried_to.get(subtask.name, ()) if attempt.phase == "done" else ():
                if carriers := self.carriers(attempt.agents, name):
                    in_hand[name] = carriers
            if self.done_in_unit[unit.name] == len(routing.subtasks):
                is_whole = all(self.complete[name].phase == "done" for name in routing.subtasks)
                state = "good" if is_whole else "incomplete"
        self.change_unit(unit, holds=tuple(holds), in_hand=in_hand, state=state)

    def _note(self, fact: DispatchOutput) -> None:
        self.outputs.append(fact)
        self.state.planning.is_stale = True
        if isinstance(fact, Attempt) and fact.phase == "abandoned":
            self._passed = (None, 0)


def describe_subtask(subtask: Subtask, agents: tuple[str, ...]) -> dict[str, Any]:
    """Give the fields by which an attempt says what it is an attempt at."""
    return {
        "subtask": subtask.name,
        "agents": agents,
        "order": subtask.order,
        "unit": subtask.unit + 1,
        "row": subtask.row,
        "definition": subtask.definition,
        "task": subtask.task,
        "uses": subtask.uses,
        "job": subtask.job,
        "table_s": subtask.table_s(agents) or 0.0,
    }


def _ends_order(output: DispatchOutput) -> bool:
    return isinstance(output, OrderState) and not output.is_open
