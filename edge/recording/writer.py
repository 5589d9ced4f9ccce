"""Writes one MCAP file, with a channel and a JSON schema for each topic."""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from mcap.well_known import MessageEncoding, SchemaEncoding
from mcap.writer import Writer

from edge.messages import TOPICS, Message
from edge.recording.folder import PARTIAL_SUFFIX
from edge.recording.manifest import FORMAT_VERSION, METADATA_NAME, Manifest
from edge.recording.schemas import flat_schema

OWNER_AND_GROUP = 0o640


class RecordingWriter:
    """A new file. Every method but `abandon` may raise `OSError`."""

    def __init__(self, path: Path, manifest: Manifest) -> None:
        self.path = path
        self._agents = tuple(manifest.cell.agents)
        self._channels: dict[str, int] = {}
        path.touch(OWNER_AND_GROUP, exist_ok=False)
        self._file = path.open("wb")
        self._mcap = Writer(self._file, enable_data_crcs=True)
        try:
            self._mcap.start()
            self._mcap.add_metadata(METADATA_NAME, manifest.to_metadata())
            self.flush()
        except OSError:
            self.abandon()
            path.unlink()
            raise

    @property
    def size_bytes(self) -> int:
        return self._file.tell()

    def write(self, message: Message, log_time_ns: int) -> None:
        data = message.model_dump_json(exclude_none=True).encode()
        self._mcap.add_message(self._channel(message.topic), log_time_ns, data, log_time_ns)

    def flush(self) -> None:
        """Put all that was written beyond the reach of a crash or a power cut."""
        self._mcap.flush()  # type: ignore[no-untyped-call]
        os.fsync(self._file.fileno())

    def finish(self) -> None:
        """Write the index and close."""
        with self._file:
            self._mcap.finish()  # type: ignore[no-untyped-call]
            self.flush()

    def abandon(self) -> None:
        """Close after a failure. What was flushed can still be read."""
        with suppress(OSError):
            self._file.close()

    def _channel(self, topic: str) -> int:
        if topic not in self._channels:
            schema = self._mcap.register_schema(
                f"cellpace.{TOPICS[topic].__name__}",
                SchemaEncoding.JSONSchema,
                _schema(topic, self._agents),
            )
            self._channels[topic] = self._mcap.register_channel(
                f"/{topic}", MessageEncoding.JSON, schema
            )
        return self._channels[topic]


@cache
def _schema(topic: str, agents: tuple[str, ...]) -> bytes:
    """Make it once. Doing so for each file leaves garbage that an idle process seldom collects."""
    return json.dumps(flat_schema(TOPICS[topic], agents)).encode()


def rewrite(path: Path, manifest: Manifest, messages: Iterable[tuple[Message, int]]) -> None:
    """Replace a file, all at once, by one with these messages and their log times."""
    partial = path.with_name(path.name + PARTIAL_SUFFIX)
    partial.unlink(missing_ok=True)
    # Whatever format they were read from, the messages are written in this release's.
    manifest = manifest.model_copy(update={"format_version": FORMAT_VERSION})
    writer = RecordingWriter(partial, manifest)
    try:
        for message, log_time_ns in messages:
            writer.write(message, log_time_ns)
        writer.finish()
        copy_access(path, partial)
        partial.replace(path)
    finally:
        writer.abandon()
        partial.unlink(missing_ok=True)


def copy_access(source: Path, target: Path) -> None:
    """Give a file another's mode and owner, so that root's rewrite doesn't lock the cell out."""
    status = source.stat()
    target.chmod(status.st_mode)
    if hasattr(os, "chown"):
        with suppress(PermissionError):
            os.chown(target, status.st_uid, status.st_gid)
