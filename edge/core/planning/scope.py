"""Which work can be planned now, and by whom."""

from dataclasses import dataclass, field
from itertools import islice

from edge.cell import Cell, Option, Subtask
from edge.messages import Attempt, PlanRequest


@dataclass
class Scope:
    """The work that one plan covers.

    Parameters
    ----------
    options
        Per unstarted subtask in the plan, the ways in which it may be done.
    running
        The open attempts whose end can be estimated.
    stranded
        Subtasks that no available agent may do.
    left_out
        Unfinished subtasks that are stranded or stalled, or must wait for such work.
    end_unit
        The first unit past the horizon.
    """

    options: dict[str, tuple[Option, ...]] = field(default_factory=dict)
    running: dict[str, Attempt] = field(default_factory=dict)
    stranded: list[str] = field(default_factory=list)
    left_out: set[str] = field(default_factory=set)
    end_unit: int = 0


def scope_of(cell: Cell, request: PlanRequest) -> Scope:
    """Take whole units, from the first open one, until the horizon is filled."""
    scope = Scope(end_unit=request.first_open_unit)
    for attempt in request.open_attempts:
        if attempt.phase in ("running", "awaiting_ready"):
            scope.running[attempt.subtask] = attempt
        else:
            scope.left_out.add(attempt.subtask)
    held = {tool for name in scope.left_out for tool in cell.subtasks[name].uses}
    begun = {*request.complete, *(attempt.subtask for attempt in request.open_attempts)}
    known = (*begun, *(planned.subtask for planned in request.in_force))
    limit = cell.max_in_progress or cell.quantity
    last_needed_unit = max(
        [request.first_open_unit + (cell.max_in_progress or 1)]
        + [cell.subtasks[name].unit for name in known]
    )
    blocked_units = {cell.subtasks[name].unit for name in scope.left_out}

    remaining = islice(cell.subtasks.values(), scope.end_unit * len(cell.process), None)
    while scope.end_unit < cell.quantity and (
        scope.end_unit <= last_needed_unit or len(scope.options) < cell.planning.horizon_subtasks
    ):
        unit = scope.end_unit
        if unit > last_needed_unit and blocked_units.issuperset(range(unit - limit, unit)):
            break
        for subtask in islice(remaining, len(cell.process)):
            if subtask.name not in begun:
                must_wait = unit - limit in blocked_units or not held.isdisjoint(subtask.uses)
                if not _include(scope, subtask, _options(cell, request, subtask), must_wait):
                    blocked_units.add(unit)
        scope.end_unit += 1
    return scope


def _include(scope: Scope, subtask: Subtask, options: tuple[Option, ...], must_wait: bool) -> bool:
    if not options:
        scope.stranded.append(subtask.name)
    if must_wait or not options or not scope.left_out.isdisjoint(subtask.after):
        scope.left_out.add(subtask.name)
        return False
    scope.options[subtask.name] = options
    return True


def _options(cell: Cell, request: PlanRequest, subtask: Subtask) -> tuple[Option, ...]:
    """Leave out workers below the floor, unless nobody else may do the subtask."""
    allowed = tuple(
        option
        for option in subtask.options
        if request.controls.allow(subtask.name, option.agents)
        and all(request.agents[agent].available for agent in option.agents)
    )
    fit = tuple(
        option
        for option in allowed
        if not any(_is_below_floor(cell, request, agent) for agent in option.agents)
    )
    return fit or allowed


def _is_below_floor(cell: Cell, request: PlanRequest, agent: str) -> bool:
    capability = request.agents[agent].capability
    return capability is not None and capability.value < cell.planning.capability_floor
