"""`cellpace run`."""

from edge.cli import run_options as options


def run(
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
    """Run a cell until its work is done."""
    from edge.cell import load_cell
    from edge.cli.output import print_run
    from edge.live.supervisor.run import run_cell

    summary = run_cell(
        load_cell(cell),
        state_dir=state_dir,
        port=port,
        speed=speed,
        simulate_workers=simulate_workers,
        capability_trace=capability,
        new=new,
        quiet=quiet,
    )
    print_run(summary, as_json=as_json, quiet=quiet)
