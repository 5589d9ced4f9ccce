"""Tries to plan one unit of each product, to find what the rules forbid only together."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib.util import find_spec
from itertools import permutations
from typing import Any, NamedTuple

import scheduler
from adapters.tables import Mistake
from edge.cell import Cell, Product
from edge.cell.equipment import find_changeover
from edge.cell.loading import Reading
from edge.cell.obstacles.unit import MAX_ANALYSED_ROWS, listed
from edge.core.planning.problems import ticks

_NO_RULE = {"same_agent_as": (), "carries_from": None, "within": None}
_WORK = 2 * scheduler.WORK_PER_SECOND
_MOST_NARROWED_RULES = 40

_Rule = tuple[str, str]
"""A row's name, and a column."""


class Failure(NamedTuple):
    """A product of which no unit could be planned, and whether it is proved that none can."""

    mistake: Mistake
    is_proven: bool


def try_planning(reading: Reading) -> Iterator[Failure]:
    """Plan each product that has rules which can make that impossible."""
    for name, product in reading.cell.all_products.items():
        problem = _one_unit(reading.cell, product)
        rules = [
            (subtask.name, column)
            for subtask in problem.subtasks
            for column, absent in _NO_RULE.items()
            if getattr(subtask, column) != absent
        ]
        if not rules or len(problem.subtasks) > MAX_ANALYSED_ROWS:
            continue
        if (error := _failure(problem, rules)) is None:
            continue
        if error.is_proven and len(rules) <= _MOST_NARROWED_RULES:
            for rule in list(rules):
                fewer = [other for other in rules if other != rule]
                if (again := _failure(problem, fewer)) and again.is_proven:
                    rules = fewer
        table = reading.tables[name]
        shown = [
            f"the '{column}' of '{row}' (row {table.row_number(row)})" for row, column in rules
        ]
        verdict = "No plan can keep" if error.is_proven else "No plan was found that keeps"
        message = (
            f"{verdict} {listed(shown[:8] + ['others'] * bool(shown[8:]))}, even for one unit. "
            "Loosen one, or let another agent do some of the rows around them."
        )
        yield Failure(table.mistake(*rules[0], message), error.is_proven)


def _failure(problem: scheduler.Problem, rules: Sequence[_Rule]) -> scheduler.NoPlanError | None:
    """Plan with only these rules. CP-SAT needs no compiling, and can prove that none exists."""
    kept = set(rules)
    subtasks = []
    for subtask in problem.subtasks:
        dropped: dict[str, Any] = {
            c: v for c, v in _NO_RULE.items() if (subtask.name, c) not in kept
        }
        subtasks.append(replace(subtask, **dropped))
    solver = "cpsat" if find_spec("ortools") else "memetic"
    failure = None
    for work in (0, _WORK):
        try:
            scheduler.solve(
                replace(problem, subtasks=tuple(subtasks)), solver=solver, work_limit=work
            )
        except scheduler.NoPlanError as error:
            failure = error
        else:
            return None
    return failure


def _one_unit(cell: Cell, product: Product) -> scheduler.Problem:
    """State a unit alone in the cell, at the table's times, with nobody ever away."""
    setups = dict.fromkeys(row.setup for row in product.process if row.setup)
    agents = []
    for agent in cell.agents:
        pairs = permutations(setups, 2) if cell.changeovers else ()
        changes = (find_changeover(cell.changeovers, agent, *pair) for pair in pairs)
        lengths = {(c.before, c.after): ticks(c.duration_s) for c in changes if c}
        agents.append(scheduler.Agent(agent, changeovers=lengths))
    unit = product.subtasks_of(None, 1, cell.pins, is_alone=True)
    followed = {earlier for subtask in unit.values() for earlier in subtask.after}
    subtasks = (
        scheduler.Subtask(
            name,
            tuple(
                scheduler.Mode(ticks(o.duration_s), o.agents, subtask.uses) for o in subtask.options
            ),
            subtask.after,
            wait=ticks(subtask.wait_s),
            within=ticks(subtask.within_s)
            if subtask.within_s is not None and name in followed
            else None,
            same_agent_as=subtask.same_agent_as,
            carries_from=subtask.carries_from,
            setup=subtask.setup,
        )
        for name, subtask in unit.items()
    )
    return scheduler.Problem(tuple(agents), tuple(subtasks))
