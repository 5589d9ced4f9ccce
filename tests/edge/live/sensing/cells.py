"""A cell with one sensor, and the sensors' commands run in this process."""

import contextlib
import io
from functools import cache

from typer.main import get_command

from edge.cli.app import build_app

CELL = """\
version = 1
process = "process.csv"

[agents.worker]
kind = "human"

[agents.arm]
kind = "robot"
adapter = "simulated"

[sensors.wrist]
agent = "worker"
"""


def write_cell(folder, sensor_keys):
    (folder / "process.csv").write_text("task,subtask,worker,arm\npart,fit,1,\npart,pack,,0.1\n")
    (folder / "cell.toml").write_text(CELL + sensor_keys)
    return folder / "cell.toml"


@cache
def _cellpace():
    return get_command(build_app())


def command(*arguments):
    """Give what the command prints. Its errors are raised."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        _cellpace().main([*map(str, arguments)], standalone_mode=False)
    return output.getvalue()
