"""Adapters with a deliberately broken handshake, to show that chaos notices one.

They make a common mistake: when the controller has forgotten a job, they send it again.
"""

from dataclasses import replace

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
    """The `modbus` adapter, with that mistake."""


class CarelessOpcua(_Careless, OpcUaRobot):
    """The `opcua` adapter, with that mistake."""


class CarelessUr(_Careless, UniversalRobot):
    """The `ur` adapter, with that mistake."""


ADAPTERS: dict[str, type] = {
    "careless-modbus": CarelessModbus,
    "careless-opcua": CarelessOpcua,
    "careless-ur": CarelessUr,
}
