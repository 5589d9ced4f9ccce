import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.live.web.feeds import PLAN_TOLERANCE_S, PlanChanges
from edge.live.web.history import MAX_ATTEMPTS, History
from edge.live.web.vitals import MAX_TREND_POINTS, CapabilityTrend
from edge.messages import AgentStatus, Attempt, Plan, PlannedSubtask


def plan_of(rows):
    subtasks = [
        PlannedSubtask(subtask=name, agents=(agent,), start_s=start_s, end_s=start_s + length_s)
        for name, (agent, start_s, length_s) in rows.items()
    ]
    return Plan(
        request=1, now_s=0, subtasks=subtasks, replanned=False, reason="", expected_finish_s=0
    )


seconds = st.sampled_from([0, 0.03, 0.06, 0.09, 1, 7.777, 30_000.004])
plans = st.dictionaries(
    st.sampled_from("abcdef"), st.tuples(st.sampled_from("xy"), seconds, seconds)
).map(plan_of)


@settings(max_examples=60)
@given(st.lists(plans, max_size=8))
def test_a_reader_who_applies_the_changes_holds_each_plan(sequence):
    changes, held = PlanChanges(), {}
    for plan in sequence:
        news = changes.towards(plan)
        held = {
            name: (agents, start_s + news["shift_s"], end_s + news["shift_s"])
            for name, (agents, start_s, end_s) in held.items()
            if name not in news["drop"]
        } | {name: rest for name, *rest in news["put"]}

        assert held.keys() == {row.subtask for row in plan.subtasks}
        for row in plan.subtasks:
            agents, *times_s = held[row.subtask]
            assert agents == row.agents
            assert times_s == pytest.approx([row.start_s, row.end_s], abs=PLAN_TOLERANCE_S)
        assert changes.towards(plan) is None


def test_a_delay_to_five_thousand_subtasks_is_a_few_bytes():
    changes = PlanChanges()
    changes.towards(plan_of({f"s{i}": ("x", 10 * i, 10) for i in range(5000)}))
    news = changes.towards(plan_of({f"s{i}": ("x", 10 * i + 3.2, 10) for i in range(1, 5000)}))
    assert json.dumps(news) == '{"shift_s": 3.2, "drop": ["s0"], "put": []}'


def test_history_tells_only_what_changed_whatever_order_attempts_come_in():
    def attempt(id_, phase):
        return Attempt(id=id_, subtask="s", agents=("x",), phase=phase, start_s=0, expected_s=1)

    history = History()
    history.note(attempt(2, "running"))
    cursor = history.cursor
    for late_or_repeated in (attempt(1, "failed"), attempt(1, "abandoned"), attempt(2, "running")):
        history.note(late_or_repeated)

    assert [(row.id, row.phase) for row in history.since(cursor)] == [(1, "abandoned")]
    assert history.latest["s"].id == 2


def test_history_keeps_its_size_and_every_open_attempt():
    history = History()
    for id_ in range(1, 2 * MAX_ATTEMPTS):
        fields = {"subtask": f"s{id_}", "agents": ("x",), "start_s": 0, "expected_s": 1}
        history.note(Attempt(id=id_, phase="unknown" if id_ == 1 else "done", **fields))

    kept = [1, *range(MAX_ATTEMPTS, 2 * MAX_ATTEMPTS)]
    assert [row.id for row in history.since(0)] == kept
    assert [row.id for row in history.latest.values()] == kept


def test_a_shifts_trend_keeps_its_size_and_its_reach():
    trend = CapabilityTrend()
    for now_s in range(8 * 3600):
        trend.note(now_s, AgentStatus(state="idle"))
    assert MAX_TREND_POINTS / 2 <= len(trend.points) <= MAX_TREND_POINTS
    assert (trend.points[0][0], trend.points[-1][0] > 7.8 * 3600) == (0, True)
