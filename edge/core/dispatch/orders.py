"""Accepts and changes orders, and acts on the dates in them."""

from bisect import bisect_right

from edge.cell import Order, Product
from edge.cell.order import MAX_OPEN_ORDERS
from edge.core.dispatch import windows, workload
from edge.core.dispatch.board import Board
from edge.core.dispatch.refusal import RefusedError, known
from edge.core.orders.calendar import Anchor
from edge.core.orders.sequence import PATIENCE
from edge.messages import Action, OrderState, ProductVersion

# The PC's clock and cell time may differ by this much after a restart that lost no time.
CLOCK_TOLERANCE_S = 2.0


def accept_listed(board: Board) -> None:
    """Accept those of the cell file's orders that never were."""
    listed, cell = set(board.ledger.listed), board.cell
    new = [order for order in cell.all_orders if (order.id or "") not in listed]
    board.ledger.listed += [order.id or "" for order in new]
    _accept(board, [(o, cell.all_products[o.product]) for o in new if not board.book.order(o.id)])

    # The implicit order takes up new wording, as long as its rules stay.
    implicit, now = board.book.order(None), cell.all_products.get(cell.name)
    if implicit and now and now.rules == board.book.product(implicit).rules:
        _note_product(board, now)
        board.change_order(implicit, version=now.version)


def add(board: Board, action: Action) -> None:
    """Accept an order. An identical repeat has no effect."""
    terms = action.terms
    if terms is None or terms.id is None:
        raise RefusedError("An order needs an id, a product and a quantity.")
    if same := board.book.order(terms.id):
        if same.asked != terms:
            raise RefusedError(f"There is another order with the id {terms.id}.")
        return
    products = board.cell.all_products if board.state.products is None else board.state.products
    product = products[known(terms.product, products, "product")]
    if len(board.book.orders) >= MAX_OPEN_ORDERS:
        raise RefusedError(f"The cell has its limit of {MAX_OPEN_ORDERS:,} open orders.")
    _accept(board, [(terms, product)])
    board.replan_because(f"order {terms.id} came in")


def change(board: Board, action: Action) -> None:
    """Change an order's quantity, dates or priority."""
    if action.terms is None:
        raise RefusedError("Give the order as it is to be.")
    order = _open_order(board, action.terms.id)
    if action.terms.product != order.terms.product:
        raise RefusedError("An order's product can't change. Cancel it, and add another.")
    if action.terms.quantity < order.units_begun:
        raise RefusedError(f"{order.units_begun} units have begun, so that is the least quantity.")
    board.change_order(order, terms=action.terms)
    board.replan_because(f"{_title(order)} was changed")


def set_state(board: Board, action: Action) -> None:
    """Pause, resume or cancel an order."""
    order = board.book.order(action.order)
    if order and order.state == "cancelled" and action.kind == "cancel_order":
        return
    order = _open_order(board, action.order)
    state = {"pause_order": "paused", "cancel_order": "cancelled"}.get(action.kind, "queued")
    board.change_order(order, state=state)
    board.replan_because(f"{_title(order)} was {'resumed' if state == 'queued' else state}")


def reload(board: Board, action: Action) -> None:
    """Replace what can be ordered. Accepted orders keep the version that they have."""
    if not action.products:
        raise RefusedError("A cell needs at least one product.")
    board.state.products = {product.name: product for product in action.products}


def set_clock(board: Board, utc_s: float, is_start: bool) -> None:
    """Take in the date. Waits count in cell time, so they are untouched."""
    believed_s = board.calendar.utc_s(board.now_s)
    if is_start and (believed_s is None or abs(believed_s - utc_s) > CLOCK_TOLERANCE_S):
        windows.note_lost_time(board)
    board.set_anchor(Anchor(board.now_s, utc_s))
    if not is_start and (board.cell.shifts or board.dates_s):
        board.replan_because("the clock was set")


def note_dates(board: Board) -> None:
    """Begin each new shift's count of work, and replan as releases and due dates pass."""
    tally, planning = board.ledger.tally, board.state.planning
    for agent in board.cell.agents if board.cell.shifts else ():
        start_utc_s = board.calendar.shift_start_utc_s(agent, board.now_s)
        if start_utc_s is not None and start_utc_s != tally.shift_start_utc_s.get(agent):
            tally.shift_start_utc_s[agent], tally.worked_s[agent] = start_utc_s, 0.0

    dates_s, seen_s = board.dates_s, planning.dates_seen_s
    planning.dates_seen_s = board.now_s
    coming = bisect_right(dates_s, board.now_s)
    if coming < len(dates_s):
        board.wake_at(dates_s[coming])
    if coming > bisect_right(dates_s, seen_s):
        for order in board.book.open_orders():
            if seen_s < board.calendar.release_s(order.terms) <= board.now_s:
                board.replan_because(f"{_title(order)} came in")
        flag_late_orders(board)


def flag_late_orders(board: Board) -> None:
    """Mark the orders that are expected to end after their due date, or are past it."""
    dues_s = {o.id or "": board.calendar.due_s(o.terms) for o in board.book.open_orders()}
    finishes = workload.forecast(board).finishes if any(dues_s.values()) else {}
    for key, due_s in dues_s.items():
        order, finish = board.book.orders[key], finishes.get(key)
        is_late = (
            due_s is not None and (finish.expected_s if finish else board.now_s + 1e-6) > due_s
        )
        if is_late != order.will_be_late and order.state != "cancelled":
            board.change_order(order, will_be_late=is_late)


def _accept(board: Board, orders: list[tuple[Order, Product]]) -> None:
    for terms, product in orders:
        _note_product(board, product)
        board.book.enter(OrderState(terms=terms, asked=terms, version=product.version))
    backlog_s = sum(workload.work_left_s(board).values()) if orders else 0.0
    for terms, _ in orders:
        waiting = {"accepted_s": board.now_s, "patience_s": PATIENCE * backlog_s}
        board.put_out(board.book.orders[terms.id or ""].model_copy(update=waiting))
    board.forget_dates()


def _note_product(board: Board, product: Product) -> None:
    if product.version not in board.book.entries.products:
        board.put_out(ProductVersion(product=product))


def _open_order(board: Board, order_id: str | None) -> OrderState:
    order = board.book.order(order_id)
    if order is None or not order.is_open or order.state == "cancelled":
        raise RefusedError(f"There is no open order {order_id or 'without an id'}.")
    return order


def _title(order: OrderState) -> str:
    return "the order" if order.id is None else f"order {order.id}"
