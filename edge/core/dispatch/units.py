"""What people do about a unit: scrap it, park it, send a step back, or give it a serial number."""

from collections.abc import Iterable

from edge.core.dispatch import holds, robots, undo, windows
from edge.core.dispatch.board import Board
from edge.core.dispatch.refusal import RefusedError, known_subtask, open_unit, short_text
from edge.messages import Action, Attempt, Unit


def scrap(board: Board, action: Action) -> None:
    """End a unit. What it occupied stays closed until it has been taken away."""
    unit, reason = open_unit(board, action), short_text(action)
    routing = board.routing(unit)
    begun = _open_attempts(board, routing.subtasks)
    may_hold = [agent for a in begun if a.subtask in routing.carried_to for agent in a.agents]
    hands = (*may_hold, *(agent for agents in unit.in_hand.values() for agent in agents))
    _call_off(board, begun, "Its unit was scrapped.")
    undo.forget(board, unit=unit.name)
    board.change_unit(unit, state="scrapped", reason=reason, holds=(), in_hand={})
    holds.close(
        board,
        unit.name,
        f"Unit {unit.name} was scrapped",
        action.agent,
        zones=_zones_of(board, begun),
        fixtures=unit.holds,
        hands=tuple(dict.fromkeys(hands)),
        unit=unit.name if any(attempt.tickets for attempt in begun) else None,
    )
    board.replan_because(f"unit {unit.name} was scrapped")


def park(board: Board, action: Action) -> None:
    """Set a unit aside. A robot finishes the job that it has."""
    unit, reason = open_unit(board, action), short_text(action)
    if unit.state == "parked":
        raise RefusedError(f"Unit {unit.name} is parked already.")
    begun = [a for a in _open_attempts(board, board.routing(unit).subtasks) if not a.tickets]
    _call_off(board, begun, "Its unit was parked.")
    undo.forget(board, unit=unit.name)
    freed = _fixtures_not_yet_used(board, unit)
    kept = tuple(fixture for fixture in unit.holds if fixture not in freed)
    board.change_unit(unit, state="parked", reason=reason, holds=kept)
    cause = f"Unit {unit.name} was parked"
    holds.close(
        board, unit.name, cause, action.agent, zones=_zones_of(board, begun), fixtures=freed
    )
    board.replan_because(f"unit {unit.name} was parked")


def unpark(board: Board, action: Action) -> None:
    """Let a parked unit go on."""
    unit = open_unit(board, action)
    if unit.state != "parked":
        raise RefusedError(f"Unit {unit.name} isn't parked.")
    board.change_unit(unit, state="in_progress", reason="")
    board.replan_because(f"unit {unit.name} can go on")


def set_serial(board: Board, action: Action) -> None:
    """Tie a serial number to a unit, in place of any that it had."""
    unit, serial = open_unit(board, action), short_text(action)
    if not serial or not serial.isprintable():
        raise RefusedError("A serial number needs printable text. Scan or type it again.")
    for other in board.book.units.values():
        if other.serial == serial and other.name != unit.name and other.state != "not_begun":
            raise RefusedError(f"Unit {other.name} has the serial number {serial} already.")
    board.change_unit(unit, serial=serial)


def go_on(board: Board, action: Action) -> None:
    """Let the successors of a subtask start, though its window was missed."""
    name, unit = known_subtask(board, action).name, open_unit(board, action)
    if name not in unit.missed:
        raise RefusedError(f"No window after {name} has been missed.")
    missed = tuple(other for other in unit.missed if other != name)
    board.change_unit(unit, missed=missed, waived=(*unit.waived, name))
    board.replan_because(f"the work after {name} may go on")


def send_back(board: Board, action: Action) -> None:
    """Have a finished step done again, with the steps that built on it."""
    name, unit = known_subtask(board, action).name, open_unit(board, action)
    if reason := why_not_send_back(board, unit, name):
        raise RefusedError(reason)
    routing, again = board.routing(unit), steps_to_repeat(board, unit, name)
    begun = _open_attempts(board, again)
    finished = [board.complete[each] for each in again if each in board.complete]
    _call_off(board, begun, f"{name} was sent back.")
    undo.forget(board, unit=unit.name)
    for attempt in finished:
        board.change(attempt, phase="abandoned", taken_back="send_back", detail="Sent back.")

    put_down = [each for each in unit.in_hand if routing.subtasks[each].carries_from in again]
    freed = _fixtures_not_yet_used(board, unit)
    board.change_unit(
        unit,
        holds=tuple(fixture for fixture in unit.holds if fixture not in freed),
        in_hand={each: agents for each, agents in unit.in_hand.items() if each not in put_down},
        missed=tuple(each for each in unit.missed if each not in again),
        waived=tuple(each for each in unit.waived if each not in again),
    )
    able = {
        agent for each in again for way in routing.subtasks[each].options for agent in way.agents
    }
    holds.close(
        board,
        unit.name,
        f"{' and '.join(attempt.subtask for attempt in finished)} will be done again",
        action.agent,
        zones=_zones_of(board, begun),
        fixtures=freed,
        hands=tuple(agent for each in put_down for agent in unit.in_hand[each]),
        unit=None if able.isdisjoint(board.cell.robots) else unit.name,
    )
    board.replan_because(f"{name} was sent back")


def why_not_send_back(board: Board, unit: Unit, name: str) -> str | None:
    """Say why a step can't be sent back just now, if it can't."""
    if name not in board.complete:
        return f"{name} isn't finished, so it can't be sent back."
    for attempt in _open_attempts(board, steps_to_repeat(board, unit, name)):
        if not attempt.needs_decision and not attempt.results.keys() >= attempt.tickets.keys():
            return f"A robot is at {attempt.subtask}. Send {name} back once it has finished."
    return None


def steps_to_repeat(board: Board, unit: Unit, name: str) -> list[str]:
    """List a step, all after it, and those that put their part in a hand or a fixture."""
    routing = board.routing(unit)
    again: set[str] = set()
    wanted = {name}
    while wanted != again:
        wanted = again = routing.descendants(wanted)
        for subtask in (routing.subtasks[each] for each in again if each in board.complete):
            left = (
                routing.spans[fixture] for fixture in subtask.holds if fixture not in unit.holds
            )
            wanted = wanted.union(filter(None, [subtask.carries_from]), *left)
    return [each for each in routing.subtasks if each in again]


def clear(board: Board, action: Action) -> None:
    """Open what a person has found clear."""
    uncleared = board.controls.uncleared
    own = [key for key, entry in uncleared.items() if action.agent in (None, entry.worker)]
    keys = own if action.text is None else [key for key in own if key == action.text]
    if not keys:
        raise RefusedError(f"Nothing is waiting for {action.agent or 'anybody'} to clear it.")
    for key in keys:
        if robot := robot_in_the_way(board, key):
            raise RefusedError(f"{robot} is still at work there. Let it finish, or stop it.")
    board.set_controls(uncleared={k: entry for k, entry in uncleared.items() if k not in keys})
    board.replan_because(f"a person cleared up after {' and '.join(keys)}")


def robot_in_the_way(board: Board, key: str) -> str | None:
    """Name a robot that is still at a job on the unit that is to be cleared."""
    unit = board.controls.uncleared[key].unit
    for robot, attempt in board.ledger.last_job.items():
        if unit and attempt.unit_name == unit and robots.is_still_running(board, attempt, robot):
            return robot
    return None


def missed_windows(board: Board, unit: Unit) -> list[str]:
    """Name the subtasks after which a person must still decide."""
    return [
        n for n in unit.missed if n in board.complete and windows.late_successors(board, unit, n)
    ]


def _open_attempts(board: Board, names: Iterable[str]) -> list[Attempt]:
    return [board.open[name] for name in names if name in board.open]


def _call_off(board: Board, attempts: list[Attempt], why: str) -> None:
    for attempt in attempts:
        detail = f"{attempt.detail} {why}" if attempt.needs_decision else why
        board.end(attempt, phase="abandoned", detail=detail.strip(), undisturbed=False)


def _zones_of(board: Board, attempts: list[Attempt]) -> tuple[str, ...]:
    begun = (attempt for attempt in attempts if attempt.phase != "awaiting_ready")
    return holds.robots_zones(board, (zone for attempt in begun for zone in attempt.uses))


def _fixtures_not_yet_used(board: Board, unit: Unit) -> tuple[str, ...]:
    spans = board.routing(unit).spans
    return tuple(
        fixture
        for fixture in unit.holds
        if not any(name in board.complete or name in board.open for name in spans[fixture])
    )
