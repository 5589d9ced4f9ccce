"""Reads FJSPLib's JSON: an entry per operation and machine, and an entry per precedence."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from adapters.tables.mistakes import quoted, refusal
from edge.analysis.solving.instance import Operation, is_duration


def operations_of_json(text: str, path: Path) -> dict[str, Operation]:
    """Name each operation ``op`` and its number in the file."""
    document = _parse(text, path)
    operations: dict[int, Operation] = defaultdict(Operation)
    for entry in _entries(document, "operations", path):
        operations[entry.index("operation")].allow(entry.index("machine"), entry.duration_s())
    if not operations:
        raise refusal(path, "'operations' is empty, so there is nothing to plan.")
    for entry in _entries(document, "precedences", path):
        before, after = entry.index("before"), entry.index("after")
        for number in (before, after):
            if number not in operations:
                raise entry.refusal(f"there is no operation {number} in 'operations'.")
        operations[after].after.append(f"op{before}")
        if entry.values.get("job") is not None:
            operations[before].job = operations[after].job = f"j{entry.values['job']}"
    return {f"op{number}": operations[number] for number in sorted(operations)}


@dataclass(frozen=True)
class _Entry:
    path: Path
    place: str
    values: dict[str, Any]

    def index(self, key: str) -> int:
        number = self._number(key)
        if not (is_duration(number) and number == int(number)):
            raise self.refusal(f"'{key}' is {number}. Give a whole number, 0 or more.")
        return int(number)

    def duration_s(self) -> Decimal:
        number = self._number("duration")
        if not is_duration(number):
            raise self.refusal(f"'duration' is {number}. Give a time from 0 to 1e12.")
        return number

    def refusal(self, message: str) -> Exception:
        return refusal(self.path, f"In {self.place}, {message}")

    def _number(self, key: str) -> Decimal:
        if key not in self.values:
            raise self.refusal(f"'{key}' is missing.")
        written = str(self.values[key])
        try:
            return Decimal(written)
        except InvalidOperation:
            raise self.refusal(f"'{key}' is {quoted(written)}. Give a number.") from None


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        document = json.loads(text, parse_float=str, parse_int=str)
    except json.JSONDecodeError as error:
        message = f"This is not valid JSON. {error.msg}: column {error.colno}."
        raise refusal(path, message, error.lineno) from error
    except RecursionError:
        document = None
    if not isinstance(document, dict):
        raise refusal(path, "An FJSPLib instance is one object, with 'operations' in it.")
    return document


def _entries(document: dict[str, Any], key: str, path: Path) -> Iterator[_Entry]:
    entries = document.get(key)
    if not isinstance(entries, list):
        raise refusal(path, f"An FJSPLib instance has a list '{key}', even if empty. Add it.")
    for number, values in enumerate(entries, 1):
        entry = _Entry(path, f"entry {number} of '{key}'", values)
        if not isinstance(values, dict):
            raise entry.refusal("an object in braces is expected.")
        yield entry
