"""Tries each device of a cell once, in a process of its own, without moving anything."""

import multiprocessing
import os
import signal
import tempfile
import time
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Literal

from adapters import DeviceError, InputError
from adapters.robots import RobotContext, load_robot
from adapters.sensors import Motion, Sensor, SensorContext, load_sensor
from edge.cell.agents import Robot, SensorEntry
from edge.cell.model import Cell

Outcome = Literal["ok", "skipped", "unreachable", "misconfigured"]

_LISTEN_S = 5.0


@dataclass(frozen=True)
class Probe:
    """What came of trying one device."""

    kind: Literal["robot", "sensor"]
    name: str
    adapter: str
    outcome: Outcome
    detail: str


def probe_devices(cell: Cell, timeout_s: float) -> list[Probe]:
    """Try all devices at once. One that hangs or crashes spoils only its own result."""
    context = multiprocessing.get_context("spawn")
    devices: list[tuple[str, Robot | SensorEntry]] = [*cell.robots.items(), *cell.sensors.items()]
    running = []
    try:
        for name, device in devices:
            answers, sender = context.Pipe(duplex=False)
            process = context.Process(target=_answer, args=(sender, name, device, cell.folder))
            process.start()
            running.append((process, answers))
            sender.close()
        deadline_s = time.monotonic() + timeout_s
        return [
            Probe(
                "robot" if isinstance(device, Robot) else "sensor",
                name,
                device.adapter,
                *_await_answer(answers, deadline_s, timeout_s),
            )
            for (name, device), (_, answers) in zip(devices, running, strict=True)
        ]
    finally:
        for process, answers in running:
            process.kill()
            process.join()
            answers.close()


def _await_answer(answers: Connection, deadline_s: float, timeout_s: float) -> tuple[Outcome, str]:
    try:
        if answers.poll(max(deadline_s - time.monotonic(), 0)):
            outcome, detail = answers.recv()
            return outcome, detail
    except (EOFError, OSError):
        return "unreachable", "The adapter crashed."
    return "unreachable", f"No answer within {timeout_s:g} s."


def _answer(sender: Connection, name: str, device: Robot | SensorEntry, folder: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # What a driver prints must stay out of the command's JSON.
    try:
        sender.send(_try(name, device, folder))
    except InputError as error:
        sender.send(("misconfigured", str(error)))
    except (DeviceError, OSError) as error:
        sender.send(("unreachable", str(error)))
    except Exception as error:
        sender.send(("unreachable", f"The adapter failed ({type(error).__name__}: {error})."))


def _try(name: str, device: Robot | SensorEntry, folder: Path) -> tuple[Outcome, str]:
    if device.remote:
        return "skipped", "It runs on another PC."
    if isinstance(device, SensorEntry):
        sensor = load_sensor(device.adapter)
        settings = sensor.Settings.model_validate(device.settings, context={"folder": folder})
        return "ok", _listen(sensor(settings, SensorContext(name)))
    robot = load_robot(device.adapter)
    settings = robot.Settings.model_validate(device.settings, context={"folder": folder})
    with tempfile.TemporaryDirectory() as scratch:
        return "ok", robot(settings, RobotContext(name, 1.0, Path(scratch), seed=0)).probe()


def _listen(sensor: Sensor) -> str:
    with sensor:
        deadline_s = time.monotonic() + _LISTEN_S
        while time.monotonic() < deadline_s:
            try:
                readings = sensor.read()
            except EOFError:
                raise InputError("The source ended without giving a sample.") from None
            if kinds := {r.quantity if isinstance(r, Motion) else "indices" for r in readings}:
                return f"Delivers {', '.join(sorted(kinds)).replace('_', ' ')}."
    raise DeviceError(f"Connected, but nothing came in {_LISTEN_S:g} s. Is a hand in view?")
