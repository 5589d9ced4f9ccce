"""Asks a Universal Robot's dashboard server why its program isn't running.

Only questions are sent. Nothing here plays a program or unlocks a stop: that is for a person.
"""

import socket
import time
from collections.abc import Iterator

_QUESTIONS = ("get loaded program", "is in remote control")
_LONGEST_REPLY = 4096


def ask_dashboard(host: str, port: int, timeout_s: float) -> str:
    """Return advice on starting the program, or nothing if the dashboard has none to give.

    Each call makes a new connection, because one goes stale when the pendant changes mode.
    """
    deadline_s = time.monotonic() + timeout_s
    answers = []
    try:
        with socket.create_connection((host, port), timeout_s) as link:
            replies = _replies(link, deadline_s)
            next(replies)  # The greeting.
            for question in _QUESTIONS:
                link.sendall(f"{question}\n".encode())
                answers.append(next(replies))
    except OSError:
        pass  # PolyScope X has no dashboard, and jobs don't need one.
    return " ".join(dict.fromkeys(filter(None, map(_advise, answers))))


def _replies(link: socket.socket, deadline_s: float) -> Iterator[str]:
    pending = b""
    while True:
        while b"\n" not in pending:
            remaining_s = deadline_s - time.monotonic()
            if remaining_s <= 0 or len(pending) > _LONGEST_REPLY:
                raise TimeoutError
            link.settimeout(remaining_s)
            if not (data := link.recv(_LONGEST_REPLY)):
                raise ConnectionResetError
            pending += data
        line, pending = pending.split(b"\n", 1)
        yield line.decode("utf-8", "replace").strip()


def _advise(answer: str) -> str:
    lowered = answer.lower()
    if lowered.startswith("loaded program:"):
        return f"The loaded program is {answer.partition(':')[2].strip()}."
    if lowered.startswith("no program loaded"):
        return "No program is loaded."
    if lowered == "true":
        return "The pendant is in Remote Control: switch it to Local to press play."
    if "switch robot to remote control" in lowered:
        return "The pendant is in Local mode; its dashboard answers only in Remote Control."
    return ""
