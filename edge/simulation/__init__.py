"""Runs the live dispatcher, estimator and planner in virtual time."""

from edge.simulation.conditions import Conditions, DropOut, SensorKind
from edge.simulation.floor import StuckError
from edge.simulation.outcome import Outcome
from edge.simulation.simulator import Policy, simulate

__all__ = ["Conditions", "DropOut", "Outcome", "Policy", "SensorKind", "StuckError", "simulate"]
