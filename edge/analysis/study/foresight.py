"""The best schedule that can be found when the whole future is known. No policy can know it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from edge.cell import Cell, Option
from edge.core.planning.problems import TICKS_PER_S, Situation, ticks
from edge.core.planning.scope import Scope
from edge.core.planning.search import Candidate, retime
from edge.core.planning.workload import initial_request
from edge.core.summary import Work
from edge.simulation import Conditions
from edge.simulation.job_outcomes import JobOutcomes
from scheduler import WORK_PER_SECOND, Placement, Problem, solve

ROUNDS = 45
_SHORTEST_ROUND_S, _ROUND_S_PER_SUBTASK = 0.015, 0.0003
# Stands for a subtask that a worker would never finish.
_NEVER_S = 1e6
# How far each round's durations lean towards their mean over the plan. Durations that are exact
# for one sequence tempt the solver to move slow work early on paper only; the mean has no bias.
_BLENDS = (0.0, 1.0, 0.5)
_SAMPLED_SHARES_OF_PLAN = (0.15, 0.45, 0.75)
# A round may set out from a schedule that is this much longer than the best.
_START_TOLERANCE = 0.02


class _KnownFuture(Situation):
    """Durations as they will really be, noise included. No job fails."""

    def __init__(self, cell: Cell, conditions: Conditions) -> None:
        request = initial_request(cell)
        super().__init__(cell, request, Scope(cell, request))
        self._outcomes = JobOutcomes(cell, conditions)
        # Each pass makes at least one more start exact.
        self.retiming_passes = len(cell.subtasks) + 1
        self.steady_after_s = math.inf if conditions.traces else 0.0

    def duration_s(self, subtask: str, agents: tuple[str, ...], ahead_s: float) -> float:
        work = self.scope.subtasks[subtask]
        option = Option(agents, work.table_s(agents) or 0.0)
        return min(self._outcomes.end_s(work, option, ahead_s) - ahead_s, _NEVER_S)

    def blended(self, schedule: Sequence[Placement], blend: float) -> Problem:
        """State the problem with durations that lean, from 0 to 1, to their mean over the plan."""
        problem = self.problem(schedule)
        last_s = max(placed.start for placed in schedule) / TICKS_PER_S
        subtasks = []
        for subtask in problem.subtasks:
            modes = []
            for mode in subtask.modes:
                mean_s = fmean(
                    self.duration_s(subtask.name, mode.agents, share * last_s)
                    for share in _SAMPLED_SHARES_OF_PLAN
                )
                lean = round(blend * (ticks(mean_s) - mode.duration))
                modes.append(replace(mode, duration=mode.duration + lean))
            subtasks.append(replace(subtask, modes=tuple(modes)))
        return replace(problem, subtasks=tuple(subtasks))


def plan_with_foresight(
    cell: Cell, conditions: Conditions, known: Sequence[Sequence[Work]], rounds: int = ROUNDS
) -> list[Work]:
    """Search on from the best of some schedules of the whole cell."""
    future = _KnownFuture(cell, conditions)
    settled = (
        retime(
            future, [Placement(w.subtask, w.agents, ticks(w.start_s), ticks(w.end_s)) for w in s]
        )
        for s in known
    )
    start = min(filter(None, settled), key=lambda candidate: candidate.span)
    best = _improve(future, start, rounds, conditions.seed)
    return [
        Work(placed.subtask, placed.agents, placed.start / TICKS_PER_S, placed.end / TICKS_PER_S)
        for placed in best.schedule
    ]


def _improve(future: _KnownFuture, start: Candidate, rounds: int, seed: int) -> Candidate:
    """Solve in rounds, each with durations fixed at the starts of a schedule found before."""
    best, round_s = start, max(_SHORTEST_ROUND_S, _ROUND_S_PER_SUBTASK * future.size)
    for count in range(rounds):
        result = solve(
            future.blended(start.schedule, _BLENDS[count % len(_BLENDS)]),
            work_limit=int(round_s * WORK_PER_SECOND),
            seed=seed + count,
            warm_start=start.schedule,
        )
        latest = retime(future, result.schedule) or best
        best = min(best, latest, key=lambda candidate: candidate.span)
        start = latest if latest.span <= best.span * (1 + _START_TOLERANCE) else best
    return best
