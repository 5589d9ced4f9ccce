"""Walks an MCAP file's records from the front, which needs no index and so survives a cut."""

import io
import os
import struct
from collections import deque
from collections.abc import Generator
from pathlib import Path

import zstandard
from mcap.exceptions import EndOfFile, InvalidMagic
from mcap.records import Chunk, McapRecord
from mcap.stream_reader import StreamReader, breakup_chunk
from mcap.writer import MCAP0_MAGIC

NANOSECONDS = 10**9
MAX_RECORD_BYTES = 128 * 2**20


class DamageError(Exception):
    """A file can't be read any further. The text completes a sentence that begins with its name."""


class CutError(DamageError):
    """A file ends early, as it does after a crash or while it is being written."""


class _WholeReads(io.BufferedReader):
    """Gives all the bytes asked for or none; the library would take half a record for a whole."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and size > MAX_RECORD_BYTES:
            raise ValueError("a length is out of range")
        data = super().read(size)
        return data if len(data) == size else b""


def read_records(path: Path) -> Generator[McapRecord, None, None]:
    """Yield every record, with chunks unpacked and their checksums checked.

    Raises
    ------
    DamageError
        On reaching a place that is cut off or damaged.
    """
    with _WholeReads(io.FileIO(path)) as file:
        reader = StreamReader(
            file, emit_chunks=True, validate_crcs=True, record_size_limit=MAX_RECORD_BYTES
        )
        try:
            for record in reader.records:
                yield from _unpack(record) if isinstance(record, Chunk) else [record]
        except InvalidMagic as error:
            is_at_start = file.tell() <= len(MCAP0_MAGIC)
            raise DamageError("is not MCAP" if is_at_start else "has a damaged end") from error
        except (EndOfFile, struct.error) as error:
            if _has_closing_magic(path):
                raise DamageError("has a damaged record, which runs past its end") from error
            raise CutError(f"is cut off after {file.tell()} bytes") from error
        except OSError:
            raise
        except Exception as error:  # the library and its codecs raise whatever bad bytes lead to
            raise DamageError(f"is damaged before byte {file.tell()}") from error


def is_cut_off(path: Path) -> bool:
    """Tell whether a file ends early, and has no other damage."""
    if _has_closing_magic(path):
        return False
    try:
        deque(read_records(path), maxlen=0)
    except DamageError as damage:
        return isinstance(damage, CutError)
    return False


def _has_closing_magic(path: Path) -> bool:
    with path.open("rb") as file:
        # The same bytes open a file.
        file.seek(max(file.seek(0, os.SEEK_END) - len(MCAP0_MAGIC), len(MCAP0_MAGIC)))
        return bool(file.read() == MCAP0_MAGIC)


def _unpack(chunk: Chunk) -> list[McapRecord]:
    # Decompression allocates whichever size the chunk or its frame declares.
    framed = zstandard.frame_content_size(chunk.data) if chunk.compression == "zstd" else 0
    if max(chunk.uncompressed_size, framed) > MAX_RECORD_BYTES:
        raise ValueError("a chunk is too large")
    return breakup_chunk(chunk, validate_crc=True)
