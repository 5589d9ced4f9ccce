"""What a long queue of orders costs."""

import random
import time
from pathlib import Path
from statistics import median

from benchmarks.month.days import PRODUCTS, UNITS_PER_ORDER, month_cell, utc_s
from benchmarks.month.served import ServedCell
from edge.cell import Cell, Order
from edge.cell.order import MAX_OPEN_ORDERS

LENGTHS = (10, 1_000)
TURN_S = 30
TURNS = 40
# With a night between shifts, the cell gets through an order in about this time.
ORDER_S = 1800


def measure_queues(folder: Path) -> None:
    """Print the costs with a short queue and a long one, which take turns, and of a refusal."""
    cell = month_cell(folder)
    cells = [_with_queue(cell, folder / f"queue-{length}", length) for length in LENGTHS]
    for served in cells:
        served.cpu_s.clear()
    for _ in range(TURNS):
        for served in cells:
            served.run_until(served.utc_s + TURN_S)
            for look in (served.dispatcher.status, served.dispatcher.forecast):
                started_s = time.process_time()
                look(served.now_s)
                served.cpu_s[look.__name__].append(time.process_time() - started_s)

    print("| Median CPU time, ms |", *(f"{length:,} orders |" for length in LENGTHS))
    print("|---|---:|---:|")
    for name in ("replan", "dispatch", "status", "forecast"):
        times = (f"{1000 * median(s.cpu_s[name]):.1f} (of {len(s.cpu_s[name])}) |" for s in cells)
        print(f"| {name.title()} |", *times)

    full = _with_queue(cell, folder / "full", MAX_OPEN_ORDERS)
    started_s = time.process_time()
    receipt = full.act("add_order", terms=Order(id="one more", product=PRODUCTS[0], quantity=1))
    assert not receipt.accepted
    print(f"\nRefused in {1000 * (time.process_time() - started_s):.1f} ms: {receipt.detail}")


def _with_queue(cell: Cell, state_dir: Path, length: int) -> ServedCell:
    """Every queue begins with the same orders, so the work that is planned is alike."""
    rng, start_utc_s = random.Random(1), utc_s(1, 6)
    orders = tuple(
        Order(
            id=f"PO-{number}",
            product=rng.choice(PRODUCTS),
            quantity=UNITS_PER_ORDER,
            due_utc_s=start_utc_s + (number + rng.uniform(1, 2)) * ORDER_S,
        )
        for number in range(length)
    )
    fields = {key: getattr(cell, key) for key in cell.model_fields_set}
    return ServedCell(Cell(**fields | {"orders": orders}), state_dir, start_utc_s)
