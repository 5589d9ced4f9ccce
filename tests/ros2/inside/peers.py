"""Starts ROS nodes in the ROS environment, where Cellpace isn't installed."""

import json
import os
import signal
import subprocess
from pathlib import Path

HERE = Path(__file__).parent
ACTION_TYPE = "test_msgs/action/NestedMessage"


class Peer:
    def __init__(self, script, *arguments):
        self._arguments = [HERE / script, *arguments]
        self._process = None
        self.has_short_lease = True

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        lease = {"FASTDDS_DEFAULT_PROFILES_FILE": str(HERE / "short_lease.xml")}
        self._process = subprocess.Popen(
            [os.environ["TEST_ROS_PYTHON"], *self._arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | (lease if self.has_short_lease else {}),
        )
        assert self._process.stdout.readline() == "ready\n"

    def kill(self):
        if self._process:
            with self._process:
                self._process.kill()
        self._process = None

    def restart(self):
        self.kill()
        self.start()

    def freeze(self):
        self._process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)


class Server(Peer):
    def __init__(self, log, action, *options):
        super().__init__("action_server.py", log, action, *options)
        self.log, self.action = log, action
        # It is told from its successor by its identity, and must stay in the graph while frozen.
        self.has_short_lease = False

    def events(self, kind=None):
        lines = self.log.read_text().splitlines(keepends=True)
        events = [json.loads(line) for line in lines if line.endswith("\n")]
        return [event for event in events if kind in (None, event["event"])]

    def start(self):
        self._earlier_events = len(self.events()) if self.log.exists() else 0
        super().start()

    @property
    def is_working(self):
        return [event["event"] for event in self.events()[self._earlier_events :][-1:]] == [
            "started"
        ]

    def end_job(self, ending):
        print(ending, file=self._process.stdin, flush=True)
