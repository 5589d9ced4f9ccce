"""Estimates each worker's capability from durations and from movement."""

from edge.estimation.estimation import Estimation, EstimationState

__all__ = ["Estimation", "EstimationState"]
