"""A cell that needs no hardware: a worker slows down, a rush order comes, and the plan adapts."""

from rich.console import Console

from adapters.tables import read_trace
from edge.cell import Cell, example_folder, load_cell
from edge.core.summary import WorkSummary
from edge.live.supervisor.resumption import rehearsal_dir
from edge.live.supervisor.run import RunSummary, run_cell

EXAMPLE = "gearmotor"
TRACE = "slowdown.csv"
WATCHING_SPEED = 16.0
WORKING_SPEED = 3.0

_FOR_WATCHERS = """\
One worker and two robots build gear motors and pumps, at {speed:g} times real speed. The worker is
simulated, with synthetic hand motion, and soon slows to less than half the usual pace. Then a rush
order comes in.
"""
_FOR_WORKERS = """\
You and two simulated robots build gear motors and pumps, at {speed:g} times real speed. Open the
worker's page and tap Done as you please: go slowly, and the robots take over more of the work.
"""


class DemoSummary(RunSummary):
    """A finished run with a simulated worker, and how its first plan would have gone."""

    static: WorkSummary


def run_demo(
    *, interactive: bool, speed: float | None, port: int | None
) -> RunSummary | DemoSummary:
    """Run the example live. With a simulated worker, `static` is how the first plan would go."""
    cell = load_cell(example_folder(EXAMPLE))
    if speed is None:
        speed = WORKING_SPEED if interactive else WATCHING_SPEED
    Console(stderr=True).out(
        (_FOR_WORKERS if interactive else _FOR_WATCHERS).format(speed=speed), highlight=False
    )
    if interactive:
        unsensed = cell.model_copy(update={"sensors": {}})
        return run_cell(unsensed, state_dir=rehearsal_dir(cell), port=port, speed=speed)

    summary = run_cell(
        cell, port=port, speed=speed, simulate_workers=True, capability_trace=cell.folder / TRACE
    )
    if not summary["finished"]:
        return summary
    return DemoSummary(**summary, static=_without_adapting(cell))


def describe_gain(summary: DemoSummary) -> str:
    """Compare the live run with the first plan carried out unchanged."""
    static = summary["static"]
    saving = 1 - summary["makespan"] / static["makespan"]
    shares = [run["agents"]["worker"]["subtasks"] for run in (static, summary)]
    return (
        f"Planning by the table alone takes {static['makespan']:.0f} s (simulated), "
        f"with {shares[0]} subtasks for the worker.\n"
        f"Adapting took {summary['makespan']:.0f} s, with {shares[1]}: "
        f"{abs(saving):.0%} {'less' if saving >= 0 else 'more'} time."
    )


def _without_adapting(cell: Cell) -> WorkSummary:
    from edge.simulation import Conditions, simulate

    traces = dict.fromkeys(cell.humans, read_trace(cell.folder / TRACE))
    return simulate(cell, Conditions(traces=traces, seed=cell.planning.seed), "static").summary
