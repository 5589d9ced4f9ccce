"""A served cell over some days, in virtual time: what is kept of its units, and for how long."""

import pytest

from benchmarks.month.served import ServedCell
from edge.cell import Order, load_cell
from edge.live.journal import Journal, JournalReader
from edge.privacy.erasure import erase_expired, erase_measurements

DAY_S = 86_400
START_UTC_S = 1_700_000_000
CELL = """\
version = 2
products.pump.process = "pump.csv"
agents.kestrel.kind = "human"
agents.arm = { kind = "robot", adapter = "simulated" }
"""
ORDER = Order(id="PO-1", product="pump", quantity=2)


@pytest.fixture
def build(tmp_path):
    """Give a served cell that has built the order."""
    journals = []

    def build(records=""):
        (tmp_path / "cell.toml").write_text(f"{CELL}[records]\n{records}")
        (tmp_path / "pump.csv").write_text("subtask,after,kestrel,arm\nfit,,10,\npress,fit,,5\n")
        served = ServedCell(load_cell(tmp_path), tmp_path / "state", START_UTC_S)
        journals.append(served.journal)
        served.act("add_order", terms=ORDER)
        served.run_until(START_UTC_S + 1)
        assert served.act("set_serial", unit="PO-1/1", text="SN 1").accepted
        served.run_until(START_UTC_S + 600)
        return served

    yield build
    for journal in journals:
        journal.close()


def records(served):
    with JournalReader(served.journal.path.parent) as reader:
        return list(reader.units())


def workers(served):
    return [name for unit in records(served) for step in unit.steps for name in step.workers]


def pass_days(served, days):
    served.restart(unseen_s=days * DAY_S)
    served.run_until(served.utc_s + 120)


def test_a_record_outlives_its_attempts_and_its_names(build):
    served = build("keep_names_days = 10")
    first = records(served)
    assert [(unit.serial, unit.state) for unit in first] == [("SN 1", "good"), (None, "good")]
    pass_days(served, 4)
    assert records(served) == first
    assert workers(served) == ["kestrel"] * 2
    assert len(list(served.journal.read_attempts())) == 1  # The robot's last job.
    pass_days(served, 7)
    assert workers(served) == []
    assert [step.ended_at for step in records(served)[0].steps] == [
        step.ended_at for step in first[0].steps
    ]


def test_an_order_is_not_built_again_after_its_records_have_gone(build):
    served = build("keep_days = 5")
    pass_days(served, 6)
    assert records(served) == []
    assert served.act("add_order", terms=ORDER).is_repeat
    served.run_until(served.utc_s + 600)
    assert records(served) == []


def test_names_expire_in_a_cell_that_stands_still(build):
    served = build()
    served.journal.close()
    assert workers(served)
    erase_expired(served.cell, [served.journal.path.parent])
    assert workers(served) == []


@pytest.mark.parametrize("days", [0, 4])
def test_a_worker_is_erased_from_the_records_and_the_cell_goes_on(build, days):
    served = build("keep_names_days = 100")
    pass_days(served, days)
    served.journal.close()
    state_dir = served.journal.path.parent
    assert not erase_measurements(served.cell, "kestrel", [state_dir]).failures
    steps = [(s.row, s.outcome, s.workers, s.ended_at is None) for s in records(served)[0].steps]
    assert steps == [("fit", "done", (), True), ("press", "done", (), False)]

    with Journal(state_dir) as served.journal:
        served.restart()
        served.act("add_order", terms=ORDER.model_copy(update={"id": "PO-2"}))
        served.run_until(served.utc_s + 55)
    assert [unit.state for unit in records(served)] == ["good"] * 4
