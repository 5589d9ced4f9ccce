"""Writes the runs up: tables in Markdown, and a plot of quality against time."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean, median

from benchmarks.solvers.measuring import SHIFT_LIMITS_S, Measurement, Shift

NAMES = {"memetic": "Ours", "paper": "Paper's GA", "cpsat": "CP-SAT", "pyjobshop": "PyJobShop"}
_COLOURS = {"memetic": "#0072b2", "paper": "#777777", "cpsat": "#d55e00", "pyjobshop": "#009e73"}
_Column = tuple[str, float | None]


class Comparison:
    """Runs by solver and limit, with each instance's reference value."""

    def __init__(self, measurements: Sequence[Measurement]) -> None:
        self.families: dict[str, list[str]] = defaultdict(list)
        self._measurements: dict[tuple[_Column, str], list[Measurement]] = defaultdict(list)
        self._reference_s: dict[str, float] = {}
        self._dated = {run.instance for run in measurements if run.tardiness_s is not None}
        for run in measurements:
            self._measurements[(run.solver, run.limit_s), run.instance].append(run)
            if run.instance not in self.families[run.family]:
                self.families[run.family].append(run.instance)
            if run.value_s is not None:
                best_s = min(run.value_s, self._reference_s.get(run.instance, run.value_s))
                known_s = run.best_known_s
                self._reference_s[run.instance] = best_s if known_s is None else known_s
        self.instances = list(self._reference_s)
        columns = {(run.solver, run.limit_s) for run in measurements}
        self.columns = sorted(columns, key=lambda c: (list(NAMES).index(c[0]), c[1]))

    def measurements(self, column: _Column, instance: str) -> list[Measurement]:
        return self._measurements.get((column, instance), [])

    def value_s(self, column: _Column, instance: str) -> float | None:
        """Give the mean over the seeds, or None unless every seed gave a schedule."""
        found_s = [measured.value_s for measured in self.measurements(column, instance)]
        return fmean(found_s) if found_s and None not in found_s else None

    def gap(self, column: _Column, instances: Sequence[str]) -> tuple[float, int]:
        """Give the gap over the instances that the column has a value for, and count those.

        It is the mean gap of makespans. Tardiness may be 0, so there it is the gap of the total.
        """
        pairs = [(self.value_s(column, name), self._reference_s.get(name)) for name in instances]
        pairs = [pair for pair in pairs if pair[0] is not None]
        if pairs and self._dated.issuperset(instances):
            return _over(*map(sum, zip(*pairs, strict=True))), len(pairs)
        return fmean([_over(*pair) for pair in pairs] or [0]), len(pairs)

    def family_table(self) -> str:
        rows = [
            [f"{family} ({len(names)})", *(self._gap_in_words(c, names) for c in self.columns)]
            for family, names in self.families.items()
        ]
        return _table(["Family", *map(_heading, self.columns)], rows)

    def instance_table(self) -> str:
        rows = [
            [name, f"{self._reference_s[name]:g}", *(self._cell(c, name) for c in self.columns)]
            for name in self.instances
        ]
        return _table(["Instance", "Reference", *map(_heading, self.columns)], rows)

    def lost_table(self, ours: _Column) -> str:
        """List the instances on which some other solver's mean is better than that column's."""
        rows = []
        for name in self.instances:
            values_s = {c: self.value_s(c, name) for c in self.columns if c[0] != ours[0]}
            others = [column for column, value_s in values_s.items() if value_s is not None]
            winner, own_s = min(others, key=values_s.get, default=None), self.value_s(ours, name)
            if winner and own_s > (won_s := values_s[winner]):
                behind = f"{_over(own_s, won_s):.2%}" if won_s else "-"
                rows.append([name, f"{own_s:.1f}", f"{won_s:.1f}", _heading(winner), behind])
        headings = ["Instance", _heading(ours), "Best other", "By", "Behind"]
        return _table(headings, rows) if rows else "None."

    def overrun_table(self) -> str:
        rows = []
        for column in (column for column in self.columns if column[0] == "memetic"):
            seconds = [
                measured.seconds
                for name in self.instances
                for measured in self.measurements(column, name)
            ]
            rows.append([_heading(column), len(seconds), f"{(max(seconds) - column[1]) * 1e3:.1f}"])
        return _table(["Limit", "Runs", "Longest overrun (ms)"], rows)

    def plot(self, path: Path) -> None:
        """Draw mean gap against time for the largest families, where every run gave a schedule."""
        from matplotlib.figure import Figure

        panels = sorted(self.families, key=lambda family: -len(self.families[family]))[:4]
        figure = Figure((3 * len(panels) + 1, 3.4), layout="constrained")
        all_axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
        for axes, family in zip(all_axes, panels, strict=True):
            for solver, name in NAMES.items():
                points = [self._point(c, family) for c in self.columns if c[0] == solver]
                if points := list(filter(None, points)):
                    axes.plot(*zip(*points, strict=True), "o-", color=_COLOURS[solver], label=name)
            axes.set(
                xscale="log", xlabel="Time (s)", title=f"{family} ({len(self.families[family])})"
            )
            axes.xaxis.set_major_formatter("{x:g}")
            axes.grid(color="0.9")
            axes.spines[["top", "right"]].set_visible(False)
        all_axes[0].set_yscale("symlog", linthresh=1)
        all_axes[0].set_yticks([0, 0.5, 1, 3, 10, 30, 100])
        all_axes[0].yaxis.set_major_formatter("{x:g}")
        all_axes[0].set(ylabel="Mean gap (%)", ylim=(-0.5, 400))
        figure.legend(*all_axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
        figure.savefig(path, dpi=80)

    def _point(self, column: _Column, family: str) -> tuple[float, float] | None:
        names = self.families[family]
        gap, count = self.gap(column, names)
        if count < len(names):
            return None
        seconds = column[1] or fmean(
            measured.seconds for n in names for measured in self.measurements(column, n)
        )
        return seconds, 100 * gap

    def _gap_in_words(self, column: _Column, names: Sequence[str]) -> str:
        gap, count = self.gap(column, names)
        if not count:
            return "none" if any(self.measurements(column, name) for name in names) else "-"
        return f"{gap:.2%}" + (f" ({count})" if count < len(names) else "")

    def _cell(self, column: _Column, instance: str) -> str:
        if (value_s := self.value_s(column, instance)) is None:
            return "none" if self.measurements(column, instance) else "-"
        return f"{round(value_s, 1):g}"


def table_one_table(measurements: Sequence[Measurement]) -> str:
    """Tabulate how often, and how quickly, each solver finds the optimum."""
    rows = []
    for solver in dict.fromkeys(measured.solver for measured in measurements):
        own = [measured for measured in measurements if measured.solver == solver]
        hits = sum(measured.makespan_s == measured.best_known_s for measured in own)
        times_ms = [f"{pick(run.seconds for run in own) * 1e3:.1f}" for pick in (median, max)]
        mean_s = fmean(measured.makespan_s for measured in own)
        rows.append([NAMES[solver], f"{hits} of {len(own)}", f"{mean_s:.2f}", *times_ms])
    return _table(["Solver", "Seeds that find 15", "Mean", "Median (ms)", "Longest (ms)"], rows)


def growth_table(shifts: Sequence[Shift]) -> str:
    """Tabulate time, quality and memory against size."""
    headings = ["Subtasks", "Rules"]
    for limit_s in SHIFT_LIMITS_S:
        headings += [f"Limit {limit_s:g} s: took (s)", "Over bound"]
    rows = []
    for shift in shifts:
        row = [f"{shift.subtasks:,}", shift.rules]
        for seconds, gap in zip(shift.seconds, shift.gaps, strict=True):
            row += [f"{seconds:.3f}", f"{gap:.1%}"]
        rows.append([*row, f"{shift.peak_mb:.0f}"])
    return _table([*headings, "Peak memory (MB)"], rows)


def _over(value: float, reference: float) -> float:
    return value / reference - 1 if reference else math.inf if value else 0


def _heading(column: _Column) -> str:
    solver, limit_s = column
    return NAMES[solver] + ("" if limit_s is None else f" {limit_s:g} s")


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---", *["--:"] * (len(headings) - 1)], *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
