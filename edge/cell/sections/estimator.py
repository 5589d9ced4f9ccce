"""The cell file's ``[estimator]`` section."""

from typing import Literal

from pydantic import Field

from edge.cell.section import Section


class EstimatorSettings(Section):
    """How a worker's capability is estimated."""

    kind: Literal["fused", "paper"] = "fused"
    """`fused` rests on observed durations; `paper` is the paper's equations (12) and (13)."""
    recovery_s: float | None = Field(default=None, gt=0)
    """The time constant of recovery in rest. By default, ten of the worker's typical subtasks."""
    alpha: float = Field(default=0.75, gt=0)
    """The paper estimator's gain."""
    l1: float = Field(default=0.5, gt=0)
    """The paper estimator's limit on one step."""
