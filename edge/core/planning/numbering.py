"""Renames the subtasks of units that are alike, so that those begin in their order."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from edge.core.planning.scope import Scope, UnitScope
from edge.messages import Controls
from scheduler import Placement


def in_turn(
    scope: Scope, controls: Controls, schedule: Sequence[Placement]
) -> list[list[Placement]]:
    """Give the renamed schedules that are worth retiming; none if the units are in order.

    Swapping whole units changes nothing else, unless unit u waits for unit u - W. There it can be
    better to give each row's k-th turn to the k-th unit, so that units also end in their order.
    """
    places = {placed.subtask: place for place, placed in enumerate(schedule)}
    touched = {*controls.pins, *controls.bans, *controls.retries}
    swaps: dict[str, str] = {}
    for alike in _alike(scope, touched):
        firsts = {
            u.work.name: min(places[n] for n in u.routing.subtasks if n in places) for u in alike
        }
        by_start = sorted(alike, key=lambda unit: firsts[unit.work.name])
        for unit, due in zip(by_start, alike, strict=True):
            if unit is not due:
                swaps.update(zip(unit.routing.subtasks, due.routing.subtasks, strict=True))
    ways = [swaps] if swaps else []
    if swaps and scope.workload.is_gated:
        # It wins a tie, since a unit that ends out of turn delays work past the horizon.
        ways.insert(0, _row_by_row(scope, scope.options.keys() - touched, places))
    return [[replace(p, subtask=way.get(p.subtask, p.subtask)) for p in schedule] for way in ways]


def _alike(scope: Scope, touched: set[str]) -> list[list[UnitScope]]:
    """Group the untouched units of one order, and those of one product that have no dates."""
    goals = {goal.id: goal for goal in scope.workload.orders}
    groups: dict[object, list[UnitScope]] = defaultdict(list)
    for unit in scope.units:
        subtasks, goal = unit.routing.subtasks, goals[unit.work.order]
        planned = tuple(name in scope.options for name in subtasks)
        if any(planned) and not unit.work.is_begun and touched.isdisjoint(subtasks):
            own = None if goal.due_s is None else goal.id or ""
            groups[goal.version, goal.release_s, own, planned].append(unit)
    return list(groups.values())


def _row_by_row(scope: Scope, names: Iterable[str], places: dict[str, int]) -> dict[str, str]:
    by_row: dict[str, list[str]] = defaultdict(list)
    for name in sorted(names, key=lambda name: scope.subtasks[name].unit):
        by_row[scope.subtasks[name].row].append(name)
    return {
        name: due
        for own in by_row.values()
        for name, due in zip(sorted(own, key=places.__getitem__), own, strict=True)
    }
