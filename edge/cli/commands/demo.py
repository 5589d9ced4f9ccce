"""`cellpace demo`."""

from typing import Annotated, cast

import typer


def demo(
    interactive: Annotated[
        bool, typer.Option("--interactive", help="Be the worker yourself, in a browser.")
    ] = False,
    speed: Annotated[float | None, typer.Option(metavar="X", help="Run X times as fast.")] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, metavar="N", help="The port of the pages.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
) -> None:
    """Watch a cell adapt, with no hardware."""
    from edge.cli.output import print_run
    from edge.live.demo import DemoSummary, describe_gain, run_demo

    summary = run_demo(interactive=interactive, speed=speed, port=port)
    print_run(summary, as_json=as_json)
    if "static" in summary:
        gain = describe_gain(cast(DemoSummary, summary))
        typer.echo(f"\n{gain}", err=as_json)
