"""A Done that was tapped by mistake."""

from tests.edge.core.dispatch.bench import PlannedBench, make_cell, row


def undo(bench):
    return bench.act("undo", agent="human").accepted


def test_the_workers_own_next_step_is_called_off():
    bench = PlannedBench(make_cell(row("a", "human"), row("b", "human", after=("a",))))
    bench.wait(2)
    bench.finish("human")
    assert bench.status.agents["human"].undo.subtask == "a"
    assert undo(bench)
    assert (bench.doing, bench.status.subtasks_done) == ({"human": "a"}, 0)
    assert not undo(bench)

    bench.wait(8)
    bench.finish("human")
    assert bench.doing == {"human": "b"}
    assert bench.dispatcher.state.ledger.tally.worked_s["human"] == 10


def test_it_is_too_late_once_a_robot_builds_on_it_or_enters_its_zone():
    for rule in ({"after": ("a",)}, {"after": ("c",), "uses": ("zone",)}):
        rows = row("a", "human", uses=("zone",)), row("b", "arm", **rule), row("c", "gantry")
        bench = PlannedBench(make_cell(*rows))
        bench.finish("gantry")
        bench.finish("human")
        assert bench.doing == {"arm": "b"}
        assert bench.status.agents["human"].undo is None
        assert not undo(bench)


def test_a_robots_other_work_leaves_it_possible():
    rows = row("a", "human"), row("b", "arm"), row("c", "arm", after=("b",))
    bench = PlannedBench(make_cell(*rows))
    bench.finish("human")
    bench.finish("arm")
    assert undo(bench)
    assert bench.doing == {"human": "a", "arm": "c"}


def test_with_a_delay_the_robot_waits_for_it():
    cell = make_cell(row("a", "human"), row("b", "arm", after=("a",)), undo_delay_s=3)
    bench = PlannedBench(cell)
    bench.finish("human")
    bench.wait(2.9)
    assert undo(bench)
    bench.wait(20)
    assert bench.doing == {"human": "a"}
    bench.finish("human")
    bench.wait(3)
    assert bench.doing == {"arm": "b"}


def test_the_robots_part_of_joint_work_is_not_run_again():
    bench = PlannedBench(make_cell(row("a", "human+arm"), row("b", "human", after=("a",))))
    bench.act("ready", agent="human", subtask="a")
    bench.finish("arm")
    job = bench.assignment("arm")
    bench.finish("human")
    assert undo(bench)
    assert (bench.doing, bench.assignment("arm").ticket) == ({"human": "a"}, job.ticket)
    assert bench.assignment("arm").intent == "release"
    bench.finish("human")
    assert bench.doing == {"human": "b"}


def test_a_units_last_step_gives_it_back_its_fixture_and_its_place():
    rows = row("in", "human", holds=("jig",)), row("out", "human", after=("in",), holds=("jig",))
    bench = PlannedBench(make_cell(*rows, quantity=2, max_in_progress=1, version=2))
    bench.finish("human")
    bench.finish("human")
    assert (bench.doing, bench.status.units_done) == ({"human": "in@2"}, 1)
    assert undo(bench)
    assert (bench.doing, bench.status.units_done) == ({"human": "out@1"}, 0)
    assert [(u.state, u.holds) for u in bench.units.values()] == [
        ("in_progress", ("jig",)),
        ("not_begun", ()),
    ]
    assert [bench.finish("human") for _ in range(3)] == ["out@1", "in@2", "out@2"]


def test_an_order_that_ended_a_minute_ago_stays_ended():
    bench = PlannedBench(make_cell(row("a", "human")), stays_up=True)
    bench.finish("human")
    assert undo(bench)
    assert bench.orders[None].state == "running"
    bench.finish("human")
    bench.wait(60)
    assert not undo(bench)
    assert not bench.dispatcher.book.orders
