"""The cell's half of the job handshake. Modbus, OPC UA and RTDE only carry its registers.

A controller takes a command only if it bears the controller's token, the very next sequence
number and a recent heartbeat. So a command acts once at most, however late or often it arrives.
A paused robot's heartbeat stands still, and its commands don't age: the cell must erase them.
"""

import secrets
import time
from abc import abstractmethod
from typing import Literal, NamedTuple

from pydantic import Field

from adapters.errors import DeviceError
from adapters.robots.interface import (
    Job,
    JobPhase,
    Robot,
    RobotContext,
    RobotState,
    RobotStatus,
    WithdrawalPendingError,
)
from adapters.robots.registers import (
    MAX_COUNT,
    NO_SUCH_JOB,
    SUCCESS,
    TICK_S,
    VERSION,
    Command,
    State,
    Status,
    parse_program,
)
from adapters.settings import AdapterSettings

_HOST_BEAT_S = 0.25
_TOKEN_RETRY_S = 0.25
_ERASE_AGAIN_S = 0.25
_LONGEST_COUNTED_GAP_S = 0.5


class HandshakeSettings(AdapterSettings):
    """What every bus has in common."""

    timeout_s: float = Field(default=1.0, gt=0, le=2.0)
    """How long to wait for a reply before the link counts as lost."""

    heartbeat_timeout_s: float = Field(default=2.0, ge=3 * TICK_S)
    """How long the controller's heartbeat may stand still before its program counts as stopped."""

    poll_interval_s: float = Field(default=0.02, ge=0.001, le=0.5)
    """The time between two reads of the controller's registers."""


class Condition(NamedTuple):
    """What the controller's program is doing, and what people should know about that."""

    state: Literal["ready", "not_ready", "busy", "paused", "stopped", "unheard"]
    detail: str = ""


class Reading(NamedTuple):
    """The registers, and a pause or stop that the bus reports besides them."""

    status: Status
    halt: Condition | None = None


_CONDITIONS: dict[int, Condition] = {
    State.READY: Condition("ready"),
    State.BUSY: Condition("busy"),
    State.PAUSED: Condition("paused", "The controller is paused. Resume it there."),
    State.NOT_READY: Condition(
        "not_ready", "The controller takes no jobs. Clear its faults and select automatic mode."
    ),
}
_ROBOT_STATES: dict[str, RobotState] = {"busy": "busy", "unheard": "busy", "paused": "paused"}


class HandshakeRobot(Robot):
    """A robot whose controller follows the handshake. A subclass carries the registers."""

    settings: HandshakeSettings
    _polled: tuple[Status, Condition] | None

    def __init__(self, settings: HandshakeSettings, context: RobotContext) -> None:
        super().__init__(settings, context)
        self._forget()

    @abstractmethod
    def _open(self, read_only: bool) -> None:
        """Open a new link."""

    @abstractmethod
    def _read(self) -> Reading:
        """Read the status in one request."""

    @abstractmethod
    def _write_command(self, command: Command) -> None:
        """Send one request, and never repeat it."""

    @abstractmethod
    def _write_heartbeat(self, count: int) -> None:
        """Write that one register."""

    @classmethod
    def check_job(cls, program: str | None) -> None:
        parse_program(program)

    @property
    def poll_interval_s(self) -> float:
        return self.settings.poll_interval_s

    def connect(self) -> None:
        self.close()
        self._forget()
        self._open(read_only=False)

    def poll(self, job: Job | None) -> RobotStatus:
        status, condition = self._polled = self._observe()
        # Until the program shows itself, these may be somebody else's registers.
        if status.map_version == VERSION and condition.state not in ("stopped", "unheard"):
            self._send_heartbeat()
            if job is None and status.ack_token == 0:
                self._propose_token(status)
            elif job is None and condition.state == "paused" and not _is_under_way(status):
                self._erase_command()  # An earlier run may have left one.

        phase, verdict = _judge(job, status, condition) if job else (None, "")
        detail = f"{verdict} {condition.detail}".strip()
        is_withdrawn = phase == "failed" and status.ack_job == 0
        state, ticket = _ROBOT_STATES.get(condition.state, "unavailable"), None
        if condition.state == "ready" and status.ack_token != 0:
            state, ticket = "ready", f"{status.ack_token}:{status.ack_seq + 1}"
        elif condition.state == "ready" and job is None:
            state = "busy"
        return RobotStatus(state, ticket, phase, detail, is_withdrawn)

    def start(self, job: Job) -> None:
        number, argument = parse_program(job.program)
        # The stamp must be older than the cell's decision to start. Were this process frozen in
        # between, a new reading would revive an order that has long been withdrawn.
        status, condition = self._polled or self._observe()
        if condition.state == "ready" and _is_next(job, status):
            self._send(Command(number, argument, status.ack_token, seq=status.ack_seq + 1), status)
            self._next_erasure_s = 0.0
        else:
            self.hold(job)

    def hold(self, job: Job) -> None:
        status, _ = self._polled or self._observe()
        if _is_next(job, status) and status.map_version == VERSION:
            self._erase_command()

    def release(self, job: Job) -> None:
        # Job 0 uses up the sequence number, so a command still on its way can never be taken.
        deadline_s = time.monotonic() + self.settings.timeout_s
        self._polled = None
        while True:
            status, condition = self._observe()
            if not _is_next(job, status):
                return
            if status.map_version == VERSION:
                self._send(Command(token=status.ack_token, seq=status.ack_seq + 1), status)
            # One that stands still may stay so for hours. It finds the withdrawal when it goes on.
            if time.monotonic() > deadline_s or self._is_halted:
                raise WithdrawalPendingError(
                    f"The controller has not yet confirmed that '{job.subtask}' is withdrawn. "
                    + (condition.detail or "Check that its program is running.")
                )
            time.sleep(min(self.poll_interval_s, TICK_S))

    def probe(self) -> str:
        try:
            self._open(read_only=True)
            while (condition := self._observe()[1]).state == "unheard":
                time.sleep(TICK_S / 2)
        finally:
            self.close()
        if condition.state == "stopped":
            raise DeviceError(condition.detail)
        return condition.detail or f"The controller's program is running, and {condition.state}."

    def _forget(self) -> None:
        self._previous: Status | None = None
        self._polled = None
        self._read_s = time.monotonic()
        self._silent_s = 0.0
        self._heard = self._is_halted = False
        self._beats = 0
        self._next_beat_s = self._next_proposal_s = self._next_erasure_s = 0.0

    def _observe(self) -> tuple[Status, Condition]:
        """Read until two readings agree, because one may catch the controller half-way."""
        for _ in range(4):
            previous, (status, halt) = self._previous, self._read()
            self._listen(status, halted=halt is not None)
            if previous and previous._replace(heartbeat=status.heartbeat) == status:
                return status, halt or self._condition(status)
        raise DeviceError("The status registers never hold still. Check their addresses.")

    def _listen(self, status: Status, halted: bool) -> None:
        now_s = time.monotonic()
        if halted:
            self._silent_s, self._heard = 0.0, False
        elif self._previous and self._previous.heartbeat != status.heartbeat:
            self._silent_s, self._heard = 0.0, True
        else:
            # A time when we didn't look says little about the controller.
            self._silent_s += min(now_s - self._read_s, _LONGEST_COUNTED_GAP_S)
        self._previous, self._read_s, self._is_halted = status, now_s, halted

    def _condition(self, status: Status) -> Condition:
        if status.map_version != VERSION:
            return Condition("stopped", self._explain_version(status.map_version))
        if self._silent_s > self.settings.heartbeat_timeout_s:
            return Condition(
                "stopped", "The controller's heartbeat stands still. Start its Cellpace program."
            )
        if not self._heard:
            return Condition("unheard")
        if status.state not in _CONDITIONS or not (
            0 <= status.ack_token <= MAX_COUNT and 0 <= status.ack_seq < MAX_COUNT
        ):
            return Condition(
                "stopped", f"The registers make no sense: {status}. Restart the controller."
            )
        return _CONDITIONS[status.state]

    def _explain_version(self, version: int) -> str:
        return (
            f"The controller's map_version reads {version}, not {VERSION}. Start its "
            "Cellpace program, and check that the cell file names the registers that it uses."
        )

    def _send(self, command: Command, status: Status) -> None:
        stamp = min(max(status.heartbeat, 0), MAX_COUNT)
        self._write_command(command._replace(stamp=stamp).sealed())

    def _erase_command(self) -> None:
        """Leave what the registers hold at power-on. Repeated, as a command may still come late."""
        if time.monotonic() >= self._next_erasure_s:
            self._next_erasure_s = time.monotonic() + _ERASE_AGAIN_S
            self._write_command(Command())

    def _propose_token(self, status: Status) -> None:
        if time.monotonic() >= self._next_proposal_s:
            self._next_proposal_s = time.monotonic() + _TOKEN_RETRY_S
            # A new one each time: no token is ever written twice, so none returns after a reboot.
            self._send(Command(token=1 + secrets.randbelow(MAX_COUNT)), status)

    def _send_heartbeat(self) -> None:
        if time.monotonic() >= self._next_beat_s:
            self._next_beat_s = time.monotonic() + _HOST_BEAT_S
            self._beats = self._beats % MAX_COUNT + 1
            self._write_heartbeat(self._beats)


def _is_next(job: Job, status: Status) -> bool:
    return job.ticket == f"{status.ack_token}:{status.ack_seq + 1}"


def _is_under_way(status: Status) -> bool:
    return status.ack_job != 0 and status.done_seq != status.ack_seq


def _judge(job: Job, status: Status, condition: Condition) -> tuple[JobPhase, str]:
    """Say what became of a job, from its ticket and the controller's registers alone."""
    if _is_next(job, status):
        return "not_started", ""
    if not job.ticket.startswith(f"{status.ack_token}:"):
        return "unknown", "The controller has restarted, and forgotten whether it did the job."
    if job.ticket != f"{status.ack_token}:{status.ack_seq}":
        return "unknown", "The controller's count of jobs has moved. Does another client use it?"
    if status.ack_job == 0:
        return "failed", "The job was withdrawn before it started."
    if (status.ack_job, status.ack_argument) != parse_program(job.program):
        return "unknown", f"The controller took job {status.ack_job} from another client instead."
    if status.done_seq == status.ack_seq:
        return _judge_result(status)
    if condition.state in ("busy", "unheard"):
        return "running", ""
    if condition.state == "paused":
        return "paused", ""
    return "unknown", "The job started, but was stopped part-way."


def _judge_result(status: Status) -> tuple[JobPhase, str]:
    if status.result == SUCCESS:
        return "succeeded", ""
    if status.result == 0:
        return "unknown", "The job ended without a result. Check the controller's program."
    if status.result == NO_SUCH_JOB:
        return "failed", f"The controller has no job {status.ack_job}. Teach it, or fix the table."
    return "failed", f"Job {status.ack_job} failed with code {status.result}."
