"""Checks a cell as a whole, and words the result."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from adapters.tables import Mistake, MistakesError
from edge.cell.document import Document
from edge.cell.loading import find_cell_file, load_cell
from edge.cell.model import Cell
from edge.commissioning.probing import Probe, all_devices, played_sensors, probe_devices


@dataclass
class CheckResult:
    """Everything that checking found. `cell` is None if there are mistakes."""

    cell: Cell | None = None
    mistakes: tuple[Mistake, ...] = ()
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    probes: list[Probe] = field(default_factory=list)

    @property
    def exit_status(self) -> int:
        outcomes = {probe.outcome for probe in self.probes}
        return 2 if self.mistakes or "misconfigured" in outcomes else int("unreachable" in outcomes)

    def as_json(self) -> dict[str, Any]:
        return {
            "ok": self.exit_status == 0,
            "cell": self.cell and _overview(self.cell),
            "mistakes": [asdict(m) | {"file": str(m.file)} for m in self.mistakes],
            "warnings": self.warnings,
            "notes": self.notes,
            "probes": [asdict(probe) for probe in self.probes],
        }

    def complaints(self) -> Iterator[str]:
        """Yield the lines for standard error."""
        yield from (f"Warning: {warning}" for warning in self.warnings)
        yield from map(str, self.mistakes)
        if self.mistakes:
            yield f"Found {_count(len(self.mistakes), 'mistake')}."

    def summary(self) -> Iterator[str]:
        """Yield what was understood, so that a misreading stands out."""
        if (cell := self.cell) is None:
            return
        size = f"{_count(len(cell.process), 'subtask')}, {_count(cell.quantity, 'unit')}"
        yield f"{cell.name}: {size}, no mistakes."
        width = max(map(len, [*cell.agents, *cell.sensors]))
        for name in cell.agents:
            role = f"robot ({cell.robots[name].adapter})" if name in cell.robots else "worker"
            yield f"  {name:{width}}  {role}, {_abilities(cell, name)}"
        for name, sensor in cell.sensors.items():
            yield f"  {name:{width}}  sensor ({sensor.adapter}), watches {sensor.agent}"
        if tools := _tools(cell):
            yield f"  Tools and zones: {', '.join(tools)}"
        yield from (f"Note: {note}" for note in self.notes)
        yield from (f"{p.kind.title()} {p.name}: {p.outcome}. {p.detail}" for p in self.probes)


def check_cell(path: Path, *, probe: bool = False, timeout_s: float = 30.0) -> CheckResult:
    """Load a cell, keeping its warnings, and open the files that its sensors play.

    With `probe`, also try every real device.
    """
    result = CheckResult()
    try:
        with _collecting_log(result):
            result.cell = cell = load_cell(path)
    except MistakesError as error:
        result.mistakes = error.mistakes
        return result
    if probe:
        result.probes = probe_devices(cell, all_devices(cell), timeout_s)
        return result
    for played in probe_devices(cell, played_sensors(cell), timeout_s):
        if played.outcome != "ok":
            place = Document(find_cell_file(path)).mistake(("sensors", played.name), played.detail)
            if played.outcome == "misconfigured":
                result.cell, result.mistakes = None, (*result.mistakes, place)
            else:
                result.warnings.append(str(place))
    return result


class _Collector(logging.Handler):
    def __init__(self, result: CheckResult) -> None:
        super().__init__()
        self._result = result

    def emit(self, record: logging.LogRecord) -> None:
        serious = record.levelno >= logging.WARNING
        (self._result.warnings if serious else self._result.notes).append(record.getMessage())


@contextmanager
def _collecting_log(result: CheckResult) -> Iterator[None]:
    collector, own = _Collector(result), logging.getLogger("edge.cell")
    level = own.level
    logging.root.addHandler(collector)
    own.setLevel(logging.INFO)
    try:
        yield
    finally:
        own.setLevel(level)
        logging.root.removeHandler(collector)


def _overview(cell: Cell) -> dict[str, Any]:
    return {
        "name": cell.name,
        "subtasks": len(cell.process),
        "quantity": cell.quantity,
        "humans": list(cell.humans),
        "robots": list(cell.robots),
        "sensors": list(cell.sensors),
        "uses": _tools(cell),
        "process_fingerprint": cell.process_fingerprint,
    }


def _tools(cell: Cell) -> list[str]:
    return list(dict.fromkeys(tool for row in cell.process for tool in row.uses))


def _abilities(cell: Cell, agent: str) -> str:
    rows = [[o.duration_s for o in row.options if agent in o.agents] for row in cell.process]
    if not (times_s := [time_s for row in rows for time_s in row]):
        return "can do none"
    span = " to ".join(f"{time_s:g}" for time_s in sorted({min(times_s), max(times_s)}))
    return f"can do {sum(map(bool, rows))}, in {span} s"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
