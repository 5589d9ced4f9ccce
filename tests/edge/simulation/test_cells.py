"""All that a cell can say holds in what the live core carries out."""

import random

import pytest

import scheduler
from adapters.tables import Trace
from edge.cell import Human, Robot
from edge.core.planning import PlanningError
from edge.simulation import Conditions, DropOut, StuckError, simulate
from tests.edge.core.planning.cells import loose_work, make_cell, row
from tests.edge.live_cell import assert_carried_out

HALVED = Trace((0, 15), (1, 0.5))


def run(cell, policy="adaptive", **conditions):
    outcome = simulate(cell, Conditions(**conditions), policy)
    assert_carried_out(cell, outcome.summary)
    assert_within_the_limit_on_units(cell, outcome)
    return outcome


def assert_within_the_limit_on_units(cell, outcome):
    starts_s, ends_s = {}, {}
    for work in outcome.schedule:
        unit = cell.subtasks[work.subtask].unit
        starts_s.setdefault(unit, work.start_s)
        ends_s[unit] = max(ends_s.get(unit, 0), work.end_s)
    limit = cell.max_in_progress or cell.quantity
    assert all(ends_s[unit - limit] <= starts_s[unit] for unit in range(limit, cell.quantity))


def work_of(outcome, agent):
    return [work for work in outcome.schedule if agent in work.agents]


def reasons(outcome):
    return " ".join(replan.reason for replan in outcome.replans)


def test_each_person_has_a_capability_of_their_own():
    outcome = run(make_cell(loose_work(18, ann=10, bob=10)), traces={"ann": HALVED})
    latest = {estimate.agent: estimate.value for _, estimate in outcome.capabilities}
    assert latest == pytest.approx({"ann": 0.5, "bob": 1}, abs=0.05)
    assert (len(work_of(outcome, "ann")), len(work_of(outcome, "bob"))) in ((6, 12), (7, 11))


@pytest.mark.parametrize("traces", [{}, {"ann": HALVED}], ids=["steady", "slowing"])
def test_rest_is_planned_between_subtasks_where_nobody_else_can_do_the_work(traces):
    cell = make_cell(loose_work(10, ann=10), {"ann": Human(max_work_ratio=0.6)})
    outcome = run(cell, traces=traces)
    assert 0.57 < outcome.summary["agents"]["ann"]["work_ratio"] <= 0.6
    assert outcome.schedule[5].start_s > 0.45 * outcome.makespan_s


def test_work_moves_to_others_to_keep_each_work_ratio():
    people = {"ann": Human(max_work_ratio=0.5), "bob": Human(max_work_ratio=0.8)}
    cell = make_cell(loose_work(18, ann=10, bob=10, arm=20), people)
    agents = run(cell, traces={"ann": HALVED}).summary["agents"]
    assert 0.3 < agents["ann"]["work_ratio"] <= 0.5
    assert 0.6 < agents["bob"]["work_ratio"] <= 0.8


def test_joint_work_is_given_up_when_the_person_slows_down():
    cell = make_cell(loose_work(8, ann_arm=10, arm=15))
    assert {work.agents for work in run(cell).schedule} == {("ann", "arm")}
    slowed = run(cell, traces={"ann": HALVED})
    assert sum(work.agents == ("arm",) for work in slowed.schedule) >= 4


def test_a_shared_tool_is_held_by_one_at_a_time():
    cell = make_cell([row(name, uses=("driver",), **{name: 10}) for name in ("ann", "arm")])
    assert run(cell).makespan_s == 20


def test_nobody_works_in_their_planned_time_away():
    away = {"ann": Human(away=[(25, 60)]), "arm": Robot(adapter="simulated", away=[(0, 30)])}
    outcome = run(make_cell(loose_work(), away))
    assert all(work.end_s <= 25 or work.start_s >= 60 for work in work_of(outcome, "ann"))
    assert work_of(outcome, "arm")[0].start_s == 30


def test_a_pinned_subtask_stays_with_a_worker_who_has_slowed_down():
    rows = [row(f"s{number}", task="t", ann=30) for number in range(5)]
    rows += [row("pinned", task="t", ann=10, arm=14)]
    free, pinned = (
        run(make_cell(rows, pins=pins), traces={"ann": HALVED}).schedule[5].agents
        for pins in ({}, {"pinned": "ann"})
    )
    assert (free, pinned) == (("arm",), ("ann",))


@pytest.mark.parametrize("agent", ["ann", "arm"])
def test_an_agent_that_drops_out_is_planned_around_and_used_again(agent):
    outcome = run(make_cell(loose_work(18)), drop_outs=[DropOut(agent, 25, 85)])
    starts_s = [work.start_s for work in work_of(outcome, agent)]
    assert min(start_s for start_s in starts_s if start_s > 25) == 85
    assert f"{agent} was taken out" in reasons(outcome)
    assert f"{agent} is back" in reasons(outcome)


def test_work_that_nobody_can_do_any_longer_is_reported():
    cell = make_cell([row("fit", ann=10), row("weld", arm=5, after=("fit",))])
    with pytest.raises(
        StuckError, match=r"arm is taken out, and nobody who is available can do weld"
    ):
        run(cell, drop_outs=[DropOut("arm", 3)])


def test_a_failed_job_is_reassigned_if_the_cell_says_so():
    arm = Robot(adapter="simulated", on_failure="reassign", settings={"fail_once": ["weld"]})
    outcome = run(make_cell([row("weld", arm=5, ann=20)], {"arm": arm}))
    assert (outcome.schedule[0].agents, outcome.makespan_s) == (("ann",), 25)
    assert outcome.replans[0].reason.startswith("weld failed")


def test_a_worker_who_was_relieved_of_all_work_is_given_some_again():
    trace = Trace((0, 15, 150), (1, 0.1, 1))
    outcome = run(make_cell(loose_work(30, ann=10, arm=12)), traces={"ann": trace})
    assert min(estimate.value for _, estimate in outcome.capabilities) < 0.2
    assert sum(work.start_s > 150 for work in work_of(outcome, "ann")) >= 5


def test_a_failing_solver_leaves_the_last_good_plan_in_force(monkeypatch, caplog):
    cell, solve = make_cell(loose_work()), scheduler.solve
    static = run(cell, "static", traces={"ann": HALVED})

    def failing(problem, **options):
        if problem.now:
            raise PlanningError("Out of order.")
        return solve(problem, **options)

    monkeypatch.setattr(scheduler, "solve", failing)
    assert run(cell, traces={"ann": HALVED}).schedule == static.schedule
    assert caplog.text.count("Out of order.") == 1


def test_an_order_far_past_the_horizon_keeps_everyone_busy():
    rows = [row("a", task="t", arm=20), row("b", task="t", ann=10, arm=20), row("c", ann=10)]
    cell = make_cell(rows, quantity=60, max_in_progress=3, planning={"horizon_subtasks": 15})
    assert run(cell).makespan_s == 60 * 20 + 10


def random_cell(rng):
    ways = ("ann", "bob", "arm", "gantry", "ann_arm", "ann_bob")
    rows = [
        row(
            f"s{number}",
            task=f"t{rng.randrange(3)}",
            after=tuple(f"s{earlier}" for earlier in range(number) if rng.random() < 0.15),
            uses=tuple(tool for tool in ("jig", "zone") if rng.random() < 0.25),
            **{way: rng.randint(0, 20) for way in rng.sample(ways, rng.randint(1, 3))},
        )
        for number in range(rng.randint(1, 7))
    ]
    agents = {
        "ann": Human(max_work_ratio=rng.choice([1, 0.5]), away=[(30, rng.randint(31, 70))]),
        "bob": Human(max_work_ratio=rng.choice([1, 0.8])),
        "arm": Robot(adapter="simulated", settings={"failure_rate": rng.choice([0, 0.2])}),
        "gantry": Robot(adapter="simulated", away=[(10, 20)]),
    }
    return make_cell(
        rows,
        agents,
        planning={"work_limit": 1, "horizon_subtasks": rng.choice([4, 100])},
        quantity=rng.randint(1, 4),
        max_in_progress=rng.choice([None, 1, 2]),
    )


@pytest.mark.parametrize("seed", range(20))
def test_random_cells_are_carried_out_whatever_happens(seed):
    rng = random.Random(seed)
    cell = random_cell(rng)
    out = DropOut(rng.choice(list(cell.agents)), rng.uniform(0, 40), rng.uniform(41, 90))
    outcome = run(
        cell,
        rng.choice(["adaptive", "adaptive", "static"]),
        traces={"ann": Trace((0, 20, 60), (1, rng.uniform(0.1, 1), rng.uniform(0.5, 2)))},
        sensor=rng.choice(["good", "inverted", "none"]),
        duration_noise=rng.choice([0, 0.2]),
        drop_outs=[out],
        seed=seed,
    )
    for name, agent in cell.agents.items():
        absences = [*agent.away, *([out[1:]] if name == out.agent else [])]
        for work in work_of(outcome, name):
            assert not any(start_s < work.start_s < end_s for start_s, end_s in absences)
