"""The estimator's verdict on a worker's pace, and on how long rows really take."""

from typing import Literal

from pydantic import Field

from edge.messages.base import AgentMessage, Record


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


class RowTime(Record):
    """How long one agent takes for a row."""

    factor: float = Field(default=1.0, gt=0)
    """The median over the table's time; for a person, at capability 1."""
    spread: float = Field(default=0.0, ge=0)
    """Eight times in ten, the time is within exp(±spread) of the median."""


class RowTimes(AgentMessage):
    """What has been learned of an agent's times, beyond a worker's pace."""

    topic: Literal["row_times"] = "row_times"
    rows: dict[str, RowTime] = {}
    """By the row's definition, with a ``+`` after it for joint work."""
    others: RowTime = RowTime()
    """For a row that isn't listed."""
