"""Real times against the process table's, and the table corrected by them."""

import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from edge.analysis.report.shift import Shift
from edge.cell import ProcessRow, Product
from edge.cell.times import MAX_DURATION_S, MIN_DURATION_S

CANNOT_S = 999

# Those that a table has only if it uses them.
_FURTHER_COLUMNS: dict[str, Callable[[ProcessRow], object]] = {
    "holds": lambda row: ";".join(row.holds) or None,
    "same_agent_as": lambda row: ";".join(row.same_agent_as) or None,
    "carries_from": lambda row: row.carries_from,
    "wait": lambda row: row.wait_s or None,
    "within": lambda row: row.within_s,
    "setup": lambda row: row.setup,
    "picks": lambda row: ";".join(row.picks) or None,
    "picture": lambda row: row.picture,
}


class RealTime(NamedTuple):
    """How long one row of the table took these agents, over the run's units."""

    row: str
    agents: tuple[str, ...]
    table_s: float
    median_s: float
    samples: int
    product: str = ""

    @property
    def difference_s(self) -> float:
        return self.median_s - self.table_s


def latest_products(shift: Shift) -> dict[str, Product]:
    """Give each product as the latest order for it had it, or else as the cell does."""
    orders = sorted(shift.book.orders.values(), key=lambda order: order.accepted_s)
    products = shift.book.entries.products
    ordered = (products[order.version] for order in orders if order.version in products)
    return shift.cell.all_products | {product.name: product for product in ordered}


def real_times(shift: Shift) -> list[RealTime]:
    """Compare what was done without a pause or a failure; the largest difference first."""
    durations_s: dict[tuple[str, str, tuple[str, ...]], list[float]] = defaultdict(list)
    for attempt in shift.reported():
        took_s, order = (attempt.end_s or 0.0) - attempt.start_s, shift.book.order(attempt.order)
        if attempt.phase == "done" and attempt.undisturbed and took_s > 0 and order:
            durations_s[order.terms.product, attempt.definition, attempt.agents].append(took_s)
    times = [
        RealTime(row.name, way.agents, way.duration_s, statistics.median(seen), len(seen), name)
        for name, product in latest_products(shift).items()
        for row in product.process
        for way in row.options
        if (seen := durations_s.get((name, row.definition, way.agents)))
    ]
    return sorted(times, key=lambda time: -abs(time.difference_s))


def corrected_process(
    product: Product, agents: Iterable[str], times: list[RealTime]
) -> list[list[object]]:
    """Give the process table's rows, header first, with each time seen in place of the table's."""
    own = (time for time in times if time.product == product.name)
    seen_s = {(time.row, time.agents): _as_table_time(time.median_s) for time in own}
    rows, alone = product.process, [(agent,) for agent in agents]
    teams = list(dict.fromkeys([*alone, *(way.agents for row in rows for way in row.options)]))
    further = {
        heading: value_of
        for heading, value_of in _FURTHER_COLUMNS.items()
        if any(value_of(row) is not None for row in rows)
    }
    table: list[list[object]] = [
        ["subtask", "task", "after", *map("+".join, teams), "uses", "instruction", "job", *further]
    ]
    for row in rows:
        row_s = {o.agents: seen_s.get((row.name, o.agents), o.duration_s) for o in row.options}
        written = [_distinct_from_cannot(row_s.get(team)) for team in teams]
        after, uses = ";".join(row.after), ";".join(row.uses)
        rest = [uses, row.instruction, row.job, *(value_of(row) for value_of in further.values())]
        table.append([row.name, row.task, after, *written, *rest])
    return table


def _as_table_time(duration_s: float) -> float:
    return min(max(round(duration_s, 2), MIN_DURATION_S), MAX_DURATION_S)


def _distinct_from_cannot(duration_s: float | None) -> float | str | None:
    """Keep a time from being read as the paper's mark for an agent who can't."""
    return f"{CANNOT_S} s" if duration_s == CANNOT_S else duration_s
