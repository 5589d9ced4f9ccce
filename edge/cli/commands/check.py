"""The `check` command."""

import json
from pathlib import Path
from typing import Annotated

import typer


def check(
    cell: Annotated[Path, typer.Argument(help="A cell file, or the folder of a cell.toml.")],
    probe: Annotated[
        bool, typer.Option("--probe", help="Also connect to each device. No robot moves.")
    ] = False,
    timeout_s: Annotated[
        float, typer.Option("--timeout", min=0.1, max=3600, help="Seconds that probing may take.")
    ] = 30.0,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
    graph: Annotated[
        Path | None, typer.Option(help="Draw the precedences, as .svg, .png, .pdf or .dot.")
    ] = None,
) -> None:
    """Report every mistake in a cell file and its tables, and read back what they say."""
    from edge.commissioning.checking import check_cell
    from edge.commissioning.precedence_graph import require_drawable, write_graph

    if graph:
        require_drawable(graph)
    result = check_cell(cell, probe=probe, timeout_s=timeout_s)
    for line in result.complaints():
        typer.echo(line, err=True)
    for line in [json.dumps(result.as_json())] if as_json else result.summary():
        typer.echo(line)
    if graph and result.cell:
        write_graph(result.cell, graph)
    raise typer.Exit(result.exit_status)
