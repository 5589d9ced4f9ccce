"""What workers and supervisors do, and the switches that it leaves set."""

from typing import Literal

from pydantic import Field

from edge.cell import Order, Product
from edge.messages.base import Message, Record

MAX_TEXT_CHARACTERS = 200

# Each comes with `agent`, unless a supervisor speaks. The first four name `subtask`,
# and `attempt` where it is known.
WorkerActionKind = Literal[
    "done",
    "ready",
    "decline",
    "rework",
    "start_break",
    "end_break",
    "pause_sensing",
    "resume_sensing",
    "undo",  # attempt, where it is known
    "clear",  # text: a key of `Controls.uncleared`. Without it, all that the worker left
    "scrap",  # unit, and the reason as text
    "send_back",  # subtask
    "park",  # unit, and the reason as text
    "unpark",  # unit
    "set_serial",  # unit, text
    "continue",  # subtask: the one whose window was missed
    "fit",  # agent, and what it has fitted as text
    "new_person",
]
ActionKind = Literal[
    WorkerActionKind,
    "pause_dispatch",
    "resume_dispatch",
    "take_out",  # agent
    "bring_back",  # agent
    "pin",  # subtask, agent
    "unpin",  # subtask
    "settle_done",  # subtask, and attempt where it is known
    "settle_redo",
    "settle_skip",
    "add_order",  # terms
    "change_order",  # terms
    "pause_order",  # order
    "resume_order",
    "cancel_order",
    "reload",  # products
]


class Action(Message):
    """A person's command. Send it again until its receipt comes: an id takes effect only once."""

    topic: Literal["action"] = "action"
    id: str = Field(min_length=1, max_length=100)
    kind: ActionKind
    agent: str | None = None
    subtask: str | None = None
    attempt: int | None = None
    order: str | None = None
    """An order's id. None is the implicit order."""
    unit: str | None = None
    """A unit's name, such as "PO-7/3"."""
    text: str | None = Field(default=None, max_length=1000)
    terms: Order | None = None
    products: tuple[Product, ...] | None = None
    """All that can be ordered from now on."""


class Receipt(Message):
    """The answer to an action. An accepted action is in the journal by now."""

    topic: Literal["receipt"] = "receipt"
    action: Action
    accepted: bool
    detail: str = ""
    """Why it was refused."""
    is_repeat: bool = False
    """Whether it added an order that had been accepted before, and so had no effect."""


class Uncleared(Record):
    """What stays closed until a person says that it is clear."""

    cause: str
    """A clause, such as "press@2 was left half done"."""
    worker: str | None = None
    """Who may say so, beside the supervisor."""
    zones: tuple[str, ...] = ()
    fixtures: tuple[str, ...] = ()
    hands: tuple[str, ...] = ()
    """Agents that may still have a part."""
    unit: str | None = None
    """A unit on which no work starts."""


class Controls(Message):
    """The switches that people have set. Journalled, then published whole, whenever one changes."""

    topic: Literal["controls"] = "controls"
    dispatch_paused: bool = False
    taken_out: tuple[str, ...] = ()
    on_break: tuple[str, ...] = ()
    sensing_paused: tuple[str, ...] = ()
    pins: dict[str, str] = {}
    """Per subtask, the agent who must take part. A pin overrides a ban."""
    bans: dict[str, tuple[str, ...]] = {}
    """Per subtask, the agents who declined it or failed at it."""
    retries: dict[str, str] = {}
    """Per subtask, the robot that is to try again, until it starts to or drops out."""
    uncleared: dict[str, Uncleared] = {}
    fitted: dict[str, str] = {}
    """Per agent, its set-up once that has changed. "" where a person must say."""
    people: dict[str, str] = {}
    """Per worker, the id of the latest `new_person`, for a sensor that was off then."""

    def allow(self, subtask: str, agents: tuple[str, ...]) -> bool:
        """Tell whether pins, bans and retries let these agents do the subtask."""
        if subtask in self.pins:
            return self.pins[subtask] in agents
        if subtask in self.retries:
            return self.retries[subtask] in agents
        return not any(agent in agents for agent in self.bans.get(subtask, ()))
