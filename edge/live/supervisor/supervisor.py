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
from edge.live.supervisor.child import Child
from edge.messages import Health
from edge.messages.operations import MAX_SILENCE_S

logger = logging.getLogger(__name__)

FIRST_HEARTBEAT_S = 30.0
LONGEST_RESTART_DELAY_S = 30.0
STABLE_AFTER_S = 5.0
STOP_PATIENCE_S = 3.0
OWN_FREEZE_S = 2.0


@dataclass
class _Post:
    """A process's place in the cell, whoever fills it just now."""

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
        self._launch = launch
        self._bus = bus
        self._tended_s = self._announced_s = time.monotonic()
        self._posts = {name: _Post(name) for name in launch.processes}
        for name in device_processes(launch.cell, remote=True):
            self._posts[name] = _Post(name, is_remote=True, due_s=self._tended_s + MAX_SILENCE_S)
        bus.subscribe(Health)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        children = {name: post.child for name, post in self._posts.items() if post.child}
        recorder = children.pop("recorder", None)
        _stop(list(children.values()))
        _stop([recorder] if recorder else [])

    def apply(self, delivery: Delivery) -> None:
        health = delivery.message
        if not isinstance(health, Health) or delivery.header.sender != health.process:
            return
        post = self._posts.get(health.process)
        sent_s = time.monotonic() - delivery.age_s
        if post and (post.is_remote or (post.child and sent_s > post.started_s)):
            post.due_s = time.monotonic() + health.next_within_s
            post.trouble = ""

    def tend(self) -> None:
        now_s = time.monotonic()
        # If this process was frozen, the silence was its own.
        unwatched_s = now_s - self._tended_s if now_s - self._tended_s > OWN_FREEZE_S else 0.0
        self._tended_s = now_s
        for post in self._posts.values():
            post.due_s += unwatched_s
            self._tend_post(post, now_s)

        if now_s - self._announced_s >= HEARTBEAT_INTERVAL_S:
            self._announced_s = now_s
            for post in self._posts.values():
                self._announce_trouble(post)

    def _tend_post(self, post: _Post, now_s: float) -> None:
        if post.child and not post.child.is_alive:
            post.child.finish(0)
            self._mourn(post, f"stopped ({post.child.cause_of_end()})", now_s)
        elif now_s < post.due_s:
            return
        elif post.is_remote:
            post.trouble = "It isn't connected. Start it on its PC with: cellpace join"
        elif post.child:
            post.child.finish(0)
            self._mourn(post, "hung", now_s)
        else:
            self._start(post, now_s)

    def _start(self, post: _Post, now_s: float) -> None:
        post.started_s, post.due_s = now_s, now_s + FIRST_HEARTBEAT_S
        try:
            post.child = Child(post.name, self._launch)
        except OSError as error:
            self._mourn(post, f"couldn't be started ({error.strerror})", now_s)
        options = self._launch.options
        pids = {name: other.child.pid for name, other in self._posts.items() if other.child}
        write_directory(
            options.state_dir,
            ProcessDirectory(
                run=os.getpid(), bus=self._launch.bus, web_port=options.web_port, processes=pids
            ),
        )

    def _mourn(self, post: _Post, fate: str, now_s: float) -> None:
        if now_s - post.started_s >= STABLE_AFTER_S:
            post.backoff.reset()
            post.last_logged = ""
        post.child, post.due_s = None, now_s + post.backoff.next_delay_s()
        post.trouble = f"The process {post.name} {fate}, and is being restarted."
        self._announce_trouble(post)
        if post.trouble != post.last_logged:
            post.last_logged = post.trouble
            logger.warning(post.trouble)

    def _announce_trouble(self, post: _Post) -> None:
        if post.trouble:
            self._bus.publish(Health(process=post.name, ok=False, detail=post.trouble))


def _stop(children: list[Child]) -> None:
    for child in children:
        child.ask_to_stop()
    deadline_s = time.monotonic() + STOP_PATIENCE_S
    for child in children:
        child.finish(deadline_s - time.monotonic())
