"""How `run` and `demo` end."""

import json
from typing import TYPE_CHECKING

import typer
from rich.console import Console

from edge.analysis.summary_table import print_summary

if TYPE_CHECKING:
    from edge.live.supervisor.run import RunSummary


def print_run(summary: "RunSummary", *, as_json: bool, quiet: bool = False) -> None:
    """Print what was carried out, and exit with status 1 if work is left."""
    if as_json:
        print(json.dumps(summary))
    elif not quiet:
        console = Console()
        console.print()
        print_summary(summary, console)
    if not summary["finished"]:
        typer.echo(
            f"Stopped with work left. To resume: --state-dir {summary['state_dir']}", err=True
        )
        raise typer.Exit(1)
