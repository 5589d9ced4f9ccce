"""`cellpace erase`."""

import json
from pathlib import Path
from typing import Annotated

import typer


def erase(
    cell: Annotated[Path, typer.Argument(help="The cell file.")],
    worker: Annotated[str | None, typer.Argument(help="Whose measurements to erase.")] = None,
    state_dir: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The state directory that the cell runs with."),
    ] = None,
    expired: Annotated[
        bool, typer.Option("--expired", help="Instead, delete whatever has expired.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Erase a worker's measurements for good. The orders in progress go on afterwards."""
    from adapters import InputError
    from edge.cell import load_cell
    from edge.privacy.erasure import erase_expired, erase_measurements, state_dirs_of

    if (worker is not None) == expired:
        raise InputError("Name one worker, or give --expired.")
    loaded = load_cell(cell, check_adapters=False)
    state_dirs = state_dirs_of(loaded, state_dir)
    if worker is None:
        erasure = erase_expired(loaded, state_dirs)
    else:
        erasure = erase_measurements(loaded, worker, state_dirs)

    if as_json:
        typer.echo(json.dumps(vars(erasure), default=str))
    else:
        for path in erasure.rewritten:
            typer.echo(f"Erased from {path}")
        for path in erasure.deleted:
            typer.echo(f"Deleted {path}")
        if not (erasure.rewritten or erasure.deleted or erasure.failures):
            typer.echo(f"There was nothing to erase in {state_dirs[0]}.")
    if erasure.failures:
        advice = "Erasing is not complete. Mend or delete these, and run the command again."
        typer.echo("\n".join([*erasure.failures, advice]), err=True)
        raise typer.Exit(1)
