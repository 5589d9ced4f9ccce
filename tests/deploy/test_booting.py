"""A cell that is installed as the deployment page says comes up, whatever is late at boot."""

import configparser
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.support import CELLPACE, REPOSITORY, cellpace

PAGE = (REPOSITORY / "docs" / "how-to" / "deploy.md").read_text(encoding="utf-8")
CELL = """
version = 1
process = "process.csv"
[agents.arm]
kind = "robot"
adapter = "simulated"
"""

pytestmark = pytest.mark.skipif(
    not (shutil.which("runuser") and shutil.which("ip") and os.geteuid() == 0),
    reason="needs root on Linux, and iproute2",
)


@pytest.mark.slow
@pytest.mark.parametrize(
    "section", ['[web]\nhost = "192.0.2.7"', '[bus]\nhost = "192.0.2.7"\nkeys = "keys"']
)
def test_the_unit_starts_a_cell_again_whose_address_was_not_there_yet(tmp_path, section):
    (tmp_path / "cell.toml").write_text(CELL + section)
    (tmp_path / "process.csv").write_text("subtask,arm\nfit lid,0.1\n")
    if "keys" in section:
        assert cellpace("keys", tmp_path / "keys", "camera").returncode == 0
    # In a network of its own, which has only loopback.
    script = 'ip link set lo up; "$@"; echo $?; ip address add 192.0.2.7 dev lo; "$@"; echo $?'
    run = [*CELLPACE, "run", tmp_path, "--state-dir", tmp_path / "state", "--quiet"]
    done = subprocess.run(
        ["unshare", "--net", "sh", "-c", script, "sh", *run], capture_output=True, text=True
    )

    unit = configparser.ConfigParser(strict=False, interpolation=None)
    unit.read(REPOSITORY / "deploy" / "cellpace.service")
    early, late = re.findall(r"^\d+$", done.stdout, flags=re.MULTILINE)
    assert early not in ("0", *unit["Service"]["RestartPreventExitStatus"].split())
    assert unit["Service"]["Restart"] == "on-failure"
    assert "Wait for the network" in done.stderr
    assert late == "0", done.stderr


def test_the_page_s_commands_give_the_service_its_key_and_the_probe_its_passwords():
    block = re.search(r"mkdir -p /etc/cellpace\n.*?--probe.*?\n", PAGE, flags=re.DOTALL)[0]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)
        (folder / "my-cell" / "keys").mkdir(mode=0o700, parents=True)
        key = folder / "my-cell" / "keys" / "cellpace.key"
        key.write_text("the key\n")
        key.chmod(0o600)
        (folder / "my-cell" / "environment").write_text("PLC_PASSWORD='a $ecret #1'\n")
        (folder / "probe").write_text(
            '#!/bin/sh\nid -un; cat "$2/keys/cellpace.key"; echo "$PLC_PASSWORD"\n'
            'test -r "$2/environment" || test -w "$2" || echo confined\n'
        )
        (folder / "probe").chmod(0o755)
        for real, stand_in in {
            "/opt/cellpace/bin/cellpace": f"{folder}/probe",
            "/etc/cellpace": f"{folder}/etc",
            "root:cellpace": "root:nogroup",
            "-u cellpace": "-u nobody",
        }.items():
            block = block.replace(real, stand_in)
        done = subprocess.run(["sh", "-ec", block], cwd=folder, capture_output=True, text=True)
    assert done.stdout.splitlines() == ["nobody", "the key", "a $ecret #1", "confined"], done.stderr
