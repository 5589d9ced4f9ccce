"""Gathers the commands, and turns failures into messages and exit statuses."""

import importlib
import io
import sys
from typing import Annotated

import typer

# Each is in the module of its name under `commands`, in the order that people need them.
COMMANDS = (
    *("demo", "init", "check", "solve", "simulate", "backtest"),
    *("run", "serve", "order", "reload", "settle", "units"),
    *("report", "learned", "replay", "erase"),
    *("devices", "inspect", "calibrate", "regions", "fetch_model", "job", "standin"),
    *("keys", "join", "schema", "study"),
)


def build_app() -> typer.Typer:
    """Make the application. Commands import what they need late, so that help comes at once."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_cellpace)
    for name in COMMANDS:
        command = getattr(importlib.import_module(f"edge.cli.commands.{name}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command()(command)
    return app


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        from importlib.metadata import version

        typer.echo(f"cellpace {version('cellpace')}")
        raise typer.Exit


def _cellpace(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Adaptive scheduling for assembly cells where people work beside robots."""


def main() -> None:
    """Run the command line. Exit status: 0 done, 2 bad input, 1 anything else."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Names may be in any script.
    try:
        build_app()(prog_name="cellpace")
    except Exception as error:
        from adapters import DeviceError, InputError

        if not isinstance(error, InputError | DeviceError | OSError):
            raise
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
