"""The `init` command."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def init(
    folder: Annotated[Path, typer.Argument(help="Where to write the new cell.")],
    table: Annotated[
        Path | None, typer.Option("--from", help="Your own process table, as CSV or XLSX.")
    ] = None,
    humans: Annotated[
        list[str] | None, typer.Option("--human", help="A worker's column. Repeat for each.")
    ] = None,
    robots: Annotated[
        list[str] | None, typer.Option("--robot", help="A robot's column. Repeat for each.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The worksheet that holds the table.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The table's code page.")] = None,
) -> None:
    """Start a cell: write a commented cell.toml and a process table.

    With --from, the agents are guessed from the headings, unless --human and --robot name them all.
    """
    from adapters import InputError
    from edge.cell.sources import ProcessSource
    from edge.commissioning.checking import check_cell
    from edge.commissioning.starter.writing import STARTER_TABLE, write_starter

    if table is None and (humans or robots or sheet or encoding):
        raise InputError("--human, --robot, --sheet and --encoding describe a table. Add --from.")
    source = ProcessSource(path=table or STARTER_TABLE, sheet=sheet, encoding=encoding)
    written = write_starter(folder, source, humans or (), robots or ())
    typer.echo(f"Wrote {', '.join(map(str, written))}.")

    result = check_cell(folder)
    for line in result.complaints():
        typer.echo(line, err=True)
    for line in result.summary():
        typer.echo(line)
    argument = shlex.quote(str(folder))
    if result.mistakes:
        raise InputError(f"Mend them in {folder}, then: cellpace check {argument}")
    if table and not (humans or robots):
        typer.echo("Who is a worker and who a robot was guessed. Correct it in cell.toml if wrong.")
    typer.echo(f"Try it: cellpace run {argument} --simulate-workers --speed 10")
