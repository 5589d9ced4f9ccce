"""The state machines' own account of what went in and what came out, which replay repeats."""

from typing import Annotated, Any, Literal

from pydantic import Field

from edge.messages.actions import Action, Controls, Receipt
from edge.messages.base import Message
from edge.messages.capability import Capability, RowTimes
from edge.messages.hands import Picks, Visits
from edge.messages.orders import BookFact
from edge.messages.planning import Plan, PlanProposal, PlanRequest
from edge.messages.readings import Indices
from edge.messages.work import Attempt, RobotOrder, RobotReport


class Tick(Message):
    """Nothing but time has passed."""

    topic: Literal["tick"] = "tick"
    utc_s: float | None = None
    """The date, in seconds since 1970. Given at each start, and when the PC's clock was set."""


DispatchEvent = Action | Capability | PlanProposal | RobotReport | RowTimes | Tick | Visits
DispatchOutput = (
    Attempt | Controls | Plan | PlanRequest | Receipt | RobotOrder | BookFact | Picks | Indices
)
EstimationEvent = Attempt | Controls | Indices | Receipt | Tick

Machine = Literal["dispatcher", "estimator"]


class Step(Message):
    """One event as a state machine met it. `index` counts on from its last checkpoint's."""

    topic: Literal["step"] = "step"
    machine: Machine
    index: int
    now_s: float
    event: Annotated[DispatchEvent | EstimationEvent, Field(discriminator="topic")]
    outputs: tuple[
        Annotated[DispatchOutput | Capability | RowTimes, Field(discriminator="topic")], ...
    ]


class CheckpointRequest(Message):
    """Asks a state machine for a checkpoint, to open a recording or to bridge a gap in one."""

    topic: Literal["checkpoint_request"] = "checkpoint_request"
    machine: Machine


class Checkpoint(Message):
    """A state machine's whole state before step `index`. Also published when it starts."""

    topic: Literal["checkpoint"] = "checkpoint"
    machine: Machine
    index: int
    now_s: float
    state: dict[str, Any]
