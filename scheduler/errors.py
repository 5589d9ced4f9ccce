"""Why a problem gets no schedule."""


class SchedulerError(ValueError):
    """The base of the errors below. The message says what to change."""


class InvalidProblemError(SchedulerError):
    """The problem contradicts itself, or a limit or solver name makes no sense."""


class UnsupportedProblemError(SchedulerError):
    """The chosen solver doesn't cover something in the problem, or isn't installed."""


class ProblemTooLargeError(SchedulerError):
    """The problem is past a stated limit on size or length."""


class NoPlanError(SchedulerError):
    """No valid schedule was found: fixtures, hands or windows leave no way to finish the work.

    Parameters
    ----------
    message
        What could not be finished.
    is_proven
        Whether there is certainly none. Only `cpsat` proves this.
    """

    def __init__(self, message: str, is_proven: bool = False) -> None:
        super().__init__(message)
        self.is_proven = is_proven
