"""Draws the counterparts of the paper's Figures 4 to 7 and 11, and a comparison of methods."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import scheduler
from edge.analysis.gantt import draw_gantt
from edge.analysis.study.results import ALL, Results
from edge.analysis.study.trials import METHODS, Trial
from edge.cell import Cell
from edge.core.estimation.worker import INDEX_NAMES
from edge.core.planning import TICKS_PER_S, initial_problem
from edge.simulation import Outcome

_STYLE: dict[Any, Any] = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "font.size": 9,
    "legend.frameon": False,
    # A dollar sign in a name is no formula.
    "text.parse_math": False,
}
_COLOURS = {
    "static": "#999999",
    "rule": "#cc79a7",
    "paper": "#e69f00",
    "durations": "#009e73",
    "fused": "#0072b2",
}
_SEARCH_MS = (1, 2, 5, 10, 20, 50, 100)
_SEARCH_SEEDS = 5
_GANTTS = {
    "figure5-initial-plan": ("ideal", "The initial plan, at full capability"),
    "figure7-static": ("static", "That plan, carried out as capability changes"),
    "figure11-adapted": ("fused", "Adapted to capability"),
}


def draw_figures(folder: Path, example: Trial, results: Results) -> None:
    """Write one PNG file per figure. All but the comparison show the example."""
    with rc_context(_STYLE):
        for name, figure in _figures(example, results):
            figure.savefig(folder / f"{name}.png", dpi=110)


def _figures(example: Trial, results: Results) -> Iterator[tuple[str, Figure]]:
    yield "figure4-search", _search(example.case.cell)
    yield "figure6-capability", _capability(example)
    longest_s = max(example.outcomes[method].makespan_s for method, _ in _GANTTS.values())
    for name, (method, title) in _GANTTS.items():
        yield name, _gantt(example.outcomes[method], title, longest_s)
    yield "comparison", _comparison(results)


def _figure(height_in: float, title: str, x_label: str, y_label: str = "") -> tuple[Figure, Axes]:
    figure = Figure(figsize=(9, height_in), layout="constrained")
    axes = figure.add_subplot(title=title, xlabel=x_label, ylabel=y_label)
    return figure, axes


def _search(cell: Cell) -> Figure:
    title = f"Search for the initial plan of {cell.name}: mean and range of {_SEARCH_SEEDS} seeds"
    figure, axes = _figure(3.2, title, "Search work (about ms of one core)", "Makespan (s)")
    problem = initial_problem(cell)
    solvers = (("paper", "The paper's GA", "paper"), ("memetic", "Memetic", "fused"))
    for solver, label, colour in solvers:
        try:
            runs = [_makespans_s(problem, solver, work_ms) for work_ms in _SEARCH_MS]
        except (scheduler.UnsupportedProblemError, scheduler.ProblemTooLargeError):
            continue
        means_s = [sum(run) / len(run) for run in runs]
        axes.plot(_SEARCH_MS, means_s, marker="o", label=label, color=_COLOURS[colour])
        lows, highs = [*map(min, runs)], [*map(max, runs)]
        axes.fill_between(_SEARCH_MS, lows, highs, color=_COLOURS[colour], alpha=0.2, linewidth=0)
    axes.set_xscale("log")
    axes.set_xticks(_SEARCH_MS, [*map(str, _SEARCH_MS)])
    axes.legend()
    return figure


def _makespans_s(problem: scheduler.Problem, solver: str, work_ms: int) -> list[float]:
    work = work_ms * scheduler.WORK_PER_SECOND // 1000
    return [
        scheduler.solve(problem, solver=solver, work_limit=work, seed=seed).makespan / TICKS_PER_S
        for seed in range(_SEARCH_SEEDS)
    ]


def _capability(example: Trial) -> Figure:
    worker, fused = next(iter(example.case.cell.humans)), example.outcomes["fused"]
    title = f"Synthetic indices and estimated capability of {worker} under '{example.trace}'"
    figure, axes = _figure(3.8, title, "Time (s)", "Relative to the process table")
    readings = [
        (at_s, getattr(reading, name).value)
        for at_s, reading in fused.indices
        for name in INDEX_NAMES
        if reading.agent == worker
    ]
    if readings:
        axes.plot(
            *zip(*readings, strict=True), ".", color="#cccccc", ms=2, label="The four indices"
        )
    trace = example.conditions.trace_of(worker)
    times_s = [0.0, *(t for t in trace.times_s if t < fused.makespan_s), fused.makespan_s]
    truth = [trace.capability_at(time_s) for time_s in times_s]
    axes.step(times_s, truth, where="post", color="black", label="True capability", zorder=5)
    for method, line in (("paper", ":"), ("durations", "--"), ("fused", "-")):
        own = [(t, c) for t, c in example.outcomes[method].capabilities if c.agent == worker]
        times_s, colour = [at_s for at_s, _ in own], _COLOURS[method]
        values = [capability.value for _, capability in own]
        axes.step(times_s, values, line, where="post", color=colour, label=METHODS[method])
        if method == "fused":
            lows, highs = ([c.value + side * c.uncertainty for _, c in own] for side in (-1, 1))
            axes.fill_between(times_s, lows, highs, step="post", color=colour, alpha=0.15, lw=0)
    axes.set(xlim=(0, fused.makespan_s), ylim=(0, None))
    axes.legend(loc="lower left", ncols=5, markerscale=4)
    return figure


def _gantt(outcome: Outcome, title: str, longest_s: float) -> Figure:
    cell = outcome.cell
    title = f"{title}: {outcome.makespan_s:.0f} s"
    figure, axes = _figure(0.9 + 0.45 * len(cell.agents), title, "Time (s)")
    tasks = {name: subtask.task for name, subtask in cell.subtasks.items()}
    draw_gantt(axes, outcome.summary, tasks, until_s=longest_s * 1.01)
    axes.set_ylim(top=-0.7)  # Room for the marks of replans.
    if outcome.replans:
        times_s = [replan.now_s for replan in outcome.replans]
        axes.plot(times_s, [-0.52] * len(times_s), "v", color="black", ms=4, label="Replan")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.95))
    return figure


def _comparison(results: Results) -> Figure:
    title = "Makespan above foresight, with 95% confidence over cells"
    figure, axes = _figure(3.4, title, "", "%")
    rows = [row for row in results["improvements"] if row["above_foresight"]]
    traces = list(dict.fromkeys(row["trace"] for row in rows))
    for place, (method, colour) in enumerate(_COLOURS.items()):
        own = [row for row in rows if row["method"] == method]
        gaps = [row["above_foresight"] for row in own]
        bars = axes.bar(
            [traces.index(row["trace"]) + (place - 2) * 0.17 for row in own],
            [gap["mean"] for gap in gaps],
            0.16,
            yerr=[gap["ci95"] or 0.0 for gap in gaps],
            color=colour,
            label=METHODS[method],
        )
        axes.bar_label(bars, fmt="%.1f", padding=2, fontsize=7)
    axes.set_xticks(range(len(traces)), ["all traces" if t == ALL else t for t in traces])
    axes.margins(y=0.1)
    figure.legend(loc="outside lower center", ncols=5)
    return figure
