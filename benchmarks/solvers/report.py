"""Writes the runs up: tables in Markdown, and a plot of quality against time."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean, median

from benchmarks.solvers.measuring import SHIFT_LIMITS_S, Measurement, Shift

NAMES = {"memetic": "Ours", "paper": "Paper's GA", "cpsat": "CP-SAT", "pyjobshop": "PyJobShop"}
_COLOURS = {"memetic": "#0072b2", "paper": "#777777", "cpsat": "#d55e00", "pyjobshop": "#009e73"}
_Column = tuple[str, float | None]


class Comparison:
    """Runs by solver and limit, with each instance's reference makespan."""

    def __init__(self, measurements: Sequence[Measurement]) -> None:
        self.families: dict[str, list[str]] = defaultdict(list)
        self._measurements: dict[tuple[_Column, str], list[Measurement]] = defaultdict(list)
        self._reference_s: dict[str, float] = {}
        for measured in measurements:
            self._measurements[(measured.solver, measured.limit_s), measured.instance].append(
                measured
            )
            if measured.instance not in self.families[measured.family]:
                self.families[measured.family].append(measured.instance)
            if measured.makespan_s is not None:
                best_s = min(
                    measured.makespan_s,
                    self._reference_s.get(measured.instance, measured.makespan_s),
                )
                self._reference_s[measured.instance] = measured.best_known_s or best_s
        self.instances = list(self._reference_s)
        self.columns = list(
            dict.fromkeys((measured.solver, measured.limit_s) for measured in measurements)
        )

    def measurements(self, column: _Column, instance: str) -> list[Measurement]:
        return self._measurements.get((column, instance), [])

    def makespan_s(self, column: _Column, instance: str) -> float | None:
        """Give the mean over the seeds, or None unless every seed gave a schedule."""
        found_s = [measured.makespan_s for measured in self.measurements(column, instance)]
        return fmean(found_s) if found_s and None not in found_s else None

    def gaps(self, column: _Column, instances: Iterable[str]) -> list[float]:
        """Give the gap of each instance that the column has a makespan for."""
        found_s = ((name, self.makespan_s(column, name)) for name in instances)
        return [s / self._reference_s[name] - 1 for name, s in found_s if s is not None]

    def family_table(self) -> str:
        rows = [
            [f"{family} ({len(names)})", *(self._mean_gap(c, names) for c in self.columns)]
            for family, names in {**self.families, "all": self.instances}.items()
        ]
        return _table(["Family", *map(_heading, self.columns)], rows)

    def instance_table(self) -> str:
        rows = [
            [name, f"{self._reference_s[name]:g}", *(self._cell(c, name) for c in self.columns)]
            for name in self.instances
        ]
        return _table(["Instance", "Reference", *map(_heading, self.columns)], rows)

    def lost_table(self, ours: _Column) -> str:
        """List the instances on which some other solver's mean is shorter than that column's."""
        rows = []
        for name in self.instances:
            others = (c for c in self.columns if c[0] != ours[0] and self.makespan_s(c, name))
            winner = min(others, key=lambda c: self.makespan_s(c, name), default=None)
            own_s = self.makespan_s(ours, name)
            if winner and own_s > (won_s := self.makespan_s(winner, name)):
                behind = f"{own_s / won_s - 1:.2%}"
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
        all_axes[0].set(ylabel="Mean gap (%)", ylim=(-0.1, 200))
        figure.legend(*all_axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
        figure.savefig(path, dpi=80)

    def _point(self, column: _Column, family: str) -> tuple[float, float] | None:
        names = self.families[family]
        if len(gaps := self.gaps(column, names)) < len(names):
            return None
        seconds = column[1] or fmean(
            measured.seconds for n in names for measured in self.measurements(column, n)
        )
        return seconds, 100 * fmean(gaps)

    def _mean_gap(self, column: _Column, names: Sequence[str]) -> str:
        if not (gaps := self.gaps(column, names)):
            return "-"
        return f"{fmean(gaps):.2%}" + (f" ({len(gaps)})" if len(gaps) < len(names) else "")

    def _cell(self, column: _Column, instance: str) -> str:
        if (makespan_s := self.makespan_s(column, instance)) is None:
            return "none" if self.measurements(column, instance) else "-"
        return f"{round(makespan_s, 1):g}"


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
    headings = ["Subtasks", "Units in progress"]
    for limit_s in SHIFT_LIMITS_S:
        headings += [f"Limit {limit_s:g} s: took (s)", "Over bound"]
    rows = []
    for shift in shifts:
        row = [f"{shift.subtasks:,}", shift.in_progress or "any"]
        for seconds, gap in zip(shift.seconds, shift.gaps, strict=True):
            row += [f"{seconds:.3f}", f"{gap:.1%}"]
        rows.append([*row, f"{shift.peak_mb:.0f}"])
    return _table([*headings, "Peak memory (MB)"], rows)


def _heading(column: _Column) -> str:
    solver, limit_s = column
    return NAMES[solver] + ("" if limit_s is None else f" {limit_s:g} s")


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---", *["--:"] * (len(headings) - 1)], *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
