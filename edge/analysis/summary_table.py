"""A summary as a table for the terminal."""

from rich.console import Console
from rich.table import Table
from rich.text import Text

from edge.core.summary import PlanSummary, WorkSummary


def print_summary(summary: PlanSummary | WorkSummary, console: Console) -> None:
    """Print the headline and each agent's metrics."""
    headline = f"Makespan {summary['makespan']:.1f} s for {len(summary['schedule'])} subtasks"
    if "replans" in summary:
        headline += f", {_count_replans(summary['replans'])}"
    console.print(Text(f"{headline}.", style="bold"))
    if "replans" in summary and summary["skipped"]:
        console.print(Text(f"Skipped: {', '.join(summary['skipped'])}."))

    table = Table("Agent", box=None, pad_edge=False)
    for heading in ("Subtasks", "Task switches", "Work ratio"):
        table.add_column(heading, justify="right")
    for agent, metrics in summary["agents"].items():
        table.add_row(
            Text(agent),
            str(metrics["subtasks"]),
            str(metrics["task_switches"]),
            f"{metrics['work_ratio']:.2f}",
        )
    console.print(table)


def _count_replans(count: int) -> str:
    return {0: "as first planned", 1: "replanned once"}.get(count, f"replanned {count} times")
