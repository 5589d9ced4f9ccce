"""Chooses the units that the next plan covers, and foresees the end of all the rest."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

from edge.core.dispatch import holds, windows
from edge.core.dispatch.availability import is_held_back, is_stalled
from edge.core.dispatch.board import Board
from edge.core.orders import Routing
from edge.core.orders import forecast as forecasting
from edge.core.orders.calendar import WorkingTime
from edge.core.orders.sequence import Demand, in_sequence
from edge.messages import Forecast, OrderState, Unit
from edge.messages.orders import Finish
from edge.messages.planning import OrderGoal, UnitWork, Workload

# The weight, beside its priority, with which an order that outranks others is hurried when no date
# is at stake. It is too small to make another order late.
_HURRY = 1e-3
# A due date this many times further off than the plan's end can't bind it.
_OUT_OF_REACH = 2.0


def subtasks_left(board: Board, orders: Iterable[OrderState]) -> int:
    """Count the subtasks of these orders that are not complete."""
    rows = {o.id: (len(board.book.product(o).process), o.units_to_begin) for o in orders}
    begun = (unit for unit in board.book.open_units() if unit.order in rows)
    in_begun = sum(rows[unit.order][0] - board.done_in_unit[unit.name] for unit in begun)
    return in_begun + sum(per_unit * units for per_unit, units in rows.values())


def is_due_for_work(board: Board, order: OrderState) -> bool:
    """Tell whether an order's units may begin. No plan foresees an order's release."""
    is_released = order.last_unit or board.calendar.release_s(order.terms) <= board.now_s
    return bool(is_released) and order.state != "paused"


def work_left_s(board: Board) -> dict[str, float]:
    """Give the time that the cell would need for each open order alone."""
    rate, book = _rate(board), board.book
    unit_s = {version: sum(p.work_s.values()) for version, p in book.entries.products.items()}
    left_s = {o.id or "": o.units_to_begin * unit_s[o.version] for o in book.open_orders()}
    for unit in book.open_units():
        names = (name for name in board.routing(unit).subtasks if name not in board.complete)
        left_s[unit.order or ""] += sum(_work_s(board, name) for name in names)
    return {key: rate * work_s for key, work_s in left_s.items()}


def note_rate(board: Board) -> None:
    """Learn from the plan in force how fast the cell gets through work, and how surely."""
    queue = list(board.queue())
    work_s = sum(_work_s(board, planned.subtask) for planned in queue)
    if not work_s:
        return
    time, planning = WorkingTime(board.calendar, board.now_s), board.state.planning
    span_s = time.until(max(planned.end_s for planned in queue)) - time.until(queue[0].start_s)
    # A plan's last few subtasks leave most agents idle, and say little of the rate.
    if len(queue) >= board.cell.planning.horizon_subtasks / 2:
        planning.rate = span_s / work_s or None
    if span_s > 0:
        plan = [(board.book.subtask(planned.subtask), planned) for planned in queue]
        capabilities = board.state.capabilities
        planning.doubt = forecasting.doubt_about(plan, span_s, board.durations, capabilities)


def forecast(board: Board) -> Forecast:
    """Give each open order's expected end."""
    time, rate = WorkingTime(board.calendar, board.now_s), _rate(board)
    sequence, orders = _sequence(board, time), board.book.orders
    ends_s: dict[str, float] = {}
    unplanned_s = {demand.key: demand.work_s for demand in sequence}
    covered: Counter[str] = Counter()
    for name, end_s in _expected_ends_s(board):
        key = board.book.subtask(name).order or ""
        ends_s[key] = max(ends_s.get(key, board.now_s), end_s)
        unplanned_s[key] -= rate * _work_s(board, name)
        covered[key] += 1
    for key, count in covered.items():
        if count == subtasks_left(board, [orders[key]]):
            del unplanned_s[key]

    releases_s = {d.key: board.calendar.release_s(orders[d.key].terms) for d in sequence}
    stuck = {
        unit.order or "" for unit in board.book.open_units() if _is_stuck(board, unit, covered)
    }
    going = [
        demand
        for demand in sorted(sequence, key=lambda d: max(releases_s[d.key], board.now_s))
        if orders[demand.key].state != "paused"
        and demand.key not in stuck
        and (ends_s or releases_s[demand.key] > board.now_s)
    ]
    found = forecasting.finishes(
        going, ends_s, unplanned_s, releases_s, time, board.state.planning.doubt
    )
    return Forecast(
        sequence=tuple(demand.key for demand in sequence),
        finishes=found,
        products=tuple(board.state.products or board.cell.all_products),
    )


def finish_around(board: Board, end_s: float) -> Finish:
    """Give the range about an expected end."""
    return forecasting.around(
        end_s, WorkingTime(board.calendar, board.now_s), board.state.planning.doubt
    )


def next_workload(board: Board, available: set[str]) -> Workload:
    """Take the units that have begun, and then whole units in sequence up to the horizon."""
    book, time = board.book, WorkingTime(board.calendar, board.now_s)
    sequence = [d for d in _sequence(board, time) if is_due_for_work(board, book.orders[d.key])]
    units = [_describe(board, unit) for unit in book.open_units()]
    units += _next_units(board, [book.orders[demand.key] for demand in sequence], available)
    orders = {unit.order: book.orders[unit.order or ""] for unit in units}
    routings = [book.routing(unit.order, unit.number) for unit in units]
    names = [name for routing in routings for name in routing.subtasks]
    left = [book.subtask(name) for name in names if name not in board.complete]
    waiting = [subtask for subtask in left if subtask.name not in board.open]
    begun = [subtask for subtask in waiting if book.open_unit(subtask)]
    bound = (name for routing in routings for bond in routing.bonds for name in bond)
    not_after_s = {subtask.name: windows.not_after_s(board, subtask) for subtask in begun}
    not_before_s = {subtask.name: windows.not_before_s(board, subtask) for subtask in begun}

    planned_s: dict[str | None, float] = dict.fromkeys(orders, 0.0)
    for subtask in left:
        planned_s[subtask.order] += _rate(board) * _work_s(board, subtask.name)
    return Workload(
        products=tuple({o.version: book.product(o) for o in orders.values()}.values()),
        orders=tuple(_goals(board, sequence, planned_s, time)),
        units=tuple(units),
        is_gated=holds.is_gated(board),
        doers={name: board.doers(name) for name in bound if name in board.complete},
        not_before_s={name: at_s for name, at_s in not_before_s.items() if at_s > board.now_s},
        not_after_s={name: at_s for name, at_s in not_after_s.items() if at_s < math.inf},
        held_back=tuple(subtask.name for subtask in waiting if is_held_back(board, subtask)),
        subtasks_beyond=subtasks_left(board, book.open_orders()) - len(left),
    )


def _sequence(board: Board, time: WorkingTime) -> list[Demand]:
    demands = []
    for key, work_s in work_left_s(board).items():
        order = board.book.orders[key]
        due_s, weight = board.calendar.due_s(order.terms), order.terms.priority
        if due_s is None:
            since_s = max(order.accepted_s, board.calendar.release_s(order.terms))
            due_s = since_s + order.patience_s
            weight *= max(1.0, (board.now_s - since_s) / max(order.patience_s, 1.0)) ** 2
        demands.append(Demand(key, work_s, order.terms.priority, time.until(due_s), weight))
    return in_sequence(demands)


def _next_units(board: Board, orders: list[OrderState], available: set[str]) -> Iterator[UnitWork]:
    book, limit = board.book, board.cell.max_in_progress
    begun = book.open_units()
    size = sum(len(board.routing(u).subtasks) - board.done_in_unit[u.name] for u in begun)
    wanted_units = (limit or 1) + 1 - len(holds.in_progress(board))
    possible: dict[str, int] = {}
    for order in orders:
        if size >= board.cell.planning.horizon_subtasks and wanted_units <= 0:
            return
        rows, is_new = len(book.product(order).process), order.version not in possible
        for place, number in enumerate(order.next_units()):
            if order.version not in possible:
                possible[order.version] = _count_possible(book.routing(order.id, number), available)
            count = possible[order.version]
            # A product that can't be finished just now must not crowd out those that can.
            if count < rows and (limit or not count):
                if not is_new or place > (limit or 0):
                    break
            elif size >= board.cell.planning.horizon_subtasks and wanted_units <= 0:
                return
            else:
                size, wanted_units = size + count, wanted_units - 1
            yield UnitWork(order=order.id, number=number, is_alone=book.is_alone(order.id, number))


def _count_possible(routing: Routing, available: set[str]) -> int:
    unstaffed = (
        name
        for name, subtask in routing.subtasks.items()
        if not any(available.issuperset(option.agents) for option in subtask.options)
    )
    return len(routing.subtasks) - len(routing.descendants(unstaffed))


def _describe(board: Board, unit: Unit) -> UnitWork:
    return UnitWork(
        order=unit.order,
        number=unit.number,
        is_alone=board.book.is_alone(unit.order, unit.number),
        is_begun=True,
        is_set_aside=holds.is_set_aside(board, unit),
        holds=unit.holds,
        in_hand=unit.in_hand,
    )


def _goals(
    board: Board, sequence: list[Demand], planned_s: dict[str | None, float], time: WorkingTime
) -> Iterator[OrderGoal]:
    demands = {demand.key: demand for demand in sequence}
    orders = [board.book.orders[order_id or ""] for order_id in planned_s]
    lowest = min((order.terms.priority for order in orders), default=1.0)
    reach_s = _OUT_OF_REACH * sum(planned_s.values())
    wanted: dict[str | None, Demand] = {}
    due_in_s: dict[str | None, float] = {}
    for order in orders:
        if (demand := demands.get(order.id or "")) and order.state != "cancelled":
            wanted[order.id] = demand
            is_dated = board.calendar.due_s(order.terms) is not None
            if is_dated or (demand.due_in_s < 0 and len(sequence) > 1):
                # Leave time for the order's units that lie past the horizon.
                due_in_s[order.id] = demand.due_in_s - max(0.0, demand.work_s - planned_s[order.id])
    at_stake = [order_id for order_id, in_s in due_in_s.items() if in_s <= reach_s]
    for order in orders:
        goal = OrderGoal(id=order.id, version=order.version)
        if demand := wanted.get(order.id):
            if demand.priority > lowest and (order.id not in at_stake or len(at_stake) == 1):
                weight = demand.weight * (1.0 if order.id in at_stake else _HURRY)
                goal = goal.model_copy(update={"due_s": board.now_s, "weight": weight})
            elif order.id in due_in_s:
                due_s = time.moment_after(due_in_s[order.id])
                goal = goal.model_copy(update={"due_s": due_s, "weight": demand.weight})
        yield goal


def _expected_ends_s(board: Board) -> Iterator[tuple[str, float]]:
    for attempt in board.open.values():
        if attempt.changeover is None and not is_stalled(attempt):
            yield attempt.subtask, attempt.start_s + attempt.expected_s
    yield from ((planned.subtask, planned.end_s) for planned in board.queue())


def _is_stuck(board: Board, unit: Unit, covered: Counter[str]) -> bool:
    return unit.state == "parked" or not covered[unit.order or ""]


def _work_s(board: Board, name: str) -> float:
    subtask = board.book.subtask(name)
    return board.book.product(board.book.orders[subtask.order or ""]).work_s[subtask.row]


def _rate(board: Board) -> float:
    return board.state.planning.rate or 1 / math.sqrt(len(board.cell.agents))
