"""The whole cell at a glance, as ``GET /api/state`` and the supervisor's page give it."""

from typing import Literal

from edge.live.web.follower import Follower
from edge.messages import AgentStatus, Notice
from edge.messages.base import Record
from edge.messages.orders import Finish


class AgentReport(AgentStatus):
    """What one person or robot is doing, and what comes next."""

    kind: Literal["human", "robot"]


class CellReport(Record):
    """The cell now. Times are seconds of cell time, unless they say not."""

    live: bool
    """False while the dispatcher is silent. Every agent's `current` is then null."""
    phase: str
    now_s: float = 0.0
    utc_s: float
    """The date at `now_s`, in seconds since 1970."""
    expected_finish_s: float | None = None
    finish: Finish | None = None
    """Null, as `expected_finish_s` is, while nothing can go on."""
    subtasks_done: int = 0
    subtasks_total: int
    units_done: int = 0
    """Those that are good."""
    units_incomplete: int = 0
    units_scrapped: int = 0
    units_total: int
    replans: int = 0
    notices: tuple[Notice, ...] = ()
    agents: dict[str, AgentReport]


def cell_state(follower: Follower) -> CellReport:
    """Describe the whole cell. What is not known to be current is not given as current."""
    cell, status = follower.cell, follower.mirror.status
    unknown = {} if follower.is_live else {"current": None, "attempt": None}
    agents = {
        name: dict(follower.agent(name)) | unknown | {"kind": agent.kind}
        for name, agent in cell.agents.items()
    }
    figures = (
        dict(status)
        if status
        else {
            "subtasks_total": cell.num_subtasks,
            "units_total": sum(order.quantity for order in cell.all_orders),
        }
    )
    utc_s = follower.utc_s(status.now_s if status else 0.0)
    return CellReport.model_validate(
        figures
        | {"live": follower.is_live, "phase": follower.phase, "utc_s": utc_s, "agents": agents}
    )
