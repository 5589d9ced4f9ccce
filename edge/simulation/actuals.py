"""Reads how long subtasks really take, as the input of a simulation."""

from collections.abc import Iterable
from pathlib import Path

from adapters import InputError
from adapters.tables import Mistakes, Row, did_you_mean, fold, parse_duration_s, read_table
from adapters.tables.mistakes import quoted
from adapters.tables.records import Records
from edge.cell import Cell
from edge.cell.times import MAX_DURATION_S, MIN_DURATION_S

_HEADINGS = {"subtask": ("step",), "agent": ("agents", "worker"), "time": ("duration", "actual")}

Actuals = dict[tuple[str, frozenset[str]], float]


def read_actuals(path: Path, cell: Cell) -> Actuals:
    """Read a table with the columns ``subtask``, ``agent`` and ``time``.

    A row's name stands for all of its subtasks that have no line of their own.

    Raises
    ------
    InputError
        With every mistake in it.
    """
    expected = [heading for name, others in _HEADINGS.items() for heading in (name, *others)]
    mistakes = Mistakes()
    records = Records(read_table(path, expected), _HEADINGS, list(_HEADINGS), mistakes)
    reader = _Reader(records, cell)
    for row in records:
        reader.read(row)
    mistakes.raise_any()
    of_rows = {
        (name, agents): time_s
        for name, subtask in cell.subtasks.items()
        for agents in reader.ways[name]
        if (time_s := reader.times_s.get((subtask.row, agents)))
    }
    return of_rows | {key: s for key, s in reader.times_s.items() if key[0] in cell.subtasks}


class _Reader:
    def __init__(self, records: Records, cell: Cell) -> None:
        self._records = records
        self.times_s: Actuals = {}
        self.ways: dict[str, set[frozenset[str]]] = {}
        for name, subtask in cell.subtasks.items():
            teams = {frozenset(way.agents) for way in (*subtask.options, *subtask.unpinned)}
            self.ways[name] = teams
            self.ways.setdefault(subtask.row, set()).update(teams)
        self._names, self._agents = _by_fold(self.ways), _by_fold(cell.agents)
        self._decimal, self._unit_s = records.decimal_mark("time"), records.unit_s("time")
        self._first_rows: dict[tuple[str, frozenset[str]], int] = {}

    def read(self, row: Row) -> None:
        records = self._records
        name = records.read(row, "subtask", lambda text: _known(text, self._names, "subtask"))
        agents = records.read(row, "agent", self._team)
        time_s = records.read(row, "time", self._time_s)
        if not name or not agents or not time_s:
            return
        if agents not in self.ways[name]:
            ways = ", ".join(sorted("+".join(sorted(way)) for way in self.ways[name]))
            records.report(row, "agent", f"The process table gives {quoted(name)} only to {ways}.")
        elif self.times_s.setdefault((name, agents), time_s) != time_s:
            first = self._first_rows[name, agents]
            records.report(row, "time", f"Row {first} has another time for this. Remove one.")
        self._first_rows.setdefault((name, agents), row.number)

    def _team(self, text: str) -> frozenset[str]:
        return frozenset(_known(name.strip(), self._agents, "agent") for name in text.split("+"))

    def _time_s(self, text: str) -> float:
        time_s = parse_duration_s(text, self._decimal, self._unit_s)
        if not MIN_DURATION_S <= time_s <= MAX_DURATION_S:
            raise InputError(
                f"{quoted(text)} is not from {MIN_DURATION_S} to {MAX_DURATION_S:,} s."
            )
        return time_s


def _by_fold(names: Iterable[str]) -> dict[str, str]:
    return {fold(name): name for name in names}


def _known(text: str, names: dict[str, str], kind: str) -> str:
    if fold(text) not in names:
        hint = did_you_mean(text, list(names.values())[:2000])
        raise InputError(f"The cell has no {kind} {quoted(text)}. {hint}")
    return names[fold(text)]
