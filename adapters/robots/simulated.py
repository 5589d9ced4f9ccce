"""A robot that only lets time pass, for demonstrations, studies and tests."""

import random
import secrets
import time
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field, ValidationError

from adapters.errors import DeviceError
from adapters.robots.interface import Job, JobPhase, Robot, RobotContext, RobotStatus
from adapters.settings import AdapterSettings

_SHORTEST_POLL_S = 0.0005
_LONGEST_POLL_S = 0.1


class SimulatedSettings(AdapterSettings):
    """A robot that only lets time pass."""

    time_noise: float = Field(default=0.0, ge=0.0, le=1.0)
    """Spread of a job's time about the table's: 0.1 is about 10%. Log-normal, with no bias."""

    failure_rate: float = Field(default=0.0, ge=0.0, le=1.0)
    """The share of jobs that fail."""

    fail_once: tuple[str, ...] = ()
    """Subtasks that fail the first time this robot tries them."""


class JobOutcome(NamedTuple):
    """How a simulated job goes. `time_factor` multiplies its expected time."""

    time_factor: float
    succeeded: bool


def draw_outcome(
    settings: SimulatedSettings, seed: int, robot: str, subtask: str, earlier_failures: int = 0
) -> JobOutcome:
    """Draw how a job goes, given how often this robot has already failed at the subtask.

    The draw doesn't depend on the order of jobs, so policies that are compared meet the same luck.
    """
    rng = random.Random(repr((seed, robot, subtask, earlier_failures)))
    sigma = settings.time_noise
    time_factor = rng.lognormvariate(-(sigma**2) / 2, sigma)
    doomed = earlier_failures == 0 and subtask in settings.fail_once
    return JobOutcome(time_factor, succeeded=rng.random() >= settings.failure_rate and not doomed)


class _Execution(BaseModel):
    ticket: str
    duration_s: float
    ends_s: float
    succeeds: bool


class _Memory(BaseModel):
    """Kept in a file, because a real controller outlives its adapter too."""

    version: Literal[1] = 1
    next_ticket: str = Field(default_factory=lambda: secrets.token_hex(8))
    latest: _Execution | None = None
    failures: dict[str, int] = {}
    withdrawn_ticket: str | None = None


class SimulatedRobot(Robot):
    """Takes a job's expected time, with optional noise and failures."""

    Settings = SimulatedSettings
    settings: SimulatedSettings
    simulated = True

    def __init__(self, settings: SimulatedSettings, context: RobotContext) -> None:
        super().__init__(settings, context)
        self._file = context.state_dir / "controller.json"
        self._memory = _Memory()
        self._end_is_unreported = False

    @property
    def poll_interval_s(self) -> float:
        remaining_s = self._remaining_s()
        if remaining_s > 0:
            return min(max(remaining_s, _SHORTEST_POLL_S), _LONGEST_POLL_S)
        return _SHORTEST_POLL_S if self._end_is_unreported else _LONGEST_POLL_S

    def connect(self) -> None:
        try:
            self._memory = _Memory.model_validate_json(self._file.read_bytes())
        except (OSError, ValidationError):
            self._store(_Memory())
        if latest := self._memory.latest:
            # The monotonic clock starts afresh when the PC reboots.
            latest.ends_s = min(latest.ends_s, time.monotonic() + latest.duration_s)

    def close(self) -> None:
        """Do nothing: there is no link."""

    def probe(self) -> str:
        return "Simulated, so there is nothing to reach."

    def poll(self, job: Job | None) -> RobotStatus:
        busy = self._end_is_unreported = self._remaining_s() > 0
        phase = self._phase(job, busy) if job else None
        if busy:
            return RobotStatus("busy", job_phase=phase)
        detail = "The simulated job failed, as its settings allow." if phase == "failed" else ""
        is_withdrawn = job is not None and job.ticket == self._memory.withdrawn_ticket
        return RobotStatus("ready", self._memory.next_ticket, phase, detail, is_withdrawn)

    def start(self, job: Job) -> None:
        if job.ticket != self._memory.next_ticket or self._remaining_s() > 0:
            return
        failures = dict(self._memory.failures)
        earlier = failures.get(job.subtask, 0)
        context = self.context
        outcome = draw_outcome(self.settings, context.seed, context.name, job.subtask, earlier)
        if not outcome.succeeded:
            failures[job.subtask] = earlier + 1
        duration_s = job.expected_s * outcome.time_factor / context.speed
        execution = _Execution(
            ticket=job.ticket,
            duration_s=duration_s,
            ends_s=time.monotonic() + duration_s,
            succeeds=outcome.succeeded,
        )
        self._store(_Memory(latest=execution, failures=failures))
        self._end_is_unreported = True

    def release(self, job: Job) -> None:
        if job.ticket == self._memory.next_ticket:
            latest, failures = self._memory.latest, self._memory.failures
            self._store(_Memory(latest=latest, failures=failures, withdrawn_ticket=job.ticket))

    def _phase(self, job: Job, busy: bool) -> JobPhase:
        latest = self._memory.latest
        if job.ticket == self._memory.next_ticket:
            return "not_started"
        if latest is None or latest.ticket != job.ticket:
            return "unknown"
        if busy:
            return "running"
        return "succeeded" if latest.succeeds else "failed"

    def _remaining_s(self) -> float:
        latest = self._memory.latest
        return latest.ends_s - time.monotonic() if latest else 0.0

    def _store(self, memory: _Memory) -> None:
        draft = self._file.with_suffix(".draft")
        try:
            draft.parent.mkdir(parents=True, exist_ok=True)
            draft.write_text(memory.model_dump_json(), encoding="utf-8")
            draft.replace(self._file)
        except OSError as error:
            raise DeviceError(f"Can't write {self._file}: {error.strerror}.") from error
        self._memory = memory
