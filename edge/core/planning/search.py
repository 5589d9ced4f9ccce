"""Searches for a schedule when durations depend on the time at which work starts.

A solver takes fixed durations. So they are fixed at the starts of the schedule that it sets out
from, and whatever the solver finds is timed again before it is judged.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import scheduler
from edge.core.planning.problems import Situation
from scheduler import Placement, Problem

# Retiming renamed units can change which begins first.
_MOST_RENAMINGS = 3


class PlanningError(Exception):
    """A solver's schedule broke the cell's rules, and must not be dispatched."""


class Effort(NamedTuple):
    """Who searches, and how much."""

    solver: str
    work: int
    seed: int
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

    @property
    def cost(self) -> tuple[int, float, int]:
        """How far it overruns open windows, its weighted lateness, and its span."""
        return *scheduler.evaluate(self.problem, self.schedule).cost[:2], self.span


def retime(situation: Situation, schedule: Sequence[Placement]) -> Candidate | None:
    """Keep assignment and order, and retime until durations fit. None if they can't be kept."""
    for _ in range(situation.retiming_passes):
        problem = situation.problem(schedule)
        retimed = scheduler.retime(problem, schedule)
        if retimed is None:
            return None
        if retimed == schedule:
            break
        schedule = retimed
    return Candidate(problem, tuple(schedule))


def retime_in_turn(situation: Situation, schedule: Sequence[Placement]) -> Candidate | None:
    """Retime, with units that are alike beginning in the order of their numbers.

    Only in a hold-up may a unit pass one that has to wait, if that is quicker.
    """
    candidate = as_numbered = retime(situation, schedule)
    for _ in range(_MOST_RENAMINGS):
        ways = situation.in_turn(candidate.schedule) if candidate else []
        if not (renamed := [each for way in ways if (each := retime(situation, way))]):
            break
        candidate = min(renamed, key=lambda each: each.cost)
    if candidate and as_numbered and candidate is not as_numbered and situation.is_held_up:
        return min(candidate, as_numbered, key=lambda each: each.cost)
    return candidate


def search(
    situation: Situation,
    start: Sequence[Placement],
    effort: Effort,
    fixed: Sequence[Placement] = (),
) -> Candidate:
    """Solve, setting out from a partial or stale schedule.

    The solver must work around the `fixed` placements, as if they had started.
    """
    problem = situation.problem(start)
    result = scheduler.solve(
        replace(problem, started=(*problem.started, *fixed)) if fixed else problem,
        solver=effort.solver,
        work_limit=effort.work,
        seed=effort.seed,
        warm_start=start or None,
        threads=effort.threads,
    )
    found = retime_in_turn(situation, result.schedule)
    if found is None and fixed:
        raise scheduler.NoPlanError("What was announced can't be kept.")
    if found is None and not scheduler.check(problem, result.schedule):
        return Candidate(problem, result.schedule)  # Durations that fit it would break a window.
    if found is None:
        raise PlanningError("The solver left out a subtask, or gave it to the wrong agent.")
    return found
