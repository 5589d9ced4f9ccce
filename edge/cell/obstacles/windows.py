"""Sees whether there is time for everything that a `within` encloses."""

from collections.abc import Iterator

from edge.cell.obstacles.unit import Obstacle, Unit

_TOLERANCE_S = 1e-6
_MAX_STEPS = 300_000

_Event = tuple[str, str]
"""A row's name, and "start" or "end"."""


def window_obstacles(unit: Unit) -> Iterator[Obstacle]:
    """Yield each window that is too short, or else a few that can't be kept together."""
    found = []
    steps_left = _MAX_STEPS
    windows_s = {
        name: row.within_s
        for name, row in unit.rows.items()
        if row.within_s is not None and unit.after[name]
    }
    for name, within_s in windows_s.items():
        between = unit.between(name, unit.after[name]) if steps_left > 0 else []
        steps_left -= 10 * len(between)
        for least_s, reason in _delays(unit, name, unit.in_order({*between, *unit.after[name]})):
            if least_s > within_s + _TOLERANCE_S:
                message = (
                    f"What follows {unit.show(name)} must start within {within_s:g} s, but "
                    f"{reason} at least {least_s:g} s. Lengthen 'within', or shorten that."
                )
                found.append(Obstacle(name, "within", message))
                break
    yield from found
    if windows_s and not found and unit.is_small:
        yield from _contradiction(unit, windows_s)


def _delays(unit: Unit, name: str, enclosed: list[str]) -> Iterator[tuple[float, str]]:
    """Yield times that must pass before the last successor starts, each with its reason."""
    yield unit.rows[name].wait_s, "its 'wait' is"
    yield _longest_way(unit, name, enclosed)
    yield from _queues(unit, name, enclosed)
    for agent in unit.needed(name):
        for later in unit.after[name] if unit.is_small else ():
            if agent in unit.needed(later):
                yield from _changeover(unit, agent, name, later)


def _longest_way(unit: Unit, name: str, enclosed: list[str]) -> tuple[float, str]:
    free_s = {name: unit.rows[name].wait_s}
    came_from = {}
    for other in enclosed:
        known = (earlier for earlier in unit.before[other] if earlier in free_s)
        came_from[other] = earlier = max(known, key=free_s.__getitem__)
        free_s[other] = free_s[earlier] + unit.least_s(other) + unit.rows[other].wait_s
    way = [max(unit.after[name], key=lambda later: free_s[came_from[later]])]
    while came_from[way[-1]] != name:
        way.append(came_from[way[-1]])
    reason = f"{unit.show(way[0])} also waits for {unit.show(way[:0:-1])}, which takes"
    return free_s[came_from[way[0]]], reason


def _queues(unit: Unit, name: str, enclosed: list[str]) -> Iterator[tuple[float, str]]:
    """Add up the rows that need one agent or tool. The last need only have started."""
    queues: dict[tuple[str, str], list[str]] = {}
    for other in enclosed:
        needs = [("agent", agent) for agent in unit.needed(other)]
        for need in needs + [("tool", tool) for tool in unit.rows[other].uses]:
            queues.setdefault(need, []).append(other)
    successors = set(unit.after[name])
    for (_, needed), queue in queues.items():
        last_s = max((unit.least_s(other) for other in queue if other in successors), default=0.0)
        total_s = unit.rows[name].wait_s + sum(map(unit.least_s, queue)) - last_s
        yield total_s, f"{unit.show(queue)} need {needed} one after another, which takes"


def _changeover(unit: Unit, agent: str, name: str, later: str) -> Iterator[tuple[float, str]]:
    before, after = unit.rows[name].setup, unit.rows[later].setup
    if not (direct := unit.changeover(agent, before, after)):
        return
    # Some other row in between may lead there faster.
    least_s = direct.duration_s
    for row in unit.other_rows:
        for option in row.options:
            if agent in option.agents and row.setup not in (before, after):
                detour = unit.changeover(agent, before, row.setup)
                least_s = min(least_s, option.duration_s + (detour.duration_s if detour else 0.0))
    reason = f"for {unit.show(later)}, {agent} must change over from '{before}' to '{after}'"
    yield least_s, f"{reason}, which takes"


def _contradiction(unit: Unit, windows_s: dict[str, float]) -> Iterator[Obstacle]:
    """Push events later until all gaps hold. If that never ends, the gaps go round in a ring."""
    gaps: list[tuple[_Event, _Event, float]] = []
    for name, row in unit.rows.items():
        gaps.append(((name, "start"), (name, "end"), unit.least_s(name)))
        gaps += [((name, "end"), (later, "start"), row.wait_s) for later in unit.after[name]]
    for name, row in reversed(unit.rows.items()):
        for later in unit.after[name] if name in windows_s else ():
            gaps.append(((later, "start"), (name, "end"), -windows_s[name]))
        gaps.append(((name, "end"), (name, "start"), -max(o.duration_s for o in row.options)))
    times_s = {(name, edge): 0.0 for name in unit.rows for edge in ("start", "end")}
    pushed_by: dict[_Event, _Event] = {}
    for _ in range(_MAX_STEPS // len(gaps) + 1):
        moved = None
        for source, target, gap_s in gaps:
            if times_s[source] + gap_s > times_s[target] + _TOLERANCE_S:
                times_s[target], pushed_by[target], moved = times_s[source] + gap_s, source, target
        if moved is None:
            return
        if ring := _ring(moved, pushed_by):
            names = [name for name in unit.rows if name in ring]
            message = (
                f"No timing keeps every 'wait' and 'within' among {unit.show(names)}: to start "
                "one successor in time, another would have to start too early."
            )
            yield Obstacle(next(name for name in names if name in windows_s), "within", message)
            return


def _ring(event: _Event, pushed_by: dict[_Event, _Event]) -> set[str]:
    path: dict[_Event, int] = {}
    while event in pushed_by and event not in path:
        path[event] = len(path)
        event = pushed_by[event]
    return {name for name, _ in list(path)[path[event] :]} if event in path else set()
