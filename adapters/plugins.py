"""Finds adapters, built-in or not, through their entry points."""

import difflib
from importlib.metadata import entry_points
from typing import TypeVar

from adapters.errors import InputError

SENSOR_GROUP = "cellpace.sensors"
ROBOT_GROUP = "cellpace.robots"

Adapter = TypeVar("Adapter")


def installed_adapters(group: str) -> list[str]:
    """Name the adapters of a group without importing any."""
    return sorted(entry_points(group=group).names)


def load_adapter(group: str, name: str, base: type[Adapter]) -> type[Adapter]:
    """Import one adapter's class.

    Raises
    ------
    InputError
        If there is no such adapter, or its package is broken.
    """
    installed = installed_adapters(group)
    if name not in installed:
        nearest = difflib.get_close_matches(name, installed, n=1)
        hint = f"Did you mean '{nearest[0]}'?" if nearest else f"Installed: {', '.join(installed)}."
        raise InputError(f"No adapter is named '{name}'. {hint}")

    entry_point = entry_points(group=group)[name]
    package = entry_point.dist.name if entry_point.dist else entry_point.module
    cure = f"Repair or uninstall the package '{package}'."
    try:
        adapter = entry_point.load()
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"Adapter '{name}' failed to load ({cause}). {cure}") from error
    if not (isinstance(adapter, type) and issubclass(adapter, base)):
        raise InputError(f"Adapter '{name}' is not a subclass of {base.__name__}. {cure}")
    return adapter
