"""The `simulate` command."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from edge.cli.noise_options import DurationNoise, IndexNoise, Sensor


def simulate(
    cell_file: Annotated[
        Path, typer.Argument(metavar="CELL", help="A cell file, or the folder of a cell.toml.")
    ],
    capability: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[WORKER=]TRACE",
            help="A table of time and capability, for every worker or for one. Without it, "
            "workers keep the table's pace.",
        ),
    ] = None,
    actuals: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE",
            help="How long subtasks really take: the columns subtask, agent and time.",
        ),
    ] = None,
    policy: Annotated[
        Literal["adaptive", "static"],
        typer.Option(help="Replan as a live run does, or keep to the first plan."),
    ] = "adaptive",
    drop_out: Annotated[
        list[str] | None,
        typer.Option(
            metavar="AGENT=START[-END]",
            help="Take an agent out without warning, and bring it back. May be repeated.",
        ),
    ] = None,
    estimator: Annotated[
        Literal["fused", "paper"] | None, typer.Option(help="Overrides the cell file's.")
    ] = None,
    sensor: Sensor = "good",
    no_sensor: Annotated[bool, typer.Option("--no-sensor", help="As --sensor none.")] = False,
    index_noise: IndexNoise = 0.05,
    duration_noise: DurationNoise = 0.0,
    seed: Annotated[
        int | None, typer.Option(min=0, max=2**31, help="Fixes all noise, and the search.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Run a cell in virtual time, with workers whose pace follows a trace."""
    from rich.console import Console

    from edge import simulation
    from edge.cell import load_cell
    from edge.cli.simulation_output import print_outcome, watched
    from edge.simulation.actuals import read_actuals
    from edge.simulation.options import read_drop_outs, read_traces, with_settings

    cell = load_cell(cell_file)
    cell = with_settings(with_settings(cell, "estimator", kind=estimator), "planning", seed=seed)
    conditions = simulation.Conditions(
        read_traces(cell, capability or ()),
        "none" if no_sensor else sensor,
        index_noise,
        duration_noise,
        cell.planning.seed,
        drop_outs=read_drop_outs(cell, drop_out or ()),
        actuals=read_actuals(actuals, cell) if actuals else {},
    )
    with watched(cell, "Simulating", len(cell.subtasks)) as on_progress:
        outcome = simulation.simulate(cell, conditions, policy, on_progress)
    if as_json:
        print(json.dumps(outcome.summary))
    else:
        print_outcome(outcome, Console())
