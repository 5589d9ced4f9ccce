"""What is measured of a worker. These may be dropped: the next reading replaces them."""

from typing import Literal

from pydantic import Field

from edge.messages.base import AgentMessage, Record


class Index(Record):
    """One quality of hand motion, where 1 is this worker's baseline and higher is better."""

    value: float = Field(ge=0)
    confidence: float = Field(ge=0, le=1)


class Indices(AgentMessage):
    """A sensor's view of a worker's recent reaches. An index that it can't give is absent."""

    topic: Literal["indices"] = "indices"
    sensor: str
    speed: Index | None = None
    stability: Index | None = None
    accuracy: Index | None = None
    smoothness: Index | None = None
    baseline: Literal["provisional", "learned", "calibrated"] = "calibrated"
    synthetic: bool = False
    """Whether the motion was generated, not measured."""
