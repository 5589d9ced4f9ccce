"""The cell as people see it, and what a late joiner needs to catch up."""

from typing import Annotated, Literal

from pydantic import Field

from edge.messages.actions import ActionKind, Controls
from edge.messages.base import Message, Record
from edge.messages.hands import Handwork
from edge.messages.orders import BookFact, Finish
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
    "away",  # as the cell file says: a break, or no shift
    "taken_out",
    "offline",
]

NoticeKind = Literal[
    "failed",
    "unknown",
    "paused",
    "overdue",
    "stranded",
    "break",
    "uncleared",
    "in_hand",
    "window",
    "setup",
    "parked",
    "deadlock",
    "hand",
    "planner",
    "journal",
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
    reason: str = ""
    """A sentence on why it has no work just now, where that isn't just another agent's turn."""
    is_held_up: bool = False
    """Whether its wait has no expected end."""
    back_s: float | None = None
    """When its planned absence ends."""
    undo: Attempt | None = None
    """The attempt whose Done it can still take back."""
    setup: str | None = None
    handwork: Handwork | None = None
    """For a worker who has a sensor with regions."""


class Offer(Record):
    """An action that would be accepted now. All but `label` are the action's fields."""

    label: str
    kind: ActionKind
    agent: str | None = None
    subtask: str | None = None
    attempt: int | None = None
    unit: str | None = None
    text: str | None = None


class Notice(Record):
    """One cause for which work waits."""

    kind: NoticeKind
    text: str
    subtask: str | None = None
    attempt: int | None = None
    unit: str | None = None
    worker: str | None = None
    """Whose tablet asks about it too."""
    is_alarm: bool = True
    """False where nobody has to act, as for a break."""
    offers: tuple[Offer, ...] = ()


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
    """Those that are good: none of their steps was skipped."""
    units_total: int
    expected_finish_s: float | None = None
    replans: int = 0
    revision: int = 0
    """How many attempts, controls and plans this dispatcher has published: it shows up a loss."""
    book_revision: int = 0
    """The same for products, orders and units."""
    units_incomplete: int = 0
    units_scrapped: int = 0
    finish: Finish | None = None
    """The range about `expected_finish_s`. Both are None while nothing can go on."""
    utc_s: float | None = None
    """The date at `now_s`, in seconds since 1970."""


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
    book_revision: int = 0
    book: tuple[Annotated[BookFact, Field(discriminator="topic")], ...] = ()
    """The open orders, their products, and the units in progress."""

    @property
    def key(self) -> str:
        return self.requester
