"""The `init` command."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer


def init(
    folder: Annotated[Path, typer.Argument(help="Where to write the new cell.")],
    table: Annotated[
        Path | None, typer.Option("--from", help="Your own process table: CSV, XLSX, .alb or .IN2.")
    ] = None,
    humans: Annotated[
        list[str] | None, typer.Option("--human", help="A worker's column. Repeat for each.")
    ] = None,
    robots: Annotated[
        list[str] | None, typer.Option("--robot", help="A robot's column. Repeat for each.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The worksheet that holds the table.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The table's code page.")] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="ROLE=HEADING",
            help="What a column means: subtask, id, after, time, human, robot, joint, ignore, or "
            "any other column of a process table. Repeat for each.",
        ),
    ] = None,
    time_unit: Annotated[
        str | None, typer.Option(help="The unit of bare numbers, such as min. By default seconds.")
    ] = None,
    graph: Annotated[
        Path | None, typer.Option(help="Draw the precedences, as .svg, .png, .pdf or .dot.")
    ] = None,
) -> None:
    """Start a cell: write a commented cell.toml and a process table.

    With --from, each column's role comes from its heading and its values. Where one is unsure,
    this asks at a terminal, and elsewhere prints the command that settles it.
    """
    from adapters import InputError
    from edge.cell.sources import ProcessSource
    from edge.cli.questions import ask_at_terminal
    from edge.commissioning.checking import check_cell
    from edge.commissioning.precedence_graph import require_drawable, write_graph
    from edge.commissioning.starter.answers import Answers
    from edge.commissioning.starter.writing import STARTER_TABLE, write_starter

    if table is None and (humans or robots or sheet or encoding or columns or time_unit):
        raise InputError("These options describe a table. Add --from.")
    if graph:
        require_drawable(graph)
    answers = Answers(humans or (), robots or ())
    for assignment in columns or ():
        answers.add_column(assignment)
    if time_unit:
        answers.add_unit(time_unit)
    source = ProcessSource(path=table or STARTER_TABLE, sheet=sheet, encoding=encoding)
    is_attended = all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))
    written, warnings = write_starter(
        folder, source, answers, ask_at_terminal if is_attended else None
    )
    typer.echo(f"Wrote {', '.join(map(str, written))}.")

    result = check_cell(folder, plan=table is not None)
    result.warnings += warnings
    for line in result.complaints():
        typer.echo(line, err=True)
    for line in result.summary():
        typer.echo(line)
    argument = shlex.quote(str(folder))
    if result.cell is None:
        raise InputError(f"Mend them in {folder}, then: cellpace check {argument}")
    if graph:
        write_graph(result.cell, graph)
    if table and not (humans or robots):
        typer.echo("Who is a worker and who a robot was guessed. Correct it in cell.toml if wrong.")
    typer.echo(f"Try it: cellpace run {argument} --simulate-workers --speed 10")
