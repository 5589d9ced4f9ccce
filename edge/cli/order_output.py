"""How `cellpace order` shows orders to a person."""

from datetime import datetime

from rich.console import Console
from rich.table import Table
from rich.text import Text

from edge.live.supervisor.order_desk import OrderRow

# In a pipe, no id or date is cut short.
_PIPE_WIDTH = 1000


def describe_order(row: OrderRow) -> str:
    """Give a sentence on one order."""
    due = f", due {_date(row['due'])}" if row["due"] else ""
    return (
        f"Order {row['id']} is {row['state']}: {row['quantity']} of {row['product']}{due}, "
        f"priority {row['priority']:g}."
    )


def print_orders(rows: list[OrderRow]) -> None:
    """Print a line for each order."""
    console = Console()
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
    table = Table(box=None, pad_edge=False)
    for heading in ("Order", "Product", "State", "Good", "Scrapped", "Priority", "Due", "Finish"):
        table.add_column(heading, overflow="fold")
    for row in rows:
        late = "" if not row["is_late"] else ", late" if row["ended_at"] else ", will be late"
        finish = _date(row["ended_at"] or row["expected_finish"]) + late
        texts = (
            *(row["id"] or "-", row["product"], row["state"]),
            *(f"{row['units_good']}/{row['quantity']}", str(row["units_scrapped"])),
            *(f"{row['priority']:g}", _date(row["due"]), finish),
        )
        table.add_row(*(Text(text, "red" if late else "") for text in texts))
    console.print(table if rows else "There are no orders.")


def _date(text: str | None) -> str:
    return f"{datetime.fromisoformat(text):%Y-%m-%d %H:%M}" if text else "-"
