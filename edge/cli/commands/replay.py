"""`cellpace replay`."""

import json
from pathlib import Path
from typing import Annotated

import typer


def replay(
    recording: Annotated[
        Path, typer.Argument(help="An MCAP file, a folder of them, or a state directory.")
    ],
    verify: Annotated[
        bool,
        typer.Option("--verify", help="Exit with 1 if a decision differs or a file is damaged."),
    ] = False,
    estimator: Annotated[
        str | None, typer.Option(metavar="KIND", help="Compare with another estimator.")
    ] = None,
    solver: Annotated[
        str | None, typer.Option(metavar="NAME", help="Compare with another solver.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="Compare with another setting: planning.l2=0.1"
        ),
    ] = None,
    run: Annotated[
        str | None, typer.Option(metavar="ID", help="An earlier run in the folder, or 'previous'.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Decide again from a recording's inputs. No device is touched."""
    from rich.console import Console

    from edge.analysis.summary_table import print_summary
    from edge.recording.replay.findings import replay_recording
    from edge.recording.replay.wording import comparison_lines, verdict_lines

    shortcuts = {"estimator.kind": estimator, "planning.solver": solver}
    changes = [f"{key}={value}" for key, value in shortcuts.items() if value is not None]
    result = replay_recording(
        recording,
        [*changes, *(settings or ())],
        on_compile=lambda: typer.echo("Compiling the solver. This happens once.", err=True),
        run=run,
    )

    if as_json:
        typer.echo(json.dumps(result.as_json()))
    else:
        print_summary(result.summary, Console())
        orders = result.summary.get("orders")
        if not result.summary["finished"] and not orders:
            typer.echo("The order was not finished where the recording ends.")
    for line in verdict_lines(result):
        typer.echo(line, err=as_json)
    for line in comparison_lines(result.comparison) if result.comparison else ():
        typer.echo(line, err=as_json)
    raise typer.Exit(1 if verify and not result.is_verified else 0)
