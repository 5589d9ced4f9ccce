"""What a person sees of a simulation: progress, the reasons for replans, and failures."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import typer
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.text import Text

from adapters import InputError
from edge.analysis.summary_table import print_summary
from edge.cell import Cell
from edge.core.planning import Planner, PlanningError
from edge.simulation.floor import StuckError
from edge.simulation.outcome import Outcome
from scheduler import SchedulerError

_MOST_REASONS = 20


@contextmanager
def watched(cell: Cell, title: str, total: int) -> Iterator[Callable[[int], None]]:
    """Show a progress bar on standard error, and turn a failure into a message and a status."""
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    try:
        Planner(cell).warm_up(lambda: console.print("Compiling the solver. This happens once."))
        with Progress(
            *columns, console=console, transient=True, disable=not console.is_terminal
        ) as progress:
            task = progress.add_task(title, total=total)
            yield lambda completed: progress.update(task, completed=completed)
    except SchedulerError as error:
        raise InputError(str(error)) from error
    except (StuckError, PlanningError) as error:
        typer.echo(error, err=True)
        raise typer.Exit(1) from error


def print_outcome(outcome: Outcome, console: Console) -> None:
    """Print when and why the plan changed, then the summary."""
    for replan in outcome.replans[:_MOST_REASONS]:
        console.print(Text(f"{replan.now_s:7.1f} s  {replan.reason}"), soft_wrap=True)
    if more := len(outcome.replans[_MOST_REASONS:]):
        console.print(f"{'':11}... and {more} more, which --json lists.", highlight=False)
    if outcome.replans:
        console.print()
    print_summary(outcome.summary, console)
    if outcome.missed_windows:
        console.print(
            Text(f"\nWindows missed: {outcome.missed_windows}. A supervisor had to decide.")
        )
