"""What can go wrong, how often, and how each is brought about and undone."""

import random
import signal
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple

import psutil

from benchmarks.chaos.controller import POINTS
from benchmarks.chaos.plant import CellRun, ControllerProcess
from benchmarks.chaos.products import ROBOTS
from edge.core.dispatch.robots import LINK_GRACE_REAL_S
from edge.messages.operations import MAX_SILENCE_S

_OTHERS = ("planner", "estimator", "recorder", "web", "plant", "workers", "sensor:hand")
_ADAPTERS = tuple(f"robot:{robot}" for robot in ROBOTS)

BRIEF_S = (0.2, 3.0)
# Longer than the supervisor waits for a process, and than the dispatcher waits for a robot.
HANG_S = (MAX_SILENCE_S + 2, MAX_SILENCE_S + 4)
OUTAGE_S = (LINK_GRACE_REAL_S + 3, LINK_GRACE_REAL_S + 5)
# Longer than a window, and too short for anybody to be asked or any process to be replaced.
BLACKOUT_S = (MAX_SILENCE_S - 2, MAX_SILENCE_S - 1)

Undo = Callable[[], object]


class Fault(NamedTuple):
    """What happens to which process or robot, and for how long."""

    kind: str
    target: str
    duration_s: float = 0.0

    def __str__(self) -> str:
        length = f" for {self.duration_s:.1f} s" if self.duration_s else ""
        return f"{self.kind}: {self.target}{length}"

    @property
    def hides_a_window(self) -> bool:
        """Whether it waits for a job that opens a window, to keep its end from the cell."""
        return BLACKOUT_S[0] <= self.duration_s <= BLACKOUT_S[1]

    @property
    def point(self) -> str | None:
        """Where in the handshake it strikes, if it waits for a cue."""
        return self.kind.removeprefix("paused at ") if self.kind.startswith("paused at ") else None

    @property
    def needs_job(self) -> bool:
        """Whether it would prove little unless its robot is at work."""
        is_outage = self.kind.startswith("link") and self.duration_s > LINK_GRACE_REAL_S
        return is_outage or self.kind in ("controller reboot", "program stopped", "job fails")


# Kind, targets, times for each target, and the range of its duration.
_FAULTS = [
    ("SIGKILL", ("dispatcher",), 8, None),
    ("SIGKILL", _ADAPTERS, 3, None),
    ("SIGKILL", _OTHERS, 1, None),
    ("SIGKILL", ("web", "supervisor", "all"), 2, None),
    ("SIGSTOP", ("dispatcher",), 4, BRIEF_S),
    ("SIGSTOP", (*_ADAPTERS, "supervisor", "all"), 2, BRIEF_S),
    ("SIGSTOP", _OTHERS, 1, BRIEF_S),
    ("SIGSTOP", ("dispatcher", "robot:ur", "planner", "web", "all"), 1, HANG_S),
    ("SIGSTOP", ("dispatcher",), 1, BLACKOUT_S),
    ("link cut", ("opcua",), 1, BLACKOUT_S),
    ("link cut", ROBOTS, 2, BRIEF_S),
    ("link cut", ("modbus",), 1, OUTAGE_S),
    ("replies withheld", ROBOTS, 2, BRIEF_S),
    ("requests late", ROBOTS, 2, BRIEF_S),
    ("link silent", ROBOTS, 1, BRIEF_S),
    ("link silent", ("opcua", "ur"), 1, OUTAGE_S),
    ("controller reboot", ROBOTS, 3, None),
    ("controller power cut", ROBOTS, 1, BRIEF_S),
    ("program stopped", ROBOTS, 1, BRIEF_S),
    ("job fails", ROBOTS, 1, None),
    *((f"paused at {point}", ROBOTS, 1, BRIEF_S) for point in POINTS),
    ("paused at command", ("ur", "ur", "modbus"), 1, OUTAGE_S),
]
_SHORT_FAULTS = [
    ("SIGKILL", ("dispatcher", "robot:modbus", "all"), 1, None),
    ("SIGSTOP", ("dispatcher", "web"), 1, (0.2, 1.0)),
    ("link cut", ("opcua",), 1, (0.2, 1.0)),
    ("replies withheld", ("modbus",), 1, (1.2, 1.5)),
    ("controller reboot", ("modbus", "opcua"), 1, None),
    ("paused at command", ("ur",), 1, OUTAGE_S),
]


def draw_faults(rng: random.Random, short: bool) -> list[Fault]:
    """Shuffle the faults. Every seed has the same faults, in another order and of other lengths."""
    faults = [
        Fault(kind, target, rng.uniform(*range_s) if range_s else 0.0)
        for kind, targets, times, range_s in (_SHORT_FAULTS if short else _FAULTS)
        for target in targets * times
    ]
    rng.shuffle(faults)
    return faults


def inject(fault: Fault, run: CellRun, controllers: Mapping[str, ControllerProcess]) -> Undo | None:
    """Bring the fault about and return what ends it, or None if its target isn't there to hit."""
    if fault.target not in controllers:
        return _signal(fault, run)
    controller = controllers[fault.target]
    if controller.is_on and fault.point:
        controller.type(f"pause_at {fault.point} {fault.duration_s}")
        return lambda: controller.type("forget_cue")
    return _disturb(fault.kind, controller) if controller.is_on else None


def _signal(fault: Fault, run: CellRun) -> Undo | None:
    if not (processes := run.processes(fault.target)):
        return None
    if fault.kind == "SIGKILL" and fault.target in ("all", "supervisor"):
        run.kill(fault.target)
        run.start()
        return _nothing

    def send(number: signal.Signals) -> None:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)

    send(signal.Signals[fault.kind])
    return lambda: send(signal.SIGCONT)


def _disturb(kind: str, controller: ControllerProcess) -> Undo:
    link = controller.link
    match kind:
        case "link cut":
            link.cut()
        case "replies withheld":
            link.stall(replies=True)
        case "requests late":
            link.stall(requests=True, new=False)
        case "link silent":
            link.stall(requests=True, replies=True)
        case "controller power cut":
            controller.power_off()
            return controller.power_on
        case _:
            action, remedy = {
                "controller reboot": ("reboot", None),
                "program stopped": ("stop", "play"),
                "job fails": ("fail", None),
            }[kind]
            controller.type(action)
            return (lambda: controller.type(remedy)) if remedy else _nothing
    return link.restore


def _nothing() -> None:
    pass
