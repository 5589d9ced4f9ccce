"""`cellpace standin`: a robot controller without a robot."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Protocol(StrEnum):
    """The adapters that have a stand-in."""

    MODBUS = "modbus"
    OPCUA = "opcua"
    UR = "ur"


def standin(
    protocol: Annotated[Protocol, typer.Argument(help="The adapter that will talk to it.")],
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="By default 5020, 4840 or 30004; 0 for any free one."),
    ] = None,
    job_time: Annotated[float, typer.Option(min=0, help="Seconds that every job takes.")] = 2.0,
    log: Annotated[
        Path | None, typer.Option(help="Append a line of JSON when a job starts or ends.")
    ] = None,
) -> None:
    """Play a robot's controller on loopback, to try a cell without the robot."""
    from adapters.robots.standin.console import run_console

    run_console(protocol.value, port, job_time, log)
