"""Records a worker's baseline on one sensor."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress

from adapters import DeviceError, InputError
from adapters.motion.hands import Hands
from adapters.motion.measures import Measures, measure
from adapters.motion.reaches import Reach
from adapters.motion.scoring import RECENT_REACHES
from adapters.sensors import Motion, Quantity, Sensor, SensorContext, load_sensor
from adapters.sensors.clocks import hurried_context
from edge.cell import Cell
from edge.live.sensing.baseline_files import baseline_path
from edge.live.sensing.baselines import Baseline, save_baseline
from edge.live.sensing.building import build_sensor, sensor_entry, targets_of
from edge.live.sensing.diagnosis import ACCELEROMETER
from edge.live.sensing.link import opened
from edge.live.state_dir import default_state_dir, hold


def choose_sensor(cell: Cell, name: str | None) -> tuple[str, str]:
    """Give the sensor that was named, or else the cell's only one, and its worker."""
    if not cell.sensors:
        raise InputError("The cell has no sensor to calibrate.")
    if name is None and len(cell.sensors) > 1:
        raise InputError(f"Name one sensor with --sensor: {', '.join(cell.sensors)}.")
    name = name or next(iter(cell.sensors))
    return name, sensor_entry(cell, name).agent


def calibrate_sensor(
    cell: Cell, name: str, state_dir: Path | None, num_reaches: int, timeout_s: float
) -> tuple[Baseline, Path]:
    """Record a baseline and store it, while the cell is stopped. Give it, and its file."""
    worker = sensor_entry(cell, name).agent
    state_dir = state_dir or default_state_dir(cell)
    path = baseline_path(state_dir, worker, name)
    with hold(state_dir), _showing_progress(worker, num_reaches) as show:
        baseline = record_baseline(cell, name, num_reaches, timeout_s, show)
        save_baseline(path, baseline)
    return baseline, path


@contextlib.contextmanager
def _showing_progress(worker: str, num_reaches: int) -> Iterator[Callable[[int], None]]:
    """Tell the worker what to do, and give the function that moves a bar of reaches."""
    console = Console(stderr=True)
    console.print(f"{worker}: do your usual work, at your usual pace.", markup=False)
    columns = "Reaches", BarColumn(), MofNCompleteColumn()
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=num_reaches)
        yield lambda count: bar.update(task, completed=count)


def record_baseline(
    cell: Cell, name: str, num_reaches: int, timeout_s: float, on_progress: Callable[[int], None]
) -> Baseline:
    """Watch until the worker has made this many reaches. A file is read without waiting.

    Raises
    ------
    DeviceError
        If the sensor fails, or there were too few reaches in time to make a baseline of.
    """
    adapter = sensor_entry(cell, name).adapter
    context = hurried_context(name) if load_sensor(adapter).simulated else SensorContext(name)
    sensor = build_sensor(cell, context)
    with opened(sensor):
        measures = _measure_reaches(sensor, num_reaches, timeout_s, on_progress)
    return Baseline(adapter=adapter, origin="calibrated", measures=measures)


def _measure_reaches(
    sensor: Sensor, num_reaches: int, timeout_s: float, on_progress: Callable[[int], None]
) -> Measures:
    hands = Hands()
    reaches: list[Reach] = []
    deadline_s = sensor.context.cell_time_s() + timeout_s
    with contextlib.suppress(EOFError):
        while len(reaches) < num_reaches and sensor.context.cell_time_s() < deadline_s:
            for item in sensor.read():
                if not isinstance(item, Motion):
                    raise InputError("This sensor gives finished indices, so it has no baseline.")
                if item.quantity == Quantity.ACCELERATION:
                    raise InputError(ACCELEROMETER)
                if found := hands.push(item):
                    reaches += found
                    on_progress(min(len(reaches), num_reaches))
    reaches += hands.finish()
    if len(reaches) < RECENT_REACHES or hands.quantity is None:
        raise DeviceError(
            f"Only {len(reaches)} reaches were seen, and a baseline needs {RECENT_REACHES}. "
            "Nothing was stored. "
            f"Check the sensor with: cellpace devices CELL --watch {sensor.context.name}"
        )
    return measure(hands.quantity, reaches[:num_reaches], targets_of(sensor))
