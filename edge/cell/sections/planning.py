"""The cell file's ``[planning]`` section."""

from typing import Literal

from pydantic import Field

from edge.cell.section import Section


class PlanningSettings(Section):
    """How and when the work is planned."""

    solver: Literal["memetic", "paper", "cpsat"] = "memetic"
    """The solver that makes each plan."""
    seed: int = Field(default=0, ge=0)
    """Fixes the solver's random choices."""
    adapt_to: Literal["pace", "capability", "nothing"] = "pace"
    """`pace` replans on capability, overruns and early finishes; `capability` is the paper's rule.

    A failure, or an agent leaving or returning, always leads to a new plan.
    """
    l2: float | None = Field(default=None, ge=0)
    """Replan when a capability has moved by more than this.

    By default 0.02, or 0.05 with the paper's estimator, which is noisier.
    """
    min_gain: float = Field(default=0.002, ge=0, lt=1)
    """Adopt a new plan only if it saves more than this share of the time that is left."""
    capability_floor: float = Field(default=0.2, gt=0, le=1)
    """Below this capability a worker gets only what nobody else can do."""
    work_limit: int | None = Field(default=None, gt=0)
    """The count of search work for each replan. The first plan gets ten times as much."""
    horizon_subtasks: int = Field(default=150, gt=0)
    """How many subtasks ahead a replan optimises."""
