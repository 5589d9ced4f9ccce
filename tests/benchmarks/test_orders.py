"""The rivals in the benchmark of orders keep the same rules as Cellpace must."""

import pytest

import scheduler
from benchmarks.orders import streams
from benchmarks.orders.__main__ import compare
from benchmarks.orders.rules import RULES, dispatch, weighted_lateness_s
from edge.core.planning import initial_problem
from edge.core.planning.problems import ticks
from edge.simulation import Conditions


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_s_schedule_passes_the_checker_and_costs_what_the_scheduler_says(rule, monkeypatch):
    monkeypatch.setattr(streams, "ORDERS", 5)
    cell = streams.generate(seed=1, load=2, is_plain=False)
    work = dispatch(cell, Conditions(), RULES[rule])
    problem = initial_problem(cell)
    placed = [
        scheduler.Placement(w.subtask, w.agents, ticks(w.start_s), ticks(w.end_s)) for w in work
    ]
    placed.sort(key=lambda each: each.start)

    assert not scheduler.check(problem, placed)
    cost = scheduler.evaluate(problem, placed).weighted_tardiness
    assert cost == ticks(weighted_lateness_s(cell, work)) > 0


@pytest.mark.slow
def test_cellpace_is_less_late_than_earliest_due_date(monkeypatch):
    monkeypatch.setattr(streams, "ORDERS", 6)
    lateness_s = compare(seed=1, load=2, is_plain=False)
    assert lateness_s["Cellpace"] < lateness_s["EDD"]
