"""The description of a cell: its agents, sensors, process and settings."""

from edge.cell.agents import Human, Robot, SensorEntry
from edge.cell.examples import example_folder
from edge.cell.loading import load_cell
from edge.cell.model import Cell
from edge.cell.process import Option, ProcessRow, Subtask

__all__ = [
    "Cell",
    "Human",
    "Option",
    "ProcessRow",
    "Robot",
    "SensorEntry",
    "Subtask",
    "example_folder",
    "load_cell",
]
