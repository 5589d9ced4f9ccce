"""The `regions` command."""

from pathlib import Path
from typing import Annotated

import typer


def regions(
    cell: Annotated[Path, typer.Argument(help="The cell file.")],
    sensor: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sensor, if the cell has several.")
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The page's port. By default, a free one.")
    ] = 0,
) -> None:
    """Draw or teach a sensor's regions on a page of this PC, and save them in the cell file."""
    import logging

    from edge.commissioning.regions.server import serve

    logging.basicConfig(level=logging.WARNING, format="%(message)s")
    serve(cell, sensor, port, lambda url: print(f"Open {url}\nCtrl-C ends this.", flush=True))
