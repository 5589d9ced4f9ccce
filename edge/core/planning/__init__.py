"""Turns the state of a run into a scheduling problem, and a solution into a plan."""

from edge.core.planning.planner import Planner
from edge.core.planning.problems import TICKS_PER_S, initial_problem
from edge.core.planning.search import PlanningError

__all__ = ["TICKS_PER_S", "Planner", "PlanningError", "initial_problem"]
