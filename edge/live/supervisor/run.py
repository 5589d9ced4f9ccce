"""One `cellpace run` or `serve`, from the first check to the summary."""

import logging
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rich.console import Console

from adapters import InputError
from edge.cell import Cell, load_cell
from edge.core.dispatch import Dispatcher, DispatchState
from edge.core.summary import WorkSummary, summarise_attempts
from edge.live.bus import Bus, Hub, Mirror, RemoteAccess
from edge.live.journal import Journal
from edge.live.robots import real_robots
from edge.live.services.launch import Launch, RunOptions
from edge.live.services.roles import local_processes
from edge.live.state_dir import default_state_dir, find_state_dir, hold
from edge.live.supervisor import systemd
from edge.live.supervisor.options import check_options, real_devices
from edge.live.supervisor.reloading import Reloader, keep_tables, with_last_good_tables
from edge.live.supervisor.resumption import open_work, rehearsal_dir
from edge.live.supervisor.supervisor import Supervisor
from edge.live.supervisor.terminal import Terminal
from edge.live.web.access import claim_port, describe_pages
from edge.messages import Status

logger = logging.getLogger(__name__)

TEND_INTERVAL_S = 0.1
WATCHDOG_INTERVAL_S = 1.0
# Time for the pages and the plant to learn that the work is finished.
STOP_DELAY_S = 1.0


class RunSummary(WorkSummary):
    """What the journal holds when a run stops."""

    finished: bool
    state_dir: str


def load_for_serving(cell_file: Path, state_dir: Path | None) -> Cell:
    """Load a cell. If its tables have gone wrong since it was served, take the last good ones."""
    try:
        return load_cell(cell_file)
    except InputError as error:
        cell = None
        with suppress(InputError):
            cell = with_last_good_tables(cell_file, state_dir or find_state_dir(cell_file))
        if cell is None:
            raise
        cure = "The cell starts with its last good tables. Mend these, then: cellpace reload"
        Console(stderr=True).out(f"{error}\n{cure}", highlight=False)
        return cell


def run_cell(
    cell: Cell,
    *,
    state_dir: Path | None = None,
    port: int | None = None,
    speed: float = 1.0,
    simulate_workers: bool = False,
    capability_trace: Path | None = None,
    new: bool = False,
    quiet: bool = False,
    served_from: Path | None = None,
) -> RunSummary:
    """Run a cell until its work is done or it is told to stop; `finished` in the result says which.

    Progress goes to standard error. With `served_from`, the cell's file, it stays up for further
    orders, and reloads its products from there.
    """
    check_options(cell, speed, simulate_workers, capability_trace)
    stays_up = served_from is not None
    if state_dir is None:
        is_rehearsal = not real_devices(cell) and (simulate_workers or not cell.humans)
        state_dir = (
            rehearsal_dir(cell, stays_up=stays_up) if is_rehearsal else default_state_dir(cell)
        )
    state_dir = state_dir.resolve()

    terminal = Terminal(cell, state_dir, Console(stderr=True), quiet=quiet)
    with hold(state_dir), terminal:
        run_id, dispatcher = open_work(cell, state_dir, new=new, stays_up=stays_up)
        if served_from:
            keep_tables(cell, served_from, state_dir)
        _announce(dispatcher, state_dir)
        if simulate_workers and cell.humans and (robots := ", ".join(real_robots(cell))):
            logger.warning("Real robots (%s) will go on as if people's work were done.", robots)
        if dispatcher.is_finished:
            systemd.notify("READY=1")  # Or systemd would take this for a failed start.
        else:
            with claim_port(cell, port) as web_port:
                options = RunOptions(
                    state_dir=state_dir,
                    speed=speed,
                    simulate_workers=simulate_workers,
                    capability_trace=capability_trace and capability_trace.resolve(),
                    web_port=web_port,
                    stays_up=stays_up,
                )
                _operate(cell, options, run_id, terminal, served_from)
        return _read_summary(cell, state_dir)


def _read_summary(cell: Cell, state_dir: Path) -> RunSummary:
    with Journal(state_dir) as journal:
        ledger = journal.read_ledger(cell)
        attempts, orders = journal.read_attempts(), journal.read_orders()
        summary = summarise_attempts(cell, attempts, ledger.tally.replans, orders)
    is_finished = Dispatcher(cell, DispatchState(ledger=ledger)).is_finished
    return {**summary, "finished": is_finished, "state_dir": str(state_dir)}


def _announce(dispatcher: Dispatcher, state_dir: Path) -> None:
    status = dispatcher.status(0.0)
    if dispatcher.is_finished:
        logger.info("The order in %s is finished. To build another, add --new.", state_dir)
    elif dispatcher.state.stays_up:
        count = len(dispatcher.book.open_orders())
        logger.info("Serving from %s. Orders that go on: %d.", state_dir, count)
    elif dispatcher.state.ledger.tally.attempt_count:
        done = f"{status.subtasks_done} of {status.subtasks_total} subtasks"
        logger.info("Resuming the order in %s, with %s done.", state_dir, done)
    else:
        logger.info("Journal and recording: %s", state_dir)


def _operate(
    cell: Cell, options: RunOptions, run_id: str, terminal: Terminal, cell_file: Path | None
) -> None:
    remote = RemoteAccess(cell.bus.host, cell.bus.port, cell.bus.keys) if cell.bus.keys else None
    reload_signals = [signal.SIGHUP] if cell_file and hasattr(signal, "SIGHUP") else []
    with (
        _caught(signal.SIGINT, signal.SIGTERM) as stop,
        _caught(*reload_signals) as reload,
        Hub(remote) as hub,
        Bus(hub.address, "supervisor") as bus,
    ):
        processes = local_processes(cell, simulate_workers=options.simulate_workers)
        launch = Launch(
            cell=cell, options=options, bus=hub.address, run_id=run_id, processes=tuple(processes)
        )
        terminal.show_once_served(describe_pages(cell, options.state_dir, options.web_port))
        with Supervisor(launch, bus) as supervisor:
            try:
                _watch(
                    bus, supervisor, Reloader(cell_file, supervisor, bus), terminal, stop, reload
                )
            finally:
                systemd.notify("STOPPING=1")


def _watch(
    bus: Bus,
    supervisor: Supervisor,
    reloader: Reloader,
    terminal: Terminal,
    stop: threading.Event,
    reload: threading.Event,
) -> None:
    mirror = Mirror(bus, "supervisor")
    terminal.subscribe(bus)
    bus.wait_until_joined()
    systemd.notify("READY=1")

    leave_s, watchdog_due_s = float("inf"), 0.0
    while not stop.is_set() and time.monotonic() < leave_s:
        for delivery in bus.receive(TEND_INTERVAL_S):
            supervisor.apply(delivery)
            reloader.apply(delivery)
            terminal.apply(delivery.message, mirror.apply(delivery))
        supervisor.tend()
        reloader.tend()
        if reload.is_set():
            reload.clear()
            reloader.reload()
        if time.monotonic() >= watchdog_due_s:
            watchdog_due_s = time.monotonic() + WATCHDOG_INTERVAL_S
            systemd.notify("WATCHDOG=1")
        if mirror.status and not supervisor.launch.options.stays_up and _is_over(mirror.status):
            leave_s = min(leave_s, time.monotonic() + STOP_DELAY_S)


def _is_over(status: Status) -> bool:
    has_no_plan = status.phase == "starting" and any(n.kind == "planner" for n in status.notices)
    return status.phase == "finished" or has_no_plan


@contextmanager
def _caught(*signals: signal.Signals) -> Iterator[threading.Event]:
    """Turn signals into a request, so that a second Ctrl-C can't cut the shutdown short."""
    request = threading.Event()
    before = [signal.signal(number, lambda *_: request.set()) for number in signals]
    try:
        yield request
    finally:
        for number, handler in zip(signals, before, strict=True):
            signal.signal(number, handler)
