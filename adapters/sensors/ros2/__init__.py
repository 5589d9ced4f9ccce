"""Follows a hand that a ROS 2 tracker publishes, as a topic or as a TF frame."""

import threading
import time
from collections import deque
from typing import Any, Self

from pydantic import Field, model_validator

from adapters.errors import DeviceError, InputError
from adapters.ros2.installation import RosName, import_interface, import_ros, require_ros
from adapters.ros2.node import DISCOVERY_CURE, Node
from adapters.sensors.interface import Motion, PositionSettings, Quantity, Sensor, SensorContext
from adapters.sensors.ros2.stamps import StampClock
from adapters.sensors.ros2.transforms import FrameTree, Point, Sighting, nanoseconds

_READ_S = 0.02
_QUEUE_DEPTH = 1000
_MAX_UNREAD = 100_000
_TF_MESSAGE = "tf2_msgs/msg/TFMessage"
_POINTS = {
    "geometry_msgs/msg/PoseStamped": lambda message: message.pose.position,
    "geometry_msgs/msg/PointStamped": lambda message: message.point,
    "geometry_msgs/msg/TransformStamped": lambda message: message.transform.translation,
}


class Ros2Settings(PositionSettings):
    """Settings of the `ros2` sensor."""

    topic: RosName | None = None
    """A topic of PoseStamped, PointStamped or TransformStamped messages."""
    frame: str | None = Field(default=None, min_length=1)
    """The hand's TF frame, in place of a topic."""
    reference_frame: str | None = Field(default=None, min_length=1)
    """The TF frame whose axes to measure on. It should stand still, like the bench."""
    domain_id: int | None = Field(default=None, ge=0, le=232)
    """The ROS domain. By default it is ROS_DOMAIN_ID, or 0."""
    timeout_s: float = Field(default=5.0, gt=0, le=120.0)
    """After this long with no publisher, or no such frame, the tracker counts as gone."""

    @model_validator(mode="after")
    def _names_one_source(self) -> Self:
        if bool(self.topic) == bool(self.frame) or bool(self.frame) != bool(self.reference_frame):
            raise ValueError("Name either a topic, or a frame and its reference_frame")
        require_ros()
        return self


class Ros2Sensor(Sensor):
    """A position in metres. A tracker that is there but silent has lost sight of the hand."""

    Settings = Ros2Settings
    settings: Ros2Settings

    def __init__(self, settings: Ros2Settings, context: SensorContext) -> None:
        super().__init__(settings, context)
        self._topic = settings.topic or "/tf"
        self._node: Node | None = None
        self._lock = threading.Lock()

    def open(self) -> None:
        settings = self.settings
        self._clock = StampClock()
        self._samples: deque[tuple[float, Point]] = deque(maxlen=_MAX_UNREAD)
        self._tree = FrameTree(settings.frame or "", settings.reference_frame or "")
        self._is_subscribed = False
        self._node = Node(self.context.name, settings.domain_id)
        self._sound_s = time.monotonic()
        if settings.frame:
            kind = import_interface(_TF_MESSAGE)
            self._subscribe(kind, "/tf_static", lambda each: self._take_tf(each, True), True)
            self._subscribe(kind, "/tf", lambda each: self._take_tf(each, False))

    def read(self) -> list[Motion]:
        assert self._node is not None
        time.sleep(_READ_S)
        self._node.check()
        samples = [self._samples.popleft() for _ in range(len(self._samples))]
        if samples or not (trouble := self._find_trouble()):
            self._sound_s = time.monotonic()
        elif time.monotonic() - self._sound_s > self.settings.timeout_s:
            raise DeviceError(trouble)
        if not samples:
            return []
        times_s, positions_m = zip(*samples, strict=True)
        return [Motion(Quantity.POSITION, times_s, positions_m)]

    def close(self) -> None:
        node, self._node = self._node, None
        if node:
            node.close()

    def _find_trouble(self) -> str:
        """Look at the graph, and subscribe once it shows the topic's type."""
        assert self._node is not None
        publishers = self._node.ros.get_publishers_info_by_topic(self._topic)
        if not publishers:
            return f"Nothing publishes {self._topic}. {DISCOVERY_CURE}"
        if self.settings.frame:
            with self._lock:
                return self._tree.trouble()
        if not self._is_subscribed:
            self._subscribe_to_points(publishers[0].topic_type)
        if self._clock.repeats > _QUEUE_DEPTH // 10:
            return f"The stamps of {self._topic} stand still. Set them, or leave them at zero."
        return ""

    def _subscribe_to_points(self, type_name: str) -> None:
        if type_name not in _POINTS:
            kinds = ", ".join(name.rpartition("/")[2] for name in _POINTS)
            raise InputError(f"{self._topic} is a {type_name}. Name a topic of: {kinds}.")

        def take(message: Any) -> None:
            point = _POINTS[type_name](message)
            self._keep(Sighting(nanoseconds(message.header.stamp), (point.x, point.y, point.z)))

        self._subscribe(import_interface(type_name), self._topic, take)

    def _subscribe(self, kind: Any, topic: str, take: Any, is_latched: bool = False) -> None:
        assert self._node is not None
        qos = import_ros("rclpy.qos")
        # A best-effort subscription hears both kinds of publisher, and a reliable one only its own.
        profile = qos.QoSProfile(depth=_QUEUE_DEPTH, reliability=qos.ReliabilityPolicy.BEST_EFFORT)
        if is_latched:
            profile.reliability = qos.ReliabilityPolicy.RELIABLE
            profile.durability = qos.DurabilityPolicy.TRANSIENT_LOCAL
        self._node.ros.create_subscription(kind, topic, take, profile)
        self._is_subscribed = True

    def _take_tf(self, message: Any, is_static: bool) -> None:
        with self._lock:
            sighting = self._tree.take(message.transforms, is_static)
        if sighting:
            self._keep(sighting)

    def _keep(self, sighting: Sighting) -> None:
        if (time_s := self._clock.place(sighting.stamp_ns, time.monotonic())) is not None:
            self._samples.append((time_s, sighting.position_m))
