"""The `study` command."""

import json
from pathlib import Path
from typing import Annotated

import typer

from edge.cli.noise_options import DurationNoise, IndexNoise, Sensor


def study(
    folder: Annotated[
        Path | None,
        typer.Argument(
            help="A folder of cells, each with its traces. Without it, generated cells."
        ),
    ] = None,
    cells: Annotated[
        int, typer.Option(min=1, max=1000, help="How many cells to generate of each size.")
    ] = 3,
    trace: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A trace beside the cells, or one to generate: decline, drop, dip, warm-up, "
            "practice, steady. May be repeated.",
        ),
    ] = None,
    timings: Annotated[
        Path | None,
        typer.Option(metavar="LOG", help="Lay the real times of a backtest log on the cells."),
    ] = None,
    units: Annotated[
        int | None,
        typer.Option(min=1, max=100, help="Units of a generated cell: 1, or 6 with --timings."),
    ] = None,
    repeats: Annotated[
        int, typer.Option(min=1, max=1000, help="Runs of each cell and trace, with fresh noise.")
    ] = 1,
    sensor: Sensor = "good",
    index_noise: IndexNoise = 0.05,
    duration_noise: DurationNoise = 0.0,
    seed: Annotated[int, typer.Option(min=0, help="Fixes noise and all that is generated.")] = 0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", file_okay=False, help="Write the figures and runs.csv here."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Compare a static plan, a dispatching rule, the paper's method, fused, and foresight."""
    from rich.console import Console

    from edge.analysis.backtest.log import read_log
    from edge.analysis.study.cases import folder_cases, generated_cases, with_timings
    from edge.analysis.study.files import prepare_folder, write_files
    from edge.analysis.study.results import summarise_trials
    from edge.analysis.study.tables import print_results
    from edge.analysis.study.trials import run_trials
    from edge.cli.simulation_output import watched
    from edge.simulation import Conditions

    names = trace or ()
    units = units or (6 if timings else 1)
    cases = folder_cases(folder, names) if folder else generated_cases(cells, names, seed, units)
    if timings:
        lines = read_log(timings)
        cases = [with_timings(case, lines, keeps_traces=bool(names)) for case in cases]
    if out:
        prepare_folder(out)
    noise = Conditions({}, sensor, index_noise, duration_noise, seed)
    trials = []
    total = repeats * sum(len(case.traces | case.actuals) for case in cases)
    with watched(cases[0].cell, "Studying", total) as on_progress:
        for trial in run_trials(cases, noise, repeats):
            trials.append(trial)
            on_progress(len(trials))

    results = summarise_trials(trials)
    if as_json:
        print(json.dumps(results))
    else:
        print_results(results, Console())
    if out:
        write_files(out, trials[0], results)
    typer.echo(f"The figures are in {out}." if out else "For figures, add --out DIR.", err=True)
