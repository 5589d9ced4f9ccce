"""The contract between a cell and a robot's adapter.

A job runs at most once although the adapter remembers nothing. A ready robot offers a *ticket*,
good for one job. The cell journals the job with that ticket before it sends it, and the adapter
tells what became of the job from the ticket and the controller's memory alone.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Literal

from adapters.errors import DeviceError
from adapters.plugins import ROBOT_GROUP, load_adapter
from adapters.settings import AdapterSettings

RobotState = Literal["ready", "busy", "paused", "unavailable"]
JobPhase = Literal["not_started", "running", "paused", "succeeded", "failed", "unknown"]


class WithdrawalPendingError(DeviceError):
    """The link is up, but the controller has yet to confirm that a job will never start."""


@dataclass(frozen=True)
class Job:
    """One attempt at a subtask by one robot.

    Attributes
    ----------
    attempt
        The cell's number for this attempt.
    subtask
        The subtask's name.
    program
        The process table's ``job`` column, if it is filled in.
    expected_s
        How long the plan expects it to take, in cell time.
    ticket
        What the robot offered when it was ready. No other job is given the same one.
    """

    attempt: int
    subtask: str
    program: str | None
    expected_s: float
    ticket: str


@dataclass(frozen=True)
class RobotStatus:
    """What a controller is doing, and what became of the job that it was asked about.

    Attributes
    ----------
    state
        Only a ready robot is given a job.
    ticket
        Good for the next job. Given if, and only if, the robot is ready.
    job_phase
        None if no job was asked about. Whatever can't be established is ``"unknown"``.
    detail
        For people: the cause and the cure of anything that is wrong.
    is_withdrawn
        True once the controller has confirmed that the job never started, and never will.
    """

    state: RobotState
    ticket: str | None = None
    job_phase: JobPhase | None = None
    detail: str = ""
    is_withdrawn: bool = False


@dataclass(frozen=True)
class RobotContext:
    """What the cell tells an adapter besides its settings.

    Attributes
    ----------
    name
        The robot's name in the cell file.
    speed
        Cell seconds per real second. Always 1 unless the adapter is `Robot.simulated`.
    state_dir
        A folder for this robot alone, kept when a run resumes. It may not exist yet.
    seed
        For whatever is random in a simulation.
    """

    name: str
    speed: float
    state_dir: Path
    seed: int


class Robot(ABC):
    """An adapter for one kind of robot controller.

    One thread calls it, in a process of its own. Each call returns within about three seconds. A
    lost link raises `adapters.DeviceError`; `close` and `connect` then follow, with back-off.
    """

    Settings: ClassVar[type[AdapterSettings]] = AdapterSettings
    """The adapter's keys in the cell file."""

    simulated: ClassVar[bool] = False
    """True if nothing real moves, so that the cell may run faster than real time."""

    def __init__(self, settings: Any, context: RobotContext) -> None:
        self.settings = settings
        self.context = context

    @classmethod  # noqa: B027
    def check_job(cls, program: str | None) -> None:
        """Raise `adapters.InputError` if the process table's ``job`` means nothing here."""

    @classmethod
    def check_job_against(cls, settings: Any, program: str | None) -> None:
        """Do as `check_job`, for an adapter whose settings say which jobs there are."""
        cls.check_job(program)

    @property
    def poll_interval_s(self) -> float:
        """How long the cell may wait before the next `poll`."""
        return 0.02

    @property
    def connect_timeout_s(self) -> float:
        """How long `connect` may take. Only after that does the process count as hung."""
        return 3.0

    @abstractmethod
    def connect(self) -> None:
        """Open the link. A job that is waiting or under way must not be affected."""

    @abstractmethod
    def close(self) -> None:
        """Drop the link, if there is one. Never raises, and never stops a job."""

    @abstractmethod
    def poll(self, job: Job | None) -> RobotStatus:
        """Read the controller's state and the phase of `job`. Never starts anything.

        `job` is None only while the cell has no open attempt on this robot. Once a job has ended
        and the controller is idle, the same status is ready, with the next ticket.
        """

    @abstractmethod
    def start(self, job: Job) -> None:
        """Send a job whose phase is ``"not_started"``. However often it is sent, it runs once."""

    def hold(self, job: Job) -> None:  # noqa: B027
        """Take back a command that may be waiting on the controller, and keep its ticket good.

        Called in place of `start` while a job that has not started is not wanted. There is nothing
        to do for a controller that takes or refuses each command at once.
        """

    @abstractmethod
    def release(self, job: Job) -> None:
        """Give up a job that has ended, or that a person is asked about. May be called again.

        Once this returns, a job that had not started never will, and its ticket is not offered
        again. A job under way goes on, and the ticket offered after an ordinary end stays good.
        Until that is certain it raises `adapters.DeviceError`, or `WithdrawalPendingError` to keep
        the link.
        """

    def probe(self) -> str:
        """Connect, describe the controller in a line and disconnect, changing nothing on it."""
        try:
            self.connect()
        finally:
            self.close()
        return "Connected."


def load_robot(name: str) -> type[Robot]:
    """Import the robot adapter that a cell file names, or raise `adapters.InputError`."""
    return load_adapter(ROBOT_GROUP, name, Robot)  # type: ignore[type-abstract]
