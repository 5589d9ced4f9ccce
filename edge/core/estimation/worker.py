"""Sorts what happens to one worker into evidence of pace, and everything else."""

import math
from dataclasses import dataclass, field
from statistics import median

from edge.cell import Cell
from edge.core.durations import way_of
from edge.core.estimation.fused import Before, Forecast, FusedEstimator
from edge.core.estimation.paper import PaperEstimator
from edge.core.estimation.rows import Work
from edge.messages import Attempt, Capability, Index, Indices, RowTimes
from edge.messages.capability import RowTime

INDEX_NAMES = ("speed", "stability", "accuracy", "smoothness")
# Accuracy from rework is the share of this many recent subtasks that needed none.
REWORK_WINDOW = 10
RECOVERY_IN_SUBTASKS = 10
# In joint work, as a share of the table's time: a robot this late, or a Done this soon after the
# robot's end, means that the worker waited for the robot.
FOLLOWS_ROBOT_SHARE = 0.15


def typical_subtask_s(cell: Cell, worker: str) -> float:
    """Give the median time in the table of the subtasks that a worker can do."""
    times_s = [o.duration_s for row in cell.rows for o in row.options if worker in o.agents]
    return median([time_s for time_s in times_s if time_s > 0] or [1.0])


def measured_s(attempt: Attempt) -> float | None:
    """Give an attempt's length, if that is how long the work takes."""
    is_whole = attempt.phase == "done" and attempt.undisturbed and _is_of_a_row(attempt)
    return max(0.0, attempt.end_s - attempt.start_s) if is_whole and attempt.end_s else None


def rounded(factor: float, spread: float) -> RowTime:
    """Give a row's time as it is published."""
    return RowTime(factor=float(f"{factor:.4g}"), spread=round(spread, 3))


def _is_of_a_row(attempt: Attempt) -> bool:
    return attempt.table_s > 0 and attempt.changeover is None


@dataclass(slots=True)
class Task:
    """The attempt that a worker is busy with."""

    attempt: int
    way: str
    start_s: float
    table_s: float
    is_evidence: bool
    """Whether its length tells this worker's pace."""
    is_joint: bool
    robots_ended_s: float | None = None


@dataclass(slots=True)
class Worker:
    """One worker's estimator, and what it has been told."""

    name: str
    typical_s: float
    estimator: FusedEstimator | PaperEstimator
    task: Task | None = None
    last_closed: int = -1
    last_timed: int = -1
    before: Before | None = None
    """What was known before the attempt `last_timed`, in case its Done is undone."""
    timed_s: float | None = None
    """When that attempt ended. None if nothing is known of this person."""
    edition: int = 0
    """Counts the changes in what is known."""
    finished: int = 0
    reworked_at: list[int] = field(default_factory=list)
    """For each recent rework, how many subtasks had been finished by then."""
    published: Capability | None = None
    published_s: float = 0.0
    review_s: float = 0.0

    @classmethod
    def of(cls, cell: Cell, name: str) -> "Worker":
        """Start at full capability."""
        typical_s = typical_subtask_s(cell, name)
        settings = cell.estimator
        if settings.kind == "paper":
            return cls(name, typical_s, PaperEstimator(settings.alpha, settings.l1))
        recovery_s = settings.recovery_s or RECOVERY_IN_SUBTASKS * typical_s
        return cls(name, typical_s, FusedEstimator(typical_s, recovery_s))

    def take_indices(self, now_s: float, reading: Indices) -> None:
        indices: dict[str, Index] = {
            name: index
            for name in INDEX_NAMES
            if (index := getattr(reading, name)) and index.confidence > 0
        }
        if isinstance(self.estimator, PaperEstimator):
            self.estimator.step(reading.sensor, {name: i.value for name, i in indices.items()})
        elif indices:
            self.estimator.read(now_s, reading.sensor, reading.baseline, indices)

    def take_rework(self) -> None:
        if len(self.reworked_at) < REWORK_WINDOW:
            self.reworked_at.append(self.finished)
            self._note_accuracy(-1 / REWORK_WINDOW)

    def take_over(self, earlier: "Worker", is_same_journal: bool) -> None:
        """Carry on from before a restart, as at time 0."""
        known, own = earlier.estimator, self.estimator
        assert isinstance(known, FusedEstimator)
        assert isinstance(own, FusedEstimator)
        known.typical_s, known.recovery_s = own.typical_s, own.recovery_s
        known.restart(0.0)
        self.estimator, self.finished, self.reworked_at = (
            known,
            earlier.finished,
            earlier.reworked_at,
        )
        if is_same_journal:
            self.last_closed, self.last_timed = earlier.last_closed, earlier.last_timed
            self.before = earlier.before

    def shift_clock(self, by_s: float) -> None:
        """Let that much time pass as neither work nor rest."""
        if isinstance(self.estimator, FusedEstimator) and self.timed_s is not None:
            self.estimator.since_s += 0.0 if self.task else by_s
            self.timed_s += by_s

    def replaced(self, cell: Cell) -> "Worker":
        """Give a worker of whom nothing is known. The subtask in hand counts for neither."""
        last = self.task.attempt if self.task else self.last_closed
        worker = Worker.of(cell, self.name)
        worker.last_closed, worker.last_timed, worker.edition = last, last, self.edition + 1
        return worker

    def take_attempt(self, now_s: float, attempt: Attempt, cell: Cell, work: Work) -> None:
        """Follow an attempt, which may be old, repeated, or the first heard of it."""
        self._follow(now_s, attempt, cell, work)
        if not isinstance(self.estimator, FusedEstimator):
            return
        is_joint = len(attempt.agents) > 1
        # Joint work stays open while the others go on, and an Undo only withdraws the result.
        is_withdrawn = is_joint and attempt.is_open and self.name not in attempt.results
        if self.before and attempt.id == self.last_timed and (attempt.taken_back or is_withdrawn):
            self.estimator.take_back(work, self.before)
            self.before, self.edition = None, self.edition + 1
        elif attempt.id > self.last_timed and is_joint:
            first_person = next(agent for agent in attempt.agents if agent not in cell.robots)
            if first_person == self.name and (taken_s := measured_s(attempt)):
                way = way_of(attempt.definition, len(attempt.agents))
                before = self.estimator.learn_row(work, way, attempt.table_s, taken_s)
                self._note_timed(attempt.id, now_s, before)

    def row_times(self, work: Work) -> RowTimes | None:
        """Tell what is known of this worker's rows, once anything has been timed."""
        estimator = self.estimator
        if not isinstance(estimator, FusedEstimator) or not work.rows:
            return None
        rows = {way: rounded(*estimator.row_time(work, way)) for way in work.rows}
        return RowTimes(agent=self.name, rows=rows, others=rounded(*estimator.row_time(work, "")))

    def _follow(self, now_s: float, attempt: Attempt, cell: Cell, work: Work) -> None:
        if attempt.id <= self.last_closed or (self.task and attempt.id < self.task.attempt):
            return
        if self.task and self.task.attempt != attempt.id:
            self._stop(attempt.start_s, work, self.task, is_evidence=False)
        is_at_work = attempt.phase == "running" and self.name not in attempt.results
        if self.task is None and (is_at_work or (attempt.phase == "done" and attempt.undisturbed)):
            self._begin(now_s, attempt, cell)
        if task := self.task:
            task.is_evidence &= attempt.undisturbed
            robots_are_done = attempt.tickets.keys() <= attempt.results.keys()
            if task.robots_ended_s is None and robots_are_done:
                task.robots_ended_s = now_s
                held_up = now_s - task.start_s > (1 + FOLLOWS_ROBOT_SHARE) * task.table_s
                task.is_evidence &= not (task.is_joint and held_up)
            if not is_at_work:
                end_s = now_s if attempt.end_s is None else attempt.end_s
                self._stop(end_s, work, task, self._tells_pace(task, attempt, end_s))
        if not attempt.is_open or self.name in attempt.results:
            self.last_closed = attempt.id
            self._count_subtask()

    def capability(self, now_s: float, work: Work) -> Capability:
        """Estimate the capability now, and the end of the current subtask."""
        task, estimator = self.task, self.estimator
        is_timed = task and task.is_evidence and (not task.is_joint or task.robots_ended_s)
        if isinstance(estimator, PaperEstimator):
            return Capability(agent=self.name, value=estimator.capability)
        if task and is_timed:
            estimate, forecast = estimator.progress(now_s, work, task.way, task.table_s)
            end_s = round(task.start_s + _likely_length_s(forecast, now_s - task.start_s), 3)
        else:
            estimate, end_s = estimator.estimate(now_s, work), None
        return Capability(
            agent=self.name,
            value=round(estimate.value, 4),
            uncertainty=round(estimate.uncertainty, 4),
            outlook=round(estimate.outlook, 4),
            outlook_s=estimator.outlook_s,
            attempt=task.attempt if task else None,
            expected_end_s=end_s,
        )

    def _begin(self, now_s: float, attempt: Attempt, cell: Cell) -> None:
        table_s, way = attempt.table_s, way_of(attempt.definition, len(attempt.agents))
        is_joint = len(attempt.agents) > 1
        is_only_person = sum(agent in cell.humans for agent in attempt.agents) == 1
        is_evidence = attempt.undisturbed and is_only_person and _is_of_a_row(attempt)
        start_s = attempt.start_s if attempt.undisturbed else now_s
        self.task = Task(attempt.id, way, start_s, table_s, is_evidence, is_joint)
        if isinstance(self.estimator, FusedEstimator):
            self.estimator.begin(start_s)

    def _tells_pace(self, task: Task, attempt: Attempt, end_s: float) -> bool:
        if not task.is_evidence or not attempt.results.get(self.name, attempt.phase == "done"):
            return False
        if not task.is_joint or task.robots_ended_s is None:
            return True
        return end_s - task.robots_ended_s > FOLLOWS_ROBOT_SHARE * task.table_s

    def _stop(self, end_s: float, work: Work, task: Task, is_evidence: bool) -> None:
        self.task = None
        if isinstance(self.estimator, FusedEstimator):
            before = self.estimator.end(
                end_s, work, task.way, task.table_s if is_evidence else None
            )
            if before:
                self._note_timed(task.attempt, end_s, before)

    def _note_timed(self, attempt: int, now_s: float, before: Before) -> None:
        self.last_timed, self.timed_s, self.before = attempt, now_s, before
        self.edition += 1

    def _count_subtask(self) -> None:
        self.finished += 1
        while self.reworked_at and self.reworked_at[0] + REWORK_WINDOW <= self.finished:
            del self.reworked_at[0]
            self._note_accuracy(1 / REWORK_WINDOW)

    def _note_accuracy(self, change: float) -> None:
        if isinstance(self.estimator, PaperEstimator):
            self.estimator.apply([change] + [0.0] * (len(INDEX_NAMES) - 1))
        else:
            self.estimator.note_accuracy(change)


def _likely_length_s(forecast: Forecast, taken_s: float) -> float:
    """Give the median length of those subtasks that last this long, if lengths are log-logistic."""
    shape = math.log(9) / math.log(forecast.high_s / forecast.median_s)
    longer_s = max(forecast.median_s, taken_s)
    odds = (forecast.median_s / longer_s) ** shape + 2 * (max(taken_s, 0.0) / longer_s) ** shape
    # Even work that is overdue has met trouble, and is likely to go on.
    overdue_s = taken_s - forecast.median_s
    return max(longer_s * math.pow(odds, 1 / shape), taken_s + overdue_s / 2)
