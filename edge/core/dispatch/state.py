"""All that the dispatcher knows, as plain data that a checkpoint can hold."""

from typing import Self

from pydantic import BaseModel

from edge.cell import Product
from edge.core.dispatch.ledger import Ledger
from edge.core.orders.forecast import Doubt
from edge.messages import (
    Attempt,
    Capability,
    Picks,
    PlanRequest,
    RobotOrder,
    RobotReport,
    RowTimes,
    Visit,
    Visits,
)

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
    tolerances_s: dict[int, float] = {}
    """Per open attempt, how far from that it may end unremarked."""
    noted: list[str] = []
    noted_until_s: float = 0.0
    """Reasons that wait for the estimator to catch up, and until when."""
    failure: str = ""
    retry_at_s: float = 0.0
    is_stale: bool = False
    """Whether anything has changed since the last request."""
    dates_seen_s: float = 0.0
    """Every release and due date up to this moment has been acted on."""
    rate: float | None = None
    """The seconds that the last plan took for each second of work in it."""
    doubt: Doubt = Doubt()


class Tap(BaseModel):
    """A worker's latest Done, for as long as it can be undone."""

    attempt: Attempt
    at_s: float


class RobotLink(BaseModel):
    """The dispatcher's side of its conversation with one robot."""

    order: RobotOrder | None = None
    report: RobotReport | None = None
    since_s: float = 0.0
    """When the report last changed in more than its wording."""
    let_go_of: int | None = None
    """The last attempt that the robot confirmed it would neither start nor go on with."""


class SensingState(BaseModel):
    """What sensors with regions have shown. None of it is journalled."""

    latest: dict[str, Visits] = {}
    """Per sensor."""
    last_visits: dict[str, dict[str, Visit]] = {}
    """Per sensor and region."""
    still_since_s: dict[str, float] = {}
    picks: dict[str, list[Picks]] = {}
    """Per worker, those of the last two attempts that had any."""
    outcomes: dict[str, list[bool]] = {}
    """Per worker, whether each of the latest picks was right."""
    done_by_hand: dict[str, tuple[int, float]] = {}
    """Per worker, the last attempt that a resting hand finished, and when."""

    def picks_in(self, attempt: Attempt, worker: str) -> Picks | None:
        return next((p for p in self.picks.get(worker, ()) if p.attempt == attempt.id), None)


class DispatchState(BaseModel):
    """The ledger, and what is learnt again after a restart."""

    ledger: Ledger = Ledger()
    planning: PlanningState = PlanningState()
    robots: dict[str, RobotLink] = {}
    sensing: SensingState = SensingState()
    capabilities: dict[str, Capability] = {}
    row_times: dict[str, RowTimes] = {}
    speed: float = 1.0
    """Cell seconds per real second: links time out in real time."""
    reaction_s: float = 1.0
    """How many real seconds late a start may be and still keep its window."""
    stays_up: bool = False
    """Whether the cell waits for further orders once it has none."""
    products: dict[str, Product] | None = None
    """What can be ordered, if it has been reloaded since the cell file was read."""
    taps: dict[str, Tap] = {}
    back_since_s: dict[str, float] = {}
    """Per agent, when its last break or time out ended."""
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
