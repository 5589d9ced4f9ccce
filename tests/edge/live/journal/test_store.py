import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from adapters import InputError
from edge.cell import load_cell
from edge.live.journal import FILE_NAME, Journal, Moment
from edge.live.services.cell_clock import CellClock
from edge.live.supervisor.resumption import open_work
from tests.edge.core.dispatch.bench import Bench, make_cell, row

SAMPLE = Path(__file__).parent / "format_1"


def test_the_ledger_read_back_is_the_one_that_was_committed(tmp_path):
    cell = make_cell(row("a", "arm"), row("b", "human"), row("c", "gantry"), row("d", "arm"))
    with Journal(tmp_path) as journal:

        class Journalled(Bench):
            def send(self, event):
                outputs = super().send(event)
                moment = Moment(cell_s=self.now_s, monotonic_s=0, speed=1)
                journal.commit(moment, outputs, self.dispatcher.state.ledger.tally)
                return outputs

        bench = Journalled(cell, a="arm", b="human", c="gantry", d="arm")
        bench.wait(3)
        bench.report("arm", "failed")
        bench.act("done", subtask="b")
        bench.act("settle_redo", subtask="a")
        bench.act("start_break", agent="human")
        bench.propose(("a", "arm"))

    with Journal(tmp_path) as journal:
        assert journal.read_ledger(cell) == bench.dispatcher.state.ledger
        phases = [(attempt.subtask, attempt.phase) for attempt in journal.read_attempts()]
    assert phases == [("a", "abandoned"), ("b", "done"), ("c", "running"), ("d", "running")]


def test_a_journal_of_format_1_resumes_whole(tmp_path):
    """The sample is from a real run. Never remake it: add one for each new format."""
    shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
    _, order = open_work(load_cell(tmp_path), tmp_path, new=False)
    status = order.status(0)
    assert order.state.ledger.complete.keys() == {"fetch", "inspect"}
    assert order.state.ledger.controls.on_break == ("human",)
    assert [(notice.kind, notice.subtask) for notice in status.notices] == [("failed", "pack")]


def test_a_journal_from_a_later_release_is_refused_untouched(tmp_path):
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as database:
        database.execute("PRAGMA user_version = 99")
    before = (tmp_path / FILE_NAME).read_bytes()
    with pytest.raises(InputError, match="Upgrade Cellpace"):
        Journal(tmp_path)
    assert (tmp_path / FILE_NAME).read_bytes() == before


@pytest.mark.parametrize("damage", [lambda _: b"not a database" * 99, lambda whole: whole[:5000]])
def test_a_damaged_journal_is_named_not_replaced(tmp_path, damage):
    damaged = damage((SAMPLE / FILE_NAME).read_bytes())
    (tmp_path / FILE_NAME).write_bytes(damaged)
    with pytest.raises(InputError, match="is damaged"), Journal(tmp_path) as journal:
        journal.read_ledger()
    assert (tmp_path / FILE_NAME).read_bytes() == damaged


@pytest.mark.parametrize(
    ("monotonic_s", "cell_s"),
    [(1004, 58), (90_000, 50), (7, 50)],
    ids=["a restart counts", "a night does not", "nor does a reboot"],
)
def test_cell_time_carries_on_from_the_journal(monotonic_s, cell_s):
    last = Moment(cell_s=50, monotonic_s=1000, speed=2)
    assert CellClock(2, last, lambda: monotonic_s).now().cell_s == cell_s
