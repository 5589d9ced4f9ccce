"""Builds one order after another until every fault has been injected."""

import json
import os
import random
import socket
import sys
import time
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.chaos import broken
from benchmarks.chaos.faults import ROBOTS, Fault, Undo, draw_faults, inject
from benchmarks.chaos.judge import Execution, find_violations
from benchmarks.chaos.link import LOOPBACK
from benchmarks.chaos.order import Step, draw_steps, write_cell
from benchmarks.chaos.person import Person
from benchmarks.chaos.plant import CellRun, ControllerProcess
from benchmarks.plugins import offer_robots

STEPS_PER_ORDER = 96
STEPS_PER_SHORT_ORDER = 24

# A fault waits for a new job to start, so that it meets a cell at work; but no longer than this.
LONGEST_LULL_S = 3.0
STUCK_AFTER_S = 75.0


@dataclass
class Findings:
    """What a campaign did, and all that it found wrong."""

    seed: int
    seconds: float = 0.0
    orders_finished: int = 0
    faults: Counter[str] = field(default_factory=Counter)
    faults_during_a_job: int = 0
    executions: Counter[str] = field(default_factory=Counter)
    decisions: Counter[str] = field(default_factory=Counter)
    violations: list[str] = field(default_factory=list)


class Campaign:
    """One seeded series of faults. It stops at the first order that has a violation."""

    def __init__(
        self, folder: Path, seed: int, short: bool, is_broken: bool, time_limit_s: float
    ) -> None:
        self.findings = Findings(seed)
        self._folder, self._short, self._is_broken = folder, short, is_broken
        self._rng = random.Random(seed)
        self._deck = draw_faults(self._rng, short)
        self._in_force: dict[Fault, tuple[float, Undo]] = {}
        self._controllers: dict[str, ControllerProcess] = {}
        plugins = offer_robots(folder, broken.ADAPTERS) if is_broken else {}
        self._environment = os.environ | plugins
        self._start_s = time.monotonic()
        self._time_limit_s = time_limit_s

    def run(self) -> Findings:
        """Deal every fault."""
        with ExitStack() as stack:
            for robot in ROBOTS:
                controller = ControllerProcess(robot, self._folder)
                self._controllers[robot] = stack.enter_context(closing(controller))
            # A port of ours on which nothing listens: the plant's broker is always down.
            broker = stack.enter_context(socket.socket())
            broker.bind((LOOPBACK, 0))
            while self._deck and not self.findings.violations:
                self._build_order(self.findings.orders_finished + 1, broker.getsockname()[1])
        self.findings.seconds = round(self._elapsed_s(), 1)
        return self.findings

    def _build_order(self, order: int, broker_port: int) -> None:
        count = STEPS_PER_SHORT_ORDER if self._short else min(STEPS_PER_ORDER, 3 * len(self._deck))
        rng = random.Random(f"{self.findings.seed}/{order}")
        steps = draw_steps(rng, max(count, STEPS_PER_SHORT_ORDER), ROBOTS)
        robots = {name: c.cell_file_keys() for name, c in self._controllers.items()}
        if self._is_broken:
            robots = {name: keys | {"adapter": f"careless-{name}"} for name, keys in robots.items()}
        cell_file = write_cell(self._folder / f"order{order}", order, steps, robots, broker_port)

        run = CellRun(cell_file, self._environment)
        try:
            with Person(order, steps, run, self._controllers, rng) as person:
                self._inject_faults(order, run)
        finally:
            status = run.exit_status
            run.kill()
            self._undo_due(float("inf"))

        executions = self._executions(order)
        violations = [f"orphan: {name} outlived its supervisor" for name in run.survivors]
        violations += [f"crash: see {log}" for log in run.find_crashes()]
        violations += _check_ending(status, run, steps, person)
        violations += find_violations(steps, executions, person.redos)
        self.findings.violations += [f"order {order}: {violation}" for violation in violations]
        self.findings.orders_finished += status == 0
        self.findings.executions.update(execution.outcome for execution in executions)
        self.findings.decisions += person.decisions

    def _inject_faults(self, order: int, run: CellRun) -> None:
        """Inject faults until the run ends by itself, is stuck, or is out of time."""
        starts, progress_s, due_s, is_lull = 0, self._elapsed_s(), float("inf"), True
        while run.exit_status is None:
            time.sleep(0.02)
            now_s = self._elapsed_s()
            if now_s > min(progress_s + STUCK_AFTER_S, self._time_limit_s):
                return
            self._undo_due(now_s)
            if (count := len(self._executions(order))) > starts:
                starts, progress_s = count, now_s
                if is_lull:
                    due_s, is_lull = min(due_s, now_s + self._rng.uniform(0.0, 0.7)), False
            if now_s >= due_s and self._inject_next(run):
                due_s, is_lull = self._elapsed_s() + LONGEST_LULL_S, True

    def _inject_next(self, run: CellRun) -> bool:
        """Deal the first fault whose target is up, and not suffering another."""
        suffering = {fault.target for fault in self._in_force}
        is_at_work = {name: c.is_working for name, c in self._controllers.items()}
        if suffering & {"all", "supervisor"} and not any(is_at_work.values()):
            return False
        for fault in self._deck:
            if fault.target in suffering or (fault.needs_job and not is_at_work[fault.target]):
                continue
            if undo := inject(fault, run, self._controllers):
                self._deck.remove(fault)
                self._in_force[fault] = (self._elapsed_s() + fault.duration_s, undo)
                self.findings.faults[fault.kind] += 1
                self.findings.faults_during_a_job += any(is_at_work.values())
                length = f" for {fault.duration_s:.1f} s" if fault.duration_s else ""
                line = f"{self._elapsed_s():6.1f} s  {fault.kind}: {fault.target}{length}"
                print(line, file=sys.stderr, flush=True)
                return True
        return False

    def _undo_due(self, now_s: float) -> None:
        for fault, (due_s, undo) in list(self._in_force.items()):
            if due_s <= now_s:
                del self._in_force[fault]
                undo()

    def _executions(self, order: int) -> list[Execution]:
        return [run for c in self._controllers.values() for run in c.executions(order)]

    def _elapsed_s(self) -> float:
        return time.monotonic() - self._start_s


def _check_ending(status: int | None, run: CellRun, steps: list[Step], person: Person) -> list[str]:
    if status is None:
        return [f"unfinished: stuck or out of time; the page showed {person.last_seen}"]
    if status != 0:
        return [f"unfinished: exit status {status}; see {run.folder / 'run.log'}"]
    summary = json.loads((run.folder / "summary.json").read_text(encoding="utf-8"))
    reported = sorted(entry["subtask"] for entry in summary["schedule"])
    is_whole = reported == sorted(step.name for step in steps)
    return [] if is_whole else ["summary: it doesn't list every subtask once"]
