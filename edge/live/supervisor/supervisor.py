"""Keeps a cell's processes alive: one that dies or hangs is started again, with back-off."""

import logging
import os
import time
from dataclasses import dataclass, field
from typing import Self

from edge.live.backoff import Backoff
from edge.live.bus import Bus, Delivery
from edge.live.services.launch import Launch
from edge.live.services.roles import device_processes
from edge.live.services.service import HEARTBEAT_INTERVAL_S
from edge.live.state_dir import ProcessDirectory, write_directory
from edge.live.supervisor.child import Child, trim_logs
from edge.messages import Health
from edge.messages.operations import MAX_SILENCE_S

logger = logging.getLogger(__name__)

FIRST_HEARTBEAT_S = 30.0
LONGEST_RESTART_DELAY_S = 30.0
STABLE_AFTER_S = 5.0
STOP_TIMEOUT_S = 3.0
LONGEST_TEND_GAP_S = 2.0
TRIM_INTERVAL_S = 10.0


@dataclass
class _Process:
    """One of the cell's processes, through all its restarts."""

    name: str
    is_remote: bool = False
    child: Child | None = None
    started_s: float = 0.0
    due_s: float = 0.0
    """When the next heartbeat is due or, with no child, the next start."""
    trouble: str = ""
    last_logged: str = ""
    backoff: Backoff = field(default_factory=lambda: Backoff(LONGEST_RESTART_DELAY_S))


class Supervisor:
    """Pass every delivery to `apply`, and call `tend` several times a second."""

    def __init__(self, launch: Launch, bus: Bus) -> None:
        self.launch = launch
        """What each process is told as it starts."""
        self._bus = bus
        self._tended_s = self._announced_s = self._trimmed_s = time.monotonic()
        self._processes = {name: _Process(name) for name in launch.processes}
        for name in device_processes(launch.cell, remote=True):
            self._processes[name] = _Process(
                name, is_remote=True, due_s=self._tended_s + MAX_SILENCE_S
            )
        bus.subscribe(Health)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        children = {
            name: process.child for name, process in self._processes.items() if process.child
        }
        recorder = children.pop("recorder", None)
        _stop(list(children.values()))
        _stop([recorder] if recorder else [])

    def apply(self, delivery: Delivery) -> None:
        health = delivery.message
        if not isinstance(health, Health) or delivery.header.sender != health.process:
            return
        process = self._processes.get(health.process)
        sent_s = time.monotonic() - delivery.age_s
        if process and (process.is_remote or (process.child and sent_s > process.started_s)):
            process.due_s = time.monotonic() + health.next_within_s
            process.trouble = ""

    def tend(self) -> None:
        now_s = time.monotonic()
        # If this process was frozen, the silence was its own.
        unwatched_s = now_s - self._tended_s if now_s - self._tended_s > LONGEST_TEND_GAP_S else 0.0
        self._tended_s = now_s
        for process in self._processes.values():
            process.due_s += unwatched_s
            self._tend_process(process, now_s)

        if now_s - self._announced_s >= HEARTBEAT_INTERVAL_S:
            self._announced_s = now_s
            for process in self._processes.values():
                self._announce_trouble(process)

        if now_s - self._trimmed_s >= TRIM_INTERVAL_S:
            self._trimmed_s = now_s
            trim_logs(self.launch.options.state_dir, self.launch.cell.recording.keep_days)

    def _tend_process(self, process: _Process, now_s: float) -> None:
        if process.child and not process.child.is_alive:
            process.child.finish(0)
            self._schedule_restart(process, f"stopped ({process.child.cause_of_end()})", now_s)
        elif now_s < process.due_s:
            return
        elif process.is_remote:
            process.trouble = "It isn't connected. Start it on its PC with: cellpace join"
        elif process.child:
            process.child.finish(0)
            self._schedule_restart(process, "hung", now_s)
        else:
            self._start(process, now_s)

    def _start(self, process: _Process, now_s: float) -> None:
        process.started_s, process.due_s = now_s, now_s + FIRST_HEARTBEAT_S
        try:
            process.child = Child(process.name, self.launch)
        except OSError as error:
            self._schedule_restart(process, f"couldn't be started ({error.strerror})", now_s)
        options = self.launch.options
        pids = {name: other.child.pid for name, other in self._processes.items() if other.child}
        write_directory(
            options.state_dir,
            ProcessDirectory(
                run=os.getpid(),
                bus=self.launch.bus,
                web_port=options.web_port,
                processes=pids,
                time_zone=self.launch.cell.time_zone,
                speed=options.speed,
            ),
        )

    def _schedule_restart(self, process: _Process, cause: str, now_s: float) -> None:
        if now_s - process.started_s >= STABLE_AFTER_S:
            process.backoff.reset()
            process.last_logged = ""
        process.child, process.due_s = None, now_s + process.backoff.next_delay_s()
        process.trouble = f"The process {process.name} {cause}, and is being restarted."
        self._announce_trouble(process)
        if process.trouble != process.last_logged:
            process.last_logged = process.trouble
            logger.warning(process.trouble)

    def _announce_trouble(self, process: _Process) -> None:
        if process.trouble:
            self._bus.publish(Health(process=process.name, ok=False, detail=process.trouble))


def _stop(children: list[Child]) -> None:
    for child in children:
        child.ask_to_stop()
    deadline_s = time.monotonic() + STOP_TIMEOUT_S
    for child in children:
        child.finish(deadline_s - time.monotonic())
