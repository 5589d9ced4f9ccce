"""Plans who does which subtask when. No I/O; NumPy and Numba load only when a solver runs."""

from scheduler.checker import check
from scheduler.errors import (
    InvalidProblemError,
    NoPlanError,
    ProblemTooLargeError,
    SchedulerError,
    UnsupportedProblemError,
)
from scheduler.evaluation import Evaluation, evaluate
from scheduler.limits import WORK_PER_SECOND
from scheduler.model import (
    MAX_SUBTASKS,
    Agent,
    Changeover,
    Mode,
    Order,
    Placement,
    Problem,
    Result,
    Subtask,
)
from scheduler.solving import SOLVERS, solve, warm_up
from scheduler.timing import retime

__all__ = [
    "MAX_SUBTASKS",
    "SOLVERS",
    "WORK_PER_SECOND",
    "Agent",
    "Changeover",
    "Evaluation",
    "InvalidProblemError",
    "Mode",
    "NoPlanError",
    "Order",
    "Placement",
    "Problem",
    "ProblemTooLargeError",
    "Result",
    "SchedulerError",
    "Subtask",
    "UnsupportedProblemError",
    "check",
    "evaluate",
    "retime",
    "solve",
    "warm_up",
]
