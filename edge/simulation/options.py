"""Turns the options of `simulate` and `study` into a cell and its traces."""

from collections.abc import Sequence
from pathlib import Path

from adapters import InputError
from adapters.tables import Trace, did_you_mean, read_trace
from edge.cell import Cell


def read_traces(cell: Cell, arguments: Sequence[str]) -> dict[str, Trace]:
    """Read each ``TRACE``, which is for every worker, or ``WORKER=TRACE``, which overrides it."""
    shared: list[Trace] = []
    own: dict[str, Trace] = {}
    for argument in arguments:
        worker, is_named, path = argument.partition("=")
        if not is_named or Path(argument).exists():
            shared.append(read_trace(argument))
        elif worker not in cell.humans:
            hint = did_you_mean(worker, cell.humans)
            raise InputError(f"--capability {argument}: there is no worker '{worker}'. {hint}")
        elif worker in own:
            raise InputError(f"--capability names '{worker}' twice. Give one trace per worker.")
        else:
            own[worker] = read_trace(path)
    if len(shared) > 1:
        raise InputError("--capability gives two traces for every worker. Write WORKER=TRACE.")
    return (dict.fromkeys(cell.humans, shared[0]) if shared else {}) | own


def with_settings(cell: Cell, section: str, **settings: object) -> Cell:
    """Copy a cell with some keys of one section changed. None leaves a key as it is."""
    changes = {key: value for key, value in settings.items() if value is not None}
    return cell.model_copy(update={section: getattr(cell, section).model_copy(update=changes)})
