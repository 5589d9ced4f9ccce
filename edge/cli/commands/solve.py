"""The `solve` command."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer


def solve(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A cell file, or a flexible job shop as FJSPLib's JSON or text."
        ),
    ],
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            help="Seconds to search for. Without a limit, the effort suits the problem's size.",
        ),
    ] = None,
    work_limit: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="A count of work, about 1000 a second on one core. Unlike a time limit, it "
            "gives the same plan on any number of cores.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Fixes the random choices.")] = 0,
    solver: Annotated[
        Literal["memetic", "paper", "cpsat"], typer.Option(help="Which solver plans.")
    ] = "memetic",
    threads: Annotated[
        int | None, typer.Option(metavar="N", max=256, help="By default, one for each core.")
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="OUT", help="Write the plan as CSV.")] = None,
    gantt: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Draw the plan: .png, .svg or .pdf.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Plan a cell or a benchmark instance, and say how good the plan is."""
    from rich.console import Console

    import scheduler
    from adapters import InputError
    from edge.analysis.solving import read_instance
    from edge.analysis.solving.chart import require_drawable, write_chart
    from edge.analysis.solving.plan import print_plan, require_writable, summary_of, write_plan

    instance = read_instance(file)
    for output in filter(None, (csv, gantt)):
        require_writable(output, instance)
    if gantt:
        require_drawable(gantt)
    try:
        notice = "Compiling the solver. This happens once."
        scheduler.warm_up(solver, lambda: typer.echo(notice, err=True))
        result = scheduler.solve(
            instance.problem,
            solver=solver,
            time_limit_s=time_limit,
            work_limit=work_limit,
            seed=seed,
            threads=threads,
        )
    except scheduler.SchedulerError as error:
        raise InputError(str(error)) from error
    if faults := scheduler.check(instance.problem, result.schedule):
        typer.echo(f"The solver's plan breaks the rules: {'; '.join(faults[:3])}.", err=True)
        raise typer.Exit(1)

    summary = summary_of(instance, result, solver)
    if as_json:
        print(json.dumps(summary))
    else:
        print_plan(instance, summary, Console())
    if csv:
        write_plan(summary, csv)
    if gantt:
        write_chart(instance, summary, gantt)
