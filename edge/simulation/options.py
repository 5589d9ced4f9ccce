"""Turns the options of `simulate` and `study` into a cell and its conditions."""

import math
from collections.abc import Sequence
from pathlib import Path

from adapters import InputError
from adapters.tables import Trace, did_you_mean, parse_duration_s, read_trace
from edge.cell import Cell
from edge.simulation.conditions import DropOut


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


def read_drop_outs(cell: Cell, arguments: Sequence[str]) -> list[DropOut]:
    """Read each ``AGENT=START-END``, or ``AGENT=START`` for an agent that never returns."""
    drop_outs: list[DropOut] = []
    for argument in arguments:
        try:
            drop_outs.append(_drop_out(cell, argument, drop_outs))
        except InputError as error:
            raise InputError(f"--drop-out {argument}: {error}") from error
    return drop_outs


def _drop_out(cell: Cell, argument: str, others: Sequence[DropOut]) -> DropOut:
    agent, _, span = (part.strip() for part in argument.rpartition("="))
    start, _, end = (part.strip() for part in span.partition("-"))
    if not agent or not start:
        raise InputError("Write AGENT=START-END, or AGENT=START if it never returns.")
    if agent not in cell.agents:
        raise InputError(f"There is no agent '{agent}'. {did_you_mean(agent, cell.agents)}")
    start_s = parse_duration_s(start, decimal=None)
    end_s = parse_duration_s(end, decimal=None) if end else math.inf
    if end_s <= start_s:
        raise InputError("The end must come after the start.")
    for other in (other for other in others if other.agent == agent):
        if other.start_s < end_s and start_s < (other.end_s or math.inf):
            raise InputError(f"{agent} is out already for part of that time. Join the two.")
    return DropOut(agent, start_s, end_s if end else None)


def with_settings(cell: Cell, section: str, **settings: object) -> Cell:
    """Copy a cell with some keys of one section changed. None leaves a key as it is."""
    changes = {key: value for key, value in settings.items() if value is not None}
    return cell.model_copy(update={section: getattr(cell, section).model_copy(update=changes)})
