"""Orders come, change and go, and people keep to their shifts."""

from datetime import datetime

import pytest

from edge.cell import Order, Product
from edge.cell.shifts import Shift
from edge.core.dispatch import orders
from tests.edge.core.dispatch.bench import PlannedBench, make_cell, row

PUMP = Product(name="pump", process=(row("a", "human"), row("b", "human", after=("a",))))
FRIDAY_UTC_S = datetime.fromisoformat("2026-03-27T13:59:45+01:00").timestamp()


def served(utc_s=FRIDAY_UTC_S, **settings):
    cell = make_cell(products={"pump": PUMP}, version=2, max_in_progress=1, **settings)
    return PlannedBench(cell, utc_s, stays_up=True)


def add(bench, order_id, quantity=1, kind="add_order", product="pump", **terms):
    return bench.act(kind, terms=Order(id=order_id, product=product, quantity=quantity, **terms))


def work_through(bench):
    """Name each unit as it ends."""
    ended = []
    while bench.doing:
        bench.wait(10)
        ended += [name[2:] for name in [bench.finish("human")] if name.startswith("b@")]
    return ended


@pytest.mark.parametrize(
    "urgency",
    [{"due_s": 40}, {"priority": 5}, {"priority": 5, "due_s": 100}, {"priority": 5, "due_s": 9999}],
)
def test_a_rush_order_overtakes(urgency):
    bench = served()
    add(bench, "slow", 3)
    add(bench, "rush", **urgency)
    assert work_through(bench) == ["slow/1", "rush/1", "slow/2", "slow/3"]


def test_orders_that_are_alike_are_built_in_turn():
    bench = served()
    for name in "xyz":
        add(bench, name, 2)
    assert work_through(bench) == [f"{name}/{unit}" for name in "xyz" for unit in (1, 2)]
    assert bench.status.phase == "running"


def test_a_repeat_changes_nothing_and_a_clash_is_refused():
    bench = served()
    assert [add(bench, "x", quantity).accepted for quantity in (2, 2, 3)] == [True, True, False]
    assert "Did you mean 'pump'" in add(bench, "y", product="pmup").detail
    assert work_through(bench) == ["x/1", "x/2"]


def test_past_the_limit_an_order_is_refused(monkeypatch):
    monkeypatch.setattr(orders, "MAX_OPEN_ORDERS", 2)
    bench = served()
    assert [add(bench, name).accepted for name in "xyz"] == [True, True, False]


def test_a_cancelled_order_finishes_the_unit_in_progress():
    bench = served()
    add(bench, "x", 5)
    assert bench.act("cancel_order", order="x").accepted
    assert work_through(bench) == ["x/1"]
    order = bench.orders["x"]
    assert (order.state, order.units_good, order.is_open) == ("cancelled", 1, False)


def test_a_paused_order_makes_way_and_goes_on_where_it_was():
    bench = served()
    add(bench, "x", 2)
    add(bench, "y")
    bench.act("pause_order", order="x")
    assert work_through(bench) == ["y/1"]
    bench.act("resume_order", order="x")
    assert bench.doing == {"human": "b@x/1"}


def test_the_quantity_can_change_but_not_below_what_has_begun():
    bench = served()
    add(bench, "x", 5)
    for _ in range(2):
        bench.finish("human")
    assert not add(bench, "x", 1, "change_order").accepted
    assert add(bench, "x", 3, "change_order").accepted
    assert work_through(bench) == ["x/2", "x/3"]


def test_an_accepted_order_keeps_its_version_of_the_product():
    bench = served()
    add(bench, "old", 2)
    bench.act("reload", products=(Product(name="pump", process=(row("new", "human"),)),))
    add(bench, "new")
    rows = [bench.finish("human").partition("/")[0] for _ in range(5)]
    assert sorted(rows) == ["a@old", "a@old", "b@old", "b@old", "new@new"]


def test_an_order_is_flagged_as_soon_as_it_will_be_late():
    bench = served()
    add(bench, "x", 500, due_utc_s=FRIDAY_UTC_S + 9_000)
    add(bench, "y", 5, due_utc_s=FRIDAY_UTC_S + 20_000)
    assert [order.will_be_late for order in bench.orders.values()] == [True, False]
    finishes = bench.dispatcher.forecast(0).finishes
    assert finishes["x"].expected_s == pytest.approx(10_000, rel=0.02)


def test_an_order_without_a_date_isnt_starved():
    bench = served()
    add(bench, "undated", 2)
    for number in range(60):
        add(bench, f"late-{number}", due_s=bench.now_s, priority=2)
        for _ in range(2):
            bench.wait(10)
            bench.finish("human")
        if bench.orders["undated"].state == "done":
            return
    pytest.fail("It never got its turn.")


def test_a_due_date_survives_a_night_with_the_pc_off():
    bench = served()
    add(bench, "x", due_utc_s=FRIDAY_UTC_S + 3600)
    bench.restart(utc_s=FRIDAY_UTC_S + 43_200)
    assert bench.orders["x"].will_be_late
    work_through(bench)
    assert bench.orders["x"].lateness_s == 43_200 + 20 - 3600


def test_work_stops_for_the_weekend_in_which_the_clocks_change():
    shift = Shift(start="06:00", end="14:00", days=["mon", "fri"])
    bench = served(
        shifts={"early": shift}, time_zone="Europe/Berlin", human={"max_work_ratio": 0.9}
    )
    add(bench, "x")
    bench.wait(10)
    bench.finish("human")
    monday_s = datetime.fromisoformat("2026-03-30T06:00+02:00").timestamp() - FRIDAY_UTC_S
    bench.wait(monday_s - 11)
    worker = bench.status.agents["human"]
    assert (worker.state, worker.back_s) == ("away", monday_s)
    assert monday_s + 10 <= bench.dispatcher.forecast(bench.now_s).finishes["x"].expected_s
    bench.wait(5)
    assert bench.doing == {"human": "b@x/1"}
    assert bench.dispatcher.state.ledger.tally.worked_s["human"] == 0, "each shift counts anew"
