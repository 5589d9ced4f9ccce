"""The `devices` command."""

import json
import logging
import sys
from pathlib import Path
from typing import Annotated

import typer


def devices(
    cell: Annotated[
        Path | None, typer.Argument(help="The cell file that the watched sensor is in.")
    ] = None,
    watch: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Show live readings of a cell's sensor, or else of an adapter."
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A setting of the watched sensor."),
    ] = None,
    seconds: Annotated[
        int | None, typer.Option(min=1, help="Stop after this long, rather than at Ctrl-C.")
    ] = None,
    save: Annotated[
        Path | None, typer.Option(help="Keep the raw motion, for `inspect` and `recorded`.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """List adapters, cameras and serial ports, or show one sensor's live readings."""
    from adapters import InputError

    if watch is not None:
        _watch(cell, watch, settings or [], seconds, save, as_json)
    elif cell or settings or seconds or save:
        raise InputError("Name the sensor with --watch.")
    else:
        from edge.commissioning.inventory import summarise, take_inventory

        inventory = take_inventory()
        print(json.dumps(inventory, indent=2) if as_json else "\n".join(summarise(inventory)))


def _watch(
    cell_path: Path | None,
    name: str,
    assignments: list[str],
    seconds: int | None,
    save: Path | None,
    as_json: bool,
) -> None:
    from edge.cell.overrides import parse_settings
    from edge.commissioning.watching import Watch, sensor_to_watch

    watch = Watch(sensor_to_watch(cell_path, name, parse_settings(assignments)), save)
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    watch.run(seconds, lambda line: print(line, file=sys.stderr if as_json else None, flush=True))
    if as_json:
        print(json.dumps({"sensor": name, "seconds": watch.seconds}, indent=2))
