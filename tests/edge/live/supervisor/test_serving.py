"""`cellpace serve` and the commands that talk to it, as real processes."""

import csv
import json
import signal

import pytest

from edge.cell import Order
from edge.live.journal import JournalReader
from tests.edge.live_cell import LiveRun
from tests.support import cellpace, wait_until

pytestmark = pytest.mark.slow

CELL = """\
version = 2
time_zone = "Europe/Berlin"
{settings}
[products.pump]
process = "pump.csv"

[agents.human]
kind = "human"

[agents.arm]
kind = "robot"
adapter = "simulated"
"""
PUMP = "task,subtask,human,arm\npump,fetch,,1\npump,inspect,2,\npump,pack,,1\n"


def write(folder, settings="", pump=PUMP):
    (folder / "cell.toml").write_text(CELL.format(settings=settings))
    (folder / "pump.csv").write_text(pump)
    return folder / "cell.toml"


def serve(folder, *options, **popen_options):
    return LiveRun(folder, folder / "state", *options, command="serve", **popen_options)


def add(run, order_id, quantity=1, **terms):
    order = Order(id=order_id, product="pump", quantity=quantity, **terms)
    return run.control.act("add_order", terms=order)


def stored(run, order_id):
    with JournalReader(run.state_dir) as journal:
        return journal.order(order_id).order


def rows_built(run, order_id):
    wait_until(lambda: stored(run, order_id).state == "done")
    with JournalReader(run.state_dir) as journal:
        return [step.row for unit in journal.units(order=order_id) for step in unit.steps]


def stop(run):
    run.process.terminate()
    return run.finish()


def test_orders_are_given_changed_and_looked_up_from_the_command_line(tmp_path):
    write(tmp_path)
    state = tmp_path / "state"

    def order(verb, *arguments):
        result = cellpace("order", verb, state, *arguments, "--json")
        return json.loads(result.stdout) if result.returncode == 0 else result.stderr

    with serve(tmp_path, "--speed", 20) as run:
        run.wait_for(lambda status: status.phase == "running")
        first = ("PO/7", "pump", "3", "--due", "2028-03-25 14:30")
        assert order("add", *first)["due"] == "2028-03-25T14:30:00+01:00"
        assert "Did you mean 'pump'" in order("add", "PO-8", "pomp", "1")
        assert order("change", "PO/7", "--quantity", "5")["quantity"] == 5
        (listed,) = order("list")["orders"]
        assert (listed["state"], listed["due"][:4]) == ("running", "2028")
        assert listed["expected_finish"]

        run.wait_for(lambda status: status.agents["human"].current == "inspect@PO/7/1")
        assert run.control.act("set_serial", unit="PO/7/1", text="=SN 1").accepted
        assert order("cancel", "PO/7")["state"] == "cancelled"
        while stored(run, "PO/7").is_open:
            if current := run.control.status().agents["human"].current:
                run.control.act("done", subtask=current)

        run.child("dispatcher").kill()
        assert order("add", *first)["is_repeat"]
        assert "another order with the id" in order("add", "PO/7", "pump", "4")
        assert run.control.act("cancel_order", order="PO/7").accepted
        stop(run)

    assert "  pack  " in cellpace("units", state, "--serial", "=SN 1").stdout
    cellpace("units", state, "--order", "PO/7", "--csv", tmp_path / "units.csv")
    with (tmp_path / "units.csv").open(encoding="utf-8-sig") as file:
        steps = [row for row in csv.DictReader(file) if row["unit"] == "PO/7/1"]
    assert [(row["serial"], row["row"], row["workers"]) for row in steps] == [
        ("'=SN 1", "fetch", ""),
        ("'=SN 1", "inspect", "human"),
        ("'=SN 1", "pack", ""),
    ]
    assert order("list")["orders"][0]["state"] == "cancelled"


def test_a_table_is_reloaded_and_one_with_mistakes_changes_nothing(tmp_path):
    write(tmp_path)
    options = ("--speed", 50, "--simulate-workers")
    with serve(tmp_path, *options) as run:
        assert run.control.act("pause_dispatch").accepted
        assert add(run, "before").accepted
        write(tmp_path, "[planning]\nseed = 3", PUMP + "pump,label,,1\n")
        assert cellpace("reload", run.state_dir).stdout == (
            "Reloaded. Changed: pump. Accepted orders keep the version that they have. "
            "These changes need a restart: planning.\n"
        )
        (tmp_path / "pump.csv").write_text(PUMP + "pump,polish,soon,\n")
        refused = run.control.act("reload")
        assert not refused.accepted
        assert "soon" in refused.detail

        run.child("dispatcher").kill()
        assert add(run, "after").accepted
        assert run.control.act("resume_dispatch").accepted
        assert rows_built(run, "before") == ["fetch", "inspect", "pack"]
        assert rows_built(run, "after") == ["fetch", "inspect", "pack", "label"]

    # Killed, with the table still broken.
    with serve(tmp_path, *options) as run:
        assert add(run, "next day").accepted
        assert rows_built(run, "next day")[-1] == "label"
        assert "last good tables" in run.log

        (tmp_path / "pump.csv").write_text(PUMP + "pump,polish,1,\n")
        run.process.send_signal(signal.SIGHUP)
        wait_until(lambda: "Changed: pump" in run.log)
        assert add(run, "mended").accepted
        assert rows_built(run, "mended")[-1] == "polish"
        assert len(stop(run)["schedule"]) == 15
