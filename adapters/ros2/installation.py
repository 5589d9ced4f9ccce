"""Imports what a ROS installation provides, and says how to reach it where that fails."""

import importlib
import os
import re
import sys
from importlib.util import find_spec
from typing import Annotated, Any

from pydantic import AfterValidator

from adapters.errors import InputError

_TOKEN = r"[A-Za-z_][A-Za-z0-9_]*"


def require_ros() -> None:
    """Raise `InputError` unless this Python can see rclpy."""
    if find_spec("rclpy") is None:
        raise InputError(
            "This needs ROS 2, and rclpy is not on Python's path. It is no part of Cellpace: "
            "run 'source /opt/ros/DISTRO/setup.bash' first, as the manual's page on ROS 2 shows."
        )


def import_ros(module: str) -> Any:
    """Import a module of ROS, or raise `InputError`."""
    require_ros()
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        if find_spec(package) is None:
            raise InputError(
                f"The ROS package '{package}' is not installed. Install it, or source the "
                "setup.bash of the workspace that has it."
            ) from error
        if error.name == module and module.endswith(".action"):
            raise ValueError(f"The ROS package {package} has no actions.") from error
        cause = str(error).partition("\n")[0]
        distribution = os.environ.get("ROS_DISTRO", "ROS")
        raise InputError(
            f"{module} can't be loaded ({cause}). Cellpace runs on Python "
            f"{sys.version_info.major}.{sys.version_info.minor}: make its environment with the "
            f"Python that {distribution} was built for, and source setup.bash."
        ) from error


def import_interface(name: str) -> Any:
    """Import a type that is named as in ``geometry_msgs/msg/Pose``.

    It raises `InputError` if this PC lacks the package, and `ValueError` if that has no such type.
    """
    package, kind, member = name.split("/")
    module = import_ros(f"{package}.{kind}")
    if not isinstance(found := getattr(module, member, None), type):
        known = ", ".join(each for each in dir(module) if each[0].isupper() and "_" not in each)
        raise ValueError(f"{package}/{kind} has no '{member}'. It has: {known}.")
    return found


def _absolute_name(name: str) -> str:
    if not re.fullmatch(rf"/?{_TOKEN}(/{_TOKEN})*", name) or len(name) > 200:
        raise ValueError(f"'{name}' is not a ROS name, such as /arm/move")
    return name if name.startswith("/") else f"/{name}"


RosName = Annotated[str, AfterValidator(_absolute_name)]
"""The name of a topic or an action."""
