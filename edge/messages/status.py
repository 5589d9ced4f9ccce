"""The cell as people see it, and what a late joiner needs to catch up."""

from typing import Literal

from edge.messages.actions import Controls
from edge.messages.base import Message, Record
from edge.messages.planning import Plan
from edge.messages.work import Attempt

RECENT_REPLANS = 50

AgentState = Literal[
    "working",
    "awaiting_ready",
    "stalled",  # its attempt is paused, or the outcome is unknown
    "waiting",
    "resting",  # planned, to keep max_work_ratio
    "idle",  # nothing is planned for it
    "on_break",
    "away",  # as the cell file says
    "taken_out",
    "offline",
]


class AgentStatus(Record):
    """What one agent is doing, and what comes next."""

    state: AgentState
    current: str | None = None
    attempt: int | None = None
    next: str | None = None
    next_start_s: float | None = None
    waiting_for: tuple[str, ...] = ()
    """The agents whose work must end before `next` starts."""
    capability: float = 1.0
    uncertainty: float = 0.0
    detail: str = ""


class Notice(Record):
    """Something that needs a person."""

    kind: Literal["failed", "unknown", "paused", "stranded", "planner", "journal"]
    text: str
    subtask: str | None = None
    attempt: int | None = None


class Status(Message):
    """The whole cell at a glance. Published after every change, and twice a second."""

    topic: Literal["status"] = "status"
    now_s: float
    phase: Literal["starting", "running", "paused", "finished"]
    agents: dict[str, AgentStatus]
    notices: tuple[Notice, ...] = ()
    subtasks_done: int
    subtasks_total: int
    units_done: int
    units_total: int
    expected_finish_s: float | None = None
    replans: int = 0
    revision: int = 0
    """How many attempts, controls and plans this dispatcher has published: it shows up a loss."""


class Replan(Record):
    """When and why the plan changed."""

    now_s: float
    reason: str


class SnapshotRequest(Message):
    """Asks the dispatcher for a snapshot."""

    topic: Literal["snapshot_request"] = "snapshot_request"
    requester: str
    first_attempt: int = 0
    """Attempts with lower ids are left out."""


class Snapshot(Message):
    """The run so far, for one late joiner."""

    topic: Literal["snapshot"] = "snapshot"
    requester: str
    revision: int
    attempts: tuple[Attempt, ...]
    controls: Controls
    plan: Plan | None = None
    recent_replans: tuple[Replan, ...]

    @property
    def key(self) -> str:
        return self.requester
