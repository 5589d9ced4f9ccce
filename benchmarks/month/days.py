"""The month's cell and orders. Every day brings the same ones, so that days can be compared."""

import random
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from benchmarks.month.served import ServedCell
from benchmarks.soak.cell import ROBOTS, WORKERS, process_table
from edge.cell import Cell, Order, load_cell

# The clocks change on the month's seventeenth day.
FIRST_DAY = datetime(2030, 3, 15, tzinfo=ZoneInfo("Europe/Berlin"))
ORDERS_PER_DAY = 35
UNITS_PER_ORDER = 4
ORDER_INTERVAL_S = 600
JOURNAL_MB = 20
PRODUCTS = ("pump", "valve")


def month_cell(folder: Path, **planning: object) -> Cell:
    """Give the soak's two workers and four robots, with two products of 24 rows and a shift."""
    lines = [
        "version = 2",
        f'time_zone = "{FIRST_DAY.tzinfo}"',
        "max_in_progress = 3",
        f"records.max_total_mb = {JOURNAL_MB}",
        *(f"planning.{key} = {value!r}" for key, value in planning.items()),
        'shifts.day = { start = "06:00", end = "15:00", breaks = [["09:00", "09:15"]] }',
        *(f'agents.{name} = {{ kind = "human" }}' for name in WORKERS),
        *(f'agents.{name} = {{ kind = "robot", adapter = "simulated" }}' for name in ROBOTS),
    ]
    for seed, name in enumerate(PRODUCTS):
        (folder / f"{name}.csv").write_text(process_table(seed))
        lines.append(f'products.{name}.process = "{name}.csv"')
    (folder / "cell.toml").write_text("\n".join(lines) + "\n")
    return load_cell(folder)


def utc_s(day: int, hour: int) -> float:
    """Give an hour on the wall clock, on a day counted from 1."""
    return (FIRST_DAY + timedelta(days=day - 1, hours=hour)).timestamp()


def work_a_day(served: ServedCell, day: int) -> Iterator[int]:
    """Take a day's orders as they arrive, yielding each one's number, and go on until midnight."""
    rng, served.rng = random.Random(1), random.Random(2)
    for number in range(ORDERS_PER_DAY):
        served.run_until(utc_s(day, 6) + number * ORDER_INTERVAL_S)
        order = Order(
            id=f"PO-{day:02}{number:02}",
            product=rng.choice(PRODUCTS),
            quantity=UNITS_PER_ORDER,
            priority=rng.choice((1, 1, 1, 3)),
            due_utc_s=served.utc_s + rng.uniform(1200, 5400) if rng.random() < 0.8 else None,
        )
        receipt = served.act("add_order", terms=order)
        assert receipt.accepted, receipt.detail
        yield number
    served.run_until(utc_s(day + 1, 0))
    assert not served.dispatcher.book.has_open_orders, f"Day {day} left work undone."
