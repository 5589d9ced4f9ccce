"""Draws a track's speed, reaches and indices."""

from pathlib import Path
from typing import Any

import numpy as np

from adapters.errors import InputError, import_extra
from adapters.motion.measures import measure
from adapters.motion.resampling import GRID_HZ
from adapters.motion.scales import SCALES
from adapters.motion.scoring import RECENT_REACHES
from adapters.sensors import Quantity
from adapters.sensors.interface import INDEX_NAMES
from edge.commissioning.inspection import Analysis

_SUFFIXES = (".png", ".svg", ".pdf")
_SHADES = ("#dbe9f6", "#b9d3ec")
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7")


def save_plot(analysis: Analysis, title: str, path: Path) -> None:
    """Write the picture, in the format that its name ends in."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: A plot's name must end in {', '.join(_SUFFIXES)}.")
    figure = import_extra("matplotlib.figure", "plot").Figure((11, 6), layout="constrained")
    above, below = figure.subplots(2, sharex=True)
    above.set_title(f"{title}: {analysis.name}", parse_math=False)
    _draw_speed(above, analysis)
    _draw_indices(below, analysis)
    below.set(xlabel="time (s)", xlim=(0, max(analysis.track.times_s[-1], 0.1)))
    try:
        figure.savefig(path, dpi=110)
    except OSError as error:
        raise InputError(f"{path}: The plot can't be written: {error.strerror}.") from error


def _draw_speed(axes: Any, analysis: Analysis) -> None:
    if analysis.speeds:
        times_s, speeds = map(np.concatenate, zip(*analysis.speeds, strict=True))
        gaps = np.flatnonzero(np.abs(np.diff(times_s)) > 1.5 / GRID_HZ) + 1
        axes.plot(np.insert(times_s, gaps, np.nan), np.insert(speeds, gaps, np.nan), color="#222")
    for number, reach in enumerate(analysis.reaches):
        label = None if number else "reach"
        axes.axvspan(reach.start_s, reach.end_s, color=_SHADES[number % 2], lw=0, label=label)
    quantity = analysis.track.quantity
    name = "jerk" if quantity is Quantity.ACCELERATION else "speed"
    axes.set(ylabel=f"{name} ({SCALES[quantity].unit}/s)", ylim=(0, None))
    if analysis.reaches:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _draw_indices(axes: Any, analysis: Analysis) -> None:
    reaches, quantity = analysis.reaches, analysis.track.quantity
    recent = [
        measure(quantity, reaches[max(0, stop - RECENT_REACHES) : stop]).indices()
        for stop in range(1, len(reaches) + 1)
    ]
    for name, colour in zip(INDEX_NAMES, _COLOURS, strict=True):
        overall = analysis.measures.indices()[name]
        label = f"{name}: {'absent' if overall is None else f'{overall:.2f}'}"
        values = np.array([indices[name] for indices in recent], dtype=float)
        axes.plot([reach.end_s for reach in reaches], values, "o-", ms=4, color=colour, label=label)
    axes.set(ylabel=f"index of the last {RECENT_REACHES} reaches", ylim=(0, 1.05))
    axes.legend(title="whole track", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
