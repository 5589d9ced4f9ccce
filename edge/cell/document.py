"""A TOML file that knows on which line each key stands."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from adapters.tables import Mistake, MistakesError, read_text

MAX_CELL_FILE_BYTES = 1_000_000
MAX_LINE_CHARACTERS = 10_000
MAX_KEY_PARTS = 16

Keys = tuple[str | int, ...]

_KEY_PART = r"""(?:[\w-]+|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')"""
_KEY = rf"{_KEY_PART}(?:[ \t]*\.[ \t]*{_KEY_PART})*"
_STATEMENT = re.compile(rf"[ \t]*(?:\[\[?[ \t]*(?P<table>{_KEY})[ \t]*\]|(?P<key>{_KEY})[ \t]*=)")
_DEEP_KEY = re.compile(rf"[ \t\[]*(?:{_KEY_PART}[ \t]*\.[ \t]*){{{MAX_KEY_PARTS}}}")
_SYNTAX_ERROR = re.compile(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", re.DOTALL)
_SYNTAX_CURES = {
    r"[\u2018\u2019\u201c\u201d\u201e]": 'Use straight quotes ("), not typographic ones.',
    r"[\u00a0\u3000]": "The line has a special space. Type an ordinary one.",
    r'=\s*"[^"]*\\': "Write a path with / instead of \\.",
    r"=\s*\d+,\d": "Write decimals with a point, as 0.8.",
    r"=\s*\.\d": "Write a digit before the point, as 0.8.",
    r"=\s*(?:True|False|TRUE|FALSE)": "Write true and false in lower case.",
    r"=\s*(?!true|false)(?:[^\W\d]|/|[\d.]+ ?[^\d\s.#])": 'Put text in quotes, as "text".',
    r"^\s*\[[^\"']*(?:[^\x00-\x7f]|\w \w)": 'Put such a name in quotes, as [agents."Zoë B"].',
}


class Document:
    """The values in a TOML file, and their places."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._text = read_text(
            path, max_bytes=MAX_CELL_FILE_BYTES, max_line_characters=MAX_LINE_CHARACTERS
        )
        self._places: dict[Keys, tuple[int, int]] | None = None
        self._refuse_deep_keys()
        try:
            self.values: dict[str, Any] = tomllib.loads(self._text)
        except (ValueError, RecursionError) as error:
            raise MistakesError(self._syntax_mistake(error)) from error

    def mistake(self, keys: Keys, message: str) -> Mistake:
        """Place a message at a key, or at the nearest table around it that the file has."""
        if self._places is None:
            self._places = dict(reversed(list(self._find_keys())))
        around = (keys[:length] for length in range(len(keys), 0, -1))
        line, column = next((self._places[k] for k in around if k in self._places), (None, None))
        label = ".".join(key for key in keys if isinstance(key, str))
        return Mistake(self.path, message, line, column, label)

    def _refuse_deep_keys(self) -> None:
        """Stop before tomllib, whose memory grows with the square of a dotted key's length."""
        for number, line in enumerate(self._text.split("\n"), 1):
            if _DEEP_KEY.match(line):
                message = f"A key has more than the limit of {MAX_KEY_PARTS} parts."
                raise MistakesError(Mistake(self.path, message, number))

    def _find_keys(self) -> Iterator[tuple[Keys, tuple[int, int]]]:
        table: Keys = ()
        in_long_string = False
        for number, line in enumerate(self._text.split("\n"), 1):
            if not in_long_string and (match := _STATEMENT.match(line)):
                group = "table" if match["table"] else "key"
                keys = _split_key(match[group])
                if group == "table":
                    table = keys
                else:
                    keys = table + keys
                for length in range(1, len(keys) + 1):
                    yield keys[:length], (number, match.start(group) + 1)
            in_long_string ^= (line.count('"""') + line.count("'''")) % 2 == 1

    def _syntax_mistake(self, error: Exception) -> Mistake:
        match = _SYNTAX_ERROR.fullmatch(str(error))
        if not match:
            return Mistake(self.path, "This is not valid TOML: a value is too long or too deep.")
        lines = self._text.rstrip("\n").split("\n")
        number = min(int(match[2] or len(lines)), len(lines))
        cures = (cure for sign, cure in _SYNTAX_CURES.items() if re.search(sign, lines[number - 1]))
        message = f"This is not valid TOML: {match[1]}. {next(cures, '')}".strip()
        return Mistake(self.path, message, number, int(match[3]) if match[3] else None)


def _split_key(dotted: str) -> Keys:
    keys: list[str] = []
    with suppress(ValueError):
        nested = tomllib.loads(f"{dotted} = 0")
        while isinstance(nested, dict):
            ((key, nested),) = nested.items()
            keys.append(key)
    return tuple(keys)
