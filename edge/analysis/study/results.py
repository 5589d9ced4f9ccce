"""Boils trials down to means with confidence intervals: the document that ``--json`` prints."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, fields
from functools import partial
from statistics import fmean, stdev
from typing import Any

from scipy.special import stdtrit

from edge.analysis.study.trials import METHODS, Metrics, Trial

ALL = "all"
Results = dict[str, Any]
_Measure = Callable[[Trial], float | None]


def mean_with_interval(values: Iterable[tuple[str, float]]) -> dict[str, float | None] | None:
    """Give the mean over cells, and half the width of its 95% interval by Student's t.

    Runs on one cell are not independent, so each cell counts once, with its own mean.
    """
    by_cell = defaultdict(list)
    for cell, value in values:
        by_cell[cell].append(value)
    means = [fmean(own) for own in by_cell.values()]
    if len(means) < 2:
        return {"mean": round(means[0], 4), "ci95": None} if means else None
    half_width = float(stdtrit(len(means) - 1, 0.975)) * stdev(means) / len(means) ** 0.5
    return {"mean": round(fmean(means), 4), "ci95": round(half_width, 4)}


def summarise_trials(trials: Sequence[Trial]) -> Results:
    """Give Table II by trace and size, Table III by trace, and every run."""
    by_size = _grouped(trials, lambda trial: (trial.trace, trial.case.size))
    by_trace = _grouped(trials, lambda trial: (trial.trace,))
    if len(by_trace) > 1:
        by_trace[ALL,] = list(trials)
    return {
        "version": 1,
        "metrics": [
            {"trace": trace, "size": size, "method": method} | _means(group, _metrics(method))
            for (trace, size), group in by_size.items()
            for method in METHODS
            if all(method in trial.metrics for trial in group)
        ],
        "improvements": [
            {"trace": trace, "method": method} | _means(group, _improvements(method))
            for (trace,), group in by_trace.items()
            for method in METHODS
            if method != "ideal" and all(method in trial.metrics for trial in group)
        ],
        "runs": [
            {"cell": t.case.name, "trace": t.trace, "seed": t.conditions.seed, "method": method}
            | asdict(metrics)
            for t in trials
            for method, metrics in t.metrics.items()
        ],
    }


def _grouped(
    trials: Sequence[Trial], key: Callable[[Trial], tuple[str, ...]]
) -> dict[tuple[str, ...], list[Trial]]:
    groups = defaultdict(list)
    for trial in trials:
        groups[key(trial)].append(trial)
    return dict(sorted(groups.items(), key=lambda item: item[0][0]))


def _means(trials: Sequence[Trial], measures: dict[str, _Measure]) -> Results:
    return {
        name: mean_with_interval(
            (trial.case.name, value) for trial in trials if (value := measure(trial)) is not None
        )
        for name, measure in measures.items()
    }


def _metrics(method: str) -> dict[str, _Measure]:
    return {field.name: partial(_value, method, field.name) for field in fields(Metrics)}


def _improvements(method: str) -> dict[str, _Measure]:
    """List the measures of Table III and some more, all in percent."""

    def decrease(metric: str, trial: Trial) -> float | None:
        static = _value("static", metric, trial)
        return 100 * (1 - _value(method, metric, trial) / static) if static else None

    def above(other: str, trial: Trial) -> float | None:
        other_s = trial.metrics[other].makespan if other in trial.metrics else None
        return 100 * (trial.metrics[method].makespan / other_s - 1) if other_s else None

    def against_reference(column: str, sign: int, trial: Trial) -> float | None:
        other_s = trial.case.reference.get(trial.trace, {}).get(column)
        return sign * 100 * (trial.metrics[method].makespan / other_s - 1) if other_s else None

    return {
        "makespan_decrease": partial(decrease, "makespan"),
        "human_subtasks_decrease": partial(decrease, "human_subtasks"),
        "work_ratio_decrease": partial(decrease, "work_ratio"),
        "task_switches_decrease": partial(decrease, "task_switches"),
        "above_foresight": partial(above, "foresight"),
        "above_rule": partial(above, "rule"),
        "above_durations_only": partial(above, "durations"),
        "below_reference_static": partial(against_reference, "static", -1),
        "above_reference_foresight": partial(against_reference, "foresight", 1),
    }


def _value(method: str, metric: str, trial: Trial) -> float:
    return float(getattr(trial.metrics[method], metric))
