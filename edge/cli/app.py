"""Gathers the commands, and turns failures into messages and exit statuses."""

import importlib
import io
import pkgutil
import sys

import typer

from edge.cli import commands


def build_app() -> typer.Typer:
    """Make the application, with each command module's function of the same name."""
    app = typer.Typer(
        help="Adaptive scheduling for assembly cells where people work beside robots.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    app.callback()(lambda: None)
    for module in pkgutil.iter_modules(commands.__path__):
        command = getattr(
            importlib.import_module(f"{commands.__name__}.{module.name}"), module.name
        )
        app.command()(command)
    return app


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
