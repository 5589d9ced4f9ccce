"""Judges a campaign by the controllers' own logs, and by what the person and the clerk did.

All times are on the machine's monotonic clock.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from adapters.robots.registers import FRESH_TICKS, TICK_S
from benchmarks.chaos.products import (
    CHANGEOVER_JOBS,
    FIRST_SETUP,
    FIXTURES,
    PRODUCTS,
    ROWS,
    ROWS_BY_JOB,
    TOOL_CHANGERS,
    WORKER,
    Row,
    label_of,
    order_id,
    subtask_of,
)
from edge.live.services.robot import ROBOT_ORDER_LIFETIME_S

# The cell's clock rounds, and runs from when it hears of an end.
CLOCK_TOLERANCE_S = 0.002
# An order to start that was given in time stays good this long, first on the bus, then on the wire.
WINDOW_TOLERANCE_S = ROBOT_ORDER_LIFETIME_S + FRESH_TICKS * TICK_S


@dataclass
class Execution:
    """One run of a job, as a controller logged it."""

    robot: str
    job: int
    label: int
    start_s: float
    end_s: float = math.inf
    outcome: str = "started"

    @property
    def subtask(self) -> str:
        if self.job in CHANGEOVER_JOBS:
            return f"{self.robot} changes to {CHANGEOVER_JOBS[self.job]}"
        return subtask_of(ROWS_BY_JOB[self.job], self.label)


@dataclass
class Visit:
    """The time from when a person was asked about a subtask until they had answered, or left."""

    subtask: str
    asked_s: float
    left_s: float = math.inf


@dataclass
class Placed:
    """An order that the cell has acknowledged."""

    product: str
    quantities: set[int]
    """More than one only if the answer to a change was lost."""
    begun_when_cancelled: float = math.inf
    reported_good: int | None = None

    @property
    def is_cancelled(self) -> bool:
        return self.begun_when_cancelled < math.inf


@dataclass
class Evidence:
    """All that the judge goes by."""

    executions: Sequence[Execution]
    orders: Mapping[int, Placed]
    redos: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """When a person chose to redo each subtask."""
    visits: Sequence[Visit] = ()
    waivers: Mapping[str, float] = field(default_factory=dict)
    """When a person chose to go on after each subtask, though its window was missed."""


def find_violations(evidence: Evidence) -> list[str]:
    """List all that went wrong."""
    floor = _Floor(evidence)
    checks = (_repeats, _surprises, _orders, _routes, _windows, _zones, _fixtures, _hands, _setups)
    return list(dict.fromkeys(violation for check in checks for violation in check(floor)))


class _Floor:
    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self.all = sorted(evidence.executions, key=lambda execution: execution.start_s)
        self.work = [each for each in self.all if each.job not in CHANGEOVER_JOBS]
        self.of: dict[str, list[Execution]] = defaultdict(list)
        self.units: dict[int, Sequence[Row]] = {}
        for each in self.work:
            self.of[each.subtask].append(each)
            rows = next(rows for rows in PRODUCTS.values() if ROWS_BY_JOB[each.job] in rows)
            self.units.setdefault(each.label, rows)

    def success(self, row: Row, label: int) -> Execution | None:
        tries = self.of.get(subtask_of(row, label), ())
        return next((each for each in tries if each.outcome == "succeeded"), None)

    def released_s(self, execution: Execution) -> float:
        """Give the time from which a job held nothing: after a mishap, only once settled."""
        if execution.outcome == "succeeded":
            return execution.end_s
        redos_s = self.evidence.redos.get(execution.subtask, ())
        return min((redo_s for redo_s in redos_s if redo_s >= execution.end_s), default=math.inf)


def _repeats(floor: _Floor) -> Iterator[str]:
    for name, executions in floor.of.items():
        for first, second in itertools.pairwise(executions):
            if first.outcome == "succeeded":
                yield f"twice: {name} succeeded on {first.robot}, and started on {second.robot}"
            elif second.start_s < floor.released_s(first):
                yield (
                    f"twice: {name} {first.outcome} on {first.robot}, "
                    f"and started on {second.robot} before a person had decided"
                )


def _surprises(floor: _Floor) -> Iterator[str]:
    for visit, each in itertools.product(floor.evidence.visits, floor.all):
        if not visit.asked_s < each.start_s < visit.left_s:
            continue
        there, row = ROWS.get(visit.subtask.partition("@")[0]), ROWS_BY_JOB.get(each.job)
        shares_a_zone = there and row and set(there.zones) & set(row.zones)
        is_next = there and row and there.holds and there.name in row.after
        is_next_in_fixture = is_next and each.label == label_of(visit.subtask)
        if each.subtask == visit.subtask or shares_a_zone or is_next_in_fixture:
            yield (
                f"surprise: {each.subtask} started on {each.robot} "
                f"while a person was looking at {visit.subtask}"
            )


def _orders(floor: _Floor) -> Iterator[str]:
    built: dict[int, int] = defaultdict(int)
    for label, rows in floor.units.items():
        placed = floor.evidence.orders.get(label // 100)
        if placed is None or rows is not PRODUCTS[placed.product]:
            yield f"unordered: {subtask_of(rows[0], label)} is of no order for its product"
        missing = [
            row for row in rows if WORKER not in row.agents and not floor.success(row, label)
        ]
        built[label // 100] += not missing
        # A cancelled order may drop a unit on which nothing has been done.
        if missing and any(floor.success(row, label) for row in rows):
            yield f"lost: no robot finished {subtask_of(missing[0], label)}"
    for number, placed in floor.evidence.orders.items():
        count, name = built[number], order_id(number)
        if count > min(max(placed.quantities), placed.begun_when_cancelled):
            yield f"too many: {count} units of {name} were built"
        elif count not in placed.quantities and not placed.is_cancelled:
            yield f"lost: only {count} units of {name} were built"
        if placed.reported_good not in (None, count):
            yield f"miscounted: {name} is said to have {placed.reported_good} units, not {count}"


def _routes(floor: _Floor) -> Iterator[str]:
    for label, rows in floor.units.items():
        done_s: dict[str, float] = {}
        for row in rows:
            name, success = subtask_of(row, label), floor.success(row, label)
            free_s = max((done_s[each] for each in row.after), default=-math.inf)
            cured_s = max((done_s[each] + ROWS[each].wait_s for each in row.after), default=free_s)
            # The worker keeps no log, so their steps only pass precedence on.
            done_s[row.name] = (
                free_s if WORKER in row.agents else success.end_s if success else math.inf
            )
            tied = row.carries_from or row.same_agent_as
            begun_by = floor.success(ROWS[tied], label) if tied else None
            for each in floor.of.get(name, ()):
                if each.robot not in row.agents or (begun_by and begun_by.robot != each.robot):
                    yield f"misplaced: {each.robot} was given {name}"
                if each.start_s < free_s:
                    yield f"precedence: {name} started before {', '.join(row.after)} was done"
                elif each.start_s < cured_s - CLOCK_TOLERANCE_S:
                    yield f"wait: {name} started {cured_s - each.start_s:.2f} s too soon"


def _windows(floor: _Floor) -> Iterator[str]:
    for each in floor.work:
        for row in (ROWS[name] for name in ROWS_BY_JOB[each.job].after):
            if row.within_s is None or not (opener := floor.success(row, each.label)):
                continue
            late_s = each.start_s - opener.end_s - row.within_s
            is_waived = floor.evidence.waivers.get(opener.subtask, math.inf) < each.start_s
            if late_s > WINDOW_TOLERANCE_S and not is_waived:
                yield f"window: {each.subtask} started {late_s:.1f} s too late, and nobody said to"


def _zones(floor: _Floor) -> Iterator[str]:
    holders: dict[str, tuple[Execution, float]] = {}
    for each in floor.work:
        for zone in ROWS_BY_JOB[each.job].zones:
            holder, until_s = holders.get(zone, (each, -math.inf))
            if each.start_s < until_s and holder.subtask != each.subtask:
                yield f"zone: {each.subtask} entered {zone} while {holder.subtask} held it"
            if floor.released_s(each) > until_s:
                holders[zone] = each, floor.released_s(each)


def _fixtures(floor: _Floor) -> Iterator[str]:
    for fixture, count in FIXTURES.items():
        stays = []
        for label, rows in floor.units.items():
            holding = [row for row in rows if fixture in row.holds]
            tries = [each for row in holding for each in floor.of.get(subtask_of(row, label), ())]
            stays += [(each.start_s, floor.released_s(each), label) for each in tries]
            successes = [floor.success(row, label) for row in holding]
            if any(successes):
                from_s = min(each.start_s for each in successes if each)
                stays.append((from_s, max(e.end_s if e else math.inf for e in successes), label))
        for moment_s, _, label in stays:
            inside = {unit for from_s, until_s, unit in stays if from_s <= moment_s < until_s}
            if len(inside) > count:
                yield f"fixture: part {label} was in {fixture} with {sorted(inside - {label})}"


def _hands(floor: _Floor) -> Iterator[str]:
    for label, rows in floor.units.items():
        for row in rows:
            if not (row.carries_from and (pick := floor.success(ROWS[row.carries_from], label))):
                continue
            name, place = subtask_of(row, label), floor.success(row, label)
            for each in floor.all:
                is_between = pick.end_s <= each.start_s < (place.end_s if place else math.inf)
                if is_between and each.robot == pick.robot and each.subtask != name:
                    yield f"hand: {each.subtask} started with the part for {name} in hand"


def _setups(floor: _Floor) -> Iterator[str]:
    fitted = dict.fromkeys(TOOL_CHANGERS, FIRST_SETUP)
    for each in floor.all:
        if each.robot not in fitted:
            continue
        if each.job not in CHANGEOVER_JOBS:
            if ROWS_BY_JOB[each.job].setup != fitted[each.robot]:
                yield f"setup: {each.robot} began {each.subtask} with the {fitted[each.robot]}"
        elif CHANGEOVER_JOBS[each.job] == fitted[each.robot]:
            yield f"twice: {each.subtask}, which it has already"
        elif each.outcome == "succeeded":
            fitted[each.robot] = CHANGEOVER_JOBS[each.job]
