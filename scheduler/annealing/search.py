"""Anneals several plans, goes on with the better ones, and polishes the best for people."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from scheduler.annealing.lane import Budget, Lane, Plan, Start
from scheduler.annealing.records import Layout

# Shares of the budget.
_POLISHING_SHARE = 0.08
_FIRST_PLANS_SHARE = 0.75
_DISPATCHING_SHARE = 0.6
_DISPATCHES_PER_LOT = 30
_DISPATCH_STEPS_PER_NODE = 300
# Less work than this is mostly Python's, and threads would only wait for each other.
_LEAST_SHARED_STEPS = 6_000_000
# Temperatures, in typical durations. A run that is too short to cool from there starts cooler.
_HOT, _REHEATED, _POLISHING, _COLD = 2.0, 1.0, 0.5, 0.05
_PROPOSALS_PER_NODE_FOR_FULL_HEAT = 500
# A run gets about so many proposals for each pair of nodes. More runs do better than a longer one.
_PROPOSALS_PER_PAIR = 1.5
_KEPT_PLANS = 4

_TYPICAL_RULE = {"thrift": 2.0, "urgency": 0.1, "seniority": 1.0, "loyalty": 0.5, "noise": 0.5}
# What a tick of each adds to the energy. The last three only lead across plateaus.
_WEIGHTS = {
    "overrun": 20.0,
    "excess": 1.5,
    "tardiness": 1.0,
    "makespan": 1.0,
    "flow": 0.12,
    "cost": 0.17,
    "changeover": 0.03,
}
_MAKESPAN_WEIGHT_WHILE_LATE = 0.08
_POLISHING_WEIGHTS = {"preference": 1, "excess": 10, "flow": 0, "cost": 0, "changeover": 0}

_Work = Callable[[int, Budget], list[Plan]]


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
        self._proposal_steps = 300 + 10 * self._size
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

    def run(self) -> Plan | None:
        """Return the best valid plan found."""
        with ThreadPoolExecutor(max(self._threads - 1, 1), "annealing") as self._pool:
            try:
                plans = self._search(1 - _POLISHING_SHARE * self._has_people)
                if plans and self._has_people:
                    polish = partial(self._polish, plans[0])
                    plans = self._stage(polish, _POLISHING_SHARE, _POLISHING_SHARE)
            finally:  # Also on Ctrl-C.
                for lane in self._lanes:
                    lane.stopped = True
        return plans[0] if plans else None

    def _search(self, share: float) -> list[Plan]:
        first, later = _FIRST_PLANS_SHARE * share, (1 - _FIRST_PLANS_SHARE) * share / 2
        plans, left = self._stage(self._first_plans, first, 1), 1 - first
        for survivors in (2, 1):
            if plans and not self._lanes[0].is_unbeatable(plans[0]):
                go_on = partial(self._go_on, plans[:survivors], survivors == 1)
                plans = _best_first(plans + self._stage(go_on, later, left))
                left -= later
        return plans

    def _stage(self, work: _Work, share: float, left: float) -> list[Plan]:
        """Have every lane work for a share of the whole budget, of which `left` remains."""
        whole = Budget(self._budget.share(share / left).deadline_s, self._budget.share(share).steps)

        def run(thread: int) -> dict[int, list[Plan]]:
            numbers = range(thread, len(self._lanes), self._threads)
            return {
                number: work(number, Budget(own.deadline_s, whole.steps))
                for number, own in zip(numbers, whole.in_turns(len(numbers)), strict=True)
            }

        helpers = [self._pool.submit(run, thread) for thread in range(1, self._threads)]
        found = run(0)
        for helper in helpers:
            found |= helper.result()
        return _best_first([plan for number in sorted(found) for plan in found[number]])

    def _first_plans(self, number: int, budget: Budget) -> list[Plan]:
        lane, warm = self._lanes[number], None if number else self._warm
        run_steps = max(_PROPOSALS_PER_PAIR * self._size**2 * self._proposal_steps, 400_000)
        most = _DISPATCHES_PER_LOT * len(lane.layout.lots) * _DISPATCH_STEPS_PER_NODE * self._size
        plans: list[Plan] = []
        for own in budget.in_turns(int(min(max(budget.expected_steps() / run_steps, 1), 1e6))):
            self._weigh(lane)
            dispatching = min(_DISPATCHING_SHARE * own.expected_steps(), most)
            if self._begin(lane, dispatching, warm):
                if (plan := lane.best()) and plan.is_late:
                    self._weigh(lane, makespan=_MAKESPAN_WEIGHT_WHILE_LATE)
                    lane.explore(0)
                self._anneal(lane, Budget(own.deadline_s, own.steps and own.steps - dispatching))
            plans, warm = _best_first([*plans, *filter(None, [lane.best()])])[:_KEPT_PLANS], None
            if lane.stopped or lane.is_unbeatable() or not budget.expected_steps():
                break
        return plans

    def _begin(self, lane: Lane, steps: float, warm: Start | None) -> bool:
        """Stand on the first of these that can be carried out: warm, dispatched, or lot by lot."""
        for name, value in _TYPICAL_RULE.items():
            lane.set(**{name: value * 2 ** lane.random.uniform(-1, 1)})
        lane.set(noise_seed=lane.random.getrandbits(16), keeps_ties=0)
        if warm and lane.begin(warm, steps * (len(warm.order) < self._size)) and lane.best():
            return True
        for keeps_ties in (0, 1):
            lane.set(keeps_ties=keeps_ties)
            if lane.begin(self._cold, steps) and lane.best():
                return True
        return lane.begin(self._serial)

    def _go_on(self, plans: list[Plan], is_last: bool, number: int, budget: Budget) -> list[Plan]:
        lane, plan = self._lanes[number], plans[number % len(plans)]
        if is_last:
            self._weigh(lane, tardiness=4)
        else:
            self._weigh(lane, makespan=_MAKESPAN_WEIGHT_WHILE_LATE if plan.is_late else 1)
        lane.begin(plan.start)
        self._anneal(lane, budget, _REHEATED)
        return list(filter(None, [lane.best()]))

    def _polish(self, plan: Plan, number: int, budget: Budget) -> list[Plan]:
        lane, most = self._lanes[number], 3000 * self._size * self._proposal_steps
        budget = Budget(
            budget.deadline_s, most if budget.steps is None else min(most, budget.steps)
        )
        # The first walk may stray to longer plans, and the second hardly.
        for strictness, own in zip((3, 30), budget.in_turns(2), strict=True):
            self._weigh(lane, makespan=strictness, tardiness=2 * strictness, **_POLISHING_WEIGHTS)
            lane.begin(plan.start)
            self._anneal(lane, own, _POLISHING)
            plan = lane.best() or plan
        return [plan]

    def _weigh(self, lane: Lane, **others: float) -> None:
        weights = _WEIGHTS | others
        weights["tardiness"] /= self._priority
        lane.set(**{f"{name}_weight": weight for name, weight in weights.items()})

    def _anneal(self, lane: Lane, budget: Budget, hot: float = _HOT) -> None:
        per_node = budget.expected_steps() / self._proposal_steps / self._size
        hot *= min(per_node / _PROPOSALS_PER_NODE_FOR_FULL_HEAT, 1) ** 0.8
        lane.anneal(budget, max(hot, _COLD), _COLD)


def _best_first(plans: list[Plan]) -> list[Plan]:
    return sorted(plans, key=lambda plan: plan.score)
