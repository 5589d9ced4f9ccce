"""Renames units that are alike, so that they begin in the order of their numbers."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from edge.core.planning.scope import Scope, UnitScope
from edge.messages import Controls
from scheduler import Placement


def in_turn(scope: Scope, controls: Controls, schedule: Sequence[Placement]) -> Sequence[Placement]:
    """Give the schedule with those units swapped, or the same object if none has to be."""
    places = {placed.subtask: place for place, placed in enumerate(schedule)}
    names: dict[str, str] = {}
    for alike in _alike(scope, controls):
        by_start = sorted(
            alike, key=lambda u: min(places[n] for n in u.routing.subtasks if n in places)
        )
        for unit, due in zip(by_start, alike, strict=True):
            if unit is not due:
                names.update(zip(unit.routing.subtasks, due.routing.subtasks, strict=True))
    if not names:
        return schedule
    return [
        replace(placed, subtask=names.get(placed.subtask, placed.subtask)) for placed in schedule
    ]


def _alike(scope: Scope, controls: Controls) -> list[list[UnitScope]]:
    """Group the untouched units of one order, and those of one product that have no dates."""
    goals = {goal.id: goal for goal in scope.workload.orders}
    touched = {*controls.pins, *controls.bans, *controls.retries}
    groups: dict[object, list[UnitScope]] = defaultdict(list)
    for unit in scope.units:
        subtasks, goal = unit.routing.subtasks, goals[unit.work.order]
        planned = tuple(name in scope.options for name in subtasks)
        is_untouched = all(name in scope.options or name in scope.left_out for name in subtasks)
        if (
            is_untouched
            and any(planned)
            and not unit.work.is_begun
            and touched.isdisjoint(subtasks)
        ):
            own = None if goal.due_s is None else goal.id or ""
            groups[goal.version, goal.release_s, own, planned].append(unit)
    return list(groups.values())
