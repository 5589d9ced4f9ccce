"""When the pace of work makes the dispatcher ask for a new plan."""

import pytest

from edge.messages import Capability
from tests.edge.core.dispatch.bench import Bench, make_cell, row


def at_work(human=None, **planning):
    """Have the worker begin a subtask of 10 s, with another to follow."""
    rows = row("fit", "human"), row("pack", "human")
    return Bench(make_cell(*rows, human=human, planning={"l2": 0.1} | planning), fit="human")


def triggers(bench):
    return bench.request.triggers if bench.request.id > 1 else ()


def estimate(bench, value, **fields):
    bench.send(Capability(agent="human", value=value, **fields))


def test_capability_counts_once_it_has_moved_more_than_l2_since_the_last_plan():
    bench = at_work()
    for value in (0.96, 0.92):
        estimate(bench, value)
    assert triggers(bench) == ()
    estimate(bench, 0.88)
    assert triggers(bench) == ("human's pace went from 1.00 to 0.88",)
    bench.propose()
    estimate(bench, 0.8)
    assert bench.request.id == 2
    estimate(bench, 1.0)
    assert triggers(bench) == ("human's pace went from 0.88 to 1.00",)


def test_crossing_the_floor_counts_however_small_the_step():
    bench = at_work()
    estimate(bench, 0.19)
    bench.propose()
    estimate(bench, 0.21)
    assert triggers(bench) == ("human's pace went from 0.19 to 0.21",)


def test_a_new_outlook_counts():
    bench = at_work()
    estimate(bench, 0.99, outlook=0.6)
    assert triggers(bench) == ("human's pace began to head for 0.60",)


def test_an_overrun_is_noticed_without_any_event():
    bench = at_work()
    bench.wait(11.4)
    assert triggers(bench) == ()
    bench.wait(0.3)
    assert triggers(bench) == ("fit ran late",)


def test_an_overrun_that_the_estimator_foresees_counts_at_once():
    bench = at_work()
    estimate(bench, 1.0, attempt=1, expected_end_s=14)
    assert triggers(bench) == ("fit ran late",)


def test_a_forgotten_subtask_asks_for_few_plans():
    bench = at_work()
    for _ in range(720):
        bench.wait(5)
        bench.propose()
    assert 10 < bench.request.id < 40


@pytest.mark.parametrize(("after_s", "expected"), [(9.5, False), (7, True)])
def test_an_early_finish_counts_if_it_is_clear(after_s, expected):
    bench = at_work()
    bench.wait(after_s)
    bench.act("done", subtask="fit")
    assert ("fit finished 3.0 s early" in triggers(bench)) == expected
    assert not any("finished 0.5" in trigger for trigger in triggers(bench))


def test_rest_is_reconsidered_after_each_subtask_of_a_worker_with_a_work_ratio():
    bench = at_work(human={"max_work_ratio": 0.8})
    bench.wait(10)
    bench.act("done", subtask="fit")
    assert "fit was done" in triggers(bench)


@pytest.mark.parametrize(("adapt_to", "count"), [("capability", 1), ("nothing", 0)])
def test_the_papers_rule_heeds_only_capability_and_a_static_plan_nothing(adapt_to, count):
    bench = at_work(adapt_to=adapt_to)
    bench.wait(60)
    assert triggers(bench) == ()
    estimate(bench, 0.5)
    assert len(triggers(bench)) == count
