"""`cellpace run`."""

from pathlib import Path
from typing import Annotated

import typer


def run(
    cell: Annotated[Path, typer.Argument(help="The cell file.")],
    state_dir: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to keep journal and recording, and resume from."),
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, metavar="N", help="The port of the pages.")
    ] = None,
    speed: Annotated[
        float, typer.Option(metavar="X", help="Run X times as fast. Not with real devices.")
    ] = 1.0,
    simulate_workers: Annotated[
        bool, typer.Option("--simulate-workers", help="Let simulated people tap Done.")
    ] = False,
    capability: Annotated[
        Path | None, typer.Option(metavar="TRACE", help="The simulated people's pace over time.")
    ] = None,
    new: Annotated[
        bool, typer.Option("--new", help="Begin a new order, whatever became of the last one.")
    ] = False,
    quiet: Annotated[
        bool, typer.Option("--quiet", help="Keep people's work and pace out of the log.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
) -> None:
    """Run a cell until its work is done."""
    from edge.cell import load_cell
    from edge.cli.output import print_run
    from edge.live.supervisor.run import run_cell

    summary = run_cell(
        load_cell(cell),
        state_dir=state_dir,
        port=port,
        speed=speed,
        simulate_workers=simulate_workers,
        capability_trace=capability,
        new=new,
        quiet=quiet,
    )
    print_run(summary, as_json=as_json, quiet=quiet)
