"""Reads the two text formats of flexible job shops.

The classic one begins ``jobs machines [mean choices]``. A line per job follows: its number of
operations, then for each of them the number of choices and as many ``machine time`` pairs.
Set-up times may follow: for each machine a square over the jobs, or over all operations in the
file's order, whose rows are the earlier of the two.

The assembly one begins ``operations precedences machines``. A line ``before after [job]`` per
precedence follows, and then a line per operation with its choices.
"""

import re
from decimal import Decimal
from pathlib import Path

from adapters.tables.mistakes import quoted, refusal
from edge.analysis.solving.instance import Operation, is_duration

_NUMBER = re.compile(r"\d{1,18}([.,]\d*)?([eE][+-]?\d{1,2})?", re.ASCII)
_MOST_WITH_SETUPS = 1000
_Line = tuple[int, list[str]]


def operations_of_text(text: str, path: Path) -> dict[str, Operation]:
    """Read either format, with machines numbered from 0 or from 1."""
    numbered = enumerate((line.partition("#")[0].split() for line in text.split("\n")), 1)
    lines = [(number, words) for number, words in numbered if words]
    if not lines:
        raise refusal(path, "The file is empty.")
    if len(lines[0][1]) not in (2, 3) or not all(map(_NUMBER.fullmatch, lines[0][1])):
        message = (
            "This is neither a cell file nor a flexible job shop, "
            "which begins with its numbers of jobs and of machines."
        )
        raise refusal(path, message, lines[0][0])
    reader = _Reader(lines, path)
    operations = reader.assembly() if _is_assembly(lines) else reader.classic()
    reader.require_end()
    return operations


def _is_assembly(lines: list[_Line]) -> bool:
    """Go by the second line: a precedence has up to three numbers, and a job at least four."""
    header = lines[0][1]
    if len(header) != 3 or len(lines) < 2 or not all(map(str.isdecimal, header)):
        return False
    return header[1] == "0" or len(lines[1][1]) in (2, 3)


class _Reader:
    def __init__(self, lines: list[_Line], path: Path) -> None:
        self._path = path
        self._lines = lines[::-1]
        self._row = 0
        self._words: list[str] = []
        self._machines = 0
        self._machines_seen: set[int] = set()

    def classic(self) -> dict[str, Operation]:
        jobs = self._whole("the number of jobs", least=1)
        self._machines = self._whole("the number of machines", least=1)
        self._words.clear()
        operations: dict[str, Operation] = {}
        for job in range(1, jobs + 1):
            for step in range(1, self._whole(f"the number of operations of job {job}") + 1):
                operation = self._operation(f"operation {step} of job {job}")
                operation.job = f"j{job}"
                operation.after = [f"j{job}_{step - 1}"] if step > 1 else []
                operations[f"j{job}_{step}"] = operation
            self._require_line_end(f"job {job}")
        if self._lines and len(self._lines[-1][1]) in (jobs, len(operations)):
            self._setups(operations)
        return operations

    def assembly(self) -> dict[str, Operation]:
        count = self._whole("the number of operations", least=1)
        precedences = self._whole("the number of precedences")
        self._machines = self._whole("the number of machines", least=1)
        arcs = []
        for number in range(1, precedences + 1):
            ends = [self._whole(f"an operation of precedence {number}") for _ in range(2)]
            if max(ends) >= count:
                raise self._refusal(f"There is no operation {max(ends)}: use 0 to {count - 1}.")
            job = f"j{self._whole('its job')}" if self._words else None
            self._require_line_end(f"precedence {number}")
            arcs.append((ends[0], ends[1], job))
        operations = []
        for number in range(count):
            operations.append(self._operation(f"operation {number}"))
            self._require_line_end(f"operation {number}")
        for before, after, job in arcs:
            operations[after].after.append(f"op{before}")
            operations[before].job = operations[after].job = job
        return {f"op{number}": operation for number, operation in enumerate(operations)}

    def require_end(self) -> None:
        if self._lines:
            message = "This is past all that the first line announces. Correct its counts."
            raise refusal(self._path, message, self._lines[-1][0])

    def _setups(self, operations: dict[str, Operation]) -> None:
        size = len(self._lines[-1][1])
        # Where each operation is in a square: under its own number, or its job's.
        places = {
            name: at if size == len(operations) else int(str(operation.job)[1:]) - 1
            for at, (name, operation) in enumerate(operations.items())
        }
        first = 0 if 0 in self._machines_seen else 1
        for machine in range(first, first + self._machines):
            square = []
            for row in range(1, size + 1):
                what = f"row {row} of the set-up times of machine {machine}"
                square.append([self._number(f"a time in {what}") for _ in range(size)])
                self._require_line_end(what)
            own = [name for name in operations if machine in operations[name].durations_s]
            if len(own) > _MOST_WITH_SETUPS:
                raise self._refusal(
                    f"Machine {machine} can do {len(own):,} operations, and with set-up times the "
                    f"limit is {_MOST_WITH_SETUPS:,}. Plan fewer jobs at a time."
                )
            for later in own:
                operations[later].setups_s[machine] = {
                    name: square[places[name]][places[later]] for name in own if name != later
                }

    def _operation(self, name: str) -> Operation:
        operation = Operation()
        for _ in range(self._whole(f"the number of choices of {name}", least=1)):
            operation.allow(self._machine(name), self._number(f"a time of {name}"))
        return operation

    def _machine(self, operation: str) -> int:
        machine, count = self._whole(f"a machine of {operation}"), self._machines
        self._machines_seen.add(machine)
        if machine > count or {0, count} <= self._machines_seen:
            raise self._refusal(
                f"Machine {machine} of {operation} doesn't fit the first line's {count} machines. "
                f"Number them from 0 to {count - 1}, or from 1 to {count}."
            )
        return machine

    def _whole(self, what: str, least: int = 0) -> int:
        number = self._number(what)
        if number != int(number) or number < least:
            raise self._refusal(f"{number} can't be {what}. Give a whole number from {least}.")
        return int(number)

    def _number(self, what: str) -> Decimal:
        if not self._words:  # A long job may be wrapped over several lines.
            if not self._lines:
                raise self._refusal(f"The file ends where {what} should be. Is it cut short?")
            self._row, words = self._lines.pop()
            self._words = words[::-1]
        word = self._words.pop()
        # A comma in a time could mark decimals or thousands.
        if "," in word or not _NUMBER.fullmatch(word) or not is_duration(Decimal(word)):
            raise self._refusal(f"{quoted(word)} can't be {what}. Give a number from 0 to 1e12.")
        return Decimal(word)

    def _require_line_end(self, what: str) -> None:
        if self._words:
            raise self._refusal(f"Numbers are left on the line after {what}. Check its counts.")

    def _refusal(self, message: str) -> Exception:
        return refusal(self._path, message, self._row)
