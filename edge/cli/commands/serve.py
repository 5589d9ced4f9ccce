"""`cellpace serve`."""

import json

from edge.cli import run_options as options


def serve(
    cell: options.CellFile,
    state_dir: options.StateDir = None,
    port: options.Port = None,
    speed: options.Speed = 1.0,
    simulate_workers: options.SimulateWorkers = False,
    capability: options.Capability = None,
    new: options.New = False,
    quiet: options.Quiet = False,
    as_json: options.AsJson = False,
) -> None:
    """Keep a cell up, and take orders until told to stop."""
    from edge.live.supervisor.run import load_for_serving, run_cell

    summary = run_cell(
        load_for_serving(cell, state_dir),
        state_dir=state_dir,
        port=port,
        speed=speed,
        simulate_workers=simulate_workers,
        capability_trace=capability,
        new=new,
        quiet=quiet,
        served_from=cell.absolute(),
    )
    if as_json:
        print(json.dumps(summary))
