"""The supervisor on the floor, who settles doubtful jobs by looking at the controllers' logs."""

import http.client
import json
import random
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from typing import Any, Self

from benchmarks.chaos.link import LOOPBACK
from benchmarks.chaos.order import Step
from benchmarks.chaos.plant import CellRun, ControllerProcess

# Meanwhile the cell must hold the job's zones, and go on with other work.
LONGEST_WALK_S = 2.5


class Person:
    """Watches the cell's page from a thread of its own."""

    def __init__(
        self,
        order: int,
        steps: Sequence[Step],
        run: CellRun,
        controllers: Mapping[str, ControllerProcess],
        rng: random.Random,
    ) -> None:
        self.redos: dict[str, list[float]] = defaultdict(list)
        self.decisions: Counter[str] = Counter()
        self.last_seen: dict[str, Any] = {}
        self._order, self._run, self._controllers = order, run, controllers
        self._jobs = {step.name: job for job, step in enumerate(steps, start=1)}
        self._arrival_s: dict[int, float] = defaultdict(
            lambda: time.monotonic() + rng.uniform(0.0, LONGEST_WALK_S)
        )
        self._leave = threading.Event()
        self._thread = threading.Thread(target=self._watch)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._leave.set()
        self._thread.join()

    def _watch(self) -> None:
        while not self._leave.wait(0.25):
            with suppress(OSError, http.client.HTTPException):
                self.last_seen = self._request("/api/state")
                for notice in self.last_seen["notices"]:
                    if notice["kind"] in ("unknown", "failed"):
                        self._settle(notice["subtask"], notice["attempt"])

    def _settle(self, subtask: str, attempt: int) -> None:
        if time.monotonic() < self._arrival_s[attempt]:
            return
        controllers = self._controllers.values()
        outcomes = {
            execution.outcome
            for controller in controllers
            for execution in controller.executions(self._order)
            if execution.job == self._jobs[subtask]
        }
        # A robot that is at work, or only paused, may yet do the job.
        if "started" in outcomes or any(controller.is_paused for controller in controllers):
            return
        decision = "done" if "succeeded" in outcomes else "redo"
        if decision == "redo":
            self.redos[subtask].append(time.monotonic())
        action = {"kind": f"settle_{decision}", "subtask": subtask, "attempt": attempt}
        self._request("/api/actions", action)
        self.decisions[decision] += 1

    def _request(self, path: str, body: dict[str, Any] | None = None) -> Any:
        if (port := self._run.web_port) is None:
            raise ConnectionError("The cell isn't up.")
        with closing(http.client.HTTPConnection(LOOPBACK, port, timeout=3)) as connection:
            method, content = ("POST", json.dumps(body)) if body else ("GET", None)
            connection.request(method, path, content, {"Content-Type": "application/json"})
            reply = connection.getresponse()
            if reply.status != http.HTTPStatus.OK:
                raise ConnectionError(reply.reason)
            return json.load(reply)
