"""Keeps one cell at work until every fault has been dealt, then lets it finish, and judges it."""

import os
import random
import socket
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.chaos import adapters
from benchmarks.chaos.clerk import Clerk
from benchmarks.chaos.dealer import Dealer
from benchmarks.chaos.faults import draw_faults
from benchmarks.chaos.judge import Evidence, find_violations
from benchmarks.chaos.link import LOOPBACK
from benchmarks.chaos.person import Person
from benchmarks.chaos.plant import CellRun, ControllerProcess, all_executions
from benchmarks.chaos.products import CHANGEOVER_JOBS, ROBOTS, write_cell
from benchmarks.plugins import offer_robots

STUCK_AFTER_S = 75.0
ROUND_S = 0.3


@dataclass
class Findings:
    """What a campaign did, and all that it found wrong."""

    seed: int
    seconds: float = 0.0
    faults: Counter[str] = field(default_factory=Counter)
    faults_during_a_job: int = 0
    order_requests: Counter[str] = field(default_factory=Counter)
    units_built: int = 0
    executions: Counter[str] = field(default_factory=Counter)
    changeovers: int = 0
    decisions: Counter[str] = field(default_factory=Counter)
    violations: list[str] = field(default_factory=list)


class Campaign:
    """One seeded series of faults. `broken` is "handshake", "rules" or None."""

    def __init__(
        self, folder: Path, seed: int, short: bool, broken: str | None, time_limit_s: float
    ) -> None:
        self._folder, self._seed, self._short, self._broken = folder, seed, short, broken
        self._controllers: dict[str, ControllerProcess] = {}
        self._start_s = time.monotonic()
        self._deadline_s = self._start_s + time_limit_s

    def run(self) -> Findings:
        """Deal every fault."""
        with ExitStack() as stack:
            run = self._set_up(stack)
            rng = self._rng("faults")
            dealer = Dealer(draw_faults(rng, self._short), run, self._controllers, rng)
            person = Person(run, self._controllers, self._rng("person"))
            clerk = Clerk(run, self._rng("clerk"))
            with _in_rounds(person.look, clerk.work) as people:
                violations = self._see_through(run, dealer, clerk, people)
            violations = [f"{text}; the page showed {person.notices}" for text in violations]
            if not violations and (status := run.stop()) != 0:
                violations.append(f"unfinished: asked to stop, it gave the exit status {status}")
            executions = all_executions(self._controllers)

        violations += [f"orphan: {name} outlived its supervisor" for name in run.survivors]
        violations += [f"crash: see {log}" for log in run.find_crashes()]
        violations += [f"deadlock: {text}" for text in sorted(person.deadlocks)]
        violations += clerk.violations
        visits = list(person.visits.values())
        evidence = Evidence(executions, clerk.orders, person.redos, visits, person.waivers)
        (self._folder / "evidence.txt").write_text(repr(evidence), encoding="utf-8")
        return Findings(
            seed=self._seed,
            seconds=round(time.monotonic() - self._start_s, 1),
            faults=dealer.dealt,
            faults_during_a_job=dealer.dealt_during_a_job,
            order_requests=clerk.requests,
            units_built=sum(placed.reported_good or 0 for placed in clerk.orders.values()),
            executions=Counter(each.outcome for each in executions),
            changeovers=sum(each.job in CHANGEOVER_JOBS for each in executions),
            decisions=person.decisions,
            violations=violations + find_violations(evidence),
        )

    def _set_up(self, stack: ExitStack) -> CellRun:
        for robot in ROBOTS:
            controller = ControllerProcess(robot, self._folder)
            self._controllers[robot] = stack.enter_context(closing(controller))
        # A port of ours on which nothing listens: the plant's broker is always down.
        broker = stack.enter_context(socket.socket())
        broker.bind((LOOPBACK, 0))
        robots = {name: each.cell_file_keys() for name, each in self._controllers.items()}
        has_rules = self._broken != "rules"
        cell_file = write_cell(self._folder / "cell", robots, broker.getsockname()[1], has_rules)
        offered = adapters.BROKEN if self._broken == "handshake" else adapters.SOUND
        run = CellRun(cell_file, os.environ | offer_robots(self._folder, offered))
        stack.callback(run.kill)
        return run

    def _see_through(
        self, run: CellRun, dealer: Dealer, clerk: Clerk, people: list[Future[None]]
    ) -> list[str]:
        """Deal faults, and wait for the last order. Say why, if that never ends."""
        starts, progress_s = 0, time.monotonic()
        while not (clerk.is_done and dealer.is_done) and not any(p.done() for p in people):
            time.sleep(0.02)
            now_s = time.monotonic()
            if (count := len(all_executions(self._controllers))) > starts:
                starts, progress_s = count, now_s
                dealer.note_job_start()
            if run.exit_status is not None:
                return [f"unfinished: the cell exited with status {run.exit_status}"]
            if now_s > progress_s + STUCK_AFTER_S:
                return [f"stuck: no job started for {STUCK_AFTER_S:.0f} s"]
            if now_s > self._deadline_s:
                return ["unfinished: out of time"]
            if fault := dealer.act():
                print(f"{now_s - self._start_s:6.1f} s  {fault}", file=sys.stderr, flush=True)
            clerk.is_closing = dealer.is_out_of_faults
        return []

    def _rng(self, purpose: str) -> random.Random:
        return random.Random(f"{self._seed}/{purpose}")


@contextmanager
def _in_rounds(*tasks: Callable[[], None]) -> Iterator[list[Future[None]]]:
    """Repeat each task in a thread of its own. What one raises is raised on leaving."""
    leave = threading.Event()

    def repeat(task: Callable[[], None]) -> None:
        while not leave.wait(ROUND_S):
            task()

    with ThreadPoolExecutor(len(tasks)) as threads:
        futures = [threads.submit(repeat, task) for task in tasks]
        try:
            yield futures
        finally:
            leave.set()
    for future in futures:
        future.result()
