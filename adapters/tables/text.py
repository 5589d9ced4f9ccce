"""Turns a user's file into text, whatever wrote it."""

import codecs
import re
import stat
from pathlib import Path

from adapters.tables.code_pages import decode_code_page
from adapters.tables.mistakes import did_you_mean, refusal

MAX_TEXT_BYTES = 256_000_000
MAX_LINE_CHARACTERS = 1_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
_NOT_TEXT = "This is not text: the file is damaged, or of another kind."


def read_text(
    path: Path | str,
    encoding: str | None = None,
    *,
    max_bytes: int = MAX_TEXT_BYTES,
    max_line_characters: int = MAX_LINE_CHARACTERS,
) -> str:
    """Read a text file, with every kind of line ending made a line feed.

    Parameters
    ----------
    encoding
        The code page of a file that is not Unicode. Without it, the likeliest is used and a
        warning says which.

    Raises
    ------
    InputError
        If the file is missing, unreadable, not text or past a limit.
    """
    path = Path(path)
    return decode(read_bytes(path, max_bytes), path, encoding, max_line_characters)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """Read a whole file, unless it is too large."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise refusal(path, "This is a folder. Name a file in it.")
        if not stat.S_ISREG(status.st_mode):
            raise refusal(path, "This is a pipe or a device. Save its data to a file first.")
        if status.st_size > max_bytes:
            raise refusal(path, f"The file is larger than the limit of {max_bytes / 1e6:g} MB.")
        return path.read_bytes()
    except FileNotFoundError:
        raise refusal(path, f"No such file. {_similar_file(path)}".strip()) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise refusal(path, f"The file can't be read: {cause}.") from error


def decode(
    data: bytes, path: Path, encoding: str | None, max_line_characters: int = MAX_LINE_CHARACTERS
) -> str:
    """Decode the contents of `path`."""
    text = _decode(data, path, encoding)
    # Old DOS programs end a file with Ctrl-Z, and files joined end to end keep their marks.
    text = text.rstrip("\x00\x1a").lstrip("\ufeff").replace("\n\ufeff", "\n")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if binary := _BINARY.search(text):
        line = text.count("\n", 0, binary.start()) + 1
        raise refusal(path, _NOT_TEXT, line)
    _check_line_lengths(text, path, max_line_characters)
    return text


def _decode(data: bytes, path: Path, code_page: str | None) -> str:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    if unicode := marked or _unmarked_wide_encoding(data):
        return _decode_as(data, path, unicode)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        if b"\0" in data.rstrip(b"\0"):
            raise refusal(path, _NOT_TEXT) from error
        if code_page:
            return _decode_as(data, path, code_page)
        return decode_code_page(data, path, error.start)


def _decode_as(data: bytes, path: Path, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        message = f"This is not valid {encoding}. Save the file again as UTF-8."
        raise refusal(path, message, line) from error
    except (LookupError, ValueError) as error:
        message = f"No encoding is named '{encoding}'. Code pages have names such as cp1252."
        raise refusal(path, message) from error


def _unmarked_wide_encoding(data: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by the zero bytes of their digits and separators."""
    start = data[:4096].rstrip(b"\0")
    if start.count(0) <= len(start) / 10:
        return None
    if not any(start[3::4]) and not any(start[2::4]):
        return "utf-32-le"
    if not any(start[0::4]) and not any(start[1::4]):
        return "utf-32-be"
    even, odd = start[0::2].count(0), start[1::2].count(0)
    return "utf-16-le" if odd > 4 * even else "utf-16-be" if even > 4 * odd else None


def _check_line_lengths(text: str, path: Path, max_characters: int) -> None:
    start = 0
    while len(text) - start > max_characters:
        end = text.rfind("\n", start, start + max_characters + 1)
        if end < 0:
            message = f"The line is longer than the limit of {max_characters:,} characters."
            raise refusal(path, message, text.count("\n", 0, start) + 1)
        start = end + 1


def _similar_file(path: Path) -> str:
    # Between TOML's double quotes, the backslash of data\table.csv makes a tab.
    if not str(path).isprintable() or "\\" in path.as_posix():
        return "Write a path with / instead of \\."
    try:
        hint = did_you_mean(path.name, (entry.name for entry in path.parent.iterdir()))
    except OSError:
        return ""
    return hint if hint.endswith("?") else ""
