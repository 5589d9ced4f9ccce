import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from adapters import InputError
from edge.live.journal import FILE_NAME, Journal, migration

RELEASED = Path(__file__).parents[3] / "release" / "0.1.0" / "stopped" / "state" / FILE_NAME
# Kills its own process at a given SQL statement, and prints nothing if there are fewer.
KILLED_AT = """
import itertools, os, signal, sqlite3, sys
from pathlib import Path
from edge.live.journal import Journal, migration

migration.STEPS += (lambda db: db.execute("CREATE TABLE added (x)"),)
connect = sqlite3.connect
for last in itertools.count():
    folder = Path(sys.argv[1], str(last))
    folder.mkdir()
    (folder / "journal.sqlite").write_bytes(Path(sys.argv[2]).read_bytes())
    if (child := os.fork()) == 0:
        count = itertools.count()
        def traced(*arguments, **keywords):
            db = connect(*arguments, **keywords)
            db.set_trace_callback(
                lambda _: next(count) == last and os.kill(os.getpid(), signal.SIGKILL)
            )
            return db
        sqlite3.connect = traced
        Journal(folder).close()
        os._exit(0)
    if os.waitpid(child, 0)[1] != signal.SIGKILL:
        break
"""


@pytest.fixture
def add_step(monkeypatch):
    return lambda step: monkeypatch.setattr(migration, "STEPS", (*migration.STEPS, step))


def dump(path):
    with closing(sqlite3.connect(path)) as db:
        return migration.format_of(db), list(db.iterdump())


@pytest.fixture
def original(tmp_path):
    shutil.copy(RELEASED, tmp_path)
    return dump(tmp_path / FILE_NAME)


def test_a_kill_at_any_statement_leaves_the_old_journal_or_the_new(tmp_path, original, add_step):
    tries = tmp_path / "tries"
    tries.mkdir()
    subprocess.run([sys.executable, "-c", KILLED_AT, tries, RELEASED], check=True)
    folders = sorted(tries.iterdir(), key=lambda folder: int(folder.name))
    migrated = dump(folders[-1] / FILE_NAME)
    assert len(folders) > 10
    assert migrated != original

    add_step(lambda db: db.execute("CREATE TABLE added (x)"))
    for folder in folders:
        assert dump(folder / FILE_NAME) in (original, migrated)
        Journal(folder).close()
        assert dump(folder / FILE_NAME) == migrated
        assert [dump(copy) for copy in migration.copies_in(folder)] == [original]


@pytest.mark.parametrize("fault", ["SELECT * FROM absent", "COMMIT"])
def test_a_failed_step_changes_nothing(tmp_path, original, add_step, fault):
    add_step(lambda db: (db.execute("DELETE FROM attempts"), db.execute(fault)))
    with pytest.raises(InputError, match="could not be upgraded, and is unchanged"):
        Journal(tmp_path)
    assert dump(tmp_path / FILE_NAME) == original


def test_no_run_resumes_from_the_copy(tmp_path, original, add_step):
    add_step(lambda db: None)
    Journal(tmp_path).close()
    migration.copies_in(tmp_path)[0].replace(tmp_path / FILE_NAME)
    with pytest.raises(InputError, match="would run again"):
        Journal(tmp_path)
