"""Tries each device of a cell once, in a process of its own, without moving anything."""

import multiprocessing
import os
import signal
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from adapters import DeviceError, InputError
from adapters.robots import RobotContext
from adapters.sensors import load_sensor
from edge.cell.model import Cell
from edge.live.robots import build_robot

if sys.platform == "win32":
    from multiprocessing.connection import PipeConnection as Connection
else:
    from multiprocessing.connection import Connection

Kind = Literal["robot", "sensor", "broker"]
ProbeOutcome = Literal["ok", "skipped", "unreachable", "misconfigured"]
Device = tuple[Kind, str]


@dataclass(frozen=True)
class Probe:
    """What came of trying one device."""

    kind: Kind
    name: str
    outcome: ProbeOutcome
    detail: str


def all_devices(cell: Cell) -> list[Device]:
    """List the robots, the sensors and the plant's broker."""
    devices: list[Device] = [("robot", name) for name in cell.robots]
    devices += [("sensor", name) for name in cell.sensors]
    return [*devices, ("broker", cell.mqtt.host)] if cell.mqtt.host else devices


def played_sensors(cell: Cell) -> list[Device]:
    """List the sensors that only play a file or make up motion, and so may always be opened."""
    local = {name: sensor for name, sensor in cell.sensors.items() if not sensor.remote}
    return [("sensor", name) for name, s in local.items() if load_sensor(s.adapter).simulated]


def probe_devices(cell: Cell, devices: Sequence[Device], timeout_s: float) -> list[Probe]:
    """Try the devices all at once. One that hangs or crashes spoils only its own result."""
    context = multiprocessing.get_context("spawn")
    running = []
    try:
        for device in devices:
            answers, sender = context.Pipe(duplex=False)
            process = context.Process(target=_answer, args=(sender, cell, *device))
            process.start()
            running.append((process, answers))
            sender.close()
        deadline_s = time.monotonic() + timeout_s
        return [
            Probe(*device, *_await_answer(answers, deadline_s, timeout_s))
            for device, (_, answers) in zip(devices, running, strict=True)
        ]
    finally:
        for process, answers in running:
            process.kill()
            process.join()
            answers.close()


def _await_answer(
    answers: Connection, deadline_s: float, timeout_s: float
) -> tuple[ProbeOutcome, str]:
    try:
        if answers.poll(max(deadline_s - time.monotonic(), 0)):
            outcome, detail = answers.recv()
            return outcome, detail
    except (EOFError, OSError):
        return "unreachable", "The adapter crashed."
    return "unreachable", f"No answer within {timeout_s:g} s. A slow device needs more --timeout."


def _answer(sender: Connection, cell: Cell, kind: Kind, name: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # What a driver prints must stay out of the command's JSON.
    try:
        sender.send(_try(cell, kind, name))
    except InputError as error:
        sender.send(("misconfigured", str(error)))
    except (DeviceError, OSError) as error:
        sender.send(("unreachable", str(error)))
    except Exception as error:
        sender.send(("unreachable", f"The adapter failed ({type(error).__name__}: {error})."))


def _try(cell: Cell, kind: Kind, name: str) -> tuple[ProbeOutcome, str]:
    if kind == "broker":
        from edge.live.plant.connection import probe

        return "ok", probe(cell)
    entry = cell.robots[name] if kind == "robot" else cell.sensors[name]
    if entry.remote:
        return "skipped", "It runs on another PC."
    if kind == "sensor":
        from edge.commissioning.sensor_probing import probe_sensor

        return "ok", f"It {probe_sensor(cell, name)}."
    with tempfile.TemporaryDirectory() as scratch:
        return "ok", build_robot(cell, RobotContext(name, 1.0, Path(scratch), seed=0)).probe()
