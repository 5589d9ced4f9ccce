"""The work itself: attempts at subtasks, and what passes between dispatcher and robots."""

from typing import Literal

from edge.messages.base import AgentMessage, Message, Record

Phase = Literal[
    "awaiting_ready", "running", "paused", "failed", "unknown", "done", "skipped", "abandoned"
]


class Attempt(Message):
    """One try at one subtask. It is journalled, then published whole, whenever it changes.

    Joint work is `awaiting_ready` until its people confirm. `failed` and `unknown` wait for a
    person. `done`, `skipped` and `abandoned` are final; after the last, the subtask is to do again.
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
