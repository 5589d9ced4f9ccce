"""All that the dispatcher knows, as plain data that a checkpoint can hold."""

from typing import Self

from pydantic import BaseModel

from edge.core.dispatch.ledger import Ledger
from edge.messages import Capability, PlanRequest, RobotOrder, RobotReport

REQUEST_IDS_PER_START = 1_000_000


class PlanningState(BaseModel):
    """The dispatcher's side of its conversation with the planner."""

    next_request_id: int = 1
    last_request: PlanRequest | None = None
    is_waiting: bool = False
    triggers: list[str] = []
    """Reasons for the next request."""
    expected_ends_s: dict[int, float] = {}
    """Per open attempt, the end that the plan counts on."""
    failure: str = ""
    retry_at_s: float = 0.0


class RobotLink(BaseModel):
    """The dispatcher's side of its conversation with one robot."""

    order: RobotOrder | None = None
    report: RobotReport | None = None
    since_s: float = 0.0
    """When the report last changed in more than its wording."""
    let_go_of: int | None = None
    """The last attempt that the robot confirmed it would neither start nor go on with."""


class DispatchState(BaseModel):
    """The ledger, and what is learnt again after a restart."""

    ledger: Ledger = Ledger()
    planning: PlanningState = PlanningState()
    robots: dict[str, RobotLink] = {}
    capabilities: dict[str, Capability] = {}
    speed: float = 1.0
    """Cell seconds per real second: links time out in real time."""
    first_event_s: float | None = None
    wake_s: float | None = None

    @classmethod
    def resume(cls, ledger: Ledger, earlier_starts: int, speed: float = 1.0) -> Self:
        """Give the state in which a dispatcher takes over the ledger from those before it."""
        for attempt in list(ledger.attempts.values()):
            ledger.enter(attempt.model_copy(update={"undisturbed": False}))
        # An answer to the last dispatcher's request must not pass for an answer to this one's.
        planning = PlanningState(next_request_id=1 + earlier_starts * REQUEST_IDS_PER_START)
        return cls(ledger=ledger, planning=planning, speed=speed)
