"""`cellpace report`."""

import json
from pathlib import Path
from typing import Annotated

import typer


def report(
    recording: Annotated[
        Path, typer.Argument(help="An MCAP file, a folder of them, or a state directory.")
    ],
    order: Annotated[str | None, typer.Option(metavar="ID", help="Report on one order.")] = None,
    since: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="TIME", help="A date, as '2030-03-25 06:00', or cell time, as 90min."
        ),
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="As --from.")] = None,
    last: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="So much time before the end, as 8h.")
    ] = None,
    run: Annotated[
        str | None, typer.Option(metavar="ID", help="An earlier run in the folder, or 'previous'.")
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The HTML file to write.")
    ] = Path("report.html"),
    csv: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also export CSV, with a corrected process table."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
) -> None:
    """Report on a run, an order or a span of time, from a recording."""
    from edge.analysis.report.extent import Selection
    from edge.analysis.report.writing import write_report

    findings, files = write_report(
        recording, output, csv, Selection(run, order, since, until, last)
    )
    for caveat in findings.caveats:
        typer.echo(caveat, err=True)
    for path in files:
        typer.echo(f"Wrote {path}", err=as_json)
    if as_json:
        typer.echo(json.dumps(findings.as_json()))
