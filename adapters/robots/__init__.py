"""What a robot plugin implements. `adapters.robots.testing` checks that it does so correctly."""

from adapters.robots.interface import (
    Job,
    JobPhase,
    Robot,
    RobotContext,
    RobotState,
    RobotStatus,
    WithdrawalPendingError,
    load_robot,
)

__all__ = [
    "Job",
    "JobPhase",
    "Robot",
    "RobotContext",
    "RobotState",
    "RobotStatus",
    "WithdrawalPendingError",
    "load_robot",
]
