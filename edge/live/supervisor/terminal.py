"""Tells the story of a run in lines, under which a terminal also gets a live table."""

import logging
import shlex
from pathlib import Path
from typing import Self

from rich.console import Console
from rich.live import Live
from rich.text import Text

from edge.cell import Cell
from edge.live.bus import Bus
from edge.live.bus.mirror import Change
from edge.live.supervisor.live_table import live_table
from edge.messages import Attempt, Health, LogLine, Message, Notice, Plan, Status

REFRESHES_PER_S = 4


class Terminal(logging.Handler):
    """While it is entered, this process's own log goes through it too.

    A quiet one tells only of devices and of what needs a person, so that a system log learns
    nothing of how anybody works.
    """

    def __init__(self, cell: Cell, state_dir: Path, console: Console, *, quiet: bool) -> None:
        super().__init__()
        self._quiet = quiet
        self._state_dir = state_dir
        self._console = console
        self._status: Status | None = None
        self._started: set[int] = set()
        self._has_plan = False
        self._addresses: list[str] = []
        self._live = Live(
            console=console,
            get_renderable=lambda: live_table(cell, self._status),
            refresh_per_second=REFRESHES_PER_S,
            transient=True,
        )

    def __enter__(self) -> Self:
        logger = logging.getLogger("edge")
        logger.setLevel(logging.INFO)
        logger.addHandler(self)
        if self._console.is_terminal and not self._quiet:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()
        logging.getLogger("edge").removeHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        self._log(record.levelno, record.getMessage())

    def subscribe(self, bus: Bus) -> None:
        bus.subscribe(Health, LogLine)

    def show_once_served(self, addresses: list[str]) -> None:
        """Hold the pages' addresses back until a click on one would work."""
        self._addresses = addresses

    def apply(self, message: Message, changes: list[Change]) -> None:
        """Show a message from the bus, and what it changed in the mirror."""
        if isinstance(message, LogLine):
            self._log(message.level, message.text)
        elif isinstance(message, Health) and message.process == "web" and message.ok:
            while self._addresses:
                self._print(self._addresses.pop(0))
        elif isinstance(message, Status):
            self._tell_of_notices(message)
            self._status = message
        for change in () if self._quiet else changes:
            if isinstance(change, Plan):
                self._tell_of_plan(change)
            elif isinstance(change, Attempt) and not self._console.is_terminal:
                self._tell_of_attempt(change)

    def _tell_of_notices(self, status: Status) -> None:
        known = {notice.text for notice in self._status.notices} if self._status else set()
        for notice in (notice for notice in status.notices if notice.text not in known):
            self._tell(status.now_s, self._advice(notice), "bold red" if notice.is_alarm else "")

    def _tell_of_plan(self, plan: Plan) -> None:
        if plan.replanned or not self._has_plan:
            self._tell(plan.now_s, plan.reason, "cyan")
        self._has_plan = True

    def _tell_of_attempt(self, attempt: Attempt) -> None:
        who = "+".join(attempt.agents)
        what = f"changing to {attempt.changeover.after}" if attempt.changeover else attempt.subtask
        if attempt.phase == "running" and attempt.id not in self._started:
            self._started.add(attempt.id)
            self._tell(attempt.start_s, f"{who} started {what}")
        elif attempt.id in self._started and not attempt.is_open:
            self._started.remove(attempt.id)
            verb = "finished" if attempt.phase == "done" else attempt.phase
            self._tell(attempt.end_s or attempt.start_s, f"{who} {verb} {what}")

    def _advice(self, notice: Notice) -> str:
        if not notice.offers:
            return notice.text
        command = shlex.join(["cellpace", "settle", str(self._state_dir)])
        if notice.subtask and notice.offers[0].kind == "settle_done":
            command += f" {shlex.quote(notice.subtask)} done|redo|skip"
        return f"{notice.text} Decide on the supervisor's page, or with: {command}"

    def _log(self, level: int, text: str) -> None:
        self._print(text, "yellow" if level >= logging.WARNING else "")

    def _tell(self, now_s: float, text: str, style: str = "") -> None:
        self._print(f"{now_s:7.1f} s  {text}", style)

    def _print(self, text: str, style: str = "") -> None:
        self._console.print(Text(text, style), soft_wrap=True)
