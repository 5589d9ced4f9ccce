"""Where a worker's hands go, by the names of regions. No position is ever on the bus."""

from typing import Literal

from edge.messages.base import AgentMessage, Record

PICKS_SENSOR = "bin picks"
"""The `sensor` of the indices in which the dispatcher publishes the accuracy of picks."""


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
    since_s: float = 0.0
    """Since when a hand has been in view without a break."""
    visits: tuple[Visit, ...] = ()
    """Those that go on, and those that have just ended, oldest first."""
    synthetic: bool = False


class Picks(AgentMessage):
    """How far a worker is with the picks of one attempt. Sent when a visit or Done changes it."""

    topic: Literal["picks"] = "picks"
    attempt: int
    subtask: str
    start_s: float
    wanted: tuple[str, ...]
    """The row's `picks`."""
    picked: tuple[str, ...] = ()
    missed: tuple[str, ...] = ()
    """Those that are still to make, where a sensor would surely have seen them."""
    wrong: tuple[str, ...] = ()
    """The other bins that the hand went to."""
    is_astray: bool = False
    """The last bin that it went to was a wrong one."""
    is_asked: bool = False
    """A hands-free Done was turned down for what is missed. The next one counts."""
    is_scored: bool = False
    """The worker has said Done, and these count towards accuracy."""


class Handwork(Record):
    """What a worker's sensors add to their tablet."""

    is_in_view: bool = False
    picks: Picks | None = None
    pad: Literal["counting", "spent"] | None = None
    """A hand is in the done region: Done comes if it keeps still, or else it must leave first."""
    done_by_hand: int | None = None
    """The attempt that a resting hand has just finished."""
    seems_done: bool = False
    """The subtask's time is up, and the hands have long been at rest."""
