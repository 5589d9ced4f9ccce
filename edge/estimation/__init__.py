"""Estimates each worker's capability from durations and from movement."""

from edge.estimation.estimation import Estimation, EstimationState
from edge.estimation.worker import typical_subtask_s

__all__ = ["Estimation", "EstimationState", "typical_subtask_s"]
