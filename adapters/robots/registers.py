"""The registers of the job handshake, the same on every bus. All are signed 32-bit integers.

`deploy/controllers/README.md` describes them for whoever programs the controller.
"""

import re
from enum import IntEnum
from typing import NamedTuple

from adapters.errors import InputError

VERSION = 1
SUCCESS = 1
NO_SUCH_JOB = 2

TICK_S = 0.1
"""The controller's heartbeat counts these."""

FRESH_TICKS = 20
"""The controller ignores a command whose stamp is older."""

# These keep the checksum within 31 bits, so that a controller needs no modulo.
MAX_COUNT = 500_000_000
MAX_JOB = 65_535


class State(IntEnum):
    """What the controller says that it is doing."""

    NOT_READY = 0
    READY = 1
    BUSY = 2
    PAUSED = 3


class Command(NamedTuple):
    """What the cell writes, in one request and in this order."""

    job: int = 0
    argument: int = 0
    token: int = 0
    stamp: int = 0
    checksum: int = 0
    seq: int = 0

    def sealed(self) -> "Command":
        """Add the checksum, which tells a whole command from a mixture of two."""
        total = self.token + self.seq + self.stamp + 4099 * self.job + 67 * self.argument
        return self._replace(checksum=total)


class Status(NamedTuple):
    """What the controller writes."""

    map_version: int = 0
    ack_token: int = 0
    ack_seq: int = 0
    ack_job: int = 0
    ack_argument: int = 0
    done_seq: int = 0
    result: int = 0
    state: int = 0
    heartbeat: int = 0


HOST_HEARTBEAT = "host_heartbeat"
"""Follows the command, and is written by itself so that it never rewrites one."""

HOST_REGISTERS = (*Command._fields, HOST_HEARTBEAT)

# A spreadsheet may have turned 12 into 12.0. But 12,000 could be either of two numbers.
_PROGRAM = re.compile(r"\s*([0-9]{1,9})(?:[.,]00?|\s*\(\s*([0-9]{1,9})\s*\))?\s*")


def parse_program(program: str | None) -> tuple[int, int]:
    """Read the process table's ``job``, such as ``12`` or ``12(3)``, as number and argument."""
    match = _PROGRAM.fullmatch(program or "")
    if match:
        job, argument = int(match[1]), int(match[2] or 0)
        if 1 <= job <= MAX_JOB and argument <= MAX_JOB:
            return job, argument
    found = f"'{program}' is not a job number" if program else "The job number is missing"
    raise InputError(
        f"{found}. This robot's jobs are numbers from 1 to {MAX_JOB}, such as 12, "
        f"or 12(3) to pass an argument from 0 to {MAX_JOB}."
    )
