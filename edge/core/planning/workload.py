"""The cell file's orders as the work to plan, for a request that names none."""

from edge.cell import Cell
from edge.core.orders.calendar import Anchor, Calendar
from edge.messages import AgentSituation, PlanRequest
from edge.messages.planning import OrderGoal, UnitWork, Workload


def initial_request(cell: Cell, start_utc_s: float | None = None) -> PlanRequest:
    """Describe all of the cell file's orders before anything has happened, releases foreseen."""
    calendar = Calendar(cell, None if start_utc_s is None else Anchor(0.0, start_utc_s))
    agents = {
        name: AgentSituation(setup=agent.setup, away=calendar.absences(name, 0.0))
        for name, agent in cell.agents.items()
    }
    workload = _workload(cell, calendar, range(len(cell.subtasks)), set())
    return PlanRequest(id=0, now_s=0.0, triggers=(), agents=agents, workload=workload)


def workload_of(cell: Cell, request: PlanRequest) -> Workload:
    """Take whole units, from the first open one, until the horizon is filled."""
    known = [*request.complete, *(attempt.subtask for attempt in request.open_attempts)]
    begun = {cell.subtasks[name].unit for name in known}
    known += [planned.subtask for planned in request.in_force]
    first, rows = request.first_open_unit, max(len(cell.process), 1)
    last = max([first + (cell.max_in_progress or 1), *(cell.subtasks[name].unit for name in known)])
    filled = first - (-(cell.planning.horizon_subtasks + len(request.complete)) // rows)
    return _workload(cell, Calendar(cell, None), range(first, max(last + 1, filled)), begun)


def _workload(cell: Cell, calendar: Calendar, wanted: range, begun: set[int]) -> Workload:
    orders, products = cell.all_orders, cell.all_products
    goals = (
        OrderGoal(
            id=order.id,
            version=products[order.product].version,
            release_s=calendar.release_s(order),
            due_s=calendar.due_s(order),
            weight=order.priority,
        )
        for order in orders
    )
    units = (
        UnitWork(
            order=order.id,
            number=unit + 1,
            is_alone=order.id is None and order.quantity == 1,
            is_begun=unit in begun,
        )
        for order in orders
        for unit in range(wanted.start, min(wanted.stop, order.quantity))
    )
    beyond = (max(0, o.quantity - wanted.stop) * len(products[o.product].process) for o in orders)
    return Workload(
        products=tuple(products.values()),
        orders=tuple(goals),
        units=tuple(units),
        is_gated=cell.orders is None and all(product.is_plain for product in products.values()),
        subtasks_beyond=sum(beyond),
    )
