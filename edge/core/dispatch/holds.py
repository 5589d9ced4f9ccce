"""What is taken: fixtures, hands, places among the units in progress, and closed zones."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from edge.cell import Subtask
from edge.core.dispatch.board import Board
from edge.messages import Attempt, Unit
from edge.messages.actions import Uncleared


def in_fixtures(board: Board) -> Counter[str]:
    """Count what is in each fixture, or may still be."""
    places: list[Unit | Uncleared] = [*board.book.open_units(), *board.controls.uncleared.values()]
    return Counter(
        fixture
        for place in places
        for fixture in (place.holds if isinstance(place, Unit) else place.fixtures)
    )


def fixtures_to_take(board: Board, subtask: Subtask) -> list[str]:
    """Name the fixtures that a subtask's unit needs for it, and isn't in yet."""
    unit = board.book.open_unit(subtask) if subtask.holds else None
    return [fixture for fixture in subtask.holds if unit is None or fixture not in unit.holds]


def full_fixtures(board: Board, subtask: Subtask) -> list[str]:
    """Name those of them in which there is no room."""
    wanted = fixtures_to_take(board, subtask)
    taken = in_fixtures(board) if wanted else Counter()
    return [fixture for fixture in wanted if taken[fixture] >= board.cell.fixture_count(fixture)]


def hands(board: Board) -> dict[str, str]:
    """Map each agent that has a part to the subtask which is to put it down."""
    return {
        agent: name
        for unit in board.book.open_units()
        for name, agents in unit.in_hand.items()
        for agent in agents
    }


def is_set_aside(board: Board, unit: Unit) -> bool:
    """Tell whether a unit is parked, or its order paused."""
    return unit.state == "parked" or board.book.orders[unit.order or ""].state == "paused"


def in_progress(board: Board) -> list[Unit]:
    """List the units that count towards `max_in_progress`."""
    return [unit for unit in board.book.open_units() if not is_set_aside(board, unit)]


def is_gated(board: Board) -> bool:
    """Tell whether unit u waits for unit u - W, which is simpler to plan than waiting for any."""
    orders, units, limit = board.book.orders, board.book.open_units(), board.cell.max_in_progress
    if limit is None or len(orders) != 1 or "" not in orders or len(units) > limit:
        return False
    return board.book.product(orders[""]).is_plain and not any(
        is_set_aside(board, u) for u in units
    )


def has_room_for(board: Board, subtask: Subtask) -> bool:
    """Tell whether `max_in_progress` lets a subtask's unit go on or begin."""
    limit = board.cell.max_in_progress
    if limit is None or board.book.open_unit(subtask):
        return True
    if len(in_progress(board)) >= limit:
        return False
    awaited = subtask.unit + 1 - limit
    if awaited < 1 or not is_gated(board):
        return True
    order = board.book.orders[""]
    is_begun = awaited <= order.last_unit and awaited not in order.passed_over
    return is_begun and all(unit.number != awaited for unit in board.book.open_units())


def robots_zones(board: Board, zones: Iterable[str]) -> tuple[str, ...]:
    """Keep the zones and tools with which a robot may work."""
    robots = board.cell.robots.keys()
    theirs = {
        zone
        for product in board.book.entries.products.values()
        for row in product.process
        if any(not robots.isdisjoint(option.agents) for option in row.options)
        for zone in row.uses
    }
    return tuple(zone for zone in dict.fromkeys(zones) if zone in theirs)


def close(board: Board, key: str, cause: str, worker: str | None = None, **what: Any) -> None:
    """Keep zones, fixtures, hands or a unit closed until a person says that they are clear."""
    if any(what.values()):
        while key in board.controls.uncleared:
            key += "+"
        entry = Uncleared(
            cause=cause, worker=worker if worker in board.cell.humans else None, **what
        )
        board.set_controls(uncleared=board.controls.uncleared | {key: entry})


def close_after(board: Board, attempt: Attempt, cause: str, worker: str | None = None) -> None:
    """Close the zones of work that was left half done, and its unit if that is in a fixture."""
    is_in_fixture = bool(board.book.subtask(attempt.subtask).holds and board.cell.robots)
    zones, unit = robots_zones(board, attempt.uses), attempt.unit_name if is_in_fixture else None
    close(board, attempt.subtask, cause, worker, zones=zones, unit=unit)
