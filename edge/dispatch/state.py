"""All that the dispatcher knows, as plain data that a checkpoint can hold."""

from pydantic import BaseModel

from edge.dispatch.ledger import Ledger
from edge.messages import Capability, PlanRequest, RobotOrder, RobotReport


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
