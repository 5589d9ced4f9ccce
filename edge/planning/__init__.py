"""Turns the state of a run into a scheduling problem, and a solution into a plan."""

from edge.planning.planner import Planner, PlanningError
from edge.planning.problems import TICKS_PER_S, initial_problem

__all__ = ["TICKS_PER_S", "Planner", "PlanningError", "initial_problem"]
