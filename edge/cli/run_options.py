"""The options that `run` and `serve` share."""

from pathlib import Path
from typing import Annotated

import typer

CellFile = Annotated[Path, typer.Argument(help="The cell file.")]
StateDir = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where to keep journal and recording, and resume from."),
]
Port = Annotated[
    int | None, typer.Option(min=0, max=65535, metavar="N", help="The port of the pages.")
]
Speed = Annotated[
    float, typer.Option(metavar="X", help="Run X times as fast. Not with real devices.")
]
SimulateWorkers = Annotated[
    bool, typer.Option("--simulate-workers", help="Let simulated people tap Done.")
]
Capability = Annotated[
    Path | None, typer.Option(metavar="TRACE", help="The simulated people's pace over time.")
]
New = Annotated[
    bool, typer.Option("--new", help="Begin anew, whatever became of the orders so far.")
]
Quiet = Annotated[bool, typer.Option("--quiet", help="Keep people's work and pace out of the log.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")]
