"""The options that `simulate` and `study` share."""

import math
from typing import Annotated, Literal

import typer


def _number(value: float) -> float:
    # nan passes any test of a range.
    if math.isnan(value):
        raise typer.BadParameter("Give a number.")
    return value


Sensor = Annotated[
    Literal["good", "rough", "useless", "inverted", "none"],
    typer.Option(help="How the simulated indices relate to capability."),
]
IndexNoise = Annotated[
    float, typer.Option(min=0, max=1, callback=_number, help="Standard deviation of an index.")
]
DurationNoise = Annotated[
    float, typer.Option(min=0, max=1, callback=_number, help="Spread of durations: 0.15 is 15%.")
]
