"""The real adapters, made to name the part that a job is for; and broken ones, to be caught."""

from dataclasses import replace

from adapters.robots import Job, RobotStatus
from adapters.robots.handshake import HandshakeRobot
from adapters.robots.modbus import ModbusRobot
from adapters.robots.opcua import OpcUaRobot
from adapters.robots.registers import Command
from adapters.robots.ur import UniversalRobot
from benchmarks.chaos.products import label_of

_NEW_TICKETS: dict[int, str] = {}


def _labelled(job: Job) -> Job:
    number = (job.program or "").partition("(")[0]
    return replace(job, program=f"{number}({label_of(job.subtask)})")


class _Labelling(HandshakeRobot):
    """Passes the part's label as the job's argument, so that the logs tell units apart."""

    def poll(self, job: Job | None) -> RobotStatus:
        return super().poll(job and _labelled(job))

    def start(self, job: Job) -> None:
        super().start(_labelled(job))


class Modbus(_Labelling, ModbusRobot):
    """The `modbus` adapter."""


class Opcua(_Labelling, OpcUaRobot):
    """The `opcua` adapter."""


class Ur(_Labelling, UniversalRobot):
    """The `ur` adapter."""


class ResendingModbus(Modbus):
    """Makes a common mistake: when the controller has forgotten a job, it sends it again."""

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


class TrustingUr(Ur):
    """Makes another: it leaves a command on a paused robot, and trusts it to expire."""

    def _write_command(self, command: Command) -> None:
        if not self._is_halted:
            super()._write_command(command)


SOUND: dict[str, type] = {"chaos-modbus": Modbus, "chaos-opcua": Opcua, "chaos-ur": Ur}
BROKEN = SOUND | {"chaos-modbus": ResendingModbus, "chaos-ur": TrustingUr}
