"""The description of a cell: its agents, sensors, process and settings."""

from edge.cell.agents import Human, Robot, SensorEntry
from edge.cell.equipment import Changeover
from edge.cell.examples import example_folder
from edge.cell.loading import load_cell
from edge.cell.model import Cell
from edge.cell.order import Order
from edge.cell.process import Option, ProcessRow, Subtask
from edge.cell.product import Product

__all__ = [
    "Cell",
    "Changeover",
    "Human",
    "Option",
    "Order",
    "ProcessRow",
    "Product",
    "Robot",
    "SensorEntry",
    "Subtask",
    "example_folder",
    "load_cell",
]
