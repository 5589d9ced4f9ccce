"""Reads the pictures that a process table names."""

import os
import re
import stat
from pathlib import Path
from typing import NamedTuple

from adapters import InputError
from adapters.tables.mistakes import quoted

MAX_PICTURE_BYTES = 10_000_000

# Raster formats that every browser shows. SVG is left out, since it can carry scripts.
_SIGNATURES = {
    "image/png": rb"\x89PNG\r\n\x1a\n....IHDR",
    "image/jpeg": rb"\xff\xd8\xff",
    "image/gif": rb"GIF8[79]a",
    "image/webp": rb"RIFF....WEBPVP8",
    "image/bmp": rb"BM.{12}[\x0c\x28\x34\x38\x6c\x7c]\x00\x00\x00",
}
_OPEN_FLAGS = sum(getattr(os, flag, 0) for flag in ("O_NOFOLLOW", "O_NONBLOCK", "O_BINARY"))


class Picture(NamedTuple):
    """An image file's bytes, and the media type that they have."""

    data: bytes
    media_type: str


def read_picture(folder: Path, name: str) -> Picture:
    """Read a row's `picture`, checking it anew, since files change while a cell runs.

    Raises
    ------
    InputError
        Unless it is a raster image of at most `MAX_PICTURE_BYTES` inside the cell's folder.
    """
    try:
        path = (folder / name).resolve()
        if not path.is_relative_to(folder.resolve()):
            raise InputError(f"{quoted(name)} leads out of the cell's folder. Copy it in there.")
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(f"{quoted(name)} is not a file.")
        with os.fdopen(os.open(path, os.O_RDONLY | _OPEN_FLAGS), "rb") as file:
            data = file.read(MAX_PICTURE_BYTES + 1)
    except InputError:
        raise
    except FileNotFoundError as error:
        message = f"There is no file {quoted(name)}. Paths count from the cell file's folder."
        raise InputError(message) from error
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or "Its name leads nowhere"
        raise InputError(f"{quoted(name)} can't be read. {reason}.") from error
    if len(data) > MAX_PICTURE_BYTES:
        limit = f"{MAX_PICTURE_BYTES / 1e6:g} MB"
        raise InputError(f"{quoted(name)} is larger than the limit of {limit}. Scale it down.")
    for media_type, signature in _SIGNATURES.items():
        if re.match(signature, data, re.DOTALL):
            return Picture(data, media_type)
    raise InputError(f"{quoted(name)} is not a PNG, JPEG, GIF, WebP or BMP image. Save it as one.")


def picture_name(folder: Path, text: str) -> str:
    """Give what a table says as a POSIX path from the cell's folder, if it lies in there."""
    path = Path(text.replace("\\", "/"))
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
