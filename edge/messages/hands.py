"""Where a worker's hands go, by the names of regions. No position is ever on the bus."""

from typing import Literal

from edge.messages.base import AgentMessage, Record


class Visit(Record):
    """A hand's stay in a region. The region and `start_s` tell it from all others of its sensor."""

    region: str
    start_s: float
    rest_s: float | None = None
    """When a hand that had come from outside had kept still for half a second."""
    end_s: float | None = None
    """When it left, or was lost."""
    is_lost: bool = False
    """It was not seen to leave. If it is found there again, the visit goes on."""


class Visits(AgentMessage):
    """What a sensor with regions sees. Sent at each change and repeated, so one may be lost."""

    topic: Literal["visits"] = "visits"
    sensor: str
    hands: Literal["moving", "still", "unseen"] = "unseen"
    """They are still if none in view has moved for five seconds."""
    visits: tuple[Visit, ...] = ()
    """Those that go on, and those that have just ended, oldest first."""
