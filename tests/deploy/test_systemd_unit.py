import shutil
import subprocess

import pytest

from tests.support import REPOSITORY

UNIT = REPOSITORY / "deploy" / "cellpace.service"

pytestmark = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")


def analyze(*arguments):
    return subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True)


def test_systemd_finds_no_fault_in_the_unit():
    done = analyze("verify", UNIT)
    assert done.returncode == 0, done.stderr
    # A misspelt setting is only warned of.
    assert UNIT.name not in done.stderr


def test_systemd_rates_the_unit_as_well_confined():
    done = analyze("security", "--offline=yes", "--threshold=25", UNIT)
    assert done.returncode == 0, done.stdout
