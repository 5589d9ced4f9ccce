"""Acts on a running cell from another process on the same PC."""

import secrets
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Self, TypeVar

from adapters import DeviceError, InputError
from edge.live.bus import Bus, Delivery, Outbox
from edge.live.state_dir import read_directory
from edge.messages import Action, ActionKind, Forecast, Notice, Receipt, Status

Answer = TypeVar("Answer")

_SETTLEMENTS: dict[str, ActionKind] = {
    "done": "settle_done",
    "redo": "settle_redo",
    "skip": "settle_skip",
}


class RemoteControl:
    """Joins the bus of the run that holds a state directory."""

    def __init__(self, state_dir: Path, patience_s: float = 15.0) -> None:
        self._patience_s = patience_s
        not_running = InputError(
            f"No cell is running in {state_dir}. Start it with 'cellpace serve' or 'cellpace run'."
        )
        directory = read_directory(state_dir)
        if directory is None:
            raise not_running
        self.directory = directory
        self._bus = Bus(directory.bus, "remote control")
        self._outbox = Outbox(self._bus)
        self._bus.subscribe(Forecast, Status)
        try:
            self._bus.wait_until_joined(patience_s / 5)
        except DeviceError as error:
            self._bus.close()
            raise not_running from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bus.close()

    def status(self) -> Status:
        """Wait for the next status."""
        while self._bus.receive(0):
            pass
        return self._await(lambda d: d.message if isinstance(d.message, Status) else None)

    def forecast(self) -> Forecast:
        """Wait for the next forecast."""
        return self._await(lambda d: d.message if isinstance(d.message, Forecast) else None)

    def act(self, kind: ActionKind, **fields: Any) -> Receipt:
        """Send an action with these fields, and wait for its receipt."""
        action = Action(id=secrets.token_hex(8), kind=kind, **fields)
        self._outbox.send(action)
        try:
            return self._await(self._outbox.apply)
        finally:
            self._outbox.give_up(action)

    def settle(self, subtask: str, decision: str, notices: Iterable[Notice]) -> Receipt:
        """Settle the attempt that `notices` name for a subtask, as done, redo or skip."""
        attempt = next((notice.attempt for notice in notices if notice.subtask == subtask), None)
        return self.act(_SETTLEMENTS[decision], subtask=subtask, attempt=attempt)

    def _await(self, answer_in: Callable[[Delivery], Answer | None]) -> Answer:
        deadline_s = time.monotonic() + self._patience_s
        while time.monotonic() < deadline_s:
            for delivery in self._bus.receive(0.1):
                if (answer := answer_in(delivery)) is not None:
                    return answer
            self._outbox.resend()
        raise DeviceError(
            "The dispatcher doesn't answer. See what the cell prints, and check the "
            "cell's state before you try again."
        )
