"""Adapters with a deliberately broken handshake, to show that chaos notices one.

They make a common mistake: when the controller has forgotten a job, they send it again.
"""

import os
from dataclasses import replace
from pathlib import Path

from adapters.robots import Job, RobotStatus
from adapters.robots.handshake import HandshakeRobot
from adapters.robots.modbus import ModbusRobot
from adapters.robots.opcua import OpcUaRobot
from adapters.robots.ur import UniversalRobot

_NEW_TICKETS: dict[int, str] = {}


class _Careless(HandshakeRobot):
    def poll(self, job: Job | None) -> RobotStatus:
        if job is None or job.attempt not in _NEW_TICKETS:
            status = super().poll(job)
        else:
            resent = replace(job, ticket=_NEW_TICKETS[job.attempt])
            self.start(resent)
            status = super().poll(resent)
            if status.job_phase == "not_started":
                return RobotStatus("busy", job_phase="running")
        if job is None or status.job_phase != "unknown":
            return status
        if ticket := super().poll(None).ticket:
            _NEW_TICKETS[job.attempt] = ticket
        return RobotStatus("busy", job_phase="running")


class CarelessModbus(_Careless, ModbusRobot):
    """Installed as `careless-modbus`."""


class CarelessOpcua(_Careless, OpcUaRobot):
    """Installed as `careless-opcua`."""


class CarelessUr(_Careless, UniversalRobot):
    """Installed as `careless-ur`."""


def install(folder: Path) -> dict[str, str]:
    """Make a plugin package of these, and give the environment in which a cell finds it."""
    package = folder / "plugin" / "careless-0.dist-info"
    package.mkdir(parents=True)
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: careless\nVersion: 0\n")
    names = ("modbus", "opcua", "ur")
    entries = "".join(f"careless-{name} = {__name__}:Careless{name.title()}\n" for name in names)
    (package / "entry_points.txt").write_text(f"[cellpace.robots]\n{entries}")
    return {"PYTHONPATH": os.pathsep.join(map(str, [package.parent, Path(__file__).parents[2]]))}
