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
    attempt: int | None = None
    """The attempt that the worker is busy with."""
    expected_end_s: float | None = None
    """When that attempt is now expected to end."""
