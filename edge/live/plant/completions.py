"""Turns a run's attempts into the completions that the plant is told of."""

from collections import defaultdict
from datetime import datetime

from edge.cell import Cell
from edge.live.plant.payloads import Completion
from edge.messages import Attempt


class Completions:
    """Follows one run. Shown the same attempts again after a restart, it gives the same ids."""

    def __init__(self, cell: Cell, run_id: str) -> None:
        self._cell = cell
        self._run_id = run_id
        self._finished: dict[int, dict[str, Attempt]] = defaultdict(dict)

    def of(self, attempt: Attempt, ended_at: datetime) -> list[Completion]:
        """Give the attempt's completion, if it is one, and then its unit's if it was the last."""
        subtask = self._cell.subtasks[attempt.subtask]
        if attempt.phase != "done" and attempt.phase != "skipped":
            return []
        of_subtask = Completion(
            cell=self._cell.name,
            id=f"{self._run_id}/attempt/{attempt.id}",
            run=self._run_id,
            kind="subtask",
            unit=subtask.unit + 1,
            outcome=attempt.phase,
            subtask=subtask.row,
            robots=tuple(name for name in attempt.agents if name in self._cell.robots),
            workers=tuple(name for name in attempt.agents if name not in self._cell.robots),
            start_s=attempt.start_s,
            end_s=attempt.end_s,
            ended_at=ended_at,
        )
        if not self._cell.mqtt.share_worker_data:
            of_subtask = of_subtask.without_workers()

        self._finished[subtask.unit][subtask.name] = attempt
        if len(self._finished[subtask.unit]) < len(self._cell.process):
            return [of_subtask]
        attempts = self._finished.pop(subtask.unit).values()
        of_unit = Completion(
            cell=self._cell.name,
            id=f"{self._run_id}/unit/{of_subtask.unit}",
            run=self._run_id,
            kind="unit",
            unit=of_subtask.unit,
            outcome="skipped" if any(each.phase == "skipped" for each in attempts) else "done",
            start_s=min(each.start_s for each in attempts),
            end_s=max(each.end_s or each.start_s for each in attempts),
            ended_at=ended_at,
        )
        return [of_subtask, of_unit]
