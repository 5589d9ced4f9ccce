"""The `backtest` command."""

import json
from pathlib import Path
from typing import Annotated

import typer


def backtest(
    log: Annotated[
        Path,
        typer.Argument(
            metavar="LOG", help="A table with the columns worker, subtask, table_s, start and end."
        ),
    ],
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the forecasts: PNG, SVG or PDF.")
    ] = None,
    time_zone: Annotated[
        str, typer.Option(metavar="ZONE", help="Of dates without an offset, as Europe/Berlin.")
    ] = "UTC",
    sheet: Annotated[str | None, typer.Option(help="The worksheet of a workbook.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Tell from a log of real step times how well Cellpace would have forecast them."""
    from rich.console import Console

    from edge.analysis.backtest.log import read_log
    from edge.analysis.backtest.presentation import print_backtest, save_plot
    from edge.analysis.backtest.scores import Backtest

    result = Backtest.of(read_log(log, time_zone, sheet))
    if plot:
        save_plot(result, plot)
    if as_json:
        print(json.dumps(result.document))
    else:
        print_backtest(result, Console(highlight=False))
