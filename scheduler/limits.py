"""When a solver must stop, and what it hands back."""

import time
from dataclasses import dataclass
from typing import NamedTuple

from scheduler.model import Placement

# About so many units of work take one core a second.
WORK_PER_SECOND = 1000


@dataclass(frozen=True, slots=True)
class Limits:
    """A search stops at the deadline (on `time.perf_counter`) or after the work, if given."""

    deadline_s: float | None
    work: float | None
    seed: int
    threads: int

    def seconds_left(self) -> float:
        return float("inf") if self.deadline_s is None else self.deadline_s - time.perf_counter()


class Outcome(NamedTuple):
    """A whole schedule, and a makespan that none can beat."""

    schedule: tuple[Placement, ...]
    lower_bound: int
