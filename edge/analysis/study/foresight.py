"""The best schedule that can be found when the whole future is known. No policy can know it."""

from collections.abc import Sequence

from edge.cell import Cell, Option
from edge.core.planning.problems import TICKS_PER_S, Situation, outset, ticks
from edge.core.planning.search import Effort, search, settle
from edge.core.summary import Work
from edge.simulation import Conditions
from edge.simulation.luck import Luck
from scheduler import WORK_PER_SECOND, Placement

ROUNDS = 45
_ROUND_S = 0.015
# Stands for a subtask that a worker would never finish.
_NEVER_S = 1e6


class _KnownFuture(Situation):
    """Durations as they will really be, noise included. No job fails."""

    def __init__(self, cell: Cell, conditions: Conditions) -> None:
        super().__init__(cell, *outset(cell))
        luck = Luck(cell, conditions)
        self._traces = {worker: conditions.trace_of(worker) for worker in cell.humans}
        self._factors = {
            (name, agent): luck.draw(agent, name).time_factor
            for name, subtask in cell.subtasks.items()
            for option in subtask.options
            for agent in option.agents
        }
        # Each pass makes at least one more start exact.
        self.settling_passes = len(cell.subtasks) + 1

    def duration_s(self, subtask: str, option: Option, ahead_s: float) -> float:
        durations_s = []
        for agent in option.agents:
            work_s = option.duration_s * self._factors[subtask, agent]
            trace = self._traces.get(agent)
            durations_s.append(trace.finish_time_s(ahead_s, work_s) - ahead_s if trace else work_s)
        return min(max(durations_s), _NEVER_S)


def foresee(
    cell: Cell, conditions: Conditions, known: Sequence[Sequence[Work]], rounds: int = ROUNDS
) -> list[Work]:
    """Search on from the best of some schedules of the whole cell."""
    future = _KnownFuture(cell, conditions)
    settled = (
        settle(
            future, [Placement(w.subtask, w.agents, ticks(w.start_s), ticks(w.end_s)) for w in s]
        )
        for s in known
    )
    start = min(filter(None, settled), key=lambda candidate: candidate.span)
    effort = Effort("memetic", int(_ROUND_S * WORK_PER_SECOND), conditions.seed, rounds)
    found = search(future, start.schedule, effort)
    return [
        Work(placed.subtask, placed.agents, placed.start / TICKS_PER_S, placed.end / TICKS_PER_S)
        for placed in (found if found.span < start.span else start).schedule
    ]
