"""Checks a cell as a whole, and words the result."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from adapters.tables import Mistake, MistakesError
from edge.cell.document import Document
from edge.cell.loading import find_cell_file, read_cell
from edge.cell.model import MAX_SUBTASKS, Cell
from edge.commissioning.advice import advise
from edge.commissioning.probing import Probe, all_devices, played_sensors, probe_devices
from edge.commissioning.read_back import count, describe, overview


@dataclass
class CheckResult:
    """Everything that checking found. `cell` is None if there are mistakes."""

    cell: Cell | None = None
    mistakes: tuple[Mistake, ...] = ()
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    probes: list[Probe] = field(default_factory=list)
    understood: list[str] = field(default_factory=list)

    @property
    def exit_status(self) -> int:
        outcomes = {probe.outcome for probe in self.probes}
        return 2 if self.mistakes or "misconfigured" in outcomes else int("unreachable" in outcomes)

    def as_json(self) -> dict[str, Any]:
        return {
            "ok": self.exit_status == 0,
            "cell": self.cell and overview(self.cell),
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
            yield f"Found {count(len(self.mistakes), 'mistake')}."

    def summary(self) -> Iterator[str]:
        """Yield what was understood, so that a misreading stands out."""
        if self.cell is None:
            return
        yield from self.understood
        yield from (f"Note: {note}" for note in self.notes)
        yield from (f"{p.kind.title()} {p.name}: {p.outcome}. {p.detail}" for p in self.probes)


def check_cell(
    path: Path, *, probe: bool = False, timeout_s: float = 30.0, plan: bool = True
) -> CheckResult:
    """Load a cell, keeping its warnings, and open the files that its sensors play.

    With `probe`, also try every real device. With `plan`, try a unit of each product.
    """
    result = CheckResult()
    try:
        with _collecting_log(result):
            reading = read_cell(path)
    except MistakesError as error:
        result.mistakes = error.mistakes
        return result
    cell = reading.cell
    if plan and any(r.same_agent_as or r.carries_from or r.within_s is not None for r in cell.rows):
        from edge.commissioning.trial import try_planning

        failures = list(try_planning(reading))
        result.warnings += [str(mistake) for mistake, is_proven in failures if not is_proven]
        result.mistakes = tuple(mistake for mistake, is_proven in failures if is_proven)
        if result.mistakes:
            return result
    result.cell = cell
    result.understood = list(describe(reading))
    result.warnings += advise(reading)
    if not cell.all_orders:
        result.notes.append("There are no orders. `cellpace serve` takes them while it runs.")
    elif cell.num_subtasks > MAX_SUBTASKS:
        result.notes.append("The orders are too many to plan at once, so only `serve` runs them.")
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
    collector = _Collector(result)
    levels = {own: own.level for own in map(logging.getLogger, ("edge.cell", "adapters.tables"))}
    logging.root.addHandler(collector)
    for own in levels:
        own.setLevel(logging.INFO)
    try:
        yield
    finally:
        for own, level in levels.items():
            own.setLevel(level)
        logging.root.removeHandler(collector)
