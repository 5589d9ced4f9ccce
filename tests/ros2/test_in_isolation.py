"""Runs the tests in inside/, which are the only ones that start ROS nodes."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import REPOSITORY

HERE = Path(__file__).parent


@pytest.mark.slow
@pytest.mark.timeout(900)
@pytest.mark.skipif(
    not (REPOSITORY / ".venv" / "ros2").is_dir() or os.geteuid() != 0,
    reason="needs root, and .ci/install.d/ros2.sh",
)
@pytest.mark.parametrize("name", sorted(path.name for path in HERE.glob("inside/test_*.py")))
def test_against_real_ros(name):
    command = [sys.executable, "-m", "pytest", "-q", "--no-skips", "-p", "no:cacheprovider"]
    done = subprocess.run(
        [HERE / "isolated", *command, HERE / "inside" / name], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
