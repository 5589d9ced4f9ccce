"""What passes between the dispatcher and the planner."""

from typing import Literal

from edge.cell import Product
from edge.cell.process import unit_name
from edge.messages.actions import Controls
from edge.messages.base import Message, Record
from edge.messages.capability import Capability, RowTimes
from edge.messages.work import Attempt


class PlannedSubtask(Record):
    """Who is to do a subtask, and about when."""

    subtask: str
    agents: tuple[str, ...]
    start_s: float
    end_s: float
    after_rest: bool = False
    """Whether dispatch holds it until `start_s`, so that a person rests first.

    So it does after a break, and where an earlier start would make a successor miss its window.
    """


class PlannedChangeover(Record):
    """About when an agent changes its set-up. Dispatch begins it once the agent is free."""

    agent: str
    before: str
    after: str
    start_s: float
    end_s: float


class Absence(Record):
    """A time in which an agent takes no work."""

    start_s: float
    end_s: float


class AgentSituation(Record):
    """What the planner needs to know of an agent."""

    available: bool = True
    """False while taken out, on an unplanned break, offline or held by stalled work."""
    worked_s: float = 0.0
    """Time spent on attempts that have ended."""
    last_task: str | None = None
    capability: Capability | None = None
    setup: str | None = None
    """What it has fitted, or is changing to."""
    away: tuple[Absence, ...] = ()
    """Its planned absences: the cell file's `away`, breaks, and the time between its shifts."""
    shift_start_s: float = 0.0
    """Since when `worked_s` counts."""
    row_times: RowTimes | None = None


class OrderGoal(Record):
    """When an order's part of the plan should end, and what each second more costs."""

    id: str | None = None
    version: str
    release_s: float = 0.0
    due_s: float | None = None
    weight: float = 1.0


class UnitWork(Record):
    """A unit that a plan is to finish."""

    order: str | None = None
    number: int
    is_alone: bool = False
    """Whether its subtasks have just their rows' names."""
    is_begun: bool = False
    is_set_aside: bool = False
    """Parked or paused: it keeps its fixtures, but doesn't count as in progress."""
    holds: tuple[str, ...] = ()
    in_hand: dict[str, tuple[str, ...]] = {}

    @property
    def name(self) -> str:
        return unit_name(self.order, self.number)


class Workload(Record):
    """The work that a plan is to cover."""

    products: tuple[Product, ...]
    orders: tuple[OrderGoal, ...]
    units: tuple[UnitWork, ...]
    """Those that have begun, then the next ones in the sequence in which they should."""
    is_gated: bool = False
    """Whether `max_in_progress` W makes unit u wait for unit u - W, rather than for any."""
    doers: dict[str, tuple[str, ...]] = {}
    """Who did the finished subtasks that bind others to the same agent."""
    not_before_s: dict[str, float] = {}
    not_after_s: dict[str, float] = {}
    """Per subtask, the starts that finished rows' `wait` and `within` allow."""
    held_back: tuple[str, ...] = ()
    """Subtasks that wait for a person."""
    subtasks_beyond: int = 0
    """How many lie past the horizon."""


class PlanRequest(Message):
    """Everything that a plan depends on, beside the cell: equal requests get equal plans."""

    topic: Literal["plan_request"] = "plan_request"
    id: int
    now_s: float
    triggers: tuple[str, ...]
    """What happened since the last request, as clauses: "robot1 went offline"."""
    agents: dict[str, AgentSituation]
    first_open_unit: int = 0
    """Every unit of the implicit order before this one is complete."""
    complete: tuple[str, ...] = ()
    """The subtasks of the other units that are done or skipped."""
    open_attempts: tuple[Attempt, ...] = ()
    """Paused, failed and unknown ones hold their tools and zones for nobody knows how long."""
    controls: Controls = Controls()
    in_force: tuple[PlannedSubtask, ...] = ()
    """The unstarted rest of the plan in force, in order."""
    workload: Workload | None = None
    """Without it, the cell file's orders from `first_open_unit` on."""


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
    deadlocked: tuple[str, ...] = ()
    """Units that are left out because they and others need each other's fixtures or hands."""
    leaves_work_out: bool = False
    """Whether any work within the horizon waits for a person, and so has no place in it."""
    changeovers: tuple[PlannedChangeover, ...] = ()


class PlanProposal(Message):
    """The planner's answer. The dispatcher publishes the plan once it is in force."""

    topic: Literal["plan_proposal"] = "plan_proposal"
    request: int
    plan: Plan | None = None
    failure: str = ""
    """Why there is no plan."""
