"""`cellpace report`."""

import json
from pathlib import Path
from typing import Annotated

import typer


def report(
    recording: Annotated[
        Path, typer.Argument(help="An MCAP file, a folder of them, or a state directory.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The HTML file to write.")
    ] = Path("report.html"),
    csv: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also export CSV, with a corrected process table."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
) -> None:
    """Write a shift report from a recording."""
    from edge.analysis.report.writing import write_report

    findings, files = write_report(recording, output, csv)
    for caveat in findings.caveats:
        typer.echo(caveat, err=True)
    for path in files:
        typer.echo(f"Wrote {path}", err=as_json)
    if as_json:
        typer.echo(json.dumps(findings.as_json()))
