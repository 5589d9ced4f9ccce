"""All that leaves the PC. What concerns a worker is left out unless the cell file shares it."""

from datetime import datetime
from typing import Literal, Self

from edge.cell import Cell
from edge.messages import AgentState, Status
from edge.messages.base import Record


class Payload(Record):
    """The JSON body of an MQTT message."""

    version: Literal[1] = 1
    cell: str

    def to_json(self) -> str:
        return self.model_dump_json(exclude_none=True)


class Presence(Payload):
    """Whether the cell is connected. `lost` is its last will, which the broker sends."""

    state: Literal["online", "stopped", "lost"]


class AgentView(Record):
    """What a robot or, if shared, a worker is doing."""

    state: AgentState
    subtask: str | None
    capability: float | None = None


class NoticeView(Record):
    """Something that needs a person, without its text, which may name one."""

    kind: str
    subtask: str | None


class CellStatus(Payload):
    """The cell at a glance."""

    run: str
    sent_at: datetime
    phase: str
    now_s: float
    expected_finish_s: float | None
    subtasks_done: int
    subtasks_total: int
    units_done: int
    units_total: int
    notices: tuple[NoticeView, ...]
    robots: dict[str, AgentView]
    workers: dict[str, AgentView] | None


class Completion(Payload):
    """A subtask or a whole unit that is finished. It may come twice, with the same `id`."""

    id: str
    run: str
    kind: Literal["subtask", "unit"]
    unit: int
    """Counted from 1."""
    outcome: Literal["done", "skipped"]
    """For a unit, `skipped` means that at least one of its subtasks was."""
    subtask: str | None = None
    robots: tuple[str, ...] | None = None
    workers: tuple[str, ...] | None = None
    start_s: float | None = None
    end_s: float | None = None
    ended_at: datetime | None = None

    def without_workers(self) -> Self:
        """Take out who the people were and, if there were any, how long the work took."""
        private = ("workers", "start_s", "end_s", "ended_at") if self.workers else ("workers",)
        return self.model_copy(update=dict.fromkeys(private))


def describe_cell(cell: Cell, run_id: str, status: Status, sent_at: datetime) -> CellStatus:
    """Choose what the plant may see of the dispatcher's status."""
    robots, workers = {}, {}
    for name, agent in status.agents.items():
        if name in cell.robots:
            robots[name] = AgentView(state=agent.state, subtask=agent.current)
        else:
            workers[name] = AgentView(
                state=agent.state, subtask=agent.current, capability=agent.capability
            )
    return CellStatus(
        cell=cell.name,
        run=run_id,
        sent_at=sent_at,
        phase=status.phase,
        now_s=status.now_s,
        expected_finish_s=status.expected_finish_s,
        subtasks_done=status.subtasks_done,
        subtasks_total=status.subtasks_total,
        units_done=status.units_done,
        units_total=status.units_total,
        notices=tuple(NoticeView(kind=n.kind, subtask=n.subtask) for n in status.notices),
        robots=robots,
        workers=workers if cell.mqtt.share_worker_data else None,
    )
