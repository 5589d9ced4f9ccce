"""Turns a plan and what happens in the cell into assignments."""

from edge.core.dispatch.dispatcher import Dispatcher, described
from edge.core.dispatch.state import DispatchState

__all__ = ["DispatchState", "Dispatcher", "described"]
