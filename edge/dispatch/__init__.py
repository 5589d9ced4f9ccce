"""Turns a plan and what happens in the cell into assignments."""

from edge.dispatch.dispatcher import Dispatcher
from edge.dispatch.state import DispatchState

__all__ = ["DispatchState", "Dispatcher"]
