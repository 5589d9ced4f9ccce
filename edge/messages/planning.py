"""What passes between the dispatcher and the planner."""

from typing import Literal

from edge.messages.actions import Controls
from edge.messages.base import Message, Record
from edge.messages.capability import Capability
from edge.messages.work import Attempt


class PlannedSubtask(Record):
    """Who is to do a subtask, and about when."""

    subtask: str
    agents: tuple[str, ...]
    start_s: float
    end_s: float
    after_rest: bool = False
    """Whether dispatch holds it until `start_s`, so that a person rests first."""


class AgentSituation(Record):
    """What the planner needs to know of an agent."""

    available: bool = True
    """False while taken out, on an unplanned break, offline or held by stalled work."""
    worked_s: float = 0.0
    """Time spent on attempts that have ended."""
    last_task: str | None = None
    capability: Capability | None = None


class PlanRequest(Message):
    """Everything that a plan depends on, beside the cell: equal requests get equal plans."""

    topic: Literal["plan_request"] = "plan_request"
    id: int
    now_s: float
    triggers: tuple[str, ...]
    """What happened since the last request, as clauses: "robot1 went offline"."""
    agents: dict[str, AgentSituation]
    first_open_unit: int = 0
    """Every unit before this one is complete."""
    complete: tuple[str, ...] = ()
    """The subtasks of the other units that are done or skipped."""
    open_attempts: tuple[Attempt, ...] = ()
    """Paused, failed and unknown ones hold their tools and zones for nobody knows how long."""
    controls: Controls = Controls()
    in_force: tuple[PlannedSubtask, ...] = ()
    """The unstarted rest of the plan in force, in order."""


class Plan(Message):
    """The unstarted work in order of start: all of it, or as far as the planning horizon."""

    topic: Literal["plan"] = "plan"
    request: int
    now_s: float
    subtasks: tuple[PlannedSubtask, ...]
    replanned: bool
    """Whether assignment or order changed. If not, this is the plan in force with fresh times."""
    reason: str
    """One sentence for the supervisor."""
    expected_finish_s: float
    stranded: tuple[str, ...] = ()
    """Subtasks that no available agent can do. They and their successors are left out."""


class PlanProposal(Message):
    """The planner's answer. The dispatcher publishes the plan once it is in force."""

    topic: Literal["plan_proposal"] = "plan_proposal"
    request: int
    plan: Plan | None = None
    failure: str = ""
    """Why there is no plan."""
