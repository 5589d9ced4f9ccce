"""Estimates each worker's capability from durations and from movement."""

from edge.core.estimation.estimation import Estimation, EstimationState
from edge.core.estimation.worker import typical_subtask_s

__all__ = ["Estimation", "EstimationState", "typical_subtask_s"]
