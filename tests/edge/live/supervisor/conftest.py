from pathlib import Path

import pytest

CELL = """\
version = 1
process = "process.csv"
{settings}
[agents.human]
kind = "human"

[agents.arm]
kind = "robot"
adapter = "simulated"
{arm}
"""
# The worker holds the order up until a test finishes `inspect` for them.
PROCESS = """\
task,subtask,human,arm
part,fetch,,1
part,inspect,2,
part,pack,,1
"""


def at_inspection(status):
    return status.agents["human"].current == "inspect"


@pytest.fixture
def write_cell(tmp_path):
    def write(settings="", arm="", process=PROCESS):
        (tmp_path / "process.csv").write_text(process)
        (tmp_path / "cell.toml").write_text(CELL.format(settings=settings, arm=arm))
        return tmp_path / "cell.toml"

    return write


@pytest.fixture
def faketime(tmp_path):
    library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
    if library is None:
        pytest.skip("needs libfaketime")
    # libfaketime breaks the absolute clock_nanosleep that time.sleep relies on.
    (tmp_path / "sitecustomize.py").write_text(
        "import select, time\ntime.sleep = lambda duration_s: select.select([], [], [], duration_s)"
    )
    return {"LD_PRELOAD": str(library), "PYTHONPATH": str(tmp_path)}
