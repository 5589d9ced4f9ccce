"""A checked cell, complete in itself."""

import hashlib
import json
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field

from edge.cell.agents import Human, Robot, SensorEntry
from edge.cell.process import ProcessRow, Subtask, expand, predecessors
from edge.cell.secret_settings import without_secrets
from edge.cell.section import Section
from edge.cell.sections.bus import BusSettings
from edge.cell.sections.estimator import EstimatorSettings
from edge.cell.sections.mqtt import MqttSettings
from edge.cell.sections.planning import PlanningSettings
from edge.cell.sections.recording import RecordingSettings
from edge.cell.sections.web import WebSettings

MAX_SUBTASKS = 100_000


class CellSettings(Section):
    """The keys that a `Cell` takes from its file as they stand."""

    name: str = Field(default="cell", min_length=1, max_length=255)
    """What pages and reports call the cell. By default, the name of the file's folder."""
    quantity: int = Field(default=1, ge=1)
    """How many units of the product to make."""
    max_in_progress: int | None = Field(default=None, ge=1)
    """How many units may be started but unfinished at once."""
    pins: dict[str, str] = Field(default_factory=dict)
    """Subtasks that must go to one agent, or to one a+b."""
    estimator: EstimatorSettings = Field(default_factory=EstimatorSettings)
    planning: PlanningSettings = Field(default_factory=PlanningSettings)
    web: WebSettings = Field(default_factory=WebSettings)
    bus: BusSettings = Field(default_factory=BusSettings)
    recording: RecordingSettings = Field(default_factory=RecordingSettings)
    mqtt: MqttSettings = Field(default_factory=MqttSettings)


class Cell(CellSettings):
    """A cell file together with its process table.

    Its JSON is a stored format, and is read back without touching any file.
    """

    version: Literal[1] = 1
    folder: Path
    """The absolute folder of the cell file, from which paths in adapters' settings count."""
    agents: dict[str, Annotated[Human | Robot, Field(discriminator="kind")]]
    sensors: dict[str, SensorEntry] = Field(default_factory=dict)
    process: tuple[ProcessRow, ...]
    """The rows of one unit, in the table's order."""

    @property
    def humans(self) -> dict[str, Human]:
        return {name: agent for name, agent in self.agents.items() if isinstance(agent, Human)}

    @property
    def robots(self) -> dict[str, Robot]:
        return {name: agent for name, agent in self.agents.items() if isinstance(agent, Robot)}

    @cached_property
    def subtasks(self) -> dict[str, Subtask]:
        """Every subtask of the run by name, unit by unit, with predecessors first."""
        return expand(self.process, self.quantity, self.pins)

    @property
    def process_fingerprint(self) -> str:
        """A hash of what a resumed run must agree on. Layout and instructions don't count."""
        before = predecessors(self.process)
        rows = {
            row.name: [
                sorted(before[row.name]),
                sorted((sorted(option.agents), float(option.duration_s)) for option in row.options),
                sorted(row.uses),
                row.job,
            ]
            for row in self.process
        }
        return hashlib.sha256(
            json.dumps([self.quantity, rows], sort_keys=True).encode()
        ).hexdigest()

    def without_secrets(self) -> Self:
        """Copy the cell without passwords, tokens, or logins in URLs, to store or show it."""
        stored = self.model_dump(mode="json")
        for device in (*stored["agents"].values(), *stored["sensors"].values()):
            device.update(without_secrets(device))
        sections = (name for name, value in self if isinstance(value, Section))
        return self.model_validate(stored | {n: without_secrets(stored[n]) for n in sections})

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Copy the cell. The copy works out its own `subtasks`."""
        copy = super().model_copy(update=update, deep=deep)
        copy.__dict__.pop("subtasks", None)
        return copy
