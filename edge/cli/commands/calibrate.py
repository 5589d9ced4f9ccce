"""The `calibrate` command."""

import json
from pathlib import Path
from typing import Annotated

import typer


def calibrate(
    cell: Annotated[Path, typer.Argument(help="The cell file.")],
    sensor: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sensor, if the cell has several.")
    ] = None,
    state_dir: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The state directory that the cell runs with."),
    ] = None,
    reaches: Annotated[int, typer.Option(min=12, help="How many reaches to average.")] = 36,
    timeout: Annotated[
        int, typer.Option(min=1, metavar="S", help="Make do with the reaches seen by then.")
    ] = 600,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Record a worker's baseline on a sensor, while they work at their usual pace."""
    from edge.cell import load_cell
    from edge.commissioning.calibration import calibrate_sensor, choose_sensor

    loaded = load_cell(cell, check_adapters=False)
    sensor, worker = choose_sensor(loaded, sensor)
    baseline, path = calibrate_sensor(loaded, sensor, state_dir, reaches, timeout)
    if as_json:
        about = {"worker": worker, "sensor": sensor, "path": str(path)}
        print(json.dumps(about | baseline.model_dump(mode="json")))
    else:
        print(f"Stored a baseline of {baseline.measures.reaches} reaches for {worker} in {path}")
