"""A message as three ZeroMQ frames: address, header and body, the last two in JSON."""

from typing import Literal

from pydantic import ValidationError

from edge.messages import TOPICS, Message
from edge.messages.base import Record

MAX_FRAME_BYTES = 64 * 2**20


class Header(Record):
    """Who sent a message, and when."""

    version: Literal[1] = 1
    sender: str
    run: str
    """Changes when the sender restarts."""
    seq: int
    """Counts from 0 for each address in each run, so that a gap shows a loss."""
    sent_s: float
    """On the sender's monotonic clock."""
    clock: str
    """Senders with the same value here share that clock."""


class MalformedMessageError(ValueError):
    """The frames are no message of ours."""


def address(topic: str, key: str | None = None) -> bytes:
    """Give a message's first frame or, without a key, the prefix of its whole topic."""
    # The closing slash keeps a subscriber to "robot1" from getting "robot10".
    return (f"{topic}/" if key is None else f"{topic}/{key}/").encode()


def encode(header: Header, message: Message) -> list[bytes]:
    """Turn a message into frames."""
    return [
        address(message.topic, message.key),
        header.model_dump_json().encode(),
        message.model_dump_json().encode(),
    ]


def decode(frames: list[bytes]) -> tuple[Header, Message]:
    """Turn frames back into a message, or raise `MalformedMessageError`."""
    if len(frames) != 3:
        raise MalformedMessageError(f"it has {len(frames)} frames, not 3")
    topic = frames[0].partition(b"/")[0][:80].decode(errors="replace")
    if topic not in TOPICS:
        raise MalformedMessageError(f"there is no topic {topic!r}")
    try:
        header = Header.model_validate_json(frames[1])
        message = TOPICS[topic].model_validate_json(frames[2])
    except ValidationError as error:
        first = error.errors()[0]
        field = ".".join(map(str, first["loc"]))
        raise MalformedMessageError(f"{topic} {field}: {first['msg']}"[:200]) from error
    if frames[0] != address(message.topic, message.key):
        raise MalformedMessageError(f"its address doesn't match its {topic} body")
    return header, message
