"""All that leaves the PC. What concerns a worker is left out unless the cell file shares it."""

from datetime import datetime
from typing import ClassVar, Literal, Self

from edge.cell import Cell
from edge.live.journal.events import EventKind
from edge.live.journal.records import date_of
from edge.messages import AgentState, OrderState, Status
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


class Report(Payload):
    """Something that happened, and must reach the plant. It may come twice, with the same `id`."""

    subtopic: ClassVar[str]
    id: str
    run: str
    order: str | None = None
    """None for the order that a cell file's `quantity` implies."""

    def without_workers(self) -> Self:
        """Take out who the people were and, if there were any, how long the work took."""
        return self


class OrderView(Record):
    """An order's terms, and how far it has come."""

    state: str
    product: str
    product_version: str
    quantity: int
    priority: float
    due: datetime | None = None
    due_s: float | None = None
    will_be_late: bool
    lateness_s: float | None = None
    units_good: int
    units_incomplete: int
    units_scrapped: int

    @classmethod
    def of(cls, order: OrderState) -> Self:
        own = {
            "product_version": order.version,
            "due": date_of(order.terms.due_utc_s),
            "lateness_s": None if order.is_open else order.lateness_s,
        }
        return cls.model_validate(dict(order.terms) | dict(order) | own)


class OrderEvent(Report):
    """A change to an order or one of its units. It holds nothing of a worker."""

    subtopic = "events"
    kind: EventKind
    at: datetime | None = None
    now: OrderView | None = None
    unit: int | None = None
    serial: str | None = None
    subtask: str | None = None
    retracts: str | None = None
    """The id of the completion that no longer holds."""


class Completion(Report):
    """A subtask or a whole unit that is finished."""

    subtopic = "completions"
    kind: Literal["subtask", "unit"]
    unit: int
    """Counted from 1."""
    outcome: Literal["done", "skipped"]
    """For a unit, `skipped` means that at least one of its subtasks was."""
    serial: str | None = None
    subtask: str | None = None
    robots: tuple[str, ...] | None = None
    workers: tuple[str, ...] | None = None
    start_s: float | None = None
    end_s: float | None = None
    ended_at: datetime | None = None

    def without_workers(self) -> Self:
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
