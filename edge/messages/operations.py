"""How the processes themselves are doing. Durations here are real seconds, not cell time."""

from typing import Literal

from edge.messages.base import Message

MAX_SILENCE_S = 10.0


class Health(Message):
    """A process's heartbeat. The supervisor speaks for one that has died."""

    topic: Literal["health"] = "health"
    process: str
    """Its role, then any robot or sensor that it serves: "planner", "robot:arm"."""
    ok: bool = True
    detail: str = ""
    next_within_s: float = MAX_SILENCE_S
    """After a longer silence, the process counts as hung."""


class Clock(Message):
    """Cell time, which only the dispatcher keeps."""

    topic: Literal["clock"] = "clock"
    now_s: float
    speed: float
    """Cell seconds per real second; 0 until work starts."""


class LogLine(Message):
    """A line for the terminal and the recording."""

    topic: Literal["log"] = "log"
    process: str
    level: int
    text: str


class Timing(Message):
    """How long one replan took, or one step from a result to the next assignment."""

    topic: Literal["timing"] = "timing"
    name: Literal["replan", "dispatch"]
    duration_s: float
