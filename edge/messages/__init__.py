"""Every message on the bus. `TOPICS` lists them."""

from edge.messages.actions import Action, ActionKind, Controls, Receipt
from edge.messages.base import Message
from edge.messages.capability import Capability, RowTimes
from edge.messages.hands import Picks, Visit, Visits
from edge.messages.operations import Clock, Health, LogLine, Timing
from edge.messages.orders import Forecast, OrderState, ProductVersion, Unit
from edge.messages.planning import AgentSituation, Plan, PlannedSubtask, PlanProposal, PlanRequest
from edge.messages.readings import Index, Indices
from edge.messages.status import (
    AgentState,
    AgentStatus,
    Notice,
    Replan,
    Snapshot,
    SnapshotRequest,
    Status,
)
from edge.messages.steps import (
    Checkpoint,
    CheckpointRequest,
    DispatchEvent,
    DispatchOutput,
    EstimationEvent,
    Machine,
    Step,
    Tick,
)
from edge.messages.topics import TOPICS
from edge.messages.work import Assignment, Attempt, Phase, RobotOrder, RobotReport

__all__ = [
    "TOPICS",
    "Action",
    "ActionKind",
    "AgentSituation",
    "AgentState",
    "AgentStatus",
    "Assignment",
    "Attempt",
    "Capability",
    "Checkpoint",
    "CheckpointRequest",
    "Clock",
    "Controls",
    "DispatchEvent",
    "DispatchOutput",
    "EstimationEvent",
    "Forecast",
    "Health",
    "Index",
    "Indices",
    "LogLine",
    "Machine",
    "Message",
    "Notice",
    "OrderState",
    "Phase",
    "Picks",
    "Plan",
    "PlanProposal",
    "PlanRequest",
    "PlannedSubtask",
    "ProductVersion",
    "Receipt",
    "Replan",
    "RobotOrder",
    "RobotReport",
    "RowTimes",
    "Snapshot",
    "SnapshotRequest",
    "Status",
    "Step",
    "Tick",
    "Timing",
    "Unit",
    "Visit",
    "Visits",
]
