"""Fills ROS messages from the cell file's tables.

rclpy checks no field by default, and a value of the wrong type aborts the process when it is sent.
"""

import difflib
import math
import re
import struct
from collections.abc import Mapping
from typing import Any

from adapters.ros2.installation import import_interface, import_ros

_LARGEST_FLOAT32 = 3.4028234e38


def build_message(kind: Any, fields: object, place: str) -> Any:
    """Make a message of a type. Fields that are left out keep the type's defaults.

    Raises
    ------
    ValueError
        If a field is unknown or doesn't fit. The text names it, beginning with `place`.
    """
    types = dict(zip(kind.get_fields_and_field_types(), kind.SLOT_TYPES, strict=True))
    if not isinstance(fields, Mapping):
        raise ValueError(f"{place} must be a table, with keys from: {', '.join(types)}")
    message = kind()
    for name, value in fields.items():
        if name not in types:
            nearest = difflib.get_close_matches(name, types, n=1)
            hint = f"Did you mean '{nearest[0]}'?" if nearest else f"It has: {', '.join(types)}"
            raise ValueError(f"{place} has no field '{name}'. {hint}")
        setattr(message, name, _convert(types[name], value, f"{place}.{name}"))
    return message


def find_difference(message: Any, fields: Mapping[str, Any]) -> str | None:
    """Describe the first of `fields` that a message doesn't have the value of."""
    wanted = build_message(type(message), fields, "")
    for name, value in fields.items():
        found = getattr(message, name)
        if isinstance(value, Mapping):
            if difference := find_difference(found, value):
                return f"{name}.{difference}"
        elif _plain(found) != _plain(getattr(wanted, name)):
            return f"{name} is {_plain(found)!r}, not {value!r}"
    return None


def describe(message: Any) -> str:
    """List a message's plain fields, such as its error code and text."""
    return ", ".join(f"{name} = {value!r}" for name, value in _scalars(message, ""))


def _scalars(message: Any, prefix: str) -> list[tuple[str, object]]:
    found: list[tuple[str, object]] = []
    for name in message.get_fields_and_field_types():
        value = getattr(message, name)
        if hasattr(value, "get_fields_and_field_types"):
            found += _scalars(value, f"{prefix}{name}.")
        elif isinstance(value, int | float | str) and value:
            found.append((prefix + name, value))
    return found


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _convert(slot: Any, value: object, place: str) -> Any:
    types = import_ros("rosidl_parser.definition")
    if isinstance(slot, types.NamespacedType):
        return build_message(import_interface("/".join(slot.namespaced_name())), value, place)
    if isinstance(slot, types.AbstractNestedType):
        if not isinstance(value, list | tuple):
            raise ValueError(f"{place} must be a list in [brackets]")
        if isinstance(slot, types.Array) and len(value) != slot.size:
            raise ValueError(f"{place} must have {slot.size} items, not {len(value)}")
        if len(value) > getattr(slot, "maximum_size", math.inf):
            raise ValueError(f"{place} may have {slot.maximum_size} items at most")
        return [_convert(slot.value_type, each, f"{place}[{n}]") for n, each in enumerate(value)]
    if isinstance(slot, types.AbstractGenericString):
        if not isinstance(value, str):
            raise ValueError(f"{place} must be text in quotes")
        if len(value.encode()) > getattr(slot, "maximum_size", math.inf):
            raise ValueError(f"{place} may have {slot.maximum_size} characters at most")
        return value
    return _convert_basic(slot.typename, value, place)


def _convert_basic(typename: str, value: object, place: str) -> object:
    if typename == "boolean":
        if not isinstance(value, bool):
            raise ValueError(f"{place} must be true or false")
        return value
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{place} must be a number")
    if typename == "float":
        if math.isfinite(value) and abs(value) > _LARGEST_FLOAT32:
            raise ValueError(f"{place} is too large for a float32")
        return struct.unpack("f", struct.pack("f", value))[0]
    if "double" in typename:
        return float(value)
    integer = re.fullmatch(r"(u?)int(\d+)", typename)
    is_unsigned, bits = (bool(integer[1]), int(integer[2])) if integer else (True, 8)
    lowest = 0 if is_unsigned else -(2 ** (bits - 1))
    if not isinstance(value, int) or not lowest <= value < lowest + 2**bits:
        raise ValueError(f"{place} must be a whole number from {lowest} to {lowest + 2**bits - 1}")
    return bytes([value]) if typename == "octet" else value
