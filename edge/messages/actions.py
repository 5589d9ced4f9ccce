"""What workers and supervisors do, and the switches that it leaves set."""

from typing import Literal

from pydantic import Field

from edge.messages.base import Message

# Each comes with `agent`. The first four name `subtask`, and `attempt` where it is known.
WorkerActionKind = Literal[
    "done",
    "ready",
    "decline",
    "rework",
    "start_break",
    "end_break",
    "pause_sensing",
    "resume_sensing",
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
]


class Action(Message):
    """A person's command. Send it again until its receipt comes: an id takes effect only once."""

    topic: Literal["action"] = "action"
    id: str = Field(min_length=1, max_length=100)
    kind: ActionKind
    agent: str | None = None
    subtask: str | None = None
    attempt: int | None = None


class Receipt(Message):
    """The answer to an action. An accepted action is in the journal by now."""

    topic: Literal["receipt"] = "receipt"
    action: Action
    accepted: bool
    detail: str = ""
    """Why it was refused."""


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

    def allow(self, subtask: str, agents: tuple[str, ...]) -> bool:
        """Tell whether pins and bans let these agents do the subtask."""
        if subtask in self.pins:
            return self.pins[subtask] in agents
        return not any(agent in agents for agent in self.bans.get(subtask, ()))
