import json
import os
import shutil
from typing import NamedTuple

import pytest
from filelock import FileLock

from tests.edge.live_cell import LiveRun
from tests.edge.recording.cells import write_cell


class Run(NamedTuple):
    cell_file: object
    state_dir: object
    recording: object
    summary: dict


@pytest.fixture(scope="session")
def run_folder(tmp_path_factory):
    """One real run in which the workers slow down, made once for all of pytest's processes."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "recorded-run"
    with FileLock(f"{folder}.lock"):
        if not (folder / "summary.json").exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            cell_file = write_cell(folder, quantity=4)
            options = ["--simulate-workers", "--capability", folder / "pace.csv", "--speed", 30]
            with LiveRun(cell_file, folder / "state", *options) as live:
                (folder / "summary.json").write_text(json.dumps(live.finish()))
    return folder


@pytest.fixture
def run(run_folder, tmp_path):
    """A copy of that run, which a test may change."""
    folder = shutil.copytree(run_folder, tmp_path / "run")
    (recording,) = folder.rglob("*.mcap")
    summary = json.loads((folder / "summary.json").read_text())
    return Run(folder / "cell.toml", folder / "state", recording, summary)
