"""The estimator as a state machine: events in, capabilities out."""

from pydantic import BaseModel

from edge.cell import Cell
from edge.core.estimation.rows import Work
from edge.core.estimation.worker import Worker
from edge.messages import Attempt, Capability, Controls, EstimationEvent, Indices, Receipt

# Both are shares of the worker's typical subtask.
REVIEW_EVERY = 0.08
PUBLISH_EVERY = 0.5
SHORTEST_REVIEW_S = 0.05
NOTABLE_CHANGE = 0.01
NOTABLE_DELAY = 0.03
REMEMBERED_REWORKS = 50


class EstimationState(BaseModel):
    """All that the estimator knows, as plain data that a checkpoint can hold."""

    work: Work
    workers: dict[str, Worker] = {}
    sensing_paused: tuple[str, ...] = ()
    reworks: list[str] = []
    """The ids of the latest reports, whose receipts may come twice."""


class Estimation:
    """Keeps each worker's capability. It has no clock, socket or randomness of its own."""

    def __init__(self, cell: Cell, state: EstimationState | None = None) -> None:
        self._cell = cell
        self.state = state or EstimationState(work=Work())
        for name in cell.humans:
            if name not in self.state.workers:
                self.state.workers[name] = Worker.of(cell, name)

    @property
    def wake_s(self) -> float | None:
        """When a `Tick` is due, unless another event comes first."""
        return min((worker.review_s for worker in self.state.workers.values()), default=None)

    def handle(self, now_s: float, event: EstimationEvent) -> list[Capability]:
        """Take in one event, and return the capabilities that are worth publishing."""
        workers = self.state.workers
        match event:
            case Indices() if event.agent in workers:
                if event.agent not in self.state.sensing_paused:
                    workers[event.agent].take_indices(now_s, event)
            case Attempt() if event.subtask in self._cell.subtasks:
                for worker in (workers[name] for name in event.agents if name in workers):
                    worker.take_attempt(now_s, event, self._cell, self.state.work)
                    worker.review_s = now_s
            case Controls():
                self.state.sensing_paused = event.sensing_paused
            case Receipt() if event.accepted and event.action.kind == "rework":
                self._take_rework(now_s, event)
        due = (worker for worker in workers.values() if now_s >= worker.review_s)
        return [each for worker in due if (each := _review(now_s, worker, self.state.work))]

    def _take_rework(self, now_s: float, receipt: Receipt) -> None:
        worker = self.state.workers.get(receipt.action.agent or "")
        if worker and receipt.action.id not in self.state.reworks:
            self.state.reworks = [*self.state.reworks, receipt.action.id][-REMEMBERED_REWORKS:]
            worker.take_rework()
            worker.review_s, worker.published = now_s, None


def _review(now_s: float, worker: Worker, work: Work) -> Capability | None:
    worker.review_s = now_s + max(REVIEW_EVERY * worker.typical_s, SHORTEST_REVIEW_S)
    capability = worker.capability(now_s, work)
    is_fresh = now_s - worker.published_s < PUBLISH_EVERY * worker.typical_s
    if worker.published and is_fresh and _is_alike(capability, worker.published, worker.typical_s):
        return None
    worker.published, worker.published_s = capability, now_s
    return capability


def _is_alike(new: Capability, old: Capability, typical_s: float) -> bool:
    return (
        new.attempt == old.attempt
        and abs(new.value - old.value) < NOTABLE_CHANGE
        and abs((new.expected_end_s or 0.0) - (old.expected_end_s or 0.0))
        < NOTABLE_DELAY * typical_s
    )
