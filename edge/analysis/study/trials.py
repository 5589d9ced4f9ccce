"""Runs every method on one cell under one trace, with the same luck."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from edge.analysis.study.cases import Case, Timings
from edge.analysis.study.foresight import plan_with_foresight
from edge.analysis.study.generated import generate_trace
from edge.analysis.study.rule import can_follow_rule, follow_rule
from edge.analysis.study.timings import laid_on
from edge.cell import Cell
from edge.core.summary import Work, summarise
from edge.simulation import Conditions, Outcome, simulate
from edge.simulation.options import with_settings

METHODS = {
    "ideal": "Full capability",
    "static": "Static plan",
    "rule": "Dispatching rule",
    "paper": "Paper's method",
    "durations": "Durations only",
    "fused": "Fused",
    "foresight": "Foresight",
}


@dataclass(frozen=True)
class Metrics:
    """The paper's measures of one schedule. All but the makespan are about the workers."""

    makespan: float
    human_subtasks: int
    task_switches: int
    work_ratio: float
    next_subtask_changes: int
    replans: int


@dataclass(frozen=True)
class Trial:
    """What each method made of one cell, trace and seed."""

    case: Case
    trace: str
    conditions: Conditions
    metrics: dict[str, Metrics]
    outcomes: dict[str, Outcome]
    """Of the methods that are simulated. Only a study's first trial keeps them."""


def run_trials(cases: Sequence[Case], noise: Conditions, repeats: int) -> Iterator[Trial]:
    """Run each case under each of its traces, with seeds that count on from `noise.seed`."""
    seed = noise.seed
    for case in cases:
        ideal = simulate(case.cell, policy="static")
        for name in case.traces | case.actuals:
            for _ in range(repeats):
                conditions = _conditions(case, name, replace(noise, seed=seed), ideal)
                trial = _run_trial(case, name, conditions, ideal)
                yield trial if seed == noise.seed else replace(trial, outcomes={})
                seed += 1


def _conditions(case: Case, name: str, noise: Conditions, ideal: Outcome) -> Conditions:
    if name not in case.actuals:
        trace = case.traces[name] or generate_trace(name, ideal.makespan_s, noise.seed)
        return replace(noise, traces=dict.fromkeys(case.cell.humans, trace))
    actuals = case.actuals[name]
    if isinstance(actuals, Timings):
        actuals = laid_on(case.cell, *actuals, noise.seed)
    # Nobody knows what a sensor would have shown of these people.
    return replace(noise, actuals=actuals, sensor="none")


def _run_trial(case: Case, trace: str, conditions: Conditions, ideal: Outcome) -> Trial:
    fused = with_settings(case.cell, "estimator", kind="fused")
    # The paper's estimator and its rule for replanning, but our solver: the table is to show what
    # the way of adapting is worth, not the search.
    paper = with_settings(case.cell, "estimator", kind="paper")
    paper = with_settings(paper, "planning", adapt_to="capability", min_gain=0.0)
    outcomes = {
        "ideal": ideal,
        "static": simulate(case.cell, conditions, "static"),
        "paper": simulate(paper, conditions),
        "durations": simulate(fused, replace(conditions, sensor="none")),
    }
    has_sensor = conditions.sensor != "none"
    outcomes["fused"] = simulate(fused, conditions) if has_sensor else outcomes["durations"]
    metrics = {
        method: _metrics(case.cell, outcome.schedule, outcome.next_changes, len(outcome.replans))
        for method, outcome in outcomes.items()
    }
    known = [outcome.schedule for outcome in outcomes.values()]
    metrics["foresight"] = _metrics(case.cell, plan_with_foresight(case.cell, conditions, known))
    if can_follow_rule(case.cell):
        metrics["rule"] = _metrics(case.cell, follow_rule(case.cell, conditions))
    metrics = {method: metrics[method] for method in METHODS if method in metrics}
    return Trial(case, trace, conditions, metrics, outcomes)


def _metrics(
    cell: Cell, schedule: Sequence[Work], next_changes: int = 0, replans: int = 0
) -> Metrics:
    tasks = {name: subtask.task for name, subtask in cell.subtasks.items()}
    summary = summarise(schedule, cell.humans, tasks)
    workers = summary["agents"].values()
    return Metrics(
        summary["makespan"],
        sum(worker["subtasks"] for worker in workers),
        sum(worker["task_switches"] for worker in workers),
        fmean(worker["work_ratio"] for worker in workers),
        next_changes,
        replans,
    )
