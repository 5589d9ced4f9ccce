"""Runs the generations on any number of threads, within a deadline or a count of work."""

import math
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from scheduler.limits import Limits
from scheduler.memetic import tabu
from scheduler.memetic.dispatch import ANY_MODE, dispatch, draw_rules
from scheduler.memetic.population import Individual, Population
from scheduler.memetic.records import NEVER, SLICE_STEPS, STEPS_PER_SECOND, Array
from scheduler.memetic.shop import Shop

# What Python takes to breed and admit a child.
_BREEDING_STEPS = 60_000
# Less work than this is mostly Python's, and threads would only wait for each other.
_LEAST_SHARED_STEPS = 6_000_000
# With a count of work, child i is bred from the population as child i - _LAG left it. So many
# can then be improved at once, and the result doesn't depend on how many are.
_LAG = 4
# Up to the first ratio of the load's bound to the longest path, the paths decide a plan's length.
_CROWDED_FROM, _MOST_CROWDING = 1.6, 10
# Thrift leaves agents idle in a first plan. Past so many nodes a search can't mend all of that.
_THRIFTY_NODES = 500


class Start(NamedTuple):
    """Where a search starts. Without an order, the dispatcher makes one and fills in modes."""

    order: Array | None
    modes: Array


class _Job(NamedTuple):
    number: int
    start: Start
    seed: int
    steps: int


class Evolution:
    """One run of the memetic search.

    Parameters
    ----------
    steps
        The work allowed, or None if only the deadline in `limits` applies.
    first
        The start of the first search.
    """

    def __init__(self, shop: Shop, limits: Limits, steps: int | None, first: Start | None) -> None:
        self._shop, self._limits, self._first = shop, limits, first
        self._bound = int(shop.state[0]["bound"])
        self._seconds = max(limits.seconds_left(), 1e-6)
        self._steps = self._steps_left = NEVER if steps is None else max(steps, 1)
        expected = min(self._steps, self._seconds * limits.threads * STEPS_PER_SECOND)
        crowding = _crowding(shop)
        shop.modes["cost"] *= crowding
        shop.nodes["least_cost"] *= crowding
        size, self._patience = _proportions(expected, len(shop.order), crowding)
        self._job_steps = int(expected / min(size, _LAG)) + 1
        self._threads = 1 if expected < _LEAST_SHARED_STEPS else limits.threads
        self._lag = min(size, _LAG) if steps is not None else None
        self._population = Population(size, limits.seed)
        self._random = random.Random(limits.seed)
        self._changed = threading.Condition()
        self._finished: dict[int, tuple[Individual, int]] = {}
        self._issued = self._admitted = 0
        self._over = False

    def run(self) -> Individual:
        """Return the best plan found."""
        helpers = min(self._threads, self._lag or self._threads) - 1
        with ThreadPoolExecutor(max(helpers, 1), "memetic") as pool:
            running = [pool.submit(self._work, self._shop.copy()) for _ in range(helpers)]
            self._work(self._shop)
        for helper in running:
            helper.result()
        if self._lag is None or self._limits.seconds_left() <= 0:
            self._admit_finished()
        return self._population.best

    def _work(self, shop: Shop) -> None:
        try:
            while job := self._next_job():
                child = self._improve(shop, job)
                unused = job.steps - int(shop.state[0]["steps"])
                with self._changed:
                    self._finished[job.number] = child, unused
                    self._changed.notify_all()
        finally:  # Also on Ctrl-C, so that the other threads stop.
            with self._changed:
                self._over = True
                self._changed.notify_all()

    def _next_job(self) -> _Job | None:
        with self._changed:
            if self._lag is None:
                self._admit_finished()
            else:
                self._admit_in_order(self._lag)
            spent = self._steps_left <= 0 or self._limits.seconds_left() <= 0
            if self._over or (self._issued and spent):
                return None
            steps = min(self._job_steps, self._steps_left)
            self._steps_left -= steps
            self._issued += 1
            return _Job(self._issued - 1, self._next_start(), self._random.getrandbits(62), steps)

    def _admit_finished(self) -> None:
        while self._finished:
            self._admit(*self._finished.popitem()[1])

    def _admit_in_order(self, lag: int) -> None:
        """Admit what the next child must see, and more while those out hold all the work left."""
        while not self._over and (
            self._issued - self._admitted >= lag
            or (self._steps_left <= 0 and self._issued > self._admitted)
        ):
            if self._admitted in self._finished:
                self._admit(*self._finished.pop(self._admitted))
            else:
                self._changed.wait()

    def _admit(self, child: Individual, unused_steps: int) -> None:
        self._admitted += 1
        self._steps_left += unused_steps
        progress = 1 - self._steps_left / self._steps
        if self._lag is None:
            progress = max(progress, 1 - self._limits.seconds_left() / self._seconds)
        self._population.admit(child, progress)
        self._over |= child.makespan <= self._bound

    def _next_start(self) -> Start:
        if self._issued == 1 and self._first:
            return self._first
        if self._issued <= self._population.size or len(self._population.members) < 2:
            return Start(None, np.full(len(self._shop.order), ANY_MODE))
        return Start(*self._population.child())

    def _improve(self, shop: Shop, job: _Job) -> Individual:
        state = shop.state[0]
        state["random"], state["steps"], state["target"] = job.seed, _BREEDING_STEPS, self._bound
        order, modes = job.start
        if order is None:
            order, modes = self._dispatched(shop, job)
        tabu.begin(shop, order, modes, self._patience)
        while not self._over and self._limits.seconds_left() > 0:
            if tabu.search(shop, min(job.steps, int(state["steps"]) + SLICE_STEPS)):
                break
            if state["steps"] >= job.steps:
                break
        return Individual.best_of(shop)

    def _dispatched(self, shop: Shop, job: _Job) -> tuple[Array, Array]:
        """Return the shorter of two dispatchers' plans, or the first one's if time is up."""
        plans = []
        for rule in draw_rules(job.seed, len(shop.order)):
            order, modes = dispatch(shop, rule, job.start.modes)
            tabu.begin(shop, order, modes, 0)
            plans.append((int(shop.state[0]["best"]), order, modes))
            if self._limits.seconds_left() <= 0:
                break
        return min(plans, key=lambda plan: plan[0])[1:]


def _crowding(shop: Shop) -> float:
    """Tell how far a plan's length rests on the choice of modes rather than on their order.

    The more it does, the more a mode's cost counts, and the longer the plateaus between gains.
    """
    state, nodes = shop.state[0], shop.nodes
    least_costs = nodes["least_cost"].repeat(nodes["modes_stop"] - nodes["modes_at"])
    if shop.modes["cost"].sum() < 1.1 * least_costs.sum():
        return 1
    ratio = (state["bound"] - state["now"]) / max(state["path_bound"] - state["now"], 1)
    crowding = min(max(float(ratio / _CROWDED_FROM) ** 2, 1), _MOST_CROWDING)
    return float(crowding ** min(_THRIFTY_NODES / len(shop.order), 1))


def _proportions(steps: float, nodes: int, crowding: float) -> tuple[int, int]:
    """Share the work between the size of the population and the patience of each search."""
    iterations = steps / (1000 + 30 * nodes)
    patience = 0.5 * crowding * math.sqrt(iterations * nodes)
    size = 0.43 * math.sqrt(iterations / patience)
    return min(max(round(size), 2), 40), max(round(patience), 20)
