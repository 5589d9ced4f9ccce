"""Keeps what is only pretence, such as faster time or simulated people, away from real devices."""

from pathlib import Path

from adapters import InputError
from adapters.sensors import load_sensor
from adapters.tables import read_trace
from edge.cell import Cell
from edge.live.robots import real_robots

MAX_SPEED = 10_000


def real_devices(cell: Cell) -> list[str]:
    """Name the robots and sensors that keep to real time."""
    return real_robots(cell) + [
        name
        for name, sensor in cell.sensors.items()
        if sensor.remote or not load_sensor(sensor.adapter).simulated
    ]


def check_options(
    cell: Cell, speed: float, simulate_workers: bool, capability_trace: Path | None
) -> None:
    """Raise `InputError` unless this cell can be run with these options."""
    if not 0 < speed <= MAX_SPEED:
        raise InputError(f"--speed is {speed:g}. Give a number above 0, and at most {MAX_SPEED}.")
    if speed != 1 and (devices := real_devices(cell)):
        raise InputError(
            f"--speed can't be used with real or remote devices ({', '.join(devices)}). "
            "Leave it out, or use the 'simulated' and 'recorded' adapters."
        )
    if simulate_workers:
        _refuse_real_joint_work(cell)
    elif capability_trace:
        raise InputError("--capability is the pace of simulated workers: add --simulate-workers.")
    if capability_trace:
        read_trace(capability_trace)


def _refuse_real_joint_work(cell: Cell) -> None:
    robots = set(real_robots(cell))
    for row in cell.rows:
        for option in row.options:
            if robots.intersection(option.agents) and cell.humans.keys() & set(option.agents):
                raise InputError(
                    f"--simulate-workers would start a real robot on '{row.name}', which is joint "
                    "work, with no person saying that they are ready. Leave it out, or use the "
                    "'simulated' adapter."
                )
