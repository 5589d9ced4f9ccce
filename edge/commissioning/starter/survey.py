"""Works out each column's role in a process table that has no cell file yet."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from adapters.tables import MistakesError, Table, did_you_mean, fold
from adapters.tables.mistakes import quoted
from adapters.tables.records import says_total
from adapters.tables.table import heading_key, split_unit
from edge.cell.columns import LISTS_OF_ROWS, ROLES, find_heading, named_column
from edge.cell.headings import UNITS_S, with_stacked_header
from edge.cell.process_table import MAX_PROCESS_ROWS
from edge.cell.sources import ProcessSource
from edge.commissioning.starter.answers import Answers, UnsureError
from edge.commissioning.starter.evidence import Column, is_usual_heading, names_a_robot
from edge.commissioning.starter.notation import find_marks, find_time_unit
from edge.commissioning.starter.staffing import Staffing

# A longer description is an instruction, and the ID is the name.
_LONGEST_NAME = 80
_ROBOTS_IGNORED = "The column names robots, but is ignored. Give each robot a column of times."
_REPEATS_IGNORED = (
    "The column may say how often a row is done, but is ignored. Each time must be for all of it."
)
_REPEATS = {"freq", "frequency", "qty", "quantity", "repeats", "repetitions", "anzahl", "menge"}


@dataclass
class Survey:
    """What a table's columns are taken for."""

    humans: list[str]
    robots: list[str]
    roles: dict[str, list[Column]] = field(default_factory=dict)
    """By role, agent or a+b."""
    ignored: list[str] = field(default_factory=list)
    time_unit: str | None = None
    cannot: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def headings_to_keep(self) -> dict[str, str | tuple[str, ...]]:
        """The cell file's `process.columns`: whatever is not headed by its own name."""
        return {
            role: tuple(c.heading for c in columns) if columns[1:] else columns[0].heading
            for role, columns in self.roles.items()
            if columns[1:] or not _speaks_for_itself(columns[0], role)
        }


def open_unknown_table(source: ProcessSource, answers: Answers) -> Table:
    """Find the header by the usual headings, or else by its place above the first numbers."""
    told = [*answers.humans, *answers.robots, *(heading for _, heading in answers.roles)]
    keys = set(map(heading_key, told))

    def is_heading(text: str) -> bool:
        return heading_key(text) in keys or is_usual_heading(text)

    table = source.open(Path(), is_heading, MAX_PROCESS_ROWS)
    if sum(map(bool, table.headings)) < 2 or sum(map(is_heading, table.headings)) < 2:
        rows = (*table.titles, *filter(None, [table.header]), *table.rows)
        has_number = (any(re.fullmatch(r"[\d.,:]+", cell) for cell in row.cells) for row in rows)
        is_wide = [sum(map(bool, row.cells)) > 1 for row in rows]
        first = next((i for i, has in enumerate(has_number) if has and is_wide[i]), 0)
        if above := [index for index in range(first) if is_wide[index]]:
            at = max(above, key=lambda index: sum(map(bool, rows[index].cells)))
            table = replace(table, header=rows[at], rows=rows[at + 1 :], titles=rows[:at])
    if sum(map(bool, table.headings)) < 2:
        message = "No row looks like a header. Add one, such as: subtask,after,worker,robot"
        raise MistakesError(table.mistake(None, None, message))
    if not table.rows:
        raise MistakesError(table.mistake(table.header, None, "No row stands below the header."))
    table = with_stacked_header(table)
    # Captions and totals say nothing about the columns.
    work = [
        row for row in table.rows if sum(map(bool, row.cells)) > 1 and not says_total(row.cells)
    ]
    return replace(table, rows=tuple(work) or table.rows)


def survey_table(table: Table, answers: Answers) -> Survey:
    """Give every column a role, by the answers or else on evidence.

    Raises
    ------
    UnsureError
        With the first question that the answers leave open.
    """
    surveyor = _Surveyor(table, answers)
    surveyor.take_links()
    surveyor.take_names()
    surveyor.ask_about_unheaded_links()
    staffing = Staffing(table, surveyor.free, surveyor.told_times, answers)
    roles = surveyor.roles | {team: [column] for team, column in staffing.columns.items()}
    used = [column for columns in roles.values() for column in columns]
    unused = [column for column in surveyor.columns if column not in used]
    remarks = [
        str(table.mistake(table.header, column.index, remark))
        for column in unused
        for remark, applies in (
            (_ROBOTS_IGNORED, not staffing.robots and _speaks_of_robots(column)),
            (_REPEATS_IGNORED, _counts_repeats(column)),
        )
        if applies
    ]
    return Survey(
        staffing.humans,
        staffing.robots,
        roles,
        ignored=[column.heading for column in unused],
        time_unit=find_time_unit(table, staffing, unused, answers.time_unit),
        cannot=find_marks(staffing),
        remarks=remarks,
    )


class _Surveyor:
    """Hands out the roles that are no agent's."""

    def __init__(self, table: Table, answers: Answers) -> None:
        self._table = table
        self.columns = [Column(table, i) for i, heading in enumerate(table.headings) if heading]
        self.free = list(self.columns)
        self.roles: dict[str, list[Column]] = {}
        self.told_times: list[tuple[str, Column]] = []
        agents = [*answers.humans, *answers.robots]
        for role, heading in answers.roles:
            column = self._told(role, heading)
            if role in ROLES and role not in agents:
                self._give(role, column)
            else:
                self.free.remove(column)
                self.told_times += [(role, column)] * (role != "ignore")
        is_ours = any(named_column(column.heading) == "subtask" for column in self.columns)
        for column in list(self.free):
            own = named_column(column.heading)
            # In other people's tables, these words mean other things.
            is_unsure = own in ("task", "job") or (own == "setup" and column.is_numeric)
            if own and own not in self.roles and (is_ours or not is_unsure):
                self._give(own, column)

    def take_links(self) -> None:
        for role in ("after", "before"):
            if not {"after", "before"} & self.roles.keys():
                for column in [column for column in self.free if column.link_role == role]:
                    self._give(role, column)
        for column in list(self.free):
            is_level = {"outline", "wbs"} & set(column.words) and len(column.words) <= 2
            is_outline = all(re.fullmatch(r"[\w.]+", value) for value in column.values)
            if is_level and is_outline and "level" not in self.roles and column.values:
                if column.words == ["wbs"] and self._explained_by(column):
                    continue  # The predecessors name rows by it.
                self._give("level", column)

    def take_names(self) -> None:
        """Choose the name, the ID that references use, and the instruction."""
        named = [column for column in self.free if column.is_name]
        described = [column for column in self.free if column.is_description]
        numbered = [column for column in self.free if column.link_role == "id"]
        if "subtask" not in self.roles:
            self._give("subtask", self._best_name(named, described, numbered))
        name = self.roles["subtask"][0]
        if (keys := self._possible_keys()) and "id" not in self.roles:
            self._take_id(name, max(keys, key=self._explained_by))
        if "instruction" not in self.roles and (left := [c for c in described if c in self.free]):
            self._give("instruction", left[0])
        for column in list(self.free):
            own = named_column(column.heading)
            is_chain = own == "task" and not {"after", "before"} & self.roles.keys()
            if is_chain and own not in self.roles and len(set(column.values)) < len(column.values):
                doubt = "Its values repeat. As 'task', it makes the rows of each run in row order."
                raise UnsureError(doubt, column.heading, "task")

    def ask_about_unheaded_links(self) -> None:
        """Notice a column that lists other rows under a heading that doesn't say so."""
        if {"after", "before"} & self.roles.keys():
            return
        own = [*self.roles["subtask"], *self.roles.get("id", ()), *self._possible_keys()[:4]]
        for column in self.free:
            if column.is_numeric and (column.kinds or column.says_time or column.is_something_else):
                continue
            if any(_lists_other_rows(column, key) for key in own):
                raise UnsureError(
                    "It names other rows, as predecessors do.", column.heading, "after"
                )

    def _possible_keys(self) -> list[Column]:
        """List the columns by which rows could be named, those first whose heading says so."""
        unique = [c for c in self.free if len(set(c.values)) == len(c.values) > 0]
        headed = [column for column in unique if column.is_key]
        others = [
            c for c in unique if not (c.is_key or c.kinds or c.says_time or c.is_something_else)
        ]
        return sorted(headed, key=lambda column: column.link_role != "id") + others

    def _told(self, role: str, heading: str) -> Column:
        index = find_heading(self._table, heading)
        if column := next((column for column in self.free if column.index == index), None):
            if role not in self.roles or role in ("after", "before"):
                return column
            message = f"Only one column can be '{role}'."
        elif index is None:
            hint = did_you_mean(heading, [column.heading for column in self.columns])
            message = f"There is no column {quoted(heading)}. {hint}"
        else:
            message = f"The column {quoted(heading)} is given two roles."
        raise MistakesError(self._table.mistake(self._table.header, None, message))

    def _give(self, role: str, column: Column) -> None:
        self.free.remove(column)
        self.roles.setdefault(role, []).append(column)

    def _explained_by(self, key: Column) -> int:
        lists = (column for role in LISTS_OF_ROWS for column in self.roles.get(role, ()))
        return key.keys.count_in(text for column in lists for text in column.values)

    def _best_name(
        self, named: list[Column], described: list[Column], numbered: list[Column]
    ) -> Column:
        short = [c for c in described if max(map(len, c.values), default=0) <= _LONGEST_NAME]
        if "id" in self.roles:
            short = described
        most = max((len(column.values) for column in (*named, *described, *numbered)), default=0)
        full = [c for c in (*named, *short, *numbered, *described) if len(c.values) > 0.9 * most]
        varied = [c for c in full if 2 * c.variety > max(other.variety for other in full)]
        if varied:
            return min(varied, key=lambda column: column.is_numeric)
        others = [
            c for c in self.free if c.values and not (c.is_numeric and (c.kinds or c.says_time))
        ]
        if others:
            guess = max(
                others, key=lambda column: (round(column.variety, 1), not column.is_numeric)
            )
            raise UnsureError(
                "No heading says that it names the subtasks.", guess.heading, "subtask"
            )
        message = "No column names the subtasks. Add one, headed 'subtask'."
        raise MistakesError(self._table.mistake(self._table.header, None, message))

    def _take_id(self, name: Column, key: Column) -> None:
        by_id, by_name = self._explained_by(key), self._explained_by(name)
        is_rival = key.is_key and by_id == by_name > 0 and key.cells != name.cells
        if is_rival or (by_id > by_name and key.is_numeric and not key.is_key):
            doubt = f"Predecessors could name rows by it, not by {quoted(name.heading)}."
            raise UnsureError(doubt, key.heading, "id")
        names_repeat = len(set(map(fold, name.values))) < len(name.values)
        is_ours = named_column(name.heading) == "subtask"
        if by_id > by_name or (names_repeat and key.is_key and not is_ours):
            self._give("id", key)


def _speaks_of_robots(column: Column) -> bool:
    values = set(column.values)
    return "robot" in column.kinds or (len(values) <= 8 and any(map(names_a_robot, values)))


def _counts_repeats(column: Column) -> bool:
    varies = len(set(column.values)) > 1
    return varies and column.is_numeric and not _REPEATS.isdisjoint(column.words)


def _lists_other_rows(column: Column, key: Column) -> bool:
    lists = [key.keys.named_in(text) for text in column.cells]
    others = [
        place for at, found in enumerate(lists) for place in found if place not in (None, str(at))
    ]
    return 2 * len(others) > sum(map(len, lists)) and not all(lists)


def _speaks_for_itself(column: Column, role: str) -> bool:
    if role in ROLES:
        return named_column(column.heading) == role
    bare, unit_s = split_unit(column.heading)
    has_plain_unit = (
        heading_key(bare) == heading_key(role) and UNITS_S.get(column.unit or "") == unit_s
    )
    return heading_key(column.heading) == heading_key(role) or has_plain_unit
