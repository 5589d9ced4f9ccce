"""Makes a release's samples with that release's own command. See README.md.

It imports nothing of Cellpace, and acts as people do: through the HTTP routes.
"""

import argparse
import json
import shutil
import socket
import sqlite3
import subprocess
import time
import urllib.request
from contextlib import closing, suppress
from pathlib import Path

SPEED = 10
CELL = """\
# Synthetic: the product, the worker, the robots and the hand motion are all made up.
version = 1
name = "Sample"
process = "process.csv"
quantity = 2
max_in_progress = 1

[agents.kestrel]
kind = "human"

[agents.arm]
kind = "robot"
adapter = "simulated"
fail_once = ["fetch@1"]

[agents.gantry]
kind = "robot"
adapter = "simulated"

[sensors.hand]
agent = "kestrel"
adapter = "synthetic"

[planning]
work_limit = 1000

[web]
allowed_hosts = ["cell.example"]

[mqtt]
host = "127.0.0.1"
port = {broker_port}
share_worker_data = true
"""
PROCESS = """\
task,subtask,after,kestrel,arm,gantry,kestrel+arm
base,fetch,,,2,,
base,inspect,,30,,,
base,join,,,,,20
cover,cure,inspect,,,30,
final,pack,join;cure,,2,9,
"""


class Run:
    """One `cellpace run`, with somebody at the tablet and somebody at the supervisor's page."""

    def __init__(self, command, folder):
        self.state_dir = folder / "state"
        options = ["--state-dir", "state", "--port", "0", "--speed", str(SPEED), "--json"]
        with (folder / "summary.json").open("wb") as summary:
            self.process = subprocess.Popen(
                [command, "run", "cell.toml", *options], cwd=folder, stdout=summary
            )

    def ask(self, route, **body):
        port = json.loads((self.state_dir / "processes.json").read_text())["web_port"]
        token = json.loads((self.state_dir / "tokens.json").read_text())["supervisor"]
        request = urllib.request.Request(
            f"http://127.0.0.1:{port}/api/{route}",
            json.dumps(body).encode() if body else None,
            {"Authorization": f"Bearer {token}", "Content-Type": "application/json"},
        )
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
            return json.load(answer)

    def wait_until(self, condition):
        deadline_s = time.monotonic() + 120
        while time.monotonic() < deadline_s:
            with suppress(OSError):
                if condition(self.ask("state")):
                    return
            time.sleep(0.05)
        raise TimeoutError("The run did not go as this script expects.")

    def work_on(self, subtask, work_s, *, is_joint=False, finish=True):
        self.wait_until(lambda state: state["agents"]["kestrel"]["current"] == subtask)
        if is_joint:
            self.ask("actions", kind="ready", agent="kestrel", subtask=subtask)
        time.sleep(work_s / SPEED)
        if finish:
            self.ask("actions", kind="done", agent="kestrel", subtask=subtask)


def make_state(command, folder, broker_port, *, finish):
    folder.mkdir()
    (folder / "cell.toml").write_text(CELL.format(broker_port=broker_port))
    (folder / "process.csv").write_text(PROCESS)
    run = Run(command, folder)
    try:
        run.wait_until(lambda state: any(n["kind"] == "failed" for n in state["notices"]))
        run.ask("actions", kind="pin", subtask="pack@2", agent="gantry")
        run.ask("actions", kind="settle_done", subtask="fetch@1")
        run.work_on("inspect@1", 33)
        run.work_on("join@1", 20, is_joint=True)
        run.wait_until(lambda _: (run.state_dir / "baselines/kestrel/hand.json").exists())
        run.work_on("inspect@2", 36)
        run.work_on("join@2", 5, is_joint=True, finish=finish)
        if finish:
            run.process.wait(120)
    finally:
        run.process.terminate()
        run.process.wait()

    # Logs name this PC's files, and nothing reads them.
    shutil.rmtree(run.state_dir / "logs")
    for lock in run.state_dir.rglob("*.lock"):
        lock.unlink()
    if not finish:
        (folder / "summary.json").unlink()
    with closing(sqlite3.connect(run.state_dir / "mqtt-backlog.sqlite")) as backlog:
        assert backlog.execute("SELECT count(payload) FROM completions").fetchone()[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cellpace", type=Path, help="The release's command.")
    parser.add_argument("workplace", type=Path, help="A new folder, which recordings will name.")
    arguments = parser.parse_args()
    command, workplace = arguments.cellpace.absolute(), arguments.workplace
    version = subprocess.check_output([command, "--version"], text=True).split()[-1]
    workplace.mkdir()
    try:
        # A port that is ours but takes no connection: the broker is down, and a backlog grows.
        with socket.socket() as broker:
            broker.bind(("127.0.0.1", 0))
            for name, finish in (("stopped", False), ("finished", True)):
                make_state(command, workplace / name, broker.getsockname()[1], finish=finish)
        watch = ["devices", "--watch", "synthetic", "--seconds", "3", "--save", "motion.jsonl"]
        subprocess.run([command, *watch], cwd=workplace, check=True)
        shutil.copytree(workplace, Path(__file__).with_name(version))
    finally:
        shutil.rmtree(workplace)


if __name__ == "__main__":
    main()
