"""Searches for a schedule when durations depend on the time at which work starts.

A solver takes fixed durations. So each round fixes them at the starts of the best schedule so far,
and whatever the solver finds is timed again before it is judged.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import scheduler
from edge.core.planning.problems import Situation
from scheduler import Placement, Problem

# How far each round's durations lean towards their mean over the plan. Durations that are exact
# for one order tempt the solver to move slow work early on paper only; the mean has no such bias.
_BLENDS = (0.0, 1.0, 0.5)
# A round may set out from a schedule that is this much longer than the best.
_DETOUR = 0.02


class PlanningError(Exception):
    """A solver's schedule broke the cell's rules, and must not be dispatched."""


class Effort(NamedTuple):
    """Who searches, and how much."""

    solver: str
    work_per_round: int
    seed: int
    rounds: int = 1
    threads: int | None = None


class Candidate(NamedTuple):
    """A schedule, and the problem whose durations fit its times."""

    problem: Problem
    schedule: tuple[Placement, ...]

    @property
    def span(self) -> int:
        """The ticks from now to the end."""
        now = self.problem.now
        return max((placed.end for placed in self.schedule), default=now) - now


def settle(situation: Situation, schedule: Sequence[Placement]) -> Candidate | None:
    """Keep assignment and order, and retime until durations fit. None if they can't be kept."""
    for _ in range(situation.settling_passes):
        problem = situation.problem(schedule)
        retimed = scheduler.retime(problem, schedule)
        if retimed is None:
            return None
        if retimed == schedule:
            break
        schedule = retimed
    return Candidate(problem, tuple(schedule))


def search(
    situation: Situation,
    start: Sequence[Placement],
    effort: Effort,
    fixed: Sequence[Placement] = (),
) -> Candidate:
    """Give the best schedule of some rounds, which set out from a partial or stale one.

    The solver must work around the `fixed` placements, as if they had started.
    """
    found: list[Candidate] = []
    for count in range(effort.rounds):
        problem = situation.problem(start, _BLENDS[count % len(_BLENDS)])
        result = scheduler.solve(
            replace(problem, started=(*problem.started, *fixed)) if fixed else problem,
            solver=effort.solver,
            work_limit=effort.work_per_round,
            seed=effort.seed + count,
            warm_start=start or None,
            threads=effort.threads,
        )
        latest = settle(situation, result.schedule)
        if latest is None:
            raise PlanningError("The solver left out a subtask, or gave it to the wrong agent.")
        found = [min([*found, latest], key=lambda candidate: candidate.span)]
        start = (latest if latest.span <= found[0].span * (1 + _DETOUR) else found[0]).schedule
    return found[0]
