"""The named boxes in which a sensor looks for hands."""

import unicodedata
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

MAX_REGIONS = 64
MAX_REGION_NAME_CHARACTERS = 60
MAX_COORDINATE_M = 100.0

_Corners = tuple[tuple[float, ...], tuple[float, ...]]


def _two_corners(value: Any) -> Any:
    is_pair = isinstance(value, list | tuple) and len(value) == 2
    sizes = {len(c) if isinstance(c, list | tuple) else 0 for c in value} if is_pair else None
    if sizes not in ({2}, {3}):
        raise ValueError(
            "Write two opposite corners, both on two or both on three axes: "
            "[[0.1, 0.2], [0.3, 0.4]]"
        )
    return value


def _low_corner_first(corners: _Corners) -> _Corners:
    axes = list(zip(*corners, strict=True))
    if any(first == second for first, second in axes):
        raise ValueError("The corners must differ on every axis, or the region has no inside")
    if any(abs(value) > MAX_COORDINATE_M for axis in axes for value in axis):
        raise ValueError(f"Corners are in metres, and at most {MAX_COORDINATE_M:g} from the origin")
    return tuple(map(min, axes)), tuple(map(max, axes))


def _usable_names(regions: dict[str, _Corners]) -> dict[str, _Corners]:
    for name in regions:
        if name != name.strip() or not 0 < len(name) <= MAX_REGION_NAME_CHARACTERS:
            raise ValueError(
                f"A region's name needs 1 to {MAX_REGION_NAME_CHARACTERS} characters, "
                "with no space at either end"
            )
        if any(c == ";" or unicodedata.category(c) in ("Cc", "Zl", "Zp") for c in name):
            raise ValueError(f"The picks column could not name {name!r}. Choose another name")
    return regions


Box = Annotated[_Corners, BeforeValidator(_two_corners), AfterValidator(_low_corner_first)]
Regions = Annotated[dict[str, Box], Field(max_length=MAX_REGIONS), AfterValidator(_usable_names)]
