"""A ROS node with a context and a thread of its own, so that closing it forgets all it knew."""

import os
import re
import threading
from contextlib import suppress
from typing import Any

from adapters.errors import DeviceError
from adapters.ros2.installation import import_ros

_STOP_TIMEOUT_S = 1.0
_LONGEST_SPIN_S = 0.1

DISCOVERY_CURE = "Check its name, that it is running, and ROS_DOMAIN_ID on both sides."


class Node:
    """Joins the ROS graph at once. Callbacks come from another thread.

    Attributes
    ----------
    ros
        rclpy's node.
    """

    def __init__(self, device: str, domain_id: int | None) -> None:
        rclpy, executors = import_ros("rclpy"), import_ros("rclpy.executors")
        name = f"cellpace_{re.sub(r'[^A-Za-z0-9]', '_', device)}_{os.getpid()}"
        self._failure: Exception | None = None
        self._is_closing = False
        # A context that is made by hand leaves the process's signals alone.
        self._context = rclpy.Context()
        try:
            # Logging would leave a file in ~/.ros for every try at connecting.
            self._context.init(args=[], initialize_logging=False, domain_id=domain_id)
            self.ros: Any = rclpy.create_node(
                name, context=self._context, enable_rosout=False, start_parameter_services=False
            )
        except RuntimeError as error:
            self._context.try_shutdown()
            raise DeviceError(f"ROS 2 can't start: {str(error).strip()}") from error
        self._executor = executors.SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.ros)
        self._thread = threading.Thread(target=self._spin, name=name, daemon=True)
        self._thread.start()

    def check(self) -> None:
        """Raise `DeviceError` if messages are no longer being taken in."""
        if error := self._failure:
            raise DeviceError(f"ROS 2 failed ({type(error).__name__}: {error}).") from error

    def close(self) -> None:
        """Leave the graph. Never raises."""
        self._is_closing = True
        with suppress(Exception):
            self._executor.wake()
            self._thread.join(_STOP_TIMEOUT_S)
            self._executor.shutdown(_STOP_TIMEOUT_S)
            self.ros.destroy_node()
        with suppress(Exception):
            self._context.try_shutdown()
            self._context.destroy()

    def _spin(self) -> None:
        try:
            while not self._is_closing:
                self._executor.spin_once(_LONGEST_SPIN_S)
        except Exception as error:
            self._failure = error
