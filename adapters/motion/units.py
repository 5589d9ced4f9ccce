"""The units that motion is given in, and their factors to those of each `Quantity`."""

import math
from typing import NamedTuple

from adapters.sensors import Quantity

STANDARD_GRAVITY = 9.80665


class Unit(NamedTuple):
    """What a unit measures, and the factor to the quantity's own unit."""

    quantity: Quantity
    factor: float


UNITS = {
    "m": Unit(Quantity.POSITION, 1.0),
    "cm": Unit(Quantity.POSITION, 0.01),
    "mm": Unit(Quantity.POSITION, 0.001),
    "in": Unit(Quantity.POSITION, 0.0254),
    "rad/s": Unit(Quantity.ROTATION_RATE, 1.0),
    "deg/s": Unit(Quantity.ROTATION_RATE, math.pi / 180),
    "m/s2": Unit(Quantity.ACCELERATION, 1.0),
    "g": Unit(Quantity.ACCELERATION, STANDARD_GRAVITY),
    "counts": Unit(Quantity.FLEXION, 1.0),
}

_SPELLINGS = {
    **dict.fromkeys(("meter", "meters", "metre", "metres"), "m"),
    **dict.fromkeys(("centimeter", "centimeters", "centimetre", "centimetres"), "cm"),
    **dict.fromkeys(("millimeter", "millimeters", "millimetre", "millimetres"), "mm"),
    **dict.fromkeys(("inch", "inches"), "in"),
    **dict.fromkeys(("dps", "°/s", "deg/sec", "degrees/s"), "deg/s"),
    **dict.fromkeys(("m/s²", "m/s^2", "m/s/s"), "m/s2"),
}


def find_unit(text: str | None) -> Unit | None:
    """Look a unit up, however it is spelt or padded."""
    name = (text or "").strip("\0 ()[]").lower()
    return UNITS.get(_SPELLINGS.get(name, name))
