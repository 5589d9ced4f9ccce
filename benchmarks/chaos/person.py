"""The supervisor on the floor, who answers notices by looking at the controllers' logs."""

import itertools
import random
import time
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

from benchmarks.chaos.judge import Visit
from benchmarks.chaos.plant import CellRun, ControllerProcess, all_executions
from benchmarks.chaos.products import CHANGEOVER_JOBS, FIRST_SETUP

# Meanwhile the cell must hold the job's zones, and go on with other work.
LONGEST_WALK_S = 2.5


class Person:
    """Call `look` several times a second. For a robot that has dropped out, they simply wait."""

    def __init__(
        self, run: CellRun, controllers: Mapping[str, ControllerProcess], rng: random.Random
    ) -> None:
        self.redos: dict[str, list[float]] = defaultdict(list)
        self.visits: dict[int, Visit] = {}
        self.waivers: dict[str, float] = {}
        self.decisions: Counter[str] = Counter()
        self.notices: list[dict[str, Any]] = []
        self.deadlocks: set[str] = set()
        self._run, self._controllers = run, controllers
        self._arrival_s: dict[object, float] = defaultdict(
            lambda: time.monotonic() + rng.uniform(0.0, LONGEST_WALK_S)
        )
        # By turns, they wait for a paused robot to go on, and decide while it still stands.
        self._waits_for_resume: dict[int, bool] = defaultdict(
            itertools.cycle([True, False]).__next__
        )

    def look(self) -> None:
        """Read the page, and answer what there has been time to walk to."""
        status, state = self._run.request("GET", "/api/state")
        if status != 200:
            return
        self.notices, asked_about = state["notices"], set()
        robots = {agent["attempt"]: name for name, agent in state["agents"].items()}
        for notice in self.notices:
            if notice["kind"] in ("unknown", "failed"):
                attempt = notice["attempt"]
                self.visits.setdefault(attempt, Visit(notice["subtask"], time.monotonic()))
        for notice in self.notices:
            if notice["kind"] in ("unknown", "failed"):
                asked_about.add(notice["subtask"])
                self._settle(notice, self._controllers.get(robots.get(notice["attempt"], "")))
            elif notice["kind"] == "uncleared" and notice["offers"]:
                asked_about.add(subtask := notice["offers"][0]["text"].rstrip("+"))
                if self._has_arrived(subtask):
                    self._answer(subtask, notice["offers"][0])
            elif notice["kind"] == "setup":
                self._say_what_is_fitted("", notice)
            elif notice["kind"] == "window" and self._has_arrived(("window", notice["subtask"])):
                self.waivers.setdefault(notice["subtask"], time.monotonic())
                self._answer("", notice["offers"][0])
            elif notice["kind"] == "deadlock":
                self.deadlocks.add(notice["text"])
        for attempt, visit in self.visits.items():
            if visit.subtask not in asked_about and self._has_arrived(attempt):
                visit.left_s = min(visit.left_s, time.monotonic())

    def _has_arrived(self, errand: object) -> bool:
        return time.monotonic() >= self._arrival_s[errand]

    def _settle(self, notice: dict[str, Any], robot: ControllerProcess | None) -> None:
        subtask, attempt = notice["subtask"], notice["attempt"]
        executions = all_executions(self._controllers)
        outcomes = {each.outcome for each in executions if each.subtask == subtask}
        # A robot that is at the job, or paused in it, may yet finish.
        if not self._has_arrived(attempt) or "started" in outcomes:
            return
        if robot and robot.is_paused and self._waits_for_resume[attempt]:
            return
        if notice["offers"][0]["kind"] == "fit":
            self._say_what_is_fitted(subtask, notice)
            return
        kind = "settle_done" if "succeeded" in outcomes else "settle_redo"
        if kind == "settle_redo":
            self.redos[subtask].append(time.monotonic())
        self._answer(subtask, next(offer for offer in notice["offers"] if offer["kind"] == kind))

    def _say_what_is_fitted(self, subtask: str, notice: dict[str, Any]) -> None:
        """A changeover that is broken off leaves the old tool."""
        fitted = [FIRST_SETUP] + [
            CHANGEOVER_JOBS[each.job]
            for each in self._controllers[notice["offers"][0]["agent"]].executions()
            if each.job in CHANGEOVER_JOBS and each.outcome == "succeeded"
        ]
        self._answer(subtask, next(o for o in notice["offers"] if o["text"] == fitted[-1]))

    def _answer(self, subtask: str, offer: dict[str, Any]) -> None:
        for visit in self.visits.values():
            if visit.subtask == subtask:
                visit.left_s = min(visit.left_s, time.monotonic())
        action = {
            key: value for key, value in offer.items() if key != "label" and value is not None
        }
        if self._run.request("POST", "/api/actions", action)[0] == 200:
            self.decisions[offer["kind"]] += 1
