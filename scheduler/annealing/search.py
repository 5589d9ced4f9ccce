"""Anneals several plans, goes on with the better ones, and polishes the best for people."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from scheduler.annealing.lane import Budget, Lane, Plan, Start
from scheduler.annealing.records import Layout

P = {
    "explore": 0.12,
    "hot": 0.25,
    "cold": 0.02,
    "rehot": 0.12,
    "run": 60.0,
    "first": 0.6,
    "excess": 2.0,
    "tard": 1.0,
    "flow": 0.1,
    "cost": 0.3,
    "change": 0.05,
    "lot": 0.04,
    "mode": 0.4,
    "trade": 0.4,
    "critical": 0.75,
    "further": 0.4,
    "sort": 4,
    "thrift": 1.5,
    "urgency": 0.1,
    "seniority": 0.3,
    "loyalty": 0.5,
    "noise": 0.5,
    "mk": 0.2,
    "ref": 300.0,
}
_POLISHING_SHARE = 0.08
# Less work than this is mostly Python's, and threads would only wait for each other.
_LEAST_SHARED_STEPS = 6_000_000


class Search:
    """One run. With a count of work, the number of lanes doesn't depend on that of the threads.

    Parameters
    ----------
    cold
        Where the dispatcher starts.
    serial
        A plan that is known to be valid.
    warm
        The plan in force, as far as it goes.
    """

    def __init__(
        self,
        layout: Layout,
        budget: Budget,
        seed: int,
        threads: int,
        cold: Start,
        serial: Start,
        warm: Start | None,
    ) -> None:
        self._cold, self._serial, self._warm = cold, serial, warm
        self._size = len(layout.places)
        count = threads if budget.steps is None else 2 if budget.steps < 5e8 else 4
        if budget.expected_steps() < _LEAST_SHARED_STEPS:
            count = 1
        self._threads = min(threads, count)
        self._budget = Budget(budget.deadline_s, budget.steps and budget.steps / count)
        layouts = [layout, *(layout.copy() for _ in range(count - 1))]
        self._lanes = [Lane(own, seed * 64 + number) for number, own in enumerate(layouts)]
        orders = layout.dues[layout.dues["is_window"] == 0]
        self._priority = float(orders["priority"].mean()) if len(orders) else 1.0
        self._has_people = bool(layout.resources["human"].any())
        self._plans: list[Plan] = []

    def run(self) -> Plan | None:
        """Return the best valid plan found."""
        with ThreadPoolExecutor(max(self._threads - 1, 1), "annealing") as self._pool:
            try:
                self._search(1 - _POLISHING_SHARE * self._has_people)
                if self._plans and self._has_people:
                    self._stage(self._polish, _POLISHING_SHARE, _POLISHING_SHARE)
            finally:  # Also on Ctrl-C.
                for lane in self._lanes:
                    lane.stopped = True
        return self._plans[0] if self._plans else None

    def _search(self, share: float) -> None:
        self._stage(self._first_plans, P["first"] * share, 1)
        left = 1 - P["first"] * share
        for survivors in (2, 1):
            if self._plans and not self._lanes[0].is_unbeatable(self._plans[0]):
                part = (1 - P["first"]) * share / 2
                self._stage(partial(self._go_on, survivors), part, left)
                left -= part

    def _stage(self, work: Callable[[int, Budget], list[Plan]], share: float, left: float) -> None:
        """Have every lane work for a share of the whole budget, of which `left` remains."""
        deadline_s, steps = (
            self._budget.share(share / left).deadline_s,
            self._budget.share(share).steps,
        )

        def run(numbers: Sequence[int]) -> list[tuple[int, list[Plan]]]:
            return [
                (
                    number,
                    work(
                        number,
                        Budget(
                            Budget(deadline_s, None).share(1 / (len(numbers) - at)).deadline_s,
                            steps,
                        ),
                    ),
                )
                for at, number in enumerate(numbers)
            ]

        shares = [range(len(self._lanes))[first :: self._threads] for first in range(self._threads)]
        helpers = [self._pool.submit(run, numbers) for numbers in shares[1:]]
        found = run(shares[0]) + [result for helper in helpers for result in helper.result()]
        plans = [plan for _, plans in sorted(found, key=lambda pair: pair[0]) for plan in plans]
        self._plans = sorted(
            plans if work == self._polish else self._plans + plans, key=lambda plan: plan.score
        )

    def _weigh(self, lane: Lane, makespan_weight: float) -> None:
        lane.set(
            excess_weight=P["excess"],
            overrun_weight=20,
            tardiness_weight=P["tard"] / self._priority,
            makespan_weight=makespan_weight,
            flow_weight=P["flow"],
            cost_weight=P["cost"],
            changeover_weight=P["change"],
            lot_share=P["lot"],
            mode_share=P["mode"],
            trade_share=P["trade"],
            critical_share=P["critical"],
            further_share=P["further"],
            sort_every=P["sort"],
        )

    def _heat(self, budget: Budget, hot: float) -> tuple[float, float]:
        """Start the cooler, the fewer proposals each node will get."""
        proposals = budget.expected_steps() / (300 + 10 * self._size) / self._size
        hot *= min(math.sqrt(proposals / P["ref"]), 1)
        return max(hot, P["cold"]), P["cold"]

    def _first_plans(self, number: int, budget: Budget) -> list[Plan]:
        lane = self._lanes[number]
        plans: list[Plan] = []
        run_steps = P["run"] * self._size**2 * (300 + 10 * self._size) / 10
        runs = int(min(max(budget.expected_steps() / max(run_steps, 400_000), 1), 1e6))
        for run in range(runs):
            own = Budget(budget.share(1 / (runs - run)).deadline_s, budget.share(1 / runs).steps)
            self._weigh(lane, 1.0)
            if self._begin(lane, own, self._warm if number == run == 0 else None):
                if (plan := lane.best()) and plan.score[1]:
                    self._weigh(lane, P["mk"])
                    lane.explore(0)
                rest = Budget(own.deadline_s, own.share(1 - P["explore"]).steps)
                lane.anneal(rest, *self._heat(rest, P["hot"]))
            plans = sorted([*plans, *filter(None, [lane.best()])], key=lambda p: p.score)[:4]
            if lane.stopped or lane.is_unbeatable() or not budget.expected_steps():
                break
        return plans

    def _begin(self, lane: Lane, budget: Budget, warm: Start | None) -> bool:
        """Stand on the first of these that can be carried out: warm, dispatched, or lot by lot."""
        for name in ("thrift", "urgency", "seniority", "loyalty", "noise"):
            lane.set(**{name: P[name] * 2 ** lane.random.uniform(-1, 1)})
        lane.set(noise_seed=lane.random.getrandbits(16), keeps_ties=0)
        steps = P["explore"] * budget.expected_steps()
        if warm and lane.begin(warm, steps * (len(warm.order) < self._size)) and lane.best():
            return True
        for keeps_ties in (0, 1):
            lane.set(keeps_ties=keeps_ties)
            if lane.begin(self._cold, steps) and lane.best():
                return True
        return lane.begin(self._serial)

    def _go_on(self, survivors: int, number: int, budget: Budget) -> list[Plan]:
        lane, plan = self._lanes[number], self._plans[number % min(survivors, len(self._plans))]
        self._weigh(lane, P["mk"] if plan.score[1] else 1.0)
        if survivors == 1:
            lane.set(tardiness_weight=4 * P["tard"] / self._priority, makespan_weight=1)
        lane.begin(plan.start)
        lane.anneal(budget, *self._heat(budget, P["rehot"]))
        return list(filter(None, [lane.best()]))

    def _polish(self, number: int, budget: Budget) -> list[Plan]:
        lane, plan = self._lanes[number], self._plans[0]
        self._weigh(lane, 3.0)
        lane.set(tardiness_weight=6 / self._priority, preference_weight=1, critical_share=0.3)
        lane.set(flow_weight=0, cost_weight=0, changeover_weight=0, excess_weight=10)
        most = 2000 * self._size * (300 + 15 * self._size)
        budget = Budget(
            budget.deadline_s, min(most, most if budget.steps is None else budget.steps)
        )
        for run in range(2):
            own = Budget(budget.share(1 / (2 - run)).deadline_s, budget.share(0.5).steps)
            lane.set(makespan_weight=(3, 30)[run], tardiness_weight=(6, 60)[run] / self._priority)
            lane.begin(plan.start)
            lane.anneal(own, *self._heat(own, 0.5))
            plan = lane.best() or plan
        return [plan]
