"""What became of a goal, from its server's word alone. What can't be established is unknown."""

import time
from collections.abc import Mapping
from typing import Any

from adapters.robots.ros2.memory import SentGoal, goal_id
from adapters.robots.ros2.server import ACTIVE, ActionServer, GoalStatus
from adapters.ros2.messages import describe, find_difference

_RESULT_TIMEOUT_S = 3.0
# A server with several threads may accept a goal a moment before it can be asked about it.
_FILING_S = 1.0
_MAX_DETAIL_CHARACTERS = 300

MAY_STILL_START = (
    "Its server hasn't accepted the goal, and ROS 2 can't take one back: it may still start. "
    "Stop the server before anybody reaches in."
)
STARTED_LATE = "The goal started late, and the server has been asked to cancel it."


class Follower:
    """Follows one goal, for as long as one link lasts.

    Attributes
    ----------
    is_disowned
        True while the server says that it doesn't have the goal.
    """

    def __init__(
        self, server: ActionServer, succeeds_if: Mapping[str, Any], accept_timeout_s: float
    ) -> None:
        self.is_disowned = False
        self._server = server
        self._succeeds_if = succeeds_if
        self._accept_by_s = time.monotonic() + accept_timeout_s
        self._filed_by_s = 0.0
        self._result_by_s: float | None = None
        self._listed: int | None = None

    def advance(self, goal: SentGoal, server_life: str) -> SentGoal:
        """Give the goal as it stands now."""
        if server_life != goal.server:
            return _at(goal, "unknown", f"{goal.action} has restarted, and forgotten the goal.")
        id_ = goal_id(goal.ticket)
        # A goal drops off the list when its result expires.
        self._listed = listed = self._server.goals.get(id_, self._listed)
        acceptance = self._server.acceptance(id_)
        if acceptance is False:
            return _at(goal, "failed", f"{goal.action} rejected the goal.")
        if goal.stage != "accepted":
            if listed is None and not acceptance:
                return self._await_acceptance(goal)
            self.is_disowned, self._filed_by_s = False, time.monotonic() + _FILING_S
            self._server.forget_results()
            goal = _at(goal, "accepted", STARTED_LATE if goal.stage == "overdue" else "")

        reply = self._server.result(id_)
        if reply is not None and reply.status != GoalStatus.UNKNOWN:
            return self._conclude(goal, reply.status, reply.result)
        has_ended = listed is not None and listed not in ACTIVE
        if has_ended:
            self._result_by_s = self._result_by_s or time.monotonic() + _RESULT_TIMEOUT_S
        elif reply is not None and time.monotonic() < self._filed_by_s:
            self._server.forget_results()
            return goal
        if reply is not None or (self._result_by_s and time.monotonic() > self._result_by_s):
            return self._conclude(goal, listed if has_ended else None, None)
        return goal

    def _await_acceptance(self, goal: SentGoal) -> SentGoal:
        if goal.stage == "sent" and time.monotonic() < self._accept_by_s:
            return goal
        if (reply := self._server.result(goal_id(goal.ticket))) is not None:
            if reply.status != GoalStatus.UNKNOWN:
                return self._conclude(goal, reply.status, reply.result)
            self.is_disowned = True
        return _at(goal, "overdue", MAY_STILL_START)

    def _conclude(self, goal: SentGoal, status: int | None, result: Any) -> SentGoal:
        if status == GoalStatus.SUCCEEDED and result is not None:
            if difference := find_difference(result, self._succeeds_if):
                return _at(goal, "failed", f"The result's {difference}.")
            return _at(goal, "succeeded")
        if status == GoalStatus.SUCCEEDED and not self._succeeds_if:
            return _at(goal, "succeeded")
        if status == GoalStatus.ABORTED:
            fields = describe(result) if result is not None else ""
            cause = f": {fields}" if fields else ". See its log"
            return _at(goal, "failed", f"{goal.action} aborted the goal{cause}.")
        if status == GoalStatus.CANCELED:
            late = " It had started late." if goal.detail else ""
            return _at(goal, "unknown", f"The goal was cancelled part-way.{late}")
        return _at(goal, "unknown", f"It started, but {goal.action} no longer has its result.")


def _at(goal: SentGoal, stage: str, detail: str = "") -> SentGoal:
    if len(detail) > _MAX_DETAIL_CHARACTERS:
        detail = f"{detail[:_MAX_DETAIL_CHARACTERS]}..."
    return goal.model_copy(update={"stage": stage, "detail": detail})
