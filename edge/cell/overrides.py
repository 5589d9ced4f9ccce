"""Settings that are given on the command line, in place of the cell file's."""

import tomllib
from collections.abc import Sequence
from typing import Any

from adapters import InputError


def parse_settings(assignments: Sequence[str]) -> dict[str, Any]:
    """Read each ``key=value`` of ``--set``."""
    settings = {}
    for assignment in assignments:
        key, is_assigned, text = assignment.partition("=")
        if not is_assigned:
            raise InputError(f"Write --set {assignment}=VALUE.")
        settings[key.strip()] = parse_value(text)
    return settings


def parse_value(text: str) -> object:
    """Read a value as the cell file would, except that text needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()
