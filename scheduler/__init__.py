"""Plans who does which subtask when. No I/O; NumPy and Numba load only when a solver runs."""

from scheduler.checker import check
from scheduler.errors import (
    InvalidProblemError,
    ProblemTooLargeError,
    SchedulerError,
    UnsupportedProblemError,
)
from scheduler.limits import WORK_PER_SECOND
from scheduler.model import MAX_SUBTASKS, Agent, Mode, Placement, Problem, Result, Subtask
from scheduler.solving import SOLVERS, solve, warm_up
from scheduler.timing import retime

__all__ = [
    "MAX_SUBTASKS",
    "SOLVERS",
    "WORK_PER_SECOND",
    "Agent",
    "InvalidProblemError",
    "Mode",
    "Placement",
    "Problem",
    "ProblemTooLargeError",
    "Result",
    "SchedulerError",
    "Subtask",
    "UnsupportedProblemError",
    "check",
    "retime",
    "solve",
    "warm_up",
]
