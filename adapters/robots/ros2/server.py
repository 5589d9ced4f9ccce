"""One action server, through the topic and the three services that an action is made of.

rclpy's `ActionClient` can't ask after a goal that another process sent.
"""

import time
from enum import IntEnum
from typing import Any

from adapters.errors import DeviceError
from adapters.ros2.installation import import_interface, import_ros
from adapters.ros2.node import DISCOVERY_CURE, Node

# A reply is lost if the server has yet to discover who asked.
_ASK_AGAIN_S = 0.5


class GoalStatus(IntEnum):
    """As in ``action_msgs/msg/GoalStatus``."""

    UNKNOWN = 0
    ACCEPTED = 1
    EXECUTING = 2
    CANCELING = 3
    SUCCEEDED = 4
    CANCELED = 5
    ABORTED = 6


ACTIVE = (GoalStatus.ACCEPTED, GoalStatus.EXECUTING, GoalStatus.CANCELING)


class ActionServer:
    """No method waits for the server.

    Attributes
    ----------
    goals
        The status of each goal that the server last listed, whoever sent it, by id.
    """

    def __init__(self, node: Node, name: str, type_name: str) -> None:
        self.name = name
        self.kind = import_interface(type_name)
        self.goals: dict[bytes, int] = {}
        self._node, self._type_name = node.ros, type_name
        self._topic = f"{name}/_action/status"
        self._status = node.ros.create_subscription(
            self.kind.Impl.GoalStatusMessage,
            self._topic,
            self._take_status,
            import_ros("rclpy.qos").qos_profile_action_status_default,
        )
        self._send_goal, self._get_result, self._cancel_goal = (
            node.ros.create_client(service, f"{name}/_action/{suffix}")
            for service, suffix in (
                (self.kind.Impl.SendGoalService, "send_goal"),
                (self.kind.Impl.GetResultService, "get_result"),
                (self.kind.Impl.CancelGoalService, "cancel_goal"),
            )
        )
        self._goal_id = b""
        self._acceptance: Any = None
        self._results: list[Any] = []
        self._ask_s = self._cancel_s = 0.0

    def identify(self) -> str:
        """Give what tells this life of the server from others, or raise `DeviceError`."""
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        if len(publishers) > 1:
            raise DeviceError(
                f"There are {len(publishers)} servers of {self.name}, and each would carry out a "
                "goal. Stop all but one. This also shows for a moment when one is restarted."
            )
        clients = (self._send_goal, self._get_result, self._cancel_goal)
        if publishers and all(client.service_is_ready() for client in clients):
            return bytes(publishers[0].endpoint_gid).hex()
        feedback = self._node.get_publishers_info_by_topic(f"{self.name}/_action/feedback")
        found = feedback[0].topic_type.removesuffix("_FeedbackMessage") if feedback else None
        if found and found != self._type_name:
            raise DeviceError(f"{self.name} is a {found}, not a {self._type_name}. Change type.")
        raise DeviceError(f"There is no action server {self.name}. {DISCOVERY_CURE}")

    @property
    def is_busy(self) -> bool:
        return any(status in ACTIVE for status in self.goals.values())

    def send(self, goal_id: bytes, goal: Any) -> None:
        self._follow(goal_id)
        request = self._send_goal.srv_type.Request(goal_id=_uuid(goal_id), goal=goal)
        self._acceptance = _call(self._send_goal, request)

    def acceptance(self, goal_id: bytes) -> bool | None:
        """Tell whether the server accepted a goal that was sent from here, once it has said."""
        reply = self._acceptance
        if goal_id != self._goal_id or reply is None or not reply.done():
            return None
        return bool(reply.result().accepted)

    def result(self, goal_id: bytes) -> Any | None:
        """Ask for a goal's status and result, and give them once the server has answered.

        It answers when the goal ends, or at once with `UNKNOWN`.
        """
        self._follow(goal_id)
        if replies := [reply.result() for reply in self._results if reply.done()]:
            return max(replies, key=lambda reply: reply.status)
        is_listed_as_active = self.goals.get(goal_id) in ACTIVE
        if not self._results or (not is_listed_as_active and time.monotonic() >= self._ask_s):
            self._ask_s = time.monotonic() + _ASK_AGAIN_S * len(self._results or [None])
            request = self._get_result.srv_type.Request(goal_id=_uuid(goal_id))
            self._results.append(_call(self._get_result, request))
        return None

    def forget_results(self) -> None:
        """Drop the answers so far, so that `result` asks anew."""
        for reply in self._results:
            self._get_result.remove_pending_request(reply)
        self._results = []

    def cancel(self, goal_id: bytes) -> None:
        """Ask for one goal to be cancelled. The server may refuse."""
        if time.monotonic() >= self._cancel_s:
            self._cancel_s = time.monotonic() + _ASK_AGAIN_S
            request = self._cancel_goal.srv_type.Request()
            request.goal_info.goal_id = _uuid(goal_id)
            self._cancel_goal.remove_pending_request(_call(self._cancel_goal, request))

    def _follow(self, goal_id: bytes) -> None:
        if goal_id != self._goal_id:
            self.forget_results()
            self._goal_id, self._acceptance = goal_id, None

    def _take_status(self, message: Any) -> None:
        self.goals = {
            bytes(each.goal_info.goal_id.uuid): each.status for each in message.status_list
        }


def _uuid(goal_id: bytes) -> Any:
    return import_interface("unique_identifier_msgs/msg/UUID")(uuid=list(goal_id))


def _call(client: Any, request: Any) -> Any:
    try:
        return client.call_async(request)
    except RuntimeError as error:
        raise DeviceError(f"Can't call {client.srv_name}: {str(error).strip()}") from error
