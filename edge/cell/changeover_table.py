"""Reads the table of changeovers, and holds it against the rows that name a set-up."""

from collections.abc import Collection, Sequence
from itertools import permutations, product
from pathlib import Path

from adapters import InputError
from adapters.tables import Mistakes, Row, did_you_mean, parse_duration_s
from adapters.tables.mistakes import quoted
from adapters.tables.records import Records
from adapters.tables.table import heading_key
from edge.cell.devices import JobCheck
from edge.cell.equipment import ANY, Changeover
from edge.cell.names import Spellings
from edge.cell.sources import TableSource
from edge.cell.times import MAX_DURATION_S

MAX_CHANGEOVERS = 50_000

_HEADINGS = {
    "agent": ("robot", "machine", "resource"),
    "from": ("from setup", "setup from"),
    "to": ("to setup", "setup to"),
    "time": ("duration", "changeover time", "setup time"),
    "job": ("program",),
}


class ChangeoverReader:
    """Turns a table into `rules`, which are sound only if no mistake was added."""

    def __init__(
        self,
        source: TableSource,
        folder: Path,
        agents: Sequence[str],
        spellings: Spellings,
        mistakes: Mistakes,
    ) -> None:
        expected = [heading for name, others in _HEADINGS.items() for heading in (name, *others)]
        table = source.open(folder, expected, MAX_CHANGEOVERS)
        required = ("agent", "from", "to", "time")
        self._records = Records(table, _HEADINGS, required, mistakes, source.ignore_columns)
        self._agents = {heading_key(agent): agent for agent in agents}
        self._spellings = spellings
        self._decimal = self._records.decimal_mark("time")
        self._first: dict[tuple[str, ...], tuple[Row, Changeover]] = {}
        self.rules = [rule for row in self._records if (rule := self._read(row))]

    def check_jobs(self, agent: str, setups: Collection[str], check: JobCheck) -> None:
        """Ask a robot's adapter about the job of each rule that takes it between its set-ups."""
        used = (self._match(agent, before, after) for before, after in permutations(setups, 2))
        for row, rule in {found[0].number: found for found in used if found}.values():
            try:
                if rule.duration_s or rule.job:
                    check(rule.job)
            except InputError as error:
                self._records.report(row, "job", f"{agent} can't run this changeover. {error}")

    def warn_of_unknown_setups(self, known: Collection[str]) -> None:
        """Notice a set-up that no row and no agent names, so that its rule never counts."""
        seen = {ANY, *known}
        for row, rule in self._first.values():
            for column, name in (("from", rule.before), ("to", rule.after)):
                if name not in seen and len(seen) < len(known) + 20:
                    seen.add(name)
                    message = f"Nothing needs the set-up {quoted(name)}, so this row never counts."
                    self._records.warn(row, column, f"{message} {did_you_mean(name, known)}")

    def _match(self, *names: str) -> tuple[Row, Changeover] | None:
        keys = product(*((name, ANY) for name in names))
        found = [self._first[key] for key in keys if key in self._first]
        return min(found, key=lambda pair: pair[0].number, default=None)

    def _read(self, row: Row) -> Changeover | None:
        records = self._records
        agent = records.read(row, "agent", self._agent)
        before, after = (records.read(row, column, self._setup) for column in ("from", "to"))
        duration_s = records.read(row, "time", self._duration_s)
        if agent is None or before is None or after is None or duration_s is None:
            return None
        job = str(records.text(row, "job")).removesuffix(".0") or None
        rule = Changeover(agent=agent, before=before, after=after, duration_s=duration_s, job=job)
        if before == after != ANY:
            if duration_s:
                records.warn(row, "time", "Equal set-ups take no time, so this row never counts.")
        elif earlier := self._match(agent, before, after):
            message = f"Row {earlier[0].number} matches first, so this row never counts."
            records.warn(row, "agent", f"{message} Put rows with {ANY} last.")
        else:
            self._first[agent, before, after] = row, rule
        return rule

    def _agent(self, text: str) -> str:
        if not text:
            raise InputError(f"Name an agent, or write {ANY} for all.")
        if text != ANY and heading_key(text) not in self._agents:
            hint = did_you_mean(text, self._agents.values())
            raise InputError(f"The cell file has no agent {quoted(text)}. {hint}")
        return self._agents.get(heading_key(text), ANY)

    def _setup(self, text: str) -> str:
        if not text:
            raise InputError(f"Name a set-up, or write {ANY} for all.")
        return ANY if text == ANY else self._spellings.setup(text)

    def _duration_s(self, text: str) -> float:
        duration_s = parse_duration_s(text, self._decimal, self._records.unit_s("time"))
        if not 0 <= duration_s <= MAX_DURATION_S:
            raise InputError(f"{quoted(text)} is not from 0 to {MAX_DURATION_S:,} s.")
        return duration_s
