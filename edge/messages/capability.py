"""The estimator's verdict on a worker's pace."""

from typing import Literal

from pydantic import Field

from edge.messages.base import AgentMessage


class Capability(AgentMessage):
    """c_h(k): the worker's pace relative to the process table."""

    topic: Literal["capability"] = "capability"
    value: float = Field(ge=0)
    uncertainty: float = Field(default=0.0, ge=0)
    """One standard deviation."""
    outlook: float | None = Field(default=None, ge=0)
    """The value that it is heading for. None if the estimator follows no trend."""
    outlook_s: float = Field(default=1.0, gt=0)
    """How long it is expected to take to get there."""
    attempt: int | None = None
    """The attempt that the worker is busy with."""
    expected_end_s: float | None = None
    """When that attempt is now expected to end."""
