"""Dispatching rules: with no plan, the most urgent subtask that is ready goes to a free agent."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple

from edge.cell import Cell, Option, Order, Subtask
from edge.cell.equipment import find_changeover
from edge.core.summary import Work
from edge.simulation import Conditions
from edge.simulation.job_outcomes import JobOutcomes

# How many orders' worth of slack make one e times less urgent (Vepsalainen and Morton's k).
LOOK_AHEAD = 2.0


class Rule(NamedTuple):
    """How orders are ranked, and whether work waits for a busy agent who would end it sooner."""

    rank: Callable[[Order, float, float, float], float]
    """Takes an order, the time, its work left and that of an average order. Lowest goes first."""
    is_patient: bool


def _due_date(order: Order, *_: float) -> float:
    return order.due_s or 0.0


def _apparent_cost(order: Order, now_s: float, left_s: float, usual_s: float) -> float:
    slack_s = max(0.0, (order.due_s or 0.0) - now_s - left_s)
    return slack_s / (LOOK_AHEAD * usual_s) - math.log(order.priority / left_s)


RULES = {
    "EDD": Rule(_due_date, is_patient=False),
    "EDD, patient": Rule(_due_date, is_patient=True),
    "ATC": Rule(_apparent_cost, is_patient=False),
    "ATC, patient": Rule(_apparent_cost, is_patient=True),
}


def dispatch(cell: Cell, conditions: Conditions, rule: Rule) -> list[Work]:
    """Carry out a cell of single agents' subtasks, with at most one fixture to a unit."""
    floor = _Floor(cell, conditions)
    while floor.waiting:
        if choice := floor.choose(rule):
            floor.start(*choice)
        else:
            floor.wait()
    return floor.schedule


def weighted_lateness_s(cell: Cell, schedule: list[Work]) -> float:
    """Sum priority times lateness over the orders."""
    ends_s = {work.order: work.end_s for work in sorted(schedule, key=lambda work: work.end_s)}
    return sum(o.priority * max(0.0, ends_s[o.id] - (o.due_s or 0.0)) for o in cell.all_orders)


class _Floor:
    def __init__(self, cell: Cell, conditions: Conditions) -> None:
        self.waiting = dict(cell.subtasks)
        self.schedule: list[Work] = []
        self._cell = cell
        self._orders = {order.id: order for order in cell.all_orders}
        self._outcomes = JobOutcomes(cell, conditions)
        self._now_s = 0.0
        self._ends_s: dict[str, float] = {}
        self._free_s = dict.fromkeys(cell.agents, 0.0)
        self._expected_free_s = dict(self._free_s)
        self._fitted: dict[str, str | None] = dict.fromkeys(cell.agents)
        self._members: dict[str | None, dict[str, list[str]]] = defaultdict(
            lambda: defaultdict(list)
        )
        """Per fixture, and under None for the cell, each unit's subtasks there."""
        for subtask in self.waiting.values():
            for place in (None, *subtask.holds):
                self._members[place][subtask.unit_name].append(subtask.name)
        self._inside: dict[str | None, set[str]] = defaultdict(set)

    def choose(self, rule: Rule) -> tuple[Subtask, Option] | None:
        left_s: dict[str | None, float] = Counter()
        for subtask in self.waiting.values():
            if (self._orders[subtask.order].release_s or 0.0) <= self._now_s:
                least_s = min(option.duration_s for option in subtask.options)
                left_s[subtask.order] += least_s / math.sqrt(len(self._free_s))
        usual_s = sum(left_s.values()) / max(len(left_s), 1)
        ranks = {o: rule.rank(self._orders[o], self._now_s, s, usual_s) for o, s in left_s.items()}
        ready = (s for s in self.waiting.values() if s.order in ranks and self._is_ready(s))
        promised_s = {
            a: max(self._now_s, s if self._free_s[a] > self._now_s else 0)
            for a, s in self._expected_free_s.items()
        }
        for subtask in sorted(ready, key=lambda s: (ranks[s.order], s.unit)):
            ways = [way for way in subtask.options if rule.is_patient or self._is_free(way)]
            ends_s = {way: promised_s[way.agents[0]] + self._takes_s(subtask, way) for way in ways}
            if ends_s:
                way = min(ways, key=lambda way: (ends_s[way], not self._is_free(way)))
                if self._is_free(way):
                    return subtask, way
                promised_s[way.agents[0]] = ends_s[way]
        return None

    def start(self, subtask: Subtask, way: Option) -> None:
        (agent,) = way.agents
        start_s = self._now_s + self._takes_s(subtask, way) - way.duration_s
        end_s = self._outcomes.end_s(subtask, way, start_s)
        self._free_s[agent] = self._ends_s[subtask.name] = end_s
        self._expected_free_s[agent] = start_s + way.duration_s
        self._fitted[agent] = subtask.setup or self._fitted[agent]
        for place in (None, *subtask.holds):
            self._inside[place].add(subtask.unit_name)
        self.schedule.append(Work(subtask.name, way.agents, start_s, end_s, order=subtask.order))
        del self.waiting[subtask.name]

    def wait(self) -> None:
        cured_s = (s + self._cell.subtasks[name].wait_s for name, s in self._ends_s.items())
        releases_s = (order.release_s or 0.0 for order in self._orders.values())
        self._now_s = min(
            s for s in (*self._free_s.values(), *cured_s, *releases_s) if s > self._now_s
        )
        for place, units in self._inside.items():
            for unit in list(units):
                if all(
                    self._ends_s.get(n, math.inf) <= self._now_s for n in self._members[place][unit]
                ):
                    units.remove(unit)

    def _is_free(self, way: Option) -> bool:
        return self._free_s[way.agents[0]] <= self._now_s

    def _is_ready(self, subtask: Subtask) -> bool:
        cell = self._cell
        if any(
            self._ends_s.get(n, math.inf) + cell.subtasks[n].wait_s > self._now_s
            for n in subtask.after
        ):
            return False
        rooms = {None: cell.max_in_progress or math.inf} | {
            f: cell.fixture_count(f) for f in subtask.holds
        }
        return all(
            subtask.unit_name in self._inside[place] or len(self._inside[place]) < room
            for place, room in rooms.items()
        )

    def _takes_s(self, subtask: Subtask, way: Option) -> float:
        agent = way.agents[0]
        before, after = self._fitted[agent], subtask.setup
        change = before and after and find_changeover(self._cell.changeovers, agent, before, after)
        return way.duration_s + (change.duration_s if change else 0.0)
