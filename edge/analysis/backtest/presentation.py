"""What a person sees of a backtest: a comparison, and a plot."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from rich.console import Console
from rich.table import Table
from rich.text import Text

from adapters import InputError
from adapters.errors import import_extra
from edge.analysis.backtest.scores import METHODS, Backtest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SUFFIXES = (".png", ".svg", ".pdf")
_MOST_ROWS, _FEWEST_LINES, _NOTABLE_LOG_RATIO = 10, 5, 0.15
_MOST_PLOTTED = 400
_FEW_LINES = 100
_CLOSE_LOG_RATIO = math.log(1.25)


def print_backtest(backtest: Backtest, console: Console) -> None:
    """Print how each method did, and the rows whose table time is furthest off."""
    lines, rows = backtest.lines, backtest.rows
    workers = len({line.worker for line in lines})
    console.print(f"Lines: {len(lines):,}. Workers: {workers:,}. Rows: {len(rows):,}.\n")
    scores = _table("Forecast", "Log error", "Against the table", "Within 25%")
    for method, title in METHODS.items():
        error, table_error = backtest.error(method), backtest.error("table")
        change = (
            f"{error / table_error - 1:+.1%}" if method != "table" and table_error > 1e-6 else ""
        )
        close = np.mean(np.array(backtest.errors(method)) <= _CLOSE_LOG_RATIO)
        scores.add_row(title, f"{error:.3f}", change, f"{close:.0%}")
    console.print(scores)
    console.print(
        f"\nCellpace's 10-90% range held {backtest.share_in_range:.0%} of the real times."
    )
    if untimed := sum(not line.taken_s for line in lines):
        console.print(f"Lines that took no time, or have no end, and aren't scored: {untimed:,}.")
    if len(lines) < _FEW_LINES:
        console.print(f"With fewer than {_FEW_LINES} lines, small differences are chance.")

    off = _table("Rows that are off", "Lines", "Table (s)", "Real median (s)")
    for name, count, table_s, real_s in rows:
        is_notable = count >= _FEWEST_LINES and abs(math.log(real_s / table_s)) > _NOTABLE_LOG_RATIO
        if is_notable and off.row_count < _MOST_ROWS:
            off.add_row(Text(repr(name)[1:-1]), str(count), f"{table_s:.1f}", f"{real_s:.1f}")
    if off.row_count:
        console.print()
        console.print(off)


def save_plot(backtest: Backtest, path: Path) -> None:
    """Draw the last lines with their forecasts, and how the errors add up."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: A plot's name must end in {', '.join(_SUFFIXES)}.")
    figure = import_extra("matplotlib.figure", "plot").Figure((11, 7), layout="constrained")
    above, below = figure.subplots(2, height_ratios=(3, 2))
    _draw_forecasts(above, backtest)
    _draw_errors(below, backtest)
    try:
        figure.savefig(path)
    except OSError as error:
        raise InputError(f"{path}: The plot can't be written: {error.strerror}.") from error


def _table(first: str, *others: str) -> Table:
    table = Table(first, box=None, pad_edge=False)
    for heading in others:
        table.add_column(heading, justify="right")
    return table


def _draw_forecasts(axes: "Axes", backtest: Backtest) -> None:
    timed = [index for index, line in enumerate(backtest.lines) if line.taken_s][-_MOST_PLOTTED:]
    lines, numbers = [backtest.lines[index] for index in timed], np.array(timed) + 1
    table_s = np.array([line.table_s for line in lines])
    median, low, high = np.array([backtest.forecasts[index] for index in timed]).T / table_s
    axes.fill_between(numbers, low, high, step="mid", color="C0", alpha=0.2, label="10-90% range")
    axes.step(numbers, median, where="mid", color="C0", linewidth=1, label="Forecast")
    real = np.array([line.taken_s for line in lines]) / table_s
    axes.plot(numbers, real, ".", color="#222", markersize=4, label="Real")
    axes.axhline(1, color="0.4", linewidth=0.8)
    axes.set_yscale("log", base=2)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="Line", ylabel="Time over the table's")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)


def _draw_errors(axes: "Axes", backtest: Backtest) -> None:
    numbers = [number for number, line in enumerate(backtest.lines, 1) if line.taken_s]
    table = np.array(backtest.errors("table"))
    for (method, title), colour in zip(METHODS.items(), ("0.4", "C1", "C2", "C0"), strict=True):
        axes.plot(numbers, np.cumsum(table - backtest.errors(method)), color=colour, label=title)
    axes.set(xlabel="Line", ylabel="Log error saved, added up")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)
