"""The failures that users are told about in plain words, without a traceback."""

import importlib
from types import ModuleType


class InputError(Exception):
    """A file, setting or argument is wrong. The message names the place and the cure."""


class DeviceError(Exception):
    """A device can't be reached just now. The cell goes on, and connects to it again."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which command installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"This needs the '{extra}' extra ({error}). "
            f"Install it with: pip install 'cellpace[{extra}]'"
        ) from error
