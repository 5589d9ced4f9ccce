"""The estimator as a state machine: events in, capabilities and rows' times out."""

from typing import Any

from pydantic import BaseModel

from edge.cell import Cell
from edge.core.durations import way_of
from edge.core.estimation.fused import FusedEstimator
from edge.core.estimation.robot_times import RobotTimes
from edge.core.estimation.rows import Work
from edge.core.estimation.worker import Worker, measured_s, rounded
from edge.messages import (
    Action,
    Attempt,
    Capability,
    Controls,
    EstimationEvent,
    Indices,
    Receipt,
    RowTimes,
)

# Both are shares of the worker's typical subtask.
REVIEW_EVERY = 0.08
PUBLISH_EVERY = 0.5
SHORTEST_REVIEW_S = 0.05
NOTABLE_CHANGE = 0.01
NOTABLE_DELAY = 0.03
NOTABLE_ROW_CHANGE, NOTABLE_SPREAD = 0.02, 0.03
REMEMBERED_REPORTS = 50
DAY_S = 86_400


class EstimationState(BaseModel):
    """All that the estimator knows, as plain data that a checkpoint can hold."""

    work: Work
    workers: dict[str, Worker] = {}
    robots: dict[str, RobotTimes] = {}
    sensing_paused: tuple[str, ...] = ()
    reports: list[str] = []
    """The ids of workers' latest reports, whose receipts may come twice."""
    last_attempt: int = 0
    published: dict[str, RowTimes] = {}
    reviewed_edition: int = -1
    robots_edition: int = 0
    is_restored: bool = False
    """Whether this is from before a restart, and has yet to meet the cell's clock."""

    @property
    def edition(self) -> int:
        """Counts the changes in what is known."""
        return self.robots_edition + sum(worker.edition for worker in self.workers.values())


class Estimation:
    """Keeps capabilities and rows' times. It has no clock, socket or randomness of its own."""

    def __init__(self, cell: Cell, state: EstimationState | None = None) -> None:
        self._cell = cell
        self.state = state or EstimationState(work=Work())
        for name in cell.humans:
            if name not in self.state.workers:
                self.state.workers[name] = Worker.of(cell, name)
        for name in cell.robots if cell.estimator.kind == "fused" else ():
            self.state.robots.setdefault(name, RobotTimes())

    @property
    def wake_s(self) -> float | None:
        """When a `Tick` is due, unless another event comes first."""
        return min((worker.review_s for worker in self.state.workers.values()), default=None)

    def handle(self, now_s: float, event: EstimationEvent) -> list[Capability | RowTimes]:
        """Take in one event, and return what is worth publishing."""
        workers = self.state.workers
        if self.state.is_restored and now_s > 0:
            self.state.is_restored = False
            for worker in workers.values():
                worker.shift_clock(now_s)
        match event:
            case Indices() if event.agent in workers:
                if event.agent not in self.state.sensing_paused:
                    workers[event.agent].take_indices(now_s, event)
            case Attempt():
                self._take_attempt(now_s, event)
            case Controls():
                self.state.sensing_paused = event.sensing_paused
            case Receipt() if event.accepted and event.action.kind in ("rework", "new_person"):
                self._take_report(now_s, event.action)
        keep_s = self._cell.recording.keep_days * DAY_S
        for name, worker in workers.items():
            if worker.timed_s is not None and not worker.task and now_s - worker.timed_s > keep_s:
                workers[name] = worker.replaced(self._cell)
        due = (worker for worker in workers.values() if now_s >= worker.review_s)
        capabilities = [each for w in due if (each := _review(now_s, w, self.state.work))]
        return [*self._review_rows(), *capabilities]

    def _take_attempt(self, now_s: float, attempt: Attempt) -> None:
        state, edition = self.state, self.state.edition
        state.last_attempt = max(state.last_attempt, attempt.id)
        for worker in (state.workers[name] for name in attempt.agents if name in state.workers):
            worker.take_attempt(now_s, attempt, self._cell, state.work)
            worker.review_s = now_s
        robots = [state.robots[name] for name in attempt.agents if name in state.robots]
        if len(robots) == len(attempt.agents) and (taken_s := measured_s(attempt)):
            for robot in (robot for robot in robots if attempt.id > robot.last_attempt):
                robot.learn(way_of(attempt.definition, len(robots)), attempt.table_s, taken_s)
                robot.last_attempt = attempt.id
                state.robots_edition += 1
        if state.edition != edition and not attempt.taken_back:
            self._pass_others_over(attempt)

    def _pass_others_over(self, attempt: Attempt) -> None:
        """Count that the row was done, but not in each of the other ways."""
        state, doers = self.state, set(attempt.agents)
        records: list[tuple[bool, dict[str, Any]]] = [
            (not doers.isdisjoint(state.workers), state.work.rows),
            *((name in doers, robot.rows) for name, robot in state.robots.items()),
            *(
                (name in doers, worker.estimator.habits)
                for name, worker in state.workers.items()
                if isinstance(worker.estimator, FusedEstimator)
            ),
        ]
        own = way_of(attempt.definition, len(doers))
        for took_part, rows in records:
            for way in (way_of(attempt.definition, 1), way_of(attempt.definition, 2)):
                if way in rows and not (took_part and way == own):
                    rows[way] = rows[way].passed()

    def _take_report(self, now_s: float, action: Action) -> None:
        state = self.state
        worker = state.workers.get(action.agent or "")
        if worker is None or action.id in state.reports:
            return
        state.reports = [*state.reports, action.id][-REMEMBERED_REPORTS:]
        if action.kind == "new_person":
            state.workers[worker.name] = worker.replaced(self._cell)
        else:
            worker.take_rework()
            worker.review_s, worker.published = now_s, None

    def _review_rows(self) -> list[RowTimes]:
        state = self.state
        if state.edition == state.reviewed_edition:
            return []
        state.reviewed_edition, news = state.edition, []
        for name in self._cell.agents:
            robot, worker, old = (
                state.robots.get(name),
                state.workers.get(name),
                state.published.get(name),
            )
            new = worker.row_times(state.work) if worker else _robots_row_times(name, robot)
            if new is None and old is not None:
                new = RowTimes(agent=name, others=old.others)
            if new is not None and (old is None or _differ(new, old)):
                state.published[name] = new
                news.append(new)
        return news


def _robots_row_times(name: str, robot: RobotTimes | None) -> RowTimes | None:
    if robot is None or not robot.rows:
        return None
    slowness = robot.slowness
    others = rounded(*robot.row_time("", slowness))
    rows = {way: rounded(*robot.row_time(way, slowness)) for way in robot.rows}
    return RowTimes(agent=name, rows={w: r for w, r in rows.items() if r != others}, others=others)


def _differ(new: RowTimes, old: RowTimes) -> bool:
    ways = ("", *new.rows, *old.rows)
    pairs = ((new.rows.get(way, new.others), old.rows.get(way, old.others)) for way in ways)
    return any(
        abs(a.factor / b.factor - 1) > NOTABLE_ROW_CHANGE
        or abs(a.spread - b.spread) > NOTABLE_SPREAD
        for a, b in pairs
    )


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
