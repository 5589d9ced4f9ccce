"""The names that a cell's tables give to rows, tools, fixtures and set-ups."""

import re

from adapters import InputError
from adapters.tables import fold
from adapters.tables.mistakes import quoted
from edge.cell.equipment import ANY

MAX_NAME_CHARACTERS = 200

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def checked_name(text: str) -> str:
    """Give a name with single spaces, or raise `InputError` if it can't be one."""
    name = " ".join(text.split())
    if len(name) > MAX_NAME_CHARACTERS:
        raise InputError(f"A name has at most {MAX_NAME_CHARACTERS} characters.")
    if _CONTROL.search(name) or name in (".", ".."):
        raise InputError(f"{quoted(name)} can't be a name. Type it again in words.")
    return name


def items(text: str) -> list[str]:
    """Split a cell that lists names."""
    return [part.strip() for part in re.split(r"[;\uff1b\n]", text) if part.strip()]


class Spellings:
    """Spells each name as it was first spelt, so that `Press` and `press` are one."""

    def __init__(self) -> None:
        self._first: dict[tuple[str, str], str] = {}

    def __contains__(self, kind_and_name: tuple[str, str]) -> bool:
        return (kind_and_name[0], fold(kind_and_name[1])) in self._first

    def declare(self, kind: str, name: str) -> str:
        """Take a name from the cell file as it stands, and give the first that is like it."""
        return self._first.setdefault((kind, fold(name)), name)

    def of(self, kind: str, text: str) -> str:
        return self.declare(kind, checked_name(text))

    def setup(self, text: str) -> str:
        if text.strip() in ("", ANY) or items(text)[1:]:
            raise InputError(f"{quoted(text)} is not the name of one set-up.")
        # A column of numbers with gaps comes out of many programs as 1.0, 2.0.
        return self.of("setup", re.sub(r"^(\d+)\.0$", r"\1", text))
