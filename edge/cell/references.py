"""Finds the rows that a cell names, by name or by ID, however the list is written."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from adapters import InputError
from adapters.tables import did_you_mean, fold, parse_duration_s
from adapters.tables.mistakes import quoted
from adapters.tables.records import BLANKS
from edge.cell.names import items
from edge.cell.times import MAX_DURATION_S, NOTHING

_NOBODY = {*BLANKS, *NOTHING, "nan", "无", "0", "0.0", "0,0", "[]", "start"}
_LOOSE_SEPARATORS = re.compile(r"(?:\s+(?:and|und|et)\s+|[\s&/|+\u3001\uff0c])+")
_RANGE = re.compile(r"(\d{1,6}) ?(?:\.\.|to) ?(\d{1,6})")
_DASH = re.compile(r" ?[-\u2013] ?")
_LONGEST_RANGE = 100
# Finish-to-start, as MS Project writes it in English, German, French and Spanish; then the others.
_FINISH_TO_START = ("fs", "ea", "fd", "fc")
_LINK = re.compile(
    rf"(?P<row>.+?) ?(?P<kind>{'|'.join(_FINISH_TO_START)}|ss|ff|sf|aa|ee|ae|dd|df|cc|cf)? ?"
    r"(?:(?P<sign>[+-]) ?(?P<amount>\d+(?:[.,]\d+)?) ?e?(?P<unit>%|[^\W\d]+)?\.?\??)?",
    re.IGNORECASE,
)


class Link(NamedTuple):
    """A row, and how long after its end the other may start."""

    name: str
    lag_s: float = 0.0


class Keys:
    """The rows of a table by the text in one column."""

    def __init__(self) -> None:
        self._exact: dict[str, list[str]] = {}
        self._folded: dict[str, list[str]] = {}

    def add(self, key: str, name: str) -> None:
        self._exact.setdefault(key, []).append(name)
        self._folded.setdefault(_plain(key), []).append(name)

    def find(self, text: str) -> str | None:
        """Give the name of the one row with this key."""
        names = self._exact.get(" ".join(text.split())) or self._folded.get(_plain(text), [])
        return names[0] if len(names) == 1 else None

    def named_in(self, text: str) -> list[str | None]:
        """Give the row for each reference in a cell, or None where these keys have none."""
        parts = split_references(text, self.find)
        links = ((part, _as_link(part, self.find)) for part in parts)
        return [
            self.find(part) or (self.find(link["row"]) if link else None) for part, link in links
        ]

    def count_in(self, texts: Iterable[str]) -> int:
        """Count the references in some cells that these keys explain."""
        return sum(name is not None for text in texts for name in self.named_in(text))


class RowFinder:
    """Resolves references. Where one could be a name or an ID, the table's others decide."""

    def __init__(self) -> None:
        self.names, self.ids = Keys(), Keys()
        self.tasks: set[str] = set()
        """Folded. Somebody may name one in place of a subtask."""
        self._all: list[str] = []
        self._first, self._second = self.names, self.ids
        self._is_undecided = False
        self._hint_budget = 200_000

    def add(self, name: str, identifier: str) -> None:
        self._all.append(name)
        self.names.add(name, name)
        if identifier:
            self.ids.add(identifier, name)

    def decide(self, texts: list[str], *, prefer_ids: bool) -> None:
        """See whether names or IDs explain more of the references."""
        lead = self.ids.count_in(texts) - self.names.count_in(texts)
        self._is_undecided = lead == 0 and not prefer_ids
        if lead > 0 or (lead == 0 and prefer_ids):
            self._first, self._second = self.ids, self.names

    def split(self, text: str) -> list[str]:
        return split_references(text, self._find)

    def link(self, text: str) -> Link:
        """Read one reference, or raise `InputError`."""
        first, second = self._first.find(text), self._second.find(text)
        if self._is_undecided and first and second and first != second:
            raise InputError(
                f"{quoted(text)} is the name of one row and the ID of another. For IDs, name their "
                "column in process.columns.id. For names, list it in process.ignore_columns."
            )
        if name := first or second:
            return Link(name)
        if match := _as_link(text, self._find):
            return Link(self._find(match["row"]) or "", _lag_s(match))
        if text.count(".") == 1 and all(map(self._find, text.split("."))):
            cure = "A spreadsheet makes a number of 2,3. Format the cell as text, and write 2;3."
            raise InputError(f"No subtask is named {quoted(text)}. {cure}")
        if len(ends := _DASH.split(text)) == 2 and all(map(self._find, ends)):
            cure = f"Write {';'.join(ends)} for the two, or list the rows between them too."
            raise InputError(f"{quoted(text)} could be two rows or a range. {cure}")
        raise InputError(self.describe_unknown(text))

    def describe_unknown(self, name: str) -> str:
        """Say that no subtask has a name, with a hint unless those have cost too much already."""
        message = f"No subtask is named {quoted(name)}."
        if fold(name) in self.tasks:
            return f"{message} That is a task: name its last subtask."
        if self._hint_budget <= 0:
            return message
        self._hint_budget -= len(self._all) + len(name) ** 2
        if name.isdecimal() and not any(other.isdecimal() for other in self._all):
            return f"{message} To name rows by number, each needs its own in a column 'ID'."
        return f"{message} {did_you_mean(name, self._all)}"

    def _find(self, text: str) -> str | None:
        return self._first.find(text) or self._second.find(text)


def split_references(text: str, find: Callable[[str], str | None]) -> list[str]:
    """Split a cell at the strongest separator that leaves known rows."""

    def is_known(part: str) -> bool:
        return bool(find(part) or _as_link(part, find))

    if text not in BLANKS and find(text):
        return [text]
    if fold(text) in _NOBODY:
        return []
    parts = []
    for item in items(text[1:-1] if text[0] + text[-1] in ("[]", "()", "{}") else text):
        if re.fullmatch(r"\d+,0", item) and not find("0"):
            parts.append(item.removesuffix(",0"))
            continue
        for written in [item] if is_known(item) else item.split(","):
            part = written.strip() if is_known(written.strip()) else written.strip("'\" ")
            pieces = _spanned(part) or [piece for piece in _LOOSE_SEPARATORS.split(part) if piece]
            is_list = not is_known(part) and all(map(find, pieces))
            parts += pieces if is_list else [part]
    return list(dict.fromkeys(parts))


def _spanned(text: str) -> list[str]:
    """List the numbers in the likes of `2 to 5` or `2-5-7`, or nothing if they are unsure."""
    if ends := _RANGE.fullmatch(text):
        first, last = map(int, ends.groups())
        return [str(n) for n in range(first, last + 1)] if 0 < last - first < _LONGEST_RANGE else []
    numbers = _DASH.split(text)
    if not all(number.isdecimal() and len(number) < 7 for number in numbers):
        return []
    # A lone dash may be a range or a separator. Between neighbours, both mean the same.
    return numbers if numbers[2:] or int(numbers[-1]) - int(numbers[0]) == 1 else []


def _plain(key: str) -> str:
    # A column of numbers with gaps comes out of many programs as 1.0, 2.0.
    return fold(key).removesuffix(".0")


def _as_link(text: str, find: Callable[[str], str | None]) -> re.Match[str] | None:
    match = _LINK.fullmatch(text) if len(text) < 300 else None
    is_link = match and (match["kind"] or match["unit"]) and find(match["row"])
    return match if is_link else None


def _lag_s(link: re.Match[str]) -> float:
    text = quoted(link[0])
    if (link["kind"] or "fs").lower() not in _FINISH_TO_START:
        raise InputError(f"{text} lets the two overlap. Only finish-to-start links (FS) are read.")
    if not link["amount"] or not float(link["amount"].replace(",", ".")):
        return 0.0
    if link["sign"] == "-":
        raise InputError(f"{text} starts before its predecessor ends. Split that subtask in two.")
    try:
        lag_s = parse_duration_s(f"{link['amount']} {link['unit'] or '?'}", decimal=None)
    except InputError as error:
        raise InputError(f"Give the lag of {text} in seconds, minutes or hours.") from error
    if lag_s > MAX_DURATION_S:
        raise InputError(f"The lag of {text} is longer than {MAX_DURATION_S:,} s.")
    return lag_s
