"""Chooses the moment for each fault, and ends it when its time is up."""

import math
import random
import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from benchmarks.chaos.faults import Fault, Undo, inject
from benchmarks.chaos.plant import CellRun, ControllerProcess
from benchmarks.chaos.products import ROWS_BY_JOB

# A fault waits for a new job to start, so that it meets a cell at work; but no longer than this.
LONGEST_LULL_S = 3.0
LONGEST_WAIT_FOR_CUE_S = 10.0


@dataclass
class _InForce:
    fault: Fault
    undo: Undo
    until_s: float
    pauses_before: int | None
    """For a pause that still waits for its cue, how often its controller had paused."""


class Dealer:
    """Call `act` often. A pause counts as dealt only once its controller has logged it."""

    def __init__(
        self,
        deck: list[Fault],
        run: CellRun,
        controllers: Mapping[str, ControllerProcess],
        rng: random.Random,
    ) -> None:
        self.dealt: Counter[str] = Counter()
        self.dealt_during_a_job = 0
        self._deck, self._run, self._controllers, self._rng = deck, run, controllers, rng
        self._in_force: dict[str, _InForce] = {}
        self._due_s, self._is_lull = math.inf, True

    @property
    def is_out_of_faults(self) -> bool:
        return not self._deck and all(f.pauses_before is None for f in self._in_force.values())

    @property
    def is_done(self) -> bool:
        return not self._deck and not self._in_force

    def note_job_start(self) -> None:
        if self._is_lull:
            soon_s = time.monotonic() + self._rng.uniform(0.0, 0.7)
            self._due_s, self._is_lull = min(self._due_s, soon_s), False

    def act(self) -> Fault | None:
        """End the faults that are over, and return one if it has just struck."""
        now_s = time.monotonic()
        for target, each in list(self._in_force.items()):
            is_waiting = each.pauses_before is not None
            if is_waiting and self._controllers[target].count("paused") != each.pauses_before:
                each.pauses_before, each.until_s = None, now_s + each.fault.duration_s + 0.1
                return self._count(each.fault)
            if now_s >= each.until_s:
                self._in_force.pop(target).undo()
                self._deck += [each.fault] if is_waiting else []
        return self._deal(now_s)

    def _deal(self, now_s: float) -> Fault | None:
        """Inject the first fault whose moment has come, and whose target suffers no other."""
        jobs = {name: each.current_job for name, each in self._controllers.items()}
        if self._in_force.keys() & {"all", "supervisor"} and not any(jobs.values()):
            return None
        for fault in self._deck:
            if fault.target in self._in_force or not self._is_moment_for(fault, jobs, now_s):
                continue
            pauses = self._controllers[fault.target].count("paused") if fault.point else None
            if undo := inject(fault, self._run, self._controllers):
                self._deck.remove(fault)
                length_s = LONGEST_WAIT_FOR_CUE_S if fault.point else fault.duration_s
                self._in_force[fault.target] = _InForce(fault, undo, now_s + length_s, pauses)
                self._due_s, self._is_lull = time.monotonic() + LONGEST_LULL_S, True
                return None if fault.point else self._count(fault)
        return None

    def _is_moment_for(self, fault: Fault, jobs: Mapping[str, int | None], now_s: float) -> bool:
        if fault.hides_a_window:
            # Such jobs are few and brief, so this fault doesn't wait for its turn.
            hidden = [jobs[fault.target]] if fault.target in jobs else jobs.values()
            return any(ROWS_BY_JOB[job].within_s for job in hidden if job in ROWS_BY_JOB)
        return now_s >= self._due_s and not (fault.needs_job and jobs[fault.target] is None)

    def _count(self, fault: Fault) -> Fault:
        self.dealt[fault.kind] += 1
        self.dealt_during_a_job += any(each.current_job for each in self._controllers.values())
        return fault
