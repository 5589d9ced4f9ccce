"""The one table of every topic on the bus."""

from edge.messages.actions import Action, Controls, Receipt
from edge.messages.base import Message
from edge.messages.capability import Capability, RowTimes
from edge.messages.hands import Picks, Visits
from edge.messages.operations import Clock, Health, LogLine, Timing
from edge.messages.orders import Forecast, OrderState, ProductVersion, Unit
from edge.messages.planning import Plan, PlanProposal, PlanRequest
from edge.messages.readings import Indices
from edge.messages.status import Snapshot, SnapshotRequest, Status
from edge.messages.steps import Checkpoint, CheckpointRequest, Step
from edge.messages.work import Attempt, RobotOrder, RobotReport

TOPICS: dict[str, type[Message]] = {
    "indices": Indices,
    "visits": Visits,
    "picks": Picks,
    "capability": Capability,
    "row_times": RowTimes,
    "plan_request": PlanRequest,
    "plan_proposal": PlanProposal,
    "plan": Plan,
    "product": ProductVersion,
    "order": OrderState,
    "unit": Unit,
    "forecast": Forecast,
    "attempt": Attempt,
    "robot_order": RobotOrder,
    "robot_report": RobotReport,
    "action": Action,
    "receipt": Receipt,
    "controls": Controls,
    "status": Status,
    "snapshot_request": SnapshotRequest,
    "snapshot": Snapshot,
    "step": Step,
    "checkpoint_request": CheckpointRequest,
    "checkpoint": Checkpoint,
    "health": Health,
    "clock": Clock,
    "log": LogLine,
    "timing": Timing,
}


def topic_of(model: type[Message]) -> str:
    """Name the topic that carries a kind of message."""
    return str(model.model_fields["topic"].default)
