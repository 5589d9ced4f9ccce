"""What every process of one `cellpace run` or `serve` is told as it starts."""

from pathlib import Path

from edge.cell import Cell
from edge.live.bus import BusAddress
from edge.messages.base import Record


class RunOptions(Record):
    """The command line's choices."""

    state_dir: Path
    speed: float = 1.0
    """Cell seconds per real second."""
    simulate_workers: bool = False
    capability_trace: Path | None = None
    """The simulated workers' pace. Without it they work at the table's."""
    web_port: int = 0
    stays_up: bool = False
    """Whether it is `serve`, which waits for further orders."""


class Launch(Record):
    """The cell, and how this run of it is wired."""

    cell: Cell
    options: RunOptions
    bus: BusAddress
    run_id: str = ""
    """Names the work in hand, until `--new`. It is the journal's, so a resumed run keeps it."""
    processes: tuple[str, ...] = ()
    """Those on this PC."""
