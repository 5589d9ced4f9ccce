"""Which work can be planned now, and by whom.

Work that waits for a person is left out, and so is whatever would then take a fixture, pick a part
up or open a window without a way to finish. A plan thus frees all that it takes.
"""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

from edge.cell import Cell, Subtask
from edge.core.orders.routing import Routing, Team
from edge.core.planning.workload import workload_of
from edge.messages import Attempt, PlanRequest
from edge.messages.planning import UnitWork

# Unless the units are gated, a place among the units in progress is planned as a fixture.
PLACE = "(in progress)"


@dataclass
class UnitScope:
    """A unit's work, and what it holds or will."""

    work: UnitWork
    routing: Routing
    spans: dict[str, list[str]]
    holds: set[str]


class Scope:
    """The work that one plan covers, without the units in `set_aside`."""

    def __init__(self, cell: Cell, request: PlanRequest, set_aside: Collection[str] = ()) -> None:
        self._cell, self._request = cell, request
        self.workload = request.workload or workload_of(cell, request)
        self._counts_places = cell.max_in_progress is not None and not self.workload.is_gated
        self.units = [self._unit(work) for work in self.workload.units]
        self.subtasks = {n: s for unit in self.units for n, s in unit.routing.subtasks.items()}

        self._open = {a.subtask: a for a in request.open_attempts if a.subtask in self.subtasks}
        self.running: dict[str, Attempt] = {
            name: a for name, a in self._open.items() if a.phase in ("running", "awaiting_ready")
        }
        """The open attempts whose end can be estimated."""
        self.left_out = self._open.keys() - self.running.keys()
        """Unfinished subtasks that are stranded or stalled, or must wait for such work."""
        self.options: dict[str, list[Team]] = {}
        """Per unstarted subtask in the plan, who may do it."""
        self.stranded: list[str] = []
        """Subtasks that no available agent may do."""
        self.stuck: set[tuple[str, str]] = set()
        """Each unit and fixture that it doesn't leave in this plan."""

        begun = {*request.complete, *self._open}
        self._unstarted = [name for name in self.subtasks if name not in begun]
        stopped = {tool for name in self.left_out for tool in self.subtasks[name].uses}
        self.left_out.update(self.workload.held_back)
        for name in self._unstarted if stopped or set_aside else ():
            subtask = self.subtasks[name]
            if subtask.unit_name in set_aside or not stopped.isdisjoint(subtask.uses):
                self.left_out.add(name)
        self._staff(set())
        self._leave_out_what_cannot_finish()

    def doers(self, name: str) -> Team:
        """Name who did a subtask that binds others, or is at it."""
        return self._open[name].agents if name in self._open else self.workload.doers.get(name, ())

    def room(self) -> dict[str, int]:
        """Count the places in each fixture that the plan may use."""
        holders, lost = self._occupancy()
        fixtures = {fixture for unit in self.units for fixture in unit.spans}
        return {f: max(self._count(f) - lost[f], holders[f], 1) for f in sorted(fixtures)}

    def _unit(self, work: UnitWork) -> UnitScope:
        version = next(goal.version for goal in self.workload.orders if goal.id == work.order)
        product = next(each for each in self.workload.products if each.version == version)
        pins = self._cell.pins
        routing = Routing(
            product.subtasks_of(work.order, work.number, pins, is_alone=work.is_alone)
        )
        unit = UnitScope(work, routing, dict(routing.spans), set(work.holds))
        if self._counts_places and not work.is_set_aside:
            unit.spans[PLACE] = list(routing.subtasks)
            unit.holds.update([PLACE] if work.is_begun else ())
        return unit

    def _staff(self, hands_full: set[str]) -> None:
        agents = self._request.agents
        free = {name for name, agent in agents.items() if agent.available} - hands_full
        teams = {name: self._allowed(self.subtasks[name], free) for name in self._unstarted}
        for unit in self.units:
            for name, carriers in unit.work.in_hand.items():
                if name in teams:
                    teams[name] = [team for team in teams[name] if set(carriers) <= set(team)]
            unit.routing.narrow(teams, self.doers)
        self.options = {name: teams[name] for name in self._unstarted}
        self.stranded = [name for name in self._unstarted if not teams[name]]
        self.left_out.update(self.stranded)

    def _allowed(self, subtask: Subtask, free: set[str]) -> list[Team]:
        allow = self._request.controls.allow
        ways = (option.agents for option in subtask.options)
        return [team for team in ways if free.issuperset(team) and allow(subtask.name, team)]

    def _leave_out_what_cannot_finish(self) -> None:
        size, hands_full = -1, set[str]()
        while size < (size := len(self.left_out)):
            if (full := self._hands_that_stay_full()) != hands_full:
                self._staff(hands_full := full)
            self.stuck = {
                (unit.work.name, fixture)
                for unit in self.units
                for fixture in unit.holds
                if not self.left_out.isdisjoint(unit.spans[fixture])
            }
            holders, lost = self._occupancy()
            full = {
                f for f in lost | holders if self._count(f) < max(lost[f] + 1, lost[f] + holders[f])
            }
            blocked: set[int] = set()
            for unit in self.units:
                is_gated = self.workload.is_gated and self._cell.max_in_progress is not None
                if is_gated and unit.work.number - (self._cell.max_in_progress or 0) in blocked:
                    self._leave_out(unit.routing.subtasks)
                self._leave_out_in(unit, full)
                if not self.left_out.isdisjoint(unit.routing.subtasks):
                    blocked.add(unit.work.number)
        self.options = {
            n: self._fit(n, t) for n, t in self.options.items() if n not in self.left_out
        }

    def _leave_out_in(self, unit: UnitScope, full: set[str]) -> None:
        routing, left_out = unit.routing, self.left_out
        for fixture, span in unit.spans.items():
            if fixture not in unit.holds and (fixture in full or not left_out.isdisjoint(span)):
                self._leave_out(span)
        if left_out.isdisjoint(routing.subtasks):
            return
        self._leave_out(routing.descendants(left_out & routing.subtasks.keys()))
        awaited = routing.carried_to | {n: routing.successors[n] for n in routing.with_windows}
        for name, later in awaited.items():
            if not left_out.isdisjoint((*later, *routing.carried_to.get(name, ()))):
                self._leave_out([name])

    def _leave_out(self, names: Collection[str]) -> None:
        self.left_out.update(name for name in names if name in self.options)

    def _hands_that_stay_full(self) -> set[str]:
        full: set[str] = set()
        for unit in self.units:
            picking = (
                (later, self.running[name].agents)
                for name, onward in unit.routing.carried_to.items()
                if name in self.running
                for later in onward
            )
            for name, agents in (*unit.work.in_hand.items(), *picking):
                full.update(agents if name in self.left_out else ())
        return full

    def _occupancy(self) -> tuple[Counter[str], Counter[str]]:
        """Count, per fixture, the units that will leave it, and the places that stay taken."""
        lost = Counter(fixture for _, fixture in self.stuck)
        holders = Counter(fixture for unit in self.units for fixture in unit.holds) - lost
        lost.update(
            f for entry in self._request.controls.uncleared.values() for f in entry.fixtures
        )
        return holders, lost

    def _count(self, fixture: str) -> int:
        limit = self._cell.max_in_progress
        return limit if limit and fixture == PLACE else self._cell.fixture_count(fixture)

    def _fit(self, name: str, teams: list[Team]) -> list[Team]:
        """Leave out workers below the floor, unless nobody else may do the subtask."""
        floor, agents = self._cell.planning.capability_floor, self._request.agents
        weak = {n for n, a in agents.items() if a.capability and a.capability.value < floor}
        if not weak or any(name in bond for unit in self.units for bond in unit.routing.bonds):
            return teams
        return [team for team in teams if weak.isdisjoint(team)] or teams
