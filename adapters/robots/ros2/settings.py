"""The `ros2` robot's keys in the cell file."""

import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from adapters.ros2.installation import RosName, import_interface
from adapters.ros2.messages import build_message
from adapters.settings import AdapterSettings


def _full_type(name: str) -> str:
    match = re.fullmatch(r"([a-z][a-z0-9_]*)(?:/action)?/([A-Z][A-Za-z0-9]*)", name)
    if not match:
        raise ValueError(f"'{name}' is not an action type, such as my_msgs/action/Pick")
    return f"{match[1]}/action/{match[2]}"


ActionType = Annotated[str, AfterValidator(_full_type)]


class JobSettings(AdapterSettings):
    """One goal for an action server."""

    action: RosName
    """The action's name, such as /arm_controller/follow_joint_trajectory."""

    type: ActionType
    """The action's type, such as control_msgs/action/FollowJointTrajectory."""

    goal: dict[str, Any] = Field(default_factory=dict)
    """The goal's fields. Those that are left out keep the type's defaults."""

    succeeds_if: dict[str, Any] = Field(default_factory=dict)
    """Fields that the result must have too, for servers that report a failure in it."""

    @model_validator(mode="after")
    def _fits_the_type(self) -> Self:
        kind = import_interface(self.type)
        build_message(kind.Goal, self.goal, "goal")
        build_message(kind.Result, self.succeeds_if, "succeeds_if")
        return self


class Ros2Settings(AdapterSettings):
    """A robot whose jobs are goals for ROS 2 action servers."""

    jobs: dict[str, JobSettings] = Field(min_length=1, max_length=1000)
    """The goals, by the names that the process table's job column uses."""

    domain_id: int | None = Field(default=None, ge=0, le=232)
    """The ROS domain. By default it is ROS_DOMAIN_ID, or 0."""

    connect_timeout_s: float = Field(default=10.0, gt=0, le=120.0)
    """How long finding the servers may take."""

    accept_timeout_s: float = Field(default=5.0, gt=0, le=60.0)
    """How long a server may take to accept or reject a goal, before a person is asked."""

    @model_validator(mode="after")
    def _an_action_has_one_type(self) -> Self:
        types = self.action_types
        for name, job in self.jobs.items():
            if job.type != types[job.action]:
                raise ValueError(
                    f"{job.action} is a {job.type} in the job '{name}', "
                    f"and a {types[job.action]} in a later one"
                )
        return self

    @property
    def action_types(self) -> dict[str, str]:
        return {job.action: job.type for job in self.jobs.values()}
