"""Turns the state of a run into a scheduling problem, and a solution into a plan."""

from edge.planning.planner import Planner
from edge.planning.problems import TICKS_PER_S, initial_problem
from edge.planning.search import PlanningError

__all__ = ["TICKS_PER_S", "Planner", "PlanningError", "initial_problem"]
