"""`cellpace join`."""

from pathlib import Path
from typing import Annotated

import typer


def join(
    cell: Annotated[Path, typer.Argument(help="This PC's copy of the cell file.")],
    device: Annotated[str, typer.Argument(help="A robot or sensor that has remote = true.")],
    hub: Annotated[
        str | None,
        typer.Option(metavar="HOST", help="The PC that runs the cell, if bus.host doesn't say."),
    ] = None,
    state_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where this PC keeps baselines.")
    ] = None,
) -> None:
    """Serve one robot or sensor for a cell on another PC."""
    from edge.cell import load_cell
    from edge.live.supervisor.joining import join_cell

    join_cell(load_cell(cell, check_adapters=False), device, hub, state_dir)
