"""Prints a study's results as the paper's Tables II and III."""

from collections.abc import Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from edge.analysis.study.results import Results
from edge.analysis.study.trials import METHODS

# Per key of the results: its heading and its decimals.
_METRICS = {
    "makespan": ("Makespan (s)", 0),
    "human_subtasks": ("Human\nsubtasks", 1),
    "task_switches": ("Task\nswitches", 1),
    "work_ratio": ("Work ratio", 2),
    "next_subtask_changes": ("Next subtask\nchanged", 1),
    "replans": ("Replans", 1),
}
_DECREASES = {
    "makespan_decrease": ("Makespan", 1),
    "human_subtasks_decrease": ("Human\nsubtasks", 0),
    "work_ratio_decrease": ("Work\nratio", 0),
    "task_switches_decrease": ("Task\nswitches", 0),
}
_GAPS = {
    "above_foresight": ("Above\nforesight", 1),
    "above_rule": ("Above\nthe rule", 1),
    "above_durations_only": ("Above\ndurations only", 1),
    "above_reference_foresight": ("Above ref.\nforesight", 1),
    "below_reference_static": ("Below ref.\nstatic", 1),
}


def print_results(results: Results, console: Console) -> None:
    """Print the means, each with its 95% confidence interval over cells."""
    improvements = results["improvements"]
    adaptive = [row for row in improvements if row["method"] != "static"]
    sections = (
        ("Table II. What was carried out", results["metrics"], _METRICS),
        ("Table III. Decrease against the static plan (%)", adaptive, _DECREASES),
        ("Makespan against other methods (%)", improvements, _GAPS),
    )
    for title, rows, columns in sections:
        console.print(Text(title, style="bold"))
        console.print(_table(rows, columns))
        console.print()
    console.print(
        "Means over cells ± 95% confidence. Every run is simulated. The link between indices and "
        "pace is an assumption, not a finding about people.",
        highlight=False,
    )


def _table(rows: Sequence[Results], columns: dict[str, tuple[str, int]]) -> Table:
    shown = {key: column for key, column in columns.items() if any(row[key] for row in rows)}
    table = Table(box=None, pad_edge=False)
    table.add_column("", no_wrap=True)
    for heading, _ in shown.values():
        table.add_column(heading, justify="right")
    group = None
    for row in rows:
        if (label := ", ".join(row[key] for key in ("trace", "size") if key in row)) != group:
            table.add_row(Text(group := label, style="bold"))
        numbers = (_number(row[key], decimals) for key, (_, decimals) in shown.items())
        table.add_row(f" {METHODS[row['method']]}", *numbers)
    return table


def _number(value: Results | None, decimals: int) -> str:
    if value is None:
        return ""
    interval = "" if value["ci95"] is None else f" ±{value['ci95']:.{decimals}f}"
    return f"{value['mean']:z.{decimals}f}{interval}"
