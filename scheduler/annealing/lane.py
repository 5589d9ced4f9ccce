"""One thread's search: a layout of its own, and a share of the time or the work."""

import random
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from scheduler.annealing.anneal import anneal
from scheduler.annealing.dispatch import explore
from scheduler.annealing.records import NEVER, Array, Layout
from scheduler.memetic.records import SLICE_STEPS, STEPS_PER_SECOND

_SCORE = ("overrun", "tardiness", "makespan", "broken", "human_work", "switches")
# What Python takes to call a kernel.
_CALL_STEPS = 25_000


class Start(NamedTuple):
    """The first nodes of an order, and every node's mode. The dispatcher adds the other nodes."""

    order: Array
    modes: Array


class Plan(NamedTuple):
    """A valid plan. A lower score is better."""

    score: tuple[float, ...]
    start: Start

    @property
    def is_late(self) -> bool:
        return self.score[_SCORE.index("tardiness")] > 0


@dataclass(frozen=True, slots=True)
class Budget:
    """A search stops at a time on `time.perf_counter`, or after so many steps."""

    deadline_s: float | None
    steps: float | None

    def share(self, share: float) -> "Budget":
        """Return a share of what is left."""
        deadline_s = self.deadline_s
        if deadline_s is not None:
            deadline_s -= (1 - share) * max(deadline_s - time.perf_counter(), 0)
        return Budget(deadline_s, None if self.steps is None else share * self.steps)

    def in_turns(self, count: int) -> Iterator["Budget"]:
        """Yield equal parts. The time that one leaves over goes to the later ones."""
        for left in range(count, 0, -1):
            yield Budget(self.share(1 / left).deadline_s, self.share(1 / count).steps)

    def expected_steps(self) -> float:
        """Return about how many steps there is room for."""
        steps = NEVER if self.steps is None else self.steps
        if self.deadline_s is None:
            return steps
        return min(steps, max(self.deadline_s - time.perf_counter(), 0) * STEPS_PER_SECOND)


class Lane:
    """Dispatches and anneals, and keeps the best valid plan of each start."""

    def __init__(self, layout: Layout, seed: int) -> None:
        self.layout, self.state, self.random = layout, layout.state[0], random.Random(seed)
        self.state["random"] = self.random.getrandbits(62)
        self.stopped = False

    def set(self, **fields: float) -> None:
        """Set weights, or the dispatcher's rule."""
        for name, value in fields.items():
            self.state[name] = value

    def begin(self, start: Start, steps: float = 0) -> bool:
        """Stand on a plan, or the best that dispatching finds in so many steps, if there is one."""
        size = len(self.layout.places)
        self.layout.places["given"][: len(start.order)] = start.order
        self.layout.nodes["given_mode"][:size] = start.modes
        self.set(given=len(start.order), best_overrun=NEVER, broken=0, human_work=0, switches=0)
        self.set(best_broken=0)
        return self.explore(steps)

    def explore(self, steps: float) -> bool:
        """Go on dispatching from the last start."""
        self.state["steps"] += _CALL_STEPS
        return explore(self.layout, int(self.state["steps"] + steps))

    def anneal(self, budget: Budget, hot: float, cold: float) -> None:
        """Cool from one temperature to another, both in typical durations."""
        state, began_s, began = self.state, time.perf_counter(), int(self.state["steps"])
        expected = max(budget.expected_steps(), 1)
        share, progress = min(SLICE_STEPS / expected, 0.25), 0.0
        hot, cold = hot * state["typical"], cold * state["typical"]
        while progress < 1 and not (self.stopped or self.is_unbeatable()):
            until = min(progress + share, 1)
            steps = max((until - progress) * expected, _CALL_STEPS)
            temperatures = (hot + (cold - hot) * at for at in (progress, until))
            anneal(self.layout, int(state["steps"] + steps), *temperatures)
            state["steps"] += _CALL_STEPS
            if budget.steps is not None:
                progress = (int(state["steps"]) - began) / max(budget.steps, 1)
            if budget.deadline_s is not None:
                spent = (time.perf_counter() - began_s) / max(budget.deadline_s - began_s, 1e-9)
                progress = max(progress, spent)

    def best(self) -> Plan | None:
        """Return the best valid plan since the last start."""
        if self.state["best_overrun"] == NEVER:
            return None
        order = self.layout.places["best"].copy()
        start = Start(order, self.layout.nodes["best_mode"][: len(order)].copy())
        return Plan(self._score(), start)

    def is_unbeatable(self, plan: Plan | None = None) -> bool:
        """Return whether a plan, or else the best, meets the bounds while no preference counts."""
        score, state = plan.score if plan else self._score(), self.state
        return not state["preference_weight"] and all(
            value <= state[f"least_{name}"] * (1 + 1e-12)
            for name, value in zip(_SCORE[:3], score, strict=False)
        )

    def _score(self) -> tuple[float, ...]:
        return tuple(self.state[f"best_{name}"].item() for name in _SCORE)
