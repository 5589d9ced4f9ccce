"""A real `cellpace run` or `serve` for tests, and an independent check of what it carried out."""

import json
import socket
import subprocess
from collections import defaultdict
from contextlib import suppress
from itertools import pairwise

import psutil

from edge.live.bus import Bus
from edge.live.state_dir import read_directory
from edge.live.supervisor.remote_control import RemoteControl
from edge.messages import Action
from tests.support import CELLPACE, free_port, wait_until


class LiveRun:
    """Starts the command at once. Leaving the `with` block ends whatever is left of it."""

    def __init__(self, cell, state_dir, *options, port=0, command="run", **popen_options):
        self.state_dir = state_dir
        self._log = state_dir.parent / f"{state_dir.name}.stderr"
        self._output = state_dir.parent / f"{state_dir.name}.stdout"
        arguments = [command, cell, "--state-dir", state_dir, "--json", *options]
        arguments += [] if port is None else ["--port", port]
        with self._output.open("wb") as stdout, self._log.open("wb") as stderr:
            line = [*CELLPACE, *map(str, arguments)]
            self.process = subprocess.Popen(line, stdout=stdout, stderr=stderr, **popen_options)
        self._control = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self._control:
            self._control.__exit__()
        self.process.kill()
        self.process.wait()

    @property
    def log(self):
        return self._log.read_text(encoding="utf-8")

    @property
    def directory(self):
        def published():
            assert self.process.poll() is None, self.log
            directory = read_directory(self.state_dir)
            return directory if directory and directory.run == self.process.pid else None

        return wait_until(published)

    @property
    def control(self):
        if self._control is None:
            assert self.directory
            self._control = RemoteControl(self.state_dir, patience_s=60)
        return self._control

    def child(self, name):
        return psutil.Process(wait_until(lambda: self.directory.processes.get(name)))

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def wait_for(self, condition):
        """Return the first status that meets the condition."""
        return wait_until(lambda: condition(status := self.control.status()) and status)

    def tap(self, kind, **fields):
        """Send an action once, without waiting for an answer."""
        with Bus(self.directory.bus, "test") as bus:
            bus.wait_until_joined()
            bus.publish(Action(id=f"tap {kind} {fields}", kind=kind, **fields))

    def overhear(self, model, condition=bool):
        """Return the next message of a kind that meets the condition."""
        with Bus(self.directory.bus, "test") as bus:
            bus.subscribe(model)
            heard = lambda: [d.message for d in bus.receive(1) if condition(d.message)]  # noqa: E731
            return wait_until(heard)[0]

    def finish(self, exit_status=0):
        """Wait for the command to end, and return its summary."""
        assert self.process.wait(120) == exit_status, self.log
        assert "Traceback" not in self.log
        return json.loads(self._output.read_text(encoding="utf-8"))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_carried_out(cell, summary):
    """Every subtask once, by agents who can do it, in order, with no agent or tool shared."""
    rows = {row["subtask"]: row for row in summary["schedule"]}
    assert sorted(row["subtask"] for row in summary["schedule"]) == sorted(cell.subtasks)
    spans = defaultdict(list)
    for name, subtask in cell.subtasks.items():
        row, agents = rows[name], tuple(rows[name]["agent"].split("+"))
        assert agents in [option.agents for option in subtask.options]
        assert all(rows[before]["end"] <= row["start"] for before in subtask.after), name
        for resource in (*agents, *subtask.uses):
            spans[resource].append((row["start"], row["end"]))
    for resource, held in spans.items():
        assert all(a[1] <= b[0] for a, b in pairwise(sorted(held))), resource


def free_port_pair():
    """Give a free port whose successor is free too, as the bus needs."""
    while True:
        port = free_port()
        with suppress(OSError), socket.socket() as probe:
            probe.bind(("127.0.0.1", port + 1))
            return port
