"""Works out what each column of a process table means."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from adapters import InputError
from adapters.tables import Mistakes, Row, Table, did_you_mean, fold, parse_duration_s
from adapters.tables.mistakes import nearest, quoted
from adapters.tables.records import BLANKS
from adapters.tables.table import heading_key, split_unit
from edge.cell.headings import UNITS_S, unit_in, usual_role
from edge.cell.sources import ProcessSource
from edge.cell.versions import FILE_VERSION, NEW_COLUMNS, named_columns, needs_version_2

logger = logging.getLogger(__name__)

CANNOT = BLANKS
ROLES = (*named_columns(FILE_VERSION), "id", "before", "level")
"""What `process.columns` can name, besides agents."""
LISTS_OF_ROWS = ("after", "before", "same_agent_as", "carries_from")

# These may mean that an agent can, or that it can't. Either way they stand among times.
_TICKS = {"x", "n/a", "na", "no", "/", "?", "tbd"}
# Words in their own right, which are no slips for `setup`, `within`, `picks` and `picture`.
_LOOKALIKES = {"step", "steps", "set", "width", "pcs", "pieces", "fixture", "fixtures", "holes"}
_IGNORE = "If it holds notes, list it in process.ignore_columns."


@dataclass(frozen=True)
class TimeColumn:
    """The column of one agent's times, or of several agents' together."""

    index: int
    agents: tuple[str, ...]


@dataclass
class Columns:
    """The index of each column that has a meaning."""

    named: dict[str, int] = field(default_factory=dict)
    """The first column of each role."""
    further: dict[str, list[int]] = field(default_factory=dict)
    """Where predecessors or successors take several columns, the others."""
    times: list[TimeColumn] = field(default_factory=list)
    units_s: dict[int, float] = field(default_factory=dict)
    """The unit of the bare numbers in each column of times, `wait` and `within` included."""
    doubtful: list[int] = field(default_factory=list)
    """Columns reported as mistakes, which may hold somebody's times."""

    @property
    def indices(self) -> list[int]:
        further = (index for indices in self.further.values() for index in indices)
        return [*self.named.values(), *further, *(column.index for column in self.times)]

    def all_of(self, role: str) -> list[int]:
        return [self.named[role], *self.further.get(role, ())] if role in self.named else []


def role_faults(source: ProcessSource, agents: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Yield each key of `columns` that can't be used, and why."""
    for role in source.columns:
        if role not in ROLES and not _team(role, agents):
            yield role, f"'{role}' is no role and no agent. {did_you_mean(role, [*agents, *ROLES])}"
        elif len(source.headings_of(role)) != 1 and role not in ("after", "before"):
            yield role, "Name one column."


def find_heading(table: Table, heading: str) -> int | None:
    """Give the index of the first column with this heading, or else with one much like it."""
    for key in (fold, heading_key, lambda text: heading_key(split_unit(text)[0])):
        for index, written in enumerate(table.headings):
            if written and key(written) == key(heading):
                return index
    return None


def find_columns(
    table: Table, source: ProcessSource, agents: Sequence[str], version: int, mistakes: Mistakes
) -> Columns:
    """Match the headings, and report whatever could be a misspelt one."""
    columns = Columns()
    told = _told_roles(table, source, mistakes)
    skipped = {heading_key(heading) for heading in source.ignore_columns}
    unknown = []
    first_with: dict[object, int] = {}
    for index, heading in enumerate(table.headings):
        if index not in told and heading_key(heading) in skipped:
            continue
        team, name, unit_s = _meaning(heading, told.get(index), agents, source.unit_s)
        meaning = frozenset(team) or name
        if version == 1 and name in NEW_COLUMNS:
            message = f"The column is ignored: {needs_version_2(name)}"
            logger.warning("%s", table.mistake(table.header, index, message))
        elif meaning is None or (index not in told and name in source.columns):
            unknown.append(index)
        elif name in columns.named and index in told:
            columns.further.setdefault(name or "", []).append(index)
        elif (first := first_with.setdefault(meaning, index)) != index:
            message = f"This heading repeats column {first + 1}. Remove or rename one."
            mistakes.add(table.mistake(table.header, index, message))
        elif team:
            columns.times.append(TimeColumn(index, team))
        elif name:
            columns.named[name] = index
        if team or name in ("wait", "within"):
            columns.units_s[index] = unit_s

    # The cell file's order, so that moving a column changes no plan.
    columns.times.sort(key=lambda c: (len(c.agents), [agents.index(a) for a in c.agents]))
    if version > 1:
        unknown = _take_usual_headings(table, columns, unknown)
    _report_unmatched(table, columns, unknown, agents, version, mistakes)
    return columns


def _told_roles(table: Table, source: ProcessSource, mistakes: Mistakes) -> dict[int, str]:
    told: dict[int, str] = {}
    faults = []
    for role in source.columns:
        for heading in source.headings_of(role):
            if (index := find_heading(table, heading)) is None:
                hint = did_you_mean(heading, filter(None, table.headings))
                faults.append(f"There is no column {quoted(heading)}, for '{role}'. {hint}")
            elif told.setdefault(index, role) != role:
                faults.append(f"{quoted(heading)} is named for both '{told[index]}' and '{role}'.")
            elif table.headings.count(table.headings[index]) > 1:
                faults.append(f"Several columns are headed {quoted(heading)}. Rename all but one.")
    if faults:
        mistakes.add(*(table.mistake(table.header, None, fault) for fault in faults))
        mistakes.raise_any()
    return told


def _meaning(
    heading: str, told: str | None, agents: Sequence[str], unit_s: float
) -> tuple[tuple[str, ...], str | None, float]:
    """Give a column's agents or else its role, and the unit of its bare numbers."""
    if told is not None:
        team = _team(told, agents)
        return team, None if team else told, UNITS_S.get(unit_in(heading) or "", unit_s)
    if team := _team(heading, agents):
        return team, None, unit_s
    bare, own_unit_s = split_unit(heading)
    team = _team(bare, agents)
    return team, None if team else named_column(heading), unit_s if bare == heading else own_unit_s


def _take_usual_headings(table: Table, columns: Columns, unknown: list[int]) -> list[int]:
    """Take the likes of `Predecessors` and `ID` for what they are, and give what is left."""
    for role in ("after", "before", "id"):
        found = [index for index in unknown if usual_role(table.headings[index]) == role]
        if (
            found
            and role not in columns.named
            and (role != "before" or "after" not in columns.named)
        ):
            columns.named[role], columns.further[role] = found[0], found[1:] if role != "id" else []
    return [index for index in unknown if index not in columns.indices]


def named_column(heading: str) -> str | None:
    """Tell which of the fixed columns a heading stands for, singular or plural."""
    if (timed := heading_key(split_unit(heading)[0])) in ("wait", "within"):
        return timed
    key = heading_key(heading).removesuffix("s")
    names = named_columns(FILE_VERSION)
    return next((name for name in names if heading_key(name).removesuffix("s") == key), None)


def holds_times(table: Table, index: int) -> bool:
    """Tell whether most of what a column holds could be times."""
    texts = (row.cell(index) for row in _sample(table, index))
    filled = [text for text in texts if fold(text) not in _TICKS]
    return 2 * sum(map(_is_time, filled)) > len(filled)


def _sample(table: Table, index: int) -> list[Row]:
    """Give the first rows that have something in a column."""
    return list(islice((row for row in table.rows if row.cell(index) not in CANNOT), 30))


def _is_time(text: str) -> bool:
    try:
        parse_duration_s(text)
    except InputError:
        return False
    return True


def _team(text: str, agents: Sequence[str]) -> tuple[str, ...]:
    by_key = {heading_key(agent): agent for agent in agents}
    keys = heading_key(text).split("+")
    is_team = all(key in by_key for key in keys) and len(set(keys)) == len(keys)
    return tuple(by_key[key] for key in keys) if is_team else ()


def _report_unmatched(
    table: Table,
    columns: Columns,
    unknown: list[int],
    agents: Sequence[str],
    version: int,
    mistakes: Mistakes,
) -> None:
    timed = {agent for column in columns.times for agent in column.agents}
    alone = {column.agents[0] for column in columns.times if len(column.agents) == 1}
    absent = [agent for agent in agents if agent not in alone]
    absent += [name for name in named_columns(version) if name not in columns.named]
    explained = set()
    names = {row.cell(columns.named.get("subtask")) for row in table.rows}
    for index in unknown:
        heading = table.headings[index]
        if meant := _misspelt(heading, absent):
            explained.add(meant)
            doubt: str | None = f"Unknown column {quoted(heading)}. Did you mean '{meant}'?"
        else:
            doubt = _why_doubtful(table, columns, index, agents, names)
        if doubt:
            columns.doubtful.append(index)
            mistakes.add(table.mistake(table.header, index, f"{doubt} {_IGNORE}"))
        elif usual_role(heading) in ("after", "before") and _sample(table, index):
            cure = "Call it 'after', or write version = 2." if version == 1 else _IGNORE
            message = f"The column looks like precedences, but is ignored. {cure}"
            logger.warning("%s", table.mistake(table.header, index, message))
        elif holds_times(table, index):
            message = f"The column holds numbers, but no agent has its name: ignored. {_IGNORE}"
            logger.warning("%s", table.mistake(table.header, index, message))
        elif heading:
            logger.info("%s", table.mistake(table.header, index, "Taken as notes, and ignored."))

    unmatched = ", ".join(quoted(table.headings[i]) for i in unknown[:8] if table.headings[i])
    for name in ("subtask", *agents):
        if name in absent and name not in timed and name not in explained:
            message = f"There is no column '{name}'. Add one" + (
                f", or rename one of {unmatched}." if unmatched else "."
            )
            if unmatched and version > 1:
                message += " Or give its heading in process.columns."
            columns.doubtful += unknown
            mistakes.add(table.mistake(table.header, None, message))


def _misspelt(heading: str, absent: list[str]) -> str | None:
    word = fold(split_unit(heading)[0])
    meant = None if "+" in word else nearest(word, absent, cutoff=0.7)
    # `Issues` and `Causes` are notes, although `uses` is most of either.
    is_longer_word = (
        meant in named_columns(FILE_VERSION) and len(word) > len(meant) + 1 and word[0] != meant[0]
    )
    return None if is_longer_word or (meant in NEW_COLUMNS and word in _LOOKALIKES) else meant


def _why_doubtful(
    table: Table, columns: Columns, index: int, agents: Sequence[str], names: set[str]
) -> str | None:
    """Say why an unknown column looks like more than notes."""
    heading = table.headings[index]
    if holds_times(table, index):
        parts = [part.strip() for part in fold(split_unit(heading)[0]).split("+")]
        keys = {heading_key(agent) for agent in agents}
        if parts[1:] or any(nearest(part, agents, cutoff=0.7) for part in parts):
            wrong = next((part for part in parts if heading_key(part) not in keys), None)
            if wrong is None:
                return "The heading names one agent twice."
            return f"The cell file has no agent {quoted(wrong)}. {did_you_mean(wrong, agents)}"
        if sum(key in heading_key(heading) for key in keys if len(key) > 2) > 1:
            return "The heading names several agents. For joint work, write it as a+b."
    elif "after" not in columns.named and "subtask" in columns.named:
        filled = _sample(table, index)
        if filled and all(
            row.cell(index) != row.cell(columns.named["subtask"])
            and names.issuperset(part.strip() for part in row.cell(index).split(";"))
            for row in filled
        ):
            return "The column names other subtasks. If they are predecessors, call it 'after'."
    return None
