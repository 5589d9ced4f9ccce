"""The work itself: attempts at subtasks, and what passes between dispatcher and robots."""

from typing import Literal

from edge.cell import Changeover
from edge.cell.process import unit_name
from edge.messages.base import AgentMessage, Message, Record

Phase = Literal[
    "awaiting_ready", "running", "paused", "failed", "unknown", "done", "skipped", "abandoned"
]


class Attempt(Message):
    """One try at one subtask. It is journalled, then published whole, whenever it changes.

    Joint work is `awaiting_ready` until its people confirm. `failed` and `unknown` wait for a
    person. After `abandoned`, the subtask is to do again. That, `done` and `skipped` are final,
    unless a person takes the work back. A changeover is an attempt too, of no unit.
    """

    topic: Literal["attempt"] = "attempt"
    id: int
    subtask: str
    agents: tuple[str, ...]
    phase: Phase
    start_s: float
    end_s: float | None = None
    """When the agents stopped working on it."""
    expected_s: float
    """The duration expected when it started, at the capability of that moment."""
    tickets: dict[str, str] = {}
    """Per robot, the single-use ticket that its job was sent with."""
    begun: tuple[str, ...] = ()
    """The people who confirmed that they are ready, and the robots that may have moved."""
    results: dict[str, bool] = {}
    """Per agent whose part has ended, whether it succeeded."""
    undisturbed: bool = True
    """False if its length says nothing of pace: it was paused, settled or spans an outage."""
    detail: str = ""
    taken_back: Literal["undo", "send_back"] | None = None
    """Why work that was done is now abandoned."""
    order: str | None = None
    unit: int | None = None
    """From 1, within its order."""
    row: str = ""
    definition: str = ""
    """The row's."""
    task: str | None = None
    uses: tuple[str, ...] = ()
    job: str | None = None
    table_s: float = 0.0
    """The table's time for these agents."""
    changeover: Changeover | None = None

    @property
    def unit_name(self) -> str | None:
        return None if self.unit is None else unit_name(self.order, self.unit)

    @property
    def is_open(self) -> bool:
        return self.phase not in ("done", "skipped", "abandoned")

    @property
    def is_complete(self) -> bool:
        """Whether its subtask's successors may start."""
        return self.phase in ("done", "skipped")

    @property
    def needs_decision(self) -> bool:
        return self.phase in ("failed", "unknown")


class Assignment(Record):
    """A robot's part in an attempt."""

    attempt: int
    subtask: str
    job: str | None = None
    expected_s: float
    ticket: str
    intent: Literal["start", "watch", "release"]
    """Start it if it hasn't started; only report on it; or see that it never starts."""
    is_called_off: bool = False
    """While it is watched: a person has been asked, so withdraw it unless it has started."""


class RobotOrder(AgentMessage):
    """What the dispatcher wants of a robot now. Repeated, so that losing one does no harm."""

    topic: Literal["robot_order"] = "robot_order"
    assignment: Assignment | None = None


class RobotReport(AgentMessage):
    """A robot's state, which acknowledges the assignment that it names. Repeated likewise."""

    topic: Literal["robot_report"] = "robot_report"
    state: Literal["ready", "busy", "paused", "unavailable", "offline"]
    ticket: str | None = None
    attempt: int | None = None
    job_phase: (
        Literal["not_started", "running", "paused", "succeeded", "failed", "unknown"] | None
    ) = None
    detail: str = ""
    is_withdrawn: bool = False
    """The controller has confirmed that the job never started, and never will."""
