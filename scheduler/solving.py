"""One way in to every solver."""

import functools
import gc
import importlib
import math
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Protocol, cast

from scheduler.errors import InvalidProblemError, NoPlanError, UnsupportedProblemError
from scheduler.evaluation import evaluate
from scheduler.limits import Limits, Outcome
from scheduler.model import Placement, Problem, Result
from scheduler.timing import in_order, makespan_of, retime

_MODULES = {
    "memetic": "scheduler.memetic.solver",
    "paper": "scheduler.paper.solver",
    "cpsat": "scheduler.cpsat.solver",
    "annealing": "scheduler.annealing.solver",
}
SOLVERS = tuple(_MODULES)


class _Solver(Protocol):
    def warm_up(self, on_compile: Callable[[], object] | None) -> None: ...

    def solve(
        self, problem: Problem, limits: Limits, warm_start: Sequence[Placement]
    ) -> Outcome: ...


_loaded: dict[str, _Solver] = {}
_loading = threading.Lock()


def warm_up(solver: str = "memetic", on_compile: Callable[[], object] | None = None) -> None:
    """Load a solver, so that no later call waits for it.

    Parameters
    ----------
    on_compile
        Called once, beforehand, if the solver has to be compiled because it isn't in the cache.
    """
    if solver != "memetic":
        _load(solver, on_compile)
        return
    once = functools.cache(on_compile or (lambda: None))
    with ExitStack() as elsewhere:

        def compile_both() -> None:
            once()
            if _cores() > 1:
                elsewhere.enter_context(_compiling_elsewhere("annealing"))

        _load(solver, compile_both)
    _load("annealing", once)


@contextmanager
def _compiling_elsewhere(solver: str) -> Iterator[None]:
    """Have another process fill the cache meanwhile, since Numba compiles on only one thread."""
    code = (
        f"import sys; sys.path[:] = {sys.path!r}; import scheduler; scheduler.warm_up({solver!r})"
    )
    quiet = subprocess.DEVNULL
    try:
        process = subprocess.Popen(
            [sys.executable, "-c", code], stdin=quiet, stdout=quiet, stderr=quiet
        )
    except (OSError, TypeError):  # An embedded Python may have no executable.
        yield
        return
    with process:
        try:
            yield
        except BaseException:
            process.kill()
            raise


def _load(solver: str, on_compile: Callable[[], object] | None) -> None:
    if solver not in _MODULES:
        raise InvalidProblemError(f"There is no solver '{solver}'. Use {', '.join(SOLVERS)}.")
    with _loading:
        if solver not in _loaded:
            module = _import(solver)
            module.warm_up(on_compile)
            _loaded[solver] = module


def solve(
    problem: Problem,
    *,
    solver: str = "memetic",
    time_limit_s: float | None = None,
    work_limit: int | None = None,
    seed: int = 0,
    warm_start: Sequence[Placement] | None = None,
    threads: int | None = None,
) -> Result:
    """Plan the unstarted work. The schedule is valid however low the limit.

    The overrun of windows that started work has opened comes first, then the weighted tardiness,
    then the makespan. Among plans equal in these the better one keeps more announced subtasks
    next, then gives people less work, then has them switch task less often.

    Parameters
    ----------
    solver
        One of `SOLVERS`. The memetic search hands a problem with fixtures, hands, waits, windows
        or due dates to `annealing`, and one that has changeovers with tools, joint work or breaks.
    time_limit_s
        Wall time. Loading the solver doesn't count.
    work_limit
        A count of work, of which one core does about `WORK_PER_SECOND` a second. With this and
        no time limit, the result depends only on the arguments, and not on `threads`. With
        neither limit, the solver picks an effort that suits the problem's size.
    warm_start
        The plan in force. It may be partial or stale. If `retime` can make a schedule of it,
        the result is no worse than that schedule.
    threads
        By default, one for each core that this process may use.

    Raises
    ------
    NoPlanError
        If no valid schedule was found. One is found, however low the limit, whenever the units
        can be finished one after another and the rules within each aren't a puzzle in themselves.
    """
    _require_limits(time_limit_s, work_limit, threads)
    if solver == "memetic" and not _suits_tabu_search(problem):
        solver = "annealing"
    _load(solver, None)
    began_s = time.perf_counter()
    if problem._precedence.subtasks:
        deadline_s = None if time_limit_s is None else began_s + time_limit_s
        limits = Limits(deadline_s, work_limit, seed % 2**31, threads or _cores())
        with _collector_paused():
            schedule, bound = _solve(_loaded[solver], problem, limits, warm_start or ())
            solve_seconds = time.perf_counter() - began_s
    else:
        schedule = in_order(problem, ())
        bound, solve_seconds = makespan_of(schedule), time.perf_counter() - began_s
    value = evaluate(problem, schedule)
    return Result(
        schedule, value.makespan, bound, solve_seconds, value.changeovers, value.weighted_tardiness
    )


def _suits_tabu_search(problem: Problem) -> bool:
    """Tell whether all that a subtask's start depends on is its neighbours in the queues."""
    rules = problem._rules.in_words()
    if rules != ["changeovers"]:
        return not rules
    return not any(agent.away or agent.max_work_ratio < 1 for agent in problem.agents) and all(
        len(mode.agents) + len(mode.uses) == 1
        and (subtask.setup is not None or mode.agents[0] not in problem._rules.changing)
        for subtask in problem._precedence.subtasks
        for mode in subtask.modes
    )


def _solve(
    solver: _Solver, problem: Problem, limits: Limits, warm_start: Sequence[Placement]
) -> Outcome:
    try:
        return solver.solve(problem, limits, warm_start)
    except NoPlanError:
        kept = retime(problem, warm_start)
        if kept is None:
            raise
        return Outcome(kept, 0)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Put off garbage collection: a full one takes longer than a deadline may be overrun."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _import(solver: str) -> _Solver:
    try:
        return cast(_Solver, importlib.import_module(_MODULES[solver]))
    except ModuleNotFoundError as error:
        if not (error.name or "").startswith("ortools"):
            raise
        raise UnsupportedProblemError(
            "The cpsat solver needs OR-Tools. Install it with: pip install 'cellpace[cpsat]'"
        ) from error


def _require_limits(
    time_limit_s: float | None, work_limit: int | None, threads: int | None
) -> None:
    if time_limit_s is not None and not 0 <= time_limit_s < math.inf:
        raise InvalidProblemError(f"The time limit is {time_limit_s}. Give 0 or more seconds.")
    if work_limit is not None and work_limit < 0:
        raise InvalidProblemError(f"The work limit is {work_limit}. Give 0 or more.")
    if threads is not None and threads < 1:
        raise InvalidProblemError(f"The number of threads is {threads}. Give 1 or more.")


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
