"""Runs the solvers: side by side on a case, on Table I, and on ever larger shifts."""

import multiprocessing
import resource
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import scheduler
from benchmarks.solvers import synthetic
from benchmarks.solvers.instances import Case
from edge.analysis.solving import read_instance
from edge.cell import example_folder
from scheduler import Problem, Result

SHIFT_LIMITS_S = (0.0, 1.0)
_LIMITED, _ALL = "3 units in progress", "All"


class SolverSetting(NamedTuple):
    """A solver with a time limit. Without one it chooses its own effort."""

    solver: str
    limit_s: float | None
    seeds: int


class Measurement(NamedTuple):
    """One solve. The makespan is None without a schedule, and the tardiness without due dates."""

    family: str
    instance: str
    best_known_s: float | None
    solver: str
    limit_s: float | None
    seed: int
    makespan_s: float | None
    lower_bound_s: float | None
    seconds: float
    tardiness_s: float | None = None

    @property
    def value_s(self) -> float | None:
        """What plans minimise first."""
        return self.makespan_s if self.tardiness_s is None else self.tardiness_s


class Shift(NamedTuple):
    """One size of shift, with the seconds and the gap to the bound for each limit."""

    subtasks: int
    rules: str
    seconds: list[float]
    gaps: list[float]
    peak_mb: float


def compare(case: Case, settings: Sequence[SolverSetting], threads: int) -> Iterator[Measurement]:
    """Run each entrant that covers the case."""
    instance = case.instance
    is_dated = any(order.due is not None for order in instance.problem.orders)
    for solver, limit_s, seeds in settings:
        for seed in range(seeds):
            try:
                result = _solve(instance.problem, solver, limit_s, seed, threads)
            except (scheduler.UnsupportedProblemError, scheduler.ProblemTooLargeError):
                break
            found = (None, None, limit_s or 0.0)
            if result:
                times_s = map(instance.seconds, (result.makespan, result.lower_bound))
                found = (*times_s, result.solve_seconds)
                if is_dated:
                    found += (instance.seconds(result.weighted_tardiness),)
            yield Measurement(
                case.family, instance.name, case.best_known_s, solver, limit_s, seed, *found
            )


def table_one(seeds: int, threads: int) -> list[Measurement]:
    """Solve the paper's Table I with our solver and with the paper's."""
    case = Case("table1", read_instance(example_folder("table1")), 15.0)
    settings = [SolverSetting("memetic", None, seeds), SolverSetting("paper", None, seeds)]
    return list(compare(case, settings, threads))


def growth(units: Sequence[int], threads: int) -> list[Shift]:
    """Plan shifts of 50 subtasks a unit, each in a new process so that its memory is its own."""
    context = multiprocessing.get_context("spawn")
    shifts = [(count, "None") for count in units]
    shifts += [(count, rules) for count in units if count == 100 for rules in (_LIMITED, _ALL)]
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        return [pool.submit(_shift, *shift, threads).result() for shift in shifts]


def _shift(units: int, rules: str, threads: int) -> Shift:
    if rules == _ALL:
        problem = synthetic.order_book(100, 50 * units)
    else:
        problem = synthetic.shift(synthetic.cell(100), units, 3 if rules == _LIMITED else None)
    results = [_solve(problem, "memetic", limit_s, 0, threads) for limit_s in SHIFT_LIMITS_S]
    return Shift(
        len(problem.subtasks),
        rules,
        [result.solve_seconds for result in results],
        [result.makespan / result.lower_bound - 1 for result in results],
        _peak_mb(),
    )


def _peak_mb() -> float:
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, getrusage would count the parent's memory too.
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def _solve(
    problem: Problem, solver: str, limit_s: float | None, seed: int, threads: int
) -> Result | None:
    if solver == "pyjobshop":
        from benchmarks.solvers.peer import solve_with_pyjobshop

        result = solve_with_pyjobshop(problem, limit_s, seed, threads)
    else:
        options = {"time_limit_s": limit_s, "seed": seed, "threads": threads}
        try:
            result = scheduler.solve(problem, solver=solver, **options)
        except scheduler.NoPlanError:
            return None
    if result and (faults := scheduler.check(problem, result.schedule)):
        raise AssertionError(f"{solver} broke the rules: {faults[:3]}")
    return result
