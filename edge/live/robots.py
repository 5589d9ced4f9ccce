"""Makes a cell's robot adapters from their entries in the cell file."""

from adapters.robots import Robot, RobotContext, load_robot
from edge.cell.model import Cell


def build_robot(cell: Cell, context: RobotContext) -> Robot:
    """Make the adapter of the robot that the context names, not yet connected."""
    entry = cell.robots[context.name]
    adapter = load_robot(entry.adapter)
    settings = adapter.Settings.model_validate(entry.settings, context={"folder": cell.folder})
    return adapter(settings, context)


def real_robots(cell: Cell) -> list[str]:
    """Name the robots that may really move."""
    return [
        name
        for name, robot in cell.robots.items()
        if robot.remote or not load_robot(robot.adapter).simulated
    ]
