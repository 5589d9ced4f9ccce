"""A summary as tables for the terminal."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from edge.core.summary import OrderRow, PlanSummary, WorkSummary

_MOST_LISTED = 20


def print_summary(summary: PlanSummary | WorkSummary, console: Console) -> None:
    """Print the headline, each agent's metrics, and the orders if there are any."""
    headline = f"Makespan {summary['makespan']:.1f} s for {len(summary['schedule'])} subtasks"
    if "replans" in summary:
        headline += f", {_count_replans(summary['replans'])}"
    console.print(Text(f"{headline}.", style="bold"))
    if "replans" in summary and (skipped := summary["skipped"]):
        more = f" and {len(skipped) - _MOST_LISTED} more" if skipped[_MOST_LISTED:] else ""
        console.print(Text(f"Skipped: {', '.join(skipped[:_MOST_LISTED])}{more}."))
    _print_agents(summary, console)
    if orders := summary.get("orders"):
        console.print()
        _print_orders(orders, summary["weighted_tardiness"], "replans" in summary, console)


def _print_agents(summary: PlanSummary | WorkSummary, console: Console) -> None:
    changes_s = defaultdict(list)
    for change in summary["changeovers"]:
        changes_s[change["agent"]].append(change["end"] - change["start"])
    headings = ["Agent", "Subtasks", "Task switches", "Work ratio"]
    headings += ["Changeovers"] * bool(changes_s)
    rows = (
        (
            *(agent, metrics["subtasks"], metrics["task_switches"], f"{metrics['work_ratio']:.2f}"),
            f"{len(own_s)} in {sum(own_s):.1f} s" if (own_s := changes_s.get(agent)) else "",
        )
        for agent, metrics in summary["agents"].items()
    )
    console.print(_table(headings, rows, names=1))


def _print_orders(
    orders: list[OrderRow], tardiness_s: float, is_carried_out: bool, console: Console
) -> None:
    late = sum(order["lateness"] > 0 for order in orders)
    verdict = "No order is late."
    if late:
        verdict = f"Late orders: {late} of {len(orders)}. Weighted lateness {tardiness_s:.1f} s."
    console.print(Text(verdict, style="bold"))

    worst = sorted(orders, key=lambda order: -order["priority"] * order["lateness"])[:_MOST_LISTED]
    rows = (
        (
            *(order["order"], order["product"], f"{order['priority']:g}"),
            _units(order) if is_carried_out else order["quantity"],
            order["state"] if order["end"] is None else f"{order['end']:.1f} s",
            f"{order['lateness']:.1f} s" if order["lateness"] else "",
        )
        for order in orders
        if order in worst
    )
    console.print(
        _table(("Order", "Product", "Priority", "Units", "End", "Late by"), rows, names=2)
    )
    if more := len(orders) - len(worst):
        console.print(Text(f"... and {more:,} more, which --json lists."))


def _units(order: OrderRow) -> str:
    others = {"with skipped steps": order["units_incomplete"], "scrapped": order["units_scrapped"]}
    remarks = [f"{count} {what}" for what, count in others.items() if count]
    remarks += ["cancelled"] * (order["state"] == "cancelled")
    return ", ".join([f"{order['units_good']} of {order['quantity']}", *remarks])


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]], names: int) -> Table:
    """Make a table whose first columns hold names, and whose others are set to the right."""
    table = Table(box=None, pad_edge=False)
    for place, heading in enumerate(headings):
        table.add_column(heading, justify="left" if place < names else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row[: len(headings)]))
    return table


def _count_replans(count: int) -> str:
    return {0: "as first planned", 1: "replanned once"}.get(count, f"replanned {count} times")
