"""Finds what keeps even one unit of a product from being built.

Whatever is reported is certain. Not all is found: `check` also tries to plan a unit. Fixtures
play no part, since a unit alone in the cell finds each of them free.
"""

from collections.abc import Iterator

from edge.cell.obstacles.hands import hand_obstacles
from edge.cell.obstacles.unit import Obstacle, Unit
from edge.cell.obstacles.windows import window_obstacles

__all__ = ["Obstacle", "Unit", "find_obstacles"]


def find_obstacles(unit: Unit) -> Iterator[Obstacle]:
    """Yield each reason why the unit can't be built."""
    yield from hand_obstacles(unit)
    yield from window_obstacles(unit)
