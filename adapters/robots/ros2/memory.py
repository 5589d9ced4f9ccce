"""What the adapter keeps on disk, since an action server remembers too little.

A goal is sent only for the ticket on offer, and only once that offer has been replaced on disk.
So a file that is lost or damaged makes a job unknown, and can never make it run again.
"""

import os
import secrets
import uuid
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from adapters.errors import DeviceError

FILE_NAME = "goals.json"

_GOAL_NAMESPACE = uuid.UUID("0b7e5f0c-6f0e-4c57-9d3e-3c1a8e2f6b41")


def new_ticket() -> str:
    """Make a ticket that has never been offered."""
    return secrets.token_hex(16)


def goal_id(ticket: str) -> bytes:
    """Derive the id of a ticket's goal, so that any later process can ask after it."""
    return uuid.uuid5(_GOAL_NAMESPACE, ticket).bytes


class SentGoal(BaseModel):
    """A goal that may have been sent.

    It is `sent` until its server is seen to have it, and `overdue` if that has taken too long.
    The last three stages are final.
    """

    model_config = ConfigDict(frozen=True)

    ticket: str
    job: str
    action: str
    server: str
    """Tells that life of the server from any other."""
    stage: Literal["sent", "overdue", "accepted", "succeeded", "failed", "unknown"] = "sent"
    detail: str = ""


class Memory(BaseModel):
    """The ticket on offer, and what became of the last ones."""

    model_config = ConfigDict(frozen=True)

    version: Literal[1] = 1
    offer: str = Field(default_factory=new_ticket)
    latest: SentGoal | None = None
    withdrawn: str | None = None
    """The last ticket that was given up with nothing sent."""
    unwanted: tuple[str, ...] = ()
    """The last tickets whose goals were overdue. Should one start after all, it is cancelled."""


def load(folder: Path) -> Memory:
    """Read the file, or begin a new one."""
    try:
        return Memory.model_validate_json((folder / FILE_NAME).read_bytes())
    except (FileNotFoundError, ValidationError):
        store(folder, memory := Memory())
        return memory
    except OSError as error:
        raise DeviceError(f"Can't read {folder / FILE_NAME}: {error.strerror}.") from error


def store(folder: Path, memory: Memory) -> None:
    """Replace the file, and return once that would outlast a power cut."""
    draft = folder / f"{FILE_NAME}.draft"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(memory.model_dump_json().encode())
            file.flush()
            os.fsync(file.fileno())
        draft.replace(folder / FILE_NAME)
        if os.name == "posix":
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
    except OSError as error:
        raise DeviceError(f"Can't write {folder / FILE_NAME}: {error.strerror}.") from error
