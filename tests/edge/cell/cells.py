"""Writes small cells for the tests beside this file."""

import pytest

from adapters import InputError
from edge.cell import load_cell

AGENTS = """
[agents.human]
kind = "human"

[agents.robot1]
kind = "robot"
adapter = "simulated"
"""
TABLE = "subtask,human,robot1\na,1,2\nb,3,-\n"


def write_cell(folder, table=TABLE, *, top="", agents=AGENTS, process='"process.csv"'):
    """Write a cell whose `top` is on line 3."""
    folder.mkdir(exist_ok=True)
    text = f"version = 1\nprocess = {process}\n{top}\n{agents}"
    (folder / "cell.toml").write_text(text, encoding="utf-8")
    (folder / "process.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
    return folder


def mistakes_in(folder, **options):
    with pytest.raises(InputError) as caught:
        load_cell(folder, **options)
    return caught.value.mistakes


def install_plugin(folder, group, source):
    """Make `folder` a place on the import path where the adapter `custom` is installed."""
    module = f"plugin_{folder.name}"
    (metadata := folder / "custom-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: custom\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text(f"[cellpace.{group}]\ncustom = {module}:Custom\n")
    (folder / f"{module}.py").write_text(source)
